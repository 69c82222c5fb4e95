// Resolves and transforms with the project's plugins, and stores what a later run can trust.
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Vitest } from 'vitest/node';
import { digest } from '../../../core/util/hash.ts';
import { ancestorsOf } from '../../../core/util/paths.ts';
import type { RequestScope, Store } from '../protocol.ts';
import { fileOf, LISTS_FILES, type Request, type Target, type ViteModule } from '../protocol.ts';
import { readAnswer, sourceOf, writeAnswer } from '../store.ts';
import { invalidate, pipelineOf } from './internals.ts';
import type { ReadWatcher } from './watch-reads.ts';

const IMPORTED =
  /(?:__vite_ssr_(?:dynamic_)?import__|\.(?:mock|doMock|unmock|doUnmock|importActual|importMock))\(\s*(["'])([^"'\n\\]+)\1\s*[,)]/g;
/** The virtual modules that may be cached. Any other may depend on inputs that we cannot see. */
const CONSTANT_VIRTUAL = /^\0(plugin-vue:|@oxc-project|vite\/|\/__vue-jsx)|^\/__vue-jsx|^\/@react-refresh/;
const INLINE_MAP = /\n\/\/# source(?:MappingURL=data:|MappingSource=).*/g;

interface Server {
  vitest: Vitest;
  root: string;
  store: Store;
  reads: ReadWatcher;
  /** Returns false if the record could not be written. */
  saveInputs(): boolean;
}

export class Modules {
  readonly #server: Server;
  readonly #versions = new Map<string, string>();
  readonly #loads = new Map<string, { version: string; module: Promise<ViteModule> }>();

  constructor(server: Server) {
    this.#server = server;
  }

  async answer(request: Request): Promise<unknown> {
    if (request.type === 'load') return this.#load(request);
    const target = await this.#resolve(request, request.specifier, request.importer);
    // A path that leads nowhere may be written by a test, and one that a test wrote may be removed.
    if (target && !target.id.includes('?')) this.#keep(request, '', target);
    return target;
  }

  #pipeline({ project: name, pipeline }: RequestScope): ReturnType<typeof pipelineOf> {
    const vitest = this.#server.vitest;
    return pipelineOf(
      vitest.projects.find((each) => each.name === name) ?? vitest.getRootProject(),
      pipeline,
    );
  }

  #keep(request: Request, version: string, value: unknown): void {
    if (this.#server.saveInputs())
      this.#server.reads.unwatched(() => writeAnswer(this.#server.store, request, version, value));
  }

  async #resolve(scope: RequestScope, given: string, importer: string | undefined): Promise<Target | null> {
    const unwrapped = given
      .replace(/^\/@id\//, '')
      .replace('__x00__', '\0')
      .replace(/^__vite-browser-external:/, '');
    const specifier = unwrapped.startsWith('file:')
      ? fileURLToPath(unwrapped) + new URL(unwrapped).search
      : unwrapped;
    if (/^\/?@vite\/(client|env)$/.test(specifier)) return { id: '/@vite/client', external: '/@vite/client' };
    if (/^(data|https?):/.test(specifier)) return { id: specifier, external: specifier };
    if (specifier.startsWith('\0')) return { id: specifier };
    const pipeline = this.#pipeline(scope);
    const found = await pipeline.resolve(specifier, importer);
    const isMissing = !found || found.id.startsWith('__vite-browser-external');
    const id: string = isMissing
      ? specifier
      : found.id.replace(/[?&](v=\w+|import)(?=&|$)/, '').replace(/^([^?]*)&/, '$1?');
    if (isBuiltin(id)) return { id: id.replace(/^(node:)?/, 'node:'), external: id };
    if (isMissing) return given.startsWith('/@id/') ? { id } : null;
    if (found.external && !isAbsolute(id)) return { id, external: id };
    const external = await pipeline.externalPath(id);
    if (isAbsolute(id) && relative(this.#server.root, id).startsWith('..'))
      this.#noteFileOutsideRoot(fileOf(id));
    return external
      ? { id, external: external.startsWith('file:') ? fileURLToPath(external) : external }
      : { id };
  }

  /** The fingerprint covers only the project's own folder. */
  #noteFileOutsideRoot(file: string): void {
    this.#server.reads.note('exists', file);
    for (const folder of ancestorsOf(dirname(file)))
      for (const name of ['package.json', 'tsconfig.json'])
        this.#server.reads.note('content', join(folder, name));
    for (const extension of ['.ts', '.tsx', '.js', '.mjs'])
      this.#server.reads.note('exists', file.replace(/(\/index)?\.\w+$/, extension));
  }

  #load(request: Request & { type: 'load' }): Promise<ViteModule> {
    const source = this.#server.reads.unwatched(() => sourceOf(request.id));
    const version = source ? digest(source) : '';
    const key = [request.project, request.pipeline, request.id].join('\0');
    const known = this.#loads.get(key);
    if (known?.version === version) return known.module;
    const file = fileOf(request.id);
    // The file has changed: in watch mode, or because a test has rewritten it.
    if ((this.#versions.get(file) ?? version) !== version)
      for (const project of this.#server.vitest.projects) invalidate(project, file);
    this.#versions.set(file, version);
    const module = this.#transform(request).then((result) => {
      const isKept = source ? !LISTS_FILES.test(String(source)) : CONSTANT_VIRTUAL.test(request.id);
      if (isKept) this.#keep(request, version, result);
      return result;
    });
    module.catch(() => this.#loads.delete(key));
    this.#loads.set(key, { version, module });
    return module;
  }

  async #transform(request: Request & { type: 'load' }): Promise<ViteModule> {
    const { id } = request;
    this.#server.reads.loading.add(resolve(fileOf(id)));
    const result = await this.#pipeline(request).transform(id);
    if (!result) throw new Error(`Vite could not load ${id}`);
    const code: string = result.code.replace(INLINE_MAP, '').replace(/^#!/, '//');
    const imports: ViteModule['imports'] = {};
    for (const [, , specifier = ''] of code.matchAll(IMPORTED)) {
      // Leave out an import that fails to resolve. The worker asks again if it reaches that import.
      const target = await this.#resolve(request, specifier, id).catch(() => undefined);
      // A file that is missing may yet be written by a test.
      if (target || (target === null && !/^[./]/.test(specifier))) imports[specifier] = target;
    }
    this.#loadAhead(request, code, imports);
    return { code, mappings: result.map?.mappings || undefined, imports };
  }

  /** Transforms a module's imports at once, so that they are in the store when the worker asks for them. */
  #loadAhead({ project, pipeline }: RequestScope, code: string, imports: ViteModule['imports']): void {
    for (const [specifier, target] of Object.entries(imports)) {
      if (!target || target.external || !code.includes(`__vite_ssr_import__("${specifier}"`)) continue;
      const request = { type: 'load', project, pipeline, id: target.id } as const;
      if (this.#versions.has(fileOf(target.id))) continue;
      const isStored = this.#server.reads.unwatched(() => {
        const source = sourceOf(target.id);
        return !source || readAnswer(this.#server.store, request, digest(source));
      });
      if (!isStored) this.#load(request);
    }
  }
}
