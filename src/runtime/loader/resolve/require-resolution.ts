// Where `require` leads: as in Node for packages and JavaScript, and as `import` does for TypeScript.
import type Module from 'node:module';
import { isBuiltin } from 'node:module';
import { unlessThrown } from '../../../core/model/errors.ts';
import { isProjectFile, needsCompiling } from '../../../core/util/file-kinds.ts';
import { isFile } from '../../../core/util/files.ts';
import type { LoadContext } from '../context.ts';
import { node } from '../registry/node-loader.ts';
import { activeRegistry, persistentRegistry } from '../registry/registry.ts';
import { packageFile } from './package-files.ts';
import { providedPath } from './provided.ts';
import { addedConditions, isBare, resolveAsNode, resolveFile } from './resolve.ts';
import { forgetTargets, targetOf } from './targets.ts';

/** What Node found among the packages, by the importer's folder and the request. */
const found = new Map<string, Map<string, string>>();

export function forgetRequires(): void {
  found.clear();
}

export function hookResolution(context: LoadContext): void {
  const resolveFilename = node._resolveFilename;
  node._resolveFilename = function resolveWithAliases(request, parent, ...rest): string {
    const provided = providedPath(request);
    if (provided) return provided;
    const byNode = (): string => resolveFilename.call(this, request, parent, ...rest);
    const importer = parent?.filename;
    if (!importer || rest[1]?.paths || isBuiltin(request)) return byNode();
    if (activeRegistry() === persistentRegistry) return packageFile(request, importer) ?? byNode();
    if (!isProjectFile(importer)) return inPackage(request, parent, byNode);
    // In TypeScript, aliases and sources come first. In JavaScript, whatever Node finds does.
    const first = needsCompiling(importer) ? inTypeScript(request, importer) : undefined;
    if (first) return first;
    try {
      return once(request, parent, byNode);
    } catch (error) {
      const path = resolveFile(request, importer, 'require');
      if (typeof path === 'string') return path;
      context.missedModule = true;
      throw error;
    }
  };
}

function inTypeScript(request: string, importer: string): string | undefined {
  const find = (): string | undefined => {
    const target = unlessThrown(() => targetOf(request, { path: importer, inProject: true }, 'require'));
    return target && target.key === target.path && target.kind !== 'types' ? target.path : undefined;
  };
  const path = find();
  if (path === undefined || !isProjectFile(path) || activeRegistry().cache[path] || isFile(path)) return path;
  forgetTargets();
  return find();
}

function inPackage(request: string, parent: Module, byNode: () => string): string {
  return once(request, parent, () => {
    const conditional = addedConditions.length > 0 && isBare(request);
    const chosen = conditional && resolveAsNode(request, parent.filename, 'require');
    const path = typeof chosen === 'string' ? chosen : (packageFile(request, parent.filename) ?? byNode());
    if (!needsCompiling(path) || needsCompiling(request) || !path.includes('node_modules')) return path;
    // Node tried the extensions that tapframe has registered. Without them, it would have gone on to a folder.
    const plain = resolveAsNode(request, parent.filename, 'require');
    return typeof plain === 'string' ? plain : path;
  });
}

/** The project's files may come and go, so only what leads into a package is kept. */
function once(request: string, parent: Module, resolve: () => string): string {
  // Code may add to `module.paths`.
  const scope = isBare(request) ? `${parent.filename}\0${parent.paths?.length}` : parent.filename;
  let path = found.get(scope)?.get(request);
  if (path === undefined) {
    path = resolve();
    if (!isProjectFile(path) && parent.paths?.[0]?.startsWith(parent.path)) {
      found.set(scope, (found.get(scope) ?? new Map<string, string>()).set(request, path));
    }
  }
  return path;
}
