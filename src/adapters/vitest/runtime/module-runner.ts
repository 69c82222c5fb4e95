// Evaluates one test file's modules in vitest's way: import by import, so that each can wait for Vite or a mock.
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { displayPath } from '../../../core/util/paths.ts';
import type { AdapterHost } from '../../kit/runtime/adapter.ts';
import {
  emptyNamespace,
  isBare,
  metaResolve,
  type Namespace,
  resolveAsNode,
} from '../../kit/runtime/modules.ts';
import { fileOf, type RequestScope, type Target } from '../protocol.ts';
import {
  commonJsModule,
  exportAll,
  exportName,
  metaEnv,
  viteClient,
  withDefaultsMembers,
} from './interop.ts';
import type { ModuleCode } from './module-code.ts';
import type { ViteClient } from './vite-client.ts';

/** `vi.resetModules` clears `promise`, `exports`, `evaluated` and `importers`, and `dynamicImportSettled` reads them. */
export interface ModuleNode {
  id: string;
  promise?: Promise<Namespace>;
  exports?: Namespace;
  evaluated?: boolean;
  importers: Set<ModuleNode>;
}

export interface RunnerOptions {
  host: AdapterHost;
  vite: ViteClient;
  scope: RequestScope;
  root: string;
  vitestFolder: string;
  interopDefault: boolean;
  /** The file in which `import.meta.vitest` is set. */
  testFile?: string;
}

export interface Mocks {
  settle(): Promise<void> | undefined;
  /** Undefined if the module is not mocked. */
  exportsFor(target: Target, importer: ModuleNode | undefined): Promise<Namespace> | undefined;
}

export class ModuleRunner {
  readonly modules: Map<string, ModuleNode> = new Map();
  /** The imports whose target is not known yet. */
  readonly resolving: Set<object> = new Set();
  readonly env: Record<string, unknown> = metaEnv();
  readonly options: RunnerOptions;
  mocks: Mocks | undefined;
  vitestApi: unknown;
  readonly #externals = new Map<string, Promise<Namespace>>();
  readonly #imports = new Map<string, ModuleCode['imports']>();

  constructor(options: RunnerOptions) {
    this.options = options;
  }

  /** `invalidate` evaluates the module again, even if it is loaded. */
  async import(specifier: string, { invalidate = false } = {}): Promise<Namespace> {
    if (invalidate) this.modules.delete(specifier);
    return this.#request(specifier, undefined);
  }

  async resolve(specifier: string, importer: string | undefined): Promise<Target | null> {
    const { vite, scope, vitestFolder } = this.options;
    const known = importer === undefined ? undefined : this.#imports.get(importer);
    const isVitest = /^vitest($|\/)/.test(specifier);
    const target = isVitest
      ? null
      : known && Object.hasOwn(known, specifier)
        ? known[specifier]
        : await vite.resolve(scope, specifier, importer);
    if (target && !(target.external && isBare(target.external) && target.id.startsWith('@vitest/')))
      return target;
    if (!/^@?vitest($|\/)/.test(specifier)) return null;
    const path = resolveAsNode(specifier, join(vitestFolder, 'package.json'), 'import');
    return typeof path === 'string' ? { id: path, external: path } : null;
  }

  /** The module itself, whether it is mocked or not. */
  actual(target: Target, importer: ModuleNode | undefined): Promise<Namespace> {
    if (target.external) return this.#external(target.external);
    const node: ModuleNode = this.modules.get(target.id) ?? { id: target.id, importers: new Set() };
    this.modules.set(target.id, node);
    const isCycle = importer && node.exports && !node.evaluated && waitsFor(node, importer);
    if (isCycle) return Promise.resolve(node.exports as Namespace);
    if (importer && !node.evaluated) node.importers.add(importer);
    node.promise ??= this.#evaluate(node);
    return node.promise;
  }

  async #request(specifier: string, importer: ModuleNode | undefined): Promise<Namespace> {
    const ticket = {};
    this.resolving.add(ticket);
    let target: Target | null;
    try {
      await this.mocks?.settle();
      target = await this.resolve(specifier, importer?.id);
    } finally {
      this.resolving.delete(ticket);
    }
    const mocked = this.mocks?.exportsFor(target ?? { id: unresolvedId(specifier, importer?.id) }, importer);
    if (mocked) return mocked;
    if (target) return this.actual(target, importer);
    throw notFound(specifier, importer?.id);
  }

  #external(path: string): Promise<Namespace> {
    const { host, root, interopDefault } = this.options;
    const load = async (): Promise<Namespace> => {
      if (path === '/@vite/client') return viteClient();
      const namespace = await host.import(path, join(root, 'package.json'), false);
      return interopDefault && !path.endsWith('.mjs') && 'default' in namespace
        ? withDefaultsMembers(namespace)
        : namespace;
    };
    const loading = this.#externals.get(path) ?? load();
    this.#externals.set(path, loading);
    return loading;
  }

  async #evaluate(node: ModuleNode): Promise<Namespace> {
    const { vite, scope, root, testFile } = this.options;
    const { id } = node;
    const exports = emptyNamespace();
    node.exports = exports;
    try {
      const code = await vite.load(scope, id);
      this.#imports.set(id, code.imports);
      const isFile = isAbsolute(id) && !id.includes('\0');
      const filename = isFile ? fileOf(id) : join(root, encodeURIComponent(id));
      const url = pathToFileURL(filename).href;
      const resolve = (specifier: string, parent: string | URL = url): string => {
        const found = metaResolve(
          specifier,
          String(parent),
          join(fileURLToPath(new URL('.', parent)), 'parent.js'),
        );
        if (typeof found === 'string') return found;
        throw notFound(specifier, id);
      };
      const meta = { url, filename, dirname: dirname(filename), env: this.env, main: false, resolve };
      if (id === testFile) Object.defineProperty(meta, 'vitest', { get: () => this.vitestApi });
      const module = commonJsModule(exports);
      const request = (specifier: unknown): Promise<Namespace> => this.#request(String(specifier), node);
      const run = code.instantiate(module.exports, createRequire(filename), module, filename, meta.dirname);
      await run(
        exports,
        meta,
        request,
        request,
        (source: unknown) => exportAll(exports, source),
        (name: string, get: () => unknown) => exportName(exports, name, get),
      );
      return exports;
    } finally {
      node.evaluated = node.exports === exports;
    }
  }
}

/** Whether `node` is `other`, or cannot finish before it. */
function waitsFor(node: ModuleNode, other: ModuleNode): boolean {
  const waiting = new Set([other]);
  for (const each of waiting)
    for (const importer of each.importers) if (!importer.evaluated) waiting.add(importer);
  return waiting.has(node);
}

/** A module that does not exist can still be mocked, under this id. */
export function unresolvedId(specifier: string, importer: string | undefined): string {
  return specifier.startsWith('.') && importer ? join(dirname(fileOf(importer)), specifier) : specifier;
}

export function notFound(specifier: string, importer: string | undefined): Error {
  const from = importer ? ` imported from ${displayPath(importer)}` : '';
  const error = new Error(`Cannot find ${isBare(specifier) ? 'package' : 'module'} '${specifier}'${from}`);
  return Object.assign(error, { code: 'ERR_MODULE_NOT_FOUND' });
}
