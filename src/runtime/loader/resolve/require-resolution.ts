// Where `require` leads: as in Node for packages and JavaScript, and as `import` does for TypeScript.
import { lstatSync, type Stats } from 'node:fs';
import type Module from 'node:module';
import { isBuiltin } from 'node:module';
import { dirname, resolve, sep } from 'node:path';
import { recorder } from '../../../core/inputs/recording.ts';
import { unlessThrown } from '../../../core/model/errors.ts';
import { onRealDisk, realpathSync } from '../../../core/unpatched/builtins.ts';
import { isProjectFile, needsCompiling } from '../../../core/util/file-kinds.ts';
import { isFile } from '../../../core/util/files.ts';
import { isLoadingPackage } from '../../../core/util/load-package.ts';
import { IS_PNP } from '../../../core/util/pnp.ts';
import { node } from '../registry/node-loader.ts';
import { activeRegistry, persistentRegistry } from '../registry/registry.ts';
import { noteImport, noteNodesImports } from './inputs.ts';
import { addedConditions, isBare, resolveAsNode, resolveFile } from './resolve.ts';
import { forgetTargets, providedPath, targetOf } from './targets.ts';

/** What Node found among the packages, by the importer's folder and the request. */
const found = new Map<string, Map<string, string>>();

export function forgetRequires(): void {
  found.clear();
}

export function hookResolution(): void {
  const resolveFilename = node._resolveFilename;
  node._resolveFilename = function resolveAndNote(request, parent, ...rest): string {
    let path: string | undefined;
    try {
      path = resolveWithAliases.call(this, request, parent, ...rest);
      return path;
    } finally {
      const folders = rest[1]?.paths;
      if (recorder() && typeof request === 'string') {
        const importers = Array.isArray(folders)
          ? folders.map((folder) => resolve(folder, 'package.json'))
          : [parent?.filename];
        for (const importer of importers) noteImport(request, importer ?? resolve('package.json'), path);
        if (path && activeRegistry() === persistentRegistry) noteNodesImports(path);
      }
    }
  };
  const resolveWithAliases: typeof resolveFilename = function (
    this: unknown,
    request,
    parent,
    ...rest
  ): string {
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
      return once(request, parent, () => withAddedConditions(request, parent) ?? byNode());
    } catch (error) {
      const path = resolveFile(request, importer, 'require');
      if (typeof path === 'string') return path;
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

/** Node itself knows only the conditions that it was started with. */
function withAddedConditions(request: string, { filename }: Module): string | undefined {
  // They do not apply to tapframe's own dependencies, of which the resolver is one.
  const applies = addedConditions.length > 0 && isBare(request) && !isLoadingPackage();
  const chosen = applies && resolveAsNode(request, filename, 'require');
  return typeof chosen === 'string' ? chosen : undefined;
}

function inPackage(request: string, parent: Module, byNode: () => string): string {
  return once(request, parent, () => {
    const path = withAddedConditions(request, parent) ?? packageFile(request, parent.filename) ?? byNode();
    if (!needsCompiling(path) || needsCompiling(request) || !path.includes('node_modules')) return path;
    // Node tried the extensions that tapframe has registered. Without them, it would have gone on to a folder.
    const plain = resolveAsNode(request, parent.filename, 'require');
    return typeof plain === 'string' ? plain : path;
  });
}

/** The project's files may come and go, so only what leads into a package is kept. */
function once(request: string, parent: Module, resolve: () => string): string {
  // The key has the length of `module.paths`, since code may add to it.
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

const lstat = lstatSync;
const RELATIVE_FILE = /^\.\.?\/.*[^./]$/;
/** By folder: whether its path is free of symbolic links. */
const realFolders = new Map<string, boolean>();

/** A package's relative request for one of its own scripts, resolved faster than by Node. Undefined for any other. */
export function packageFile(request: string, importer: string): string | undefined {
  if (IS_PNP || !RELATIVE_FILE.test(request)) return undefined;
  const path = resolve(dirname(importer), request);
  if (!path.includes(`${sep}node_modules${sep}`)) return undefined;
  // If it throws, Node will say what is wrong.
  return unlessThrown(() => onRealDisk(() => find(path)));
}

function find(path: string): string | undefined {
  const folder = dirname(path);
  if (!realFolders.has(folder)) realFolders.set(folder, realpathSync(folder) === folder);
  if (!realFolders.get(folder)) return undefined;
  const exact = entryAt(path);
  if (exact?.isFile()) return path;
  // Node passes over a folder of that name, and follows a link.
  return (!exact || exact.isDirectory()) && entryAt(`${path}.js`)?.isFile() ? `${path}.js` : undefined;
}

function entryAt(path: string): Stats | undefined {
  return lstat(path, { throwIfNoEntry: false });
}
