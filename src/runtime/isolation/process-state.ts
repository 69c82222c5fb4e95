import { syncBuiltinESMExports } from 'node:module';
import { unlessThrown } from '../../core/model/errors.ts';
import type { Isolation } from '../../core/protocol/worker-messages.ts';
import { nodeFlags } from '../../core/util/node-flags.ts';
import { nodeHasLoaded } from '../../core/util/node-internals.ts';
import { BuiltIns } from './built-ins.ts';
import { Cleanup } from './cleanup.ts';
import { type Change, ObjectGraph } from './object-graph.ts';
import { ProcessListeners } from './process-listeners.ts';
import { mayHideWork } from './reach.ts';
import { isSameProperty } from './snapshot.ts';
import { renewStdio } from './stdio.ts';

const { getOwnPropertyNames } = Object;
const { stringify } = JSON;
const { env, umask } = process;
const syncNamedExports = syncBuiltinESMExports;
const THREADED_MODULES = ['crypto', 'internal/crypto/webcrypto', 'internal/worker', 'zlib'];
/** Node has run code before ours, which tests can call and whose source is unknown. */
const PRELOADS = /(^|\s)(-r|--require|--import)\b/;

/** The state of the process that a test file can change. It is put back after each. */
export class ProcessState {
  readonly #graph = new ObjectGraph();
  readonly #cleanup = new Cleanup(this.#graph);
  readonly #listeners = new ProcessListeners();
  readonly #environment = new Map(Object.entries(env));
  readonly #umask = umask();
  /** Only in a worker whose files are isolated from each other. */
  #builtIns: BuiltIns | undefined;
  #namesThreadedModule = false;
  #loadedPackage = false;
  acceptsPackageGlobals = false;

  /** Call it before each file. `provided` holds what the runner gives to all files, such as its own exports. */
  begin(isolate: Isolation, provided: object): void {
    if (isolate !== 'modules' || this.#builtIns) return;
    this.#builtIns = new BuiltIns(this.#cleanup);
    this.#graph.add(provided, 'tapframe');
    this.#watchValues(provided);
    if (PRELOADS.test(nodeFlags())) this.#builtIns.reach.widen();
  }

  /** Looks at a file before it first runs, to watch what it can reach. */
  sees(source: string): void {
    this.#namesThreadedModule ||= mayHideWork(source);
    this.#builtIns?.reach.read(source);
  }

  /** Watches all the built-ins, for code that `sees` does not hear of, and these classes of a package that stays loaded. */
  watchAll(classes: Record<string, unknown> = {}): void {
    if (!this.#builtIns) return;
    this.#builtIns.reach.widen();
    this.#builtIns.reach.widenToFetch();
    for (const name in classes) this.#graph.watchClass(classes[name], name);
  }

  /** Whether code has been loaded that works in the background without Node listing it. */
  get mayHideWork(): boolean {
    return this.#namesThreadedModule && THREADED_MODULES.some(nodeHasLoaded);
  }

  addedExitListeners(): ((code: number) => void)[] {
    return this.#listeners.addedForExit();
  }

  /** Adds globals that are there for every file. */
  addGlobals(globals: Record<string, unknown>): void {
    Object.assign(globalThis, globals);
    for (const name in globals) this.#builtIns?.globals.accept(name);
    this.#watchValues(globals);
  }

  /**
   * Call it before loading something that stays loaded, and its result afterwards. That will not patch the
   * built-ins a second time, so its patches stay. A global or a variable that it sets would change the
   * results of files that never asked for it, and costs the worker.
   */
  loadingPackage(): () => void {
    const cleanup = this.#cleanup;
    if (cleanup.persistentLoadDepth++ > 0) return () => void cleanup.persistentLoadDepth--;
    const keepListeners = this.#listeners.keepChanges();
    const environment = stringify(env);
    const before = this.#graph.changes();
    return () => {
      this.#builtIns?.watchLoadedModules();
      cleanup.persistentLoadDepth--;
      this.#loadedPackage = true;
      keepListeners();
      if (stringify(env) !== environment) cleanup.reason ??= 'a package that stays loaded set process.env';
      for (const change of this.#graph.changes()) this.#keep(change, before);
    };
  }

  /** Puts everything back, and changes to `folder`. Returns why the worker can take no other file, if it cannot. */
  restore(folder: string): string | undefined {
    const builtIns = this.#builtIns;
    if (!builtIns) return 'its files are not isolated';
    try {
      builtIns.acceptNodesChanges();
      const reason = this.#cleanup.reason ?? this.#graph.restore();
      if (reason) return reason;
      this.#listeners.restore();
      // This is the slowest part, and most files have no way to the environment.
      if (this.#graph.snapshotOf(process) || this.#loadedPackage) this.#restoreEnvironment();
      this.#cleanup.run();
      renewStdio();
      // Node's own ES modules have copies of the exports, from when they were first imported.
      if (this.#graph.wasChanged || this.#loadedPackage) syncNamedExports();
      this.#loadedPackage = false;
      // A test may have deleted the folder that it was in.
      if (unlessThrown(() => process.cwd()) !== folder) process.chdir(folder);
      umask(this.#umask);
      process.exitCode = undefined;
      return this.#cleanup.reason ?? builtIns.openHandle();
    } catch (error) {
      return `the built-ins could not be put back: ${(error as Error | undefined)?.message}`;
    }
  }

  #watchValues(holder: object): void {
    for (const [name, value] of Object.entries(holder))
      if (Object(value) === value) this.#graph.add(value, name);
  }

  #keep({ snapshot, key, descriptor }: Change, before: Change[]): void {
    const earlier = before.find((each) => each.snapshot === snapshot && each.key === key);
    if (earlier && isSameProperty(earlier.descriptor, descriptor)) return;
    const name = `${snapshot.name}.${key.toString()}`;
    const isPublic = typeof key === 'string' && !key.startsWith('__');
    const isNewGlobal = snapshot.object === globalThis && isPublic && !snapshot.has(key);
    if (earlier) this.#cleanup.reason ??= `a package that stays loaded wrapped a test's ${name}`;
    else if (isNewGlobal && !this.acceptsPackageGlobals)
      this.#cleanup.reason ??= `a package that stays loaded set ${name}`;
    else snapshot.accept(key);
  }

  #restoreEnvironment(): void {
    const before = this.#environment;
    for (const name of getOwnPropertyNames(env)) if (!before.has(name)) delete env[name];
    before.forEach((value, name) => {
      if (env[name] !== value) env[name] = value;
    });
  }
}
