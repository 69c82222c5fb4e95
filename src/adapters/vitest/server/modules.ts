// Resolves and transforms with the project's plugins, and stores each answer with its inputs.
import { isBuiltin } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Vitest } from 'vitest/node';
import { InputChecker } from '../../../core/inputs/record.ts';
import { Recording, unobserved } from '../../../core/inputs/recording.ts';
import { States, type Variables } from '../../../core/inputs/states.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import type { Answer, LoadRequest, RequestScope, Store } from '../protocol.ts';
import { fileOf, type Request, type Target, type ViteModule } from '../protocol.ts';
import { readAnswer, sourceOf, versionOf, writeAnswer } from '../store.ts';
import type { ServerInputs, Work } from './inputs.ts';
import { invalidate, pipelineOf } from './internals.ts';
import { Plugins } from './plugins.ts';

const IMPORTED =
  /(?:__vite_ssr_(?:dynamic_)?import__|\.(?:mock|doMock|unmock|doUnmock|importActual|importMock))\(\s*(["'])([^"'\n\\]+)\1\s*[,)]/g;
const INLINE_MAP = /\n\/\/# source(?:MappingURL=data:|MappingSource=).*/g;

interface Server {
  vitest: Vitest;
  store: Store;
  inputs: ServerInputs;
  variables: Variables;
  /** Notes the modules that Node has loaded since. */
  noteModules(): void;
}

export class Modules {
  readonly #server: Server;
  readonly #plugins: Plugins;
  readonly #checker: InputChecker;
  readonly #loads = new Map<string, { version: string; module: Promise<Answer<ViteModule>> }>();
  readonly #requested = new Set<string>();
  /** By test file: the sources of the modules that it has had, and the end of their transforms. */
  readonly #askers = new Map<string | undefined, { sources: Recording; replayed: Promise<unknown> }>();
  /** The modules that workers have had, perhaps from the cache. */
  readonly #served = new Set<string>();

  constructor(server: Server) {
    this.#server = server;
    this.#plugins = new Plugins(server.vitest, server.inputs);
    this.#checker = new InputChecker(new States(server.variables));
    this.#plugins.noteDeclared();
  }

  get mayKeepState(): boolean {
    return this.#plugins.mayKeepState;
  }

  async answer(request: Request): Promise<unknown> {
    const sources = await this.#replay(request);
    if (request.type === 'load') return this.#load(request, sources);
    const answer = await this.#recorded(undefined, async () => ({
      target: await this.#resolve(request, request.specifier, request.importer),
    }));
    // A path that leads nowhere may be written by a test.
    if (answer.target) this.#keep(request, '', answer);
    return answer;
  }

  /** Lets the plugins see what they would have seen without a cache. Gives the sources of all that. */
  async #replay(request: Request): Promise<Recording> {
    const { asker, earlier = [] } = request;
    const state = getOrCreate(this.#askers, asker, () => ({
      sources: new Recording(),
      replayed: Promise.resolve(),
    }));
    for (const each of earlier) {
      this.#served.add(keyOf(each));
      if (!this.#plugins.mayKeepState) continue;
      if (isAbsolute(each.id) && !each.id.includes('\0'))
        state.sources.note(`file ${resolve(fileOf(each.id))}`);
      state.replayed = state.replayed.then(() => this.#load(each, state.sources)).catch(() => {});
    }
    await state.replayed;
    // A part of a component, such as its styles, is made from the transform of the whole.
    const whole = request.type === 'load' &&
      request.id.includes('?') && { ...request, id: fileOf(request.id) };
    if (whole && this.#served.has(keyOf(whole))) await this.#load(whole, state.sources).catch(() => {});
    return state.sources;
  }

  #pipeline({ project: name, pipeline }: RequestScope): ReturnType<typeof pipelineOf> {
    const vitest = this.#server.vitest;
    return pipelineOf(
      vitest.projects.find((each) => each.name === name) ?? vitest.getRootProject(),
      pipeline,
    );
  }

  #recorded<Result>(
    file: string | undefined,
    action: (work: Work) => Promise<Result>,
  ): Promise<Answer<Result>> {
    return this.#server.inputs.ofWork(file, async (work) => {
      try {
        return await action(work);
      } finally {
        this.#plugins.noteDeclared();
        this.#server.noteModules();
      }
    });
  }

  #keep(request: Request, version: string, answer: Answer<object>): void {
    unobserved(() => writeAnswer(this.#server.store, request, version, answer));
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
    if (importer === undefined) this.#server.inputs.noteImport(specifier, resolve('package.json'), found?.id);
    const isMissing = !found || found.id.startsWith('__vite-browser-external');
    const id: string = isMissing
      ? specifier
      : found.id.replace(/[?&](v=\w+|import)(?=&|$)/, '').replace(/^([^?]*)&/, '$1?');
    if (isBuiltin(id)) return { id: id.replace(/^(node:)?/, 'node:'), external: id };
    if (isMissing) return given.startsWith('/@id/') ? { id } : null;
    if (found.external && !isAbsolute(id)) return { id, external: id };
    const external = await pipeline.externalPath(id);
    return external
      ? { id, external: external.startsWith('file:') ? fileURLToPath(external) : external }
      : { id };
  }

  async #load(request: LoadRequest, sources: Recording): Promise<Answer<ViteModule>> {
    const source = sourceOf(request.id);
    const version = versionOf(source);
    const key = keyOf(request);
    const file = fileOf(request.id);
    const known = this.#loads.get(key);
    if (known) {
      const module = await known.module.catch(() => undefined);
      const holds =
        module && !new InputChecker(new States(this.#server.variables)).changeAmong(module.inputs.inputs);
      if (holds && known.version === version) return module;
      if (this.#loads.get(key) !== known) return this.#load(request, sources);
    }
    // It has changed: in watch mode, or because a test has rewritten it.
    if (known) for (const project of this.#server.vitest.projects) invalidate(project, file);
    this.#requested.add(file);
    const module = this.#recorded<ViteModule>(source && resolve(file), async (work) => {
      const result = await this.#transform(request, sources);
      if (work.isShaped) work.own.include(sources.shared());
      return result;
    }).then((answer) => {
      this.#keep(request, version, answer);
      return answer;
    });
    this.#loads.set(key, { version, module });
    return module;
  }

  async #transform(request: LoadRequest, sources: Recording): Promise<ViteModule> {
    const { id } = request;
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
    // A plugin with state has to see the modules in the order in which they run.
    if (!this.#plugins.mayKeepState) this.#loadAhead(request, code, imports, sources);
    return { code, mappings: result.map?.mappings || undefined, imports };
  }

  /** Transforms a module's imports at once, so that they are in the cache when the worker asks for them. */
  #loadAhead(
    { project, pipeline }: RequestScope,
    code: string,
    imports: ViteModule['imports'],
    sources: Recording,
  ): void {
    for (const [specifier, target] of Object.entries(imports)) {
      if (!target || target.external || !code.includes(`__vite_ssr_import__("${specifier}"`)) continue;
      if (this.#requested.has(fileOf(target.id))) continue;
      this.#requested.add(fileOf(target.id));
      const request = { type: 'load', project, pipeline, id: target.id } as const;
      const isStored = unobserved(() => {
        const source = sourceOf(target.id);
        const stored = source && readAnswer(this.#server.store, request, versionOf(source));
        return !source || (stored && !this.#checker.changeIn(stored.inputs));
      });
      if (!isStored) this.#load(request, sources).catch(() => {});
    }
  }
}

function keyOf({ project, pipeline, id }: LoadRequest): string {
  return [project, pipeline, id].join('\0');
}
