// What an adapter may ask of the loader. A test file's modules end with it, and persistent ones with the worker.
import { unlessThrown } from '../../../core/model/errors.ts';
import { unpatched } from '../../../core/unpatched/builtins.ts';
import { scriptFor } from '../../../runtime/loader/compile/scripts.ts';
import { type ModuleCache, node } from '../../../runtime/loader/registry/node-loader.ts';
import { fileRegistry, persistentRegistry } from '../../../runtime/loader/registry/registry.ts';
import type { Interceptor } from '../../../runtime/loader/resolve/interception.ts';
import { targetOf } from '../../../runtime/loader/resolve/targets.ts';

export { loadDomPackage } from '../../../runtime/environments/environment-host.ts';
export { commonClasses } from '../../../runtime/environments/window.ts';
export { emptyNamespace, type Namespace } from '../../../runtime/loader/evaluate/namespace.ts';
export { noteModule, noteNodesImports } from '../../../runtime/loader/resolve/inputs.ts';
export type { Interceptor, ModuleRequest, Substitute } from '../../../runtime/loader/resolve/interception.ts';
export {
  addConditions,
  isBare,
  metaResolve,
  resolveAsNode,
} from '../../../runtime/loader/resolve/resolve.ts';

/** Until the test file ends, `interceptor` may replace what it loads. The latest is asked first. */
export function interceptModules(interceptor: Interceptor): void {
  fileRegistry.intercept(interceptor);
}

/** Requires a file as one of the test file's modules. No interceptor is asked for it. */
export function requireModule(path: string, importer: string): unknown {
  return fileRegistry.requireTarget(fileRegistry.moduleAt(importer), path);
}

/** Node's `require.cache` and `require.extensions`, as the test file sees them. */
export function commonJsState(): {
  cache: Readonly<ModuleCache>;
  compilers: Readonly<Record<string, unknown>>;
} {
  return { cache: node._cache, compilers: node._extensions };
}

/** The keys by which requests for a module are known: that for `import`, and that for `require`. */
export function identifyModule(
  specifier: string,
  path: string,
): { keys: [string, string]; isCommonJs: boolean } {
  const importer = { path, inProject: true };
  const target = targetOf(specifier, importer);
  const isCommonJs =
    target.kind === 'ready' || (target.kind === 'script' && scriptFor(target.path).format !== 'module');
  const required = unlessThrown(() => targetOf(specifier, importer, 'require'));
  return { keys: [target.key, (required ?? target).key], isCommonJs };
}

/** Runs a runner's code out of reach of the tests' mocks. Whatever it requires is persistent. */
export function persistently<Result>(action: () => Result): Result {
  return unpatched(() => persistentRegistry.run(action));
}

export function requirePersistent(specifier: string, importer: string): unknown {
  return persistently(() => persistentRegistry.moduleAt(importer).require(specifier));
}

export function interceptPersistent(interceptor: Interceptor): void {
  persistentRegistry.intercept(interceptor);
}

/** By path. */
export function persistentModules(): Readonly<ModuleCache> {
  return persistentRegistry.cache;
}
