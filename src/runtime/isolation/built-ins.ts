import Module, { builtinModules, isBuiltin } from 'node:module';
import { isOwnWork } from '../../core/unpatched/builtins.ts';
import { NODE_MAJOR } from '../../core/util/node-flags.ts';
import { loadList, nodeHasLoaded } from '../../core/util/node-internals.ts';
import { cancelUnrefTimers, watchUnrefHandles } from './background.ts';
import type { Cleanup, Untyped } from './cleanup.ts';
import { keepDefinitionsRemovable } from './definitions.ts';
import { dispatcherKeys, FETCH_GLOBALS, fetchIsLoaded, renewDispatcher } from './fetch-state.ts';
import { hiddenPrototypes, readFilePrototype } from './hidden-prototypes.ts';
import { MODULE_STATE } from './module-state.ts';
import type { ObjectGraph } from './object-graph.ts';
import { Reach } from './reach.ts';
import { describeProperty, putProperty, type Snapshot } from './snapshot.ts';
import { OnceOnlyWarnings } from './warnings.ts';

const { apply, ownKeys } = Reflect;
const { getBuiltinModule } = process;

/** From Node 23 on, even asking for the descriptor of a web API loads it. */
const LOADS_ON_SIGHT = NODE_MAJOR > 22 || !describeProperty(globalThis, 'TextEncoder')?.get;
const WEB_GLOBALS = new RegExp(
  `Stream|Strategy|Crypto|^(Navigator|Storage|Temporal|Blob|File|BroadcastChannel|Message(Port|Channel)|${FETCH_GLOBALS.join('|')})$`,
);
/** The modules behind globals, and behind the properties of other modules. */
const IMPLIED: Record<string, string[] | undefined> = {
  'global console': ['console'],
  'global process': ['process'],
  'global performance': ['perf_hooks'],
  'global PerformanceObserver': ['perf_hooks'],
  'global BroadcastChannel': ['worker_threads'],
  'dns/promises': ['dns'],
  fs: ['fs/promises'],
  timers: ['timers/promises'],
  util: ['timers/promises'],
  'node:test': ['process'],
};
const OPENS_HANDLES = /^(fs|net|tls|http[s2]?|dgram|child_process|cluster)\b/;
/** Loading these changes how Node handles errors. */
const LASTING_MODULES = /^(domain|repl)$/;

/** Watches the globals and Node's modules, each from when a test file can first reach it. */
export class BuiltIns {
  readonly globals: Snapshot;
  readonly reach: Reach;
  readonly #cleanup: Cleanup;
  readonly #graph: ObjectGraph;
  readonly #warnings: OnceOnlyWarnings;
  readonly #timerPrototype: object;
  readonly #names = ownKeys(globalThis).filter((key) => typeof key === 'string');
  readonly #modules = new Map<string, Snapshot | undefined>();
  /** How much of Node's list of loaded modules is watched, once everything is. */
  #loadsSeen: number | undefined;
  /** From a module that Node was told to preload, which may well have set a proxy. */
  readonly #hadDispatcher = dispatcherKeys().length > 0;
  #watchesFetch = false;
  #openHandle: (() => string | undefined) | undefined;

  constructor(cleanup: Cleanup) {
    const { graph } = cleanup;
    this.#cleanup = cleanup;
    this.#graph = graph;
    this.#warnings = new OnceOnlyWarnings(cleanup);
    this.#timerPrototype = cancelUnrefTimers(cleanup);
    keepDefinitionsRemovable(cleanup);
    this.#watchRequests();
    if (LOADS_ON_SIGHT) graph.skip(globalThis, WEB_GLOBALS);
    graph.skip(process, /^(_events|_eventsCount|_exiting|exitCode|moduleLoadList|ppid|Symbol\(shapeMode\))$/);
    graph.skip(Module, /^_(pathC|c)ache$/);
    this.globals = graph.add(globalThis, 'globalThis');
    // Data alone can lead a careless merge here.
    graph.add(Object.prototype, 'Object.prototype');
    // Now, while the hooks in it are those of the test file's own registry.
    graph.add(Module, 'module');
    graph.add((Module as Untyped)._extensions, 'module._extensions');
    if (process.mainModule) graph.add(process.mainModule, 'require.main');
    const names = this.#names.filter((name) => !FETCH_GLOBALS.includes(name) && /^\w+$/.test(name));
    this.reach = new Reach(names, LOADS_ON_SIGHT, {
      global: (name) => this.#watchGlobal(name),
      everything: () => this.#watchEverything(names),
      fetch: () => this.#watchFetch(),
    });
    if (fetchIsLoaded()) this.reach.widenToFetch();
  }

