// The parts of Node's CommonJS loader that tapframe uses. They are undocumented, but the only hooks on Node 20,
// and the ones that tools such as proxyquire expect to share.
import Module from 'node:module';

export interface CommonJsModule extends Module {
  _compile(code: string, filename: string, format?: string): unknown;
}

export type Extension = (module: CommonJsModule, filename: string) => unknown;
export type ModuleCache = Record<string, Module | undefined>;

interface NodeLoader {
  _cache: ModuleCache;
  _pathCache: Record<string, string>;
  _extensions: Record<string, Extension>;
  _load(request: string, parent?: Module | null, ...rest: unknown[]): unknown;
  _resolveFilename(
    request: string,
    parent?: Module | null,
    isMain?: boolean,
    options?: { paths?: string[] },
  ): string;
  _resolveLookupPaths(request: string, parent: Module): string[] | null;
  _nodeModulePaths(folder: string): string[];
  createRequire(filename: string | URL): NodeJS.Require;
  syncBuiltinESMExports(): void;
  wrap(code: string): string;
  wrapper: [string, string];
  prototype: CommonJsModule;
}

export const node = Module as unknown as NodeLoader;

const searchPaths = new Map<string, string[]>();

/** A `module` for a file that Node has not loaded itself. */
export function moduleAt(filename: string, parent?: Module): Module {
  const module = new Module(filename, parent);
  module.filename = filename;
  const paths = searchPaths.get(module.path) ?? node._nodeModulePaths(module.path);
  searchPaths.set(module.path, paths);
  module.paths = [...paths];
  return module;
}

let usual: { load: unknown; require: unknown } | undefined;

/** Records the current `require` hooks as ours, so that a test's own can be told from them. */
export function noteUsualHooks(): void {
  usual ??= { load: node._load, require: node.prototype.require };
}

/** Whether a tool of the tests wants to see what the module requires. */
export function isHooked(module: Module): boolean {
  return usual !== undefined && (module.require !== usual.require || node._load !== usual.load);
}

/** The `require` that Node would give the module. */
export function requireFor(module: Module, cache: ModuleCache): NodeJS.Require {
  function require(path: string): unknown {
    return module.require(path);
  }
  function resolve(request: string, options?: { paths?: string[] }): string {
    return node._resolveFilename(request, module, false, options);
  }
  resolve.paths = (request: string): string[] | null => node._resolveLookupPaths(request, module);
  require.resolve = resolve;
  require.main = process.mainModule;
  require.extensions = node._extensions;
  require.cache = cache;
  return require as unknown as NodeJS.Require;
}
