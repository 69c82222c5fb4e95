// A registry holds one copy of each module. A test file has one, and so has each `t.mock.import`.
import type Module from 'node:module';
import { join } from 'node:path';
import { packageKey } from '../../../core/inputs/keys.ts';
import { noteInputs } from '../../../core/inputs/recording.ts';
import { isOwnFile } from '../../../core/util/file-kinds.ts';
import type { EsModule } from '../evaluate/es-module.ts';
import type { Namespace } from '../evaluate/namespace.ts';
import type { Interceptor, ModuleRequest, Substitute } from '../resolve/interception.ts';
import { resolveAsNode } from '../resolve/resolve.ts';
import { type ModuleCache, moduleAt, node } from './node-loader.ts';

const owners = new WeakMap<Module, Registry>();

export class Registry {
  /** CommonJS modules. While the registry is active, this is Node's `require.cache`. */
  cache: ModuleCache;
  readonly esModules: Map<string, EsModule> = new Map();
  /** The namespaces that importers have been given for CommonJS modules and Node's. */
  readonly views: Map<string, { exports: unknown; namespace: Namespace }> = new Map();
  /** The first that answers a request wins. */
  readonly interceptors: Interceptor[] = [];
  #importing: string | undefined;

  constructor(cache: ModuleCache = Object.create(null)) {
    this.cache = cache;
  }

  /** It is asked before those that were added earlier. */
  intercept(interceptor: Interceptor): void {
    this.interceptors.unshift(interceptor);
  }

  substituteFor(request: ModuleRequest): Substitute | undefined {
    // By index, since a test may have replaced the arrays' iterator.
    let substitute: Substitute | undefined;
    for (let at = 0; !substitute && at < this.interceptors.length; at++)
      substitute = this.interceptors[at]?.(request);
    return substitute;
  }

  /** Ties a module to this registry: whatever it requires, now or later, is loaded here. */
  own(module: Module): Module {
    owners.set(module, this);
    return module;
  }

  /** A `module` through which a file that is not CommonJS can require. */
  moduleAt(path: string): Module {
    return this.own(moduleAt(path));
  }

  /** Requires the target of an import, which has been intercepted already. */
  requireTarget(parent: Module, path: string): unknown {
    this.#importing = path;
    try {
      return parent.require(path);
    } finally {
      this.#importing = undefined;
    }
  }

  /** Whether a request is the one that `requireTarget` has just made. */
  isImporting(request: string): boolean {
    const answer = this.#importing === request;
    this.#importing = undefined;
    return answer;
  }

  /** Makes this registry Node's `require.cache` for as long as a synchronous action runs. */
  run<Result>(action: () => Result): Result {
    const previous = active;
    if (previous === this) return action();
    this.#activate();
    try {
      return action();
    } finally {
      previous.#activate();
    }
  }

  #activate(): void {
    active.cache = node._cache;
    node._cache = this.cache;
    if (active === persistentRegistry || this === persistentRegistry) {
      [node._extensions, otherExtensions] = [otherExtensions, node._extensions];
    }
    active = this;
  }
}

/** The registry of the test file that is running. It is emptied after each. */
export const fileRegistry: Registry = new Registry(node._cache);
/** Tools such as Jest's packages and jsdom, which outlive the test files. Node loads them without the tests' hooks. */
export const persistentRegistry: Registry = new Registry();
export const persistentExtensions: typeof node._extensions = Object.assign(
  Object.create(null),
  node._extensions,
);

let active = fileRegistry;
let otherExtensions = persistentExtensions;

export function activeRegistry(): Registry {
  return active;
}

/** The registry into which a module's requests are loaded. */
export function registryOf(module: Module | null | undefined): Registry {
  if (!module) return active;
  return owners.get(module) ?? (module.filename && isOwnFile(module.filename) ? persistentRegistry : active);
}

/**
 * Loads a package of the user's project for tapframe's own use, such as a DOM implementation. Node loads it,
 * once for the worker. It and all that it requires, now or later, are apart from the tests' copies.
 * Gives undefined if `folder` has no such package.
 */
export function loadPersistentPackage<Package>(specifier: string, folder: string): Package | undefined {
  const importer = join(folder, 'package.json');
  let path = resolveAsNode(specifier, importer, 'require');
  if (typeof path !== 'string') path = resolveAsNode(specifier, importer, 'import');
  noteInputs([packageKey(folder, specifier)], true);
  if (typeof path !== 'string') return undefined;
  return persistentRegistry.run(() => persistentRegistry.moduleAt(importer).require(path));
}