  /** Tells what Node has changed by itself from what the file has. Call it before anything is put back. */
  acceptNodesChanges(): void {
    this.#acceptNodesChdir();
    if (this.#watchesFetch || !fetchIsLoaded()) return;
    // Copying the exports of node:http loads fetch. Anything else has reached it by a computed name.
    if (this.#modules.has('http')) this.reach.widenToFetch();
    else this.#cleanup.reason ??= 'fetch was loaded unseen';
  }

  /** Names an unref'd handle that is still open. */
  openHandle(): string | undefined {
    return this.#openHandle?.();
  }

  /** Catches up with the modules that Node has loaded for itself, whose classes their instances lead to. */
  watchLoadedModules(): void {
    while (this.#loadsSeen !== undefined && this.#loadsSeen < loadList.length) {
      const name = (loadList[this.#loadsSeen++] as string).replace('NativeModule ', '');
      if (!name.startsWith('_') && builtinModules.includes(name)) this.watchModule(name);
    }
  }

  watchModule(name: string): void {
    if (this.#modules.has(name)) return;
    this.#modules.set(name, undefined);
    const cleanup = this.#cleanup;
    const isLoaded = nodeHasLoaded(name.replace('node:', ''));
    const exported = isLoaded ? getBuiltinModule(name) : this.#withOriginals(() => getBuiltinModule(name));
    if (!exported) return;
    if (LASTING_MODULES.test(name)) cleanup.reason ??= `node:${name} was loaded`;
    if (OPENS_HANDLES.test(name)) this.#openHandle ??= watchUnrefHandles(cleanup);
    if (name === 'util') this.#warnings.watchDeprecate(exported);
    MODULE_STATE[name]?.(cleanup, exported);
    this.#graph.watch(exported, name);
    this.#modules.set(name, this.#graph.snapshotOf(exported));
    for (const other of IMPLIED[name] ?? []) this.watchModule(other);
    this.watchLoadedModules();
  }

  #watchRequests(): void {
    const cleanup = this.#cleanup;
    const watching = (original: Untyped, self: unknown, args: unknown[]): unknown => {
      const request = args[0];
      if (request === '@sinonjs/fake-timers') this.#watchTime();
      else if (typeof request === 'string' && isBuiltin(request) && !isOwnWork()) {
        const bare = request.replace('node:', '');
        this.watchModule(isBuiltin(bare) ? bare : request);
      }
      return apply(original, self, args);
    };
    cleanup.around(Module, '_load', watching);
    cleanup.around(process, 'getBuiltinModule', watching);
    cleanup.onCall(process, 'binding', ({ args: [name], result }) => {
      const isNewFs = name === 'fs' && !this.#graph.snapshotOf(result);
      if (isNewFs) this.#graph.watch(readFilePrototype(result), 'ReadFileContext.prototype', true);
      this.#graph.watchClass(result, `process.binding('${name}')`);
    });
  }

  /** What `t.clock` replaces has to be on record by then, or a later look would take the fakes for the originals. */
  #watchTime(): void {
    for (const name of ['process', 'performance']) this.#watchGlobal(name);
    this.watchModule('timers');
  }

  #watchGlobal(name: string): void {
    if (name === 'localStorage') return;
    for (const module of IMPLIED[`global ${name}`] ?? []) this.watchModule(module);
    const value: Untyped = this.globals.reveal(name);
    if (name === 'sessionStorage') this.#cleanup.afterEachFile(() => value?.clear());
    else this.#graph.watch(value, name);
    // It lies behind a getter of the prototype.
    if (name === 'crypto') this.#graph.watch(value?.subtle, 'crypto.subtle');
  }

  #watchEverything(names: string[]): void {
    for (const name of names) this.#watchGlobal(name);
    for (const prototype of [this.#timerPrototype, ...hiddenPrototypes()]) {
      this.#graph.watch(prototype, 'a hidden prototype', true);
    }
    // The classes of `require`'s modules, and of stdout.
    for (const name of ['module', 'stream']) this.watchModule(name);
    this.#loadsSeen = 0;
    this.watchLoadedModules();
  }

  #watchFetch(): void {
    this.#watchesFetch = true;
    this.#openHandle ??= watchUnrefHandles(this.#cleanup);
    this.#cleanup.persistentLoadDepth++;
    this.#withOriginals(() => this.globals.reveal('Headers'));
    this.#cleanup.persistentLoadDepth--;
    for (const name of FETCH_GLOBALS) if (this.globals.has(name)) this.#watchGlobal(name);
    if (!this.#hadDispatcher) renewDispatcher(this.#cleanup);
    // On Node 22, not each of these is a global.
    const http: Untyped = getBuiltinModule('http');
    for (const name of FETCH_GLOBALS) this.#graph.watch(http[name], `http.${name}`);
    this.watchModule('perf_hooks');
  }

  /** Node's modules keep the functions that they find in each other as they load, so they must find no mock. */
  #withOriginals<Result>(load: () => Result): Result {
    const modules = [...this.#modules.values()].filter((snapshot) => snapshot !== undefined);
    const patches = this.#graph
      .changes([this.globals, ...modules])
      .filter(({ snapshot, key }) => typeof snapshot.expected(key)?.value === 'function');
    for (const { snapshot, key } of patches) putProperty(snapshot.object, key, snapshot.expected(key));
    try {
      return load();
    } finally {
      this.#acceptNodesChdir();
      for (const { snapshot, key, descriptor } of patches) putProperty(snapshot.object, key, descriptor);
    }
  }

  /** Node itself wraps `chdir` when it loads what worker threads need. */
  #acceptNodesChdir(): void {
    const snapshot = this.#graph.snapshotOf(process);
    const { chdir } = process;
    if (snapshot && chdir !== snapshot.expected('chdir')?.value && `${chdir}`.includes('cwdCounter')) {
      snapshot.accept('chdir');
      this.#graph.watch(chdir, 'process.chdir');
    }
  }
}
