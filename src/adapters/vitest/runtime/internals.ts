// The project's own vitest, and all that a worker takes from its private parts. The loader compiles it once, and
// evaluates it anew for each file, so that no matcher, serializer or spy outlives the file that added it.
import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { RunnerTestCase, RunnerTestSuite, SerializedConfig } from 'vitest';
import type { Environment, VitestRunner } from 'vitest/runtime';
import { isOwnFile } from '../../../core/util/file-kinds.ts';
import { readSource } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { type Installation, unknownInternals } from '../../kit/installation.ts';
import { shortStacks, usePrecompiler } from '../../kit/runtime/compiled-code.ts';
import type { TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { requireModule, resolveAsNode } from '../../kit/runtime/modules.ts';
import type { WorkerData } from '../protocol.ts';
import { providedTo } from './global-setup.ts';
import { Mocker } from './mocker.ts';
import type { ModuleRunner } from './module-runner.ts';

/**
 * vitest exports only the means to run a whole file. Our engine has to start each test itself, to select it,
 * watch its deadline and go on after a crash, so these lines are added to the module that runs tests.
 */
const VITEST_SOURCE_PATCH = `
export const tapframe = { startTests, runSuite, runTest, getHooks, onStep: undefined };
withTimeout = ((timed) => (action, timeout, ...rest) => {
  const step = timed(action, timeout, ...rest);
  return function (...args) { tapframe.onStep?.(timeout); return step.apply(this, args); };
})(withTimeout);`;
const PATCHED_FUNCTIONS = ['startTests', 'runSuite', 'runTest', 'withTimeout', 'getHooks'];
/** The methods of a runner that this module has to call, since tasks.ts steers it through them. */
const RUNNER_HOOKS = ['importFile', 'onCollected', 'runSuite', 'onBeforeTryTask', 'onTaskFinished'];
/** The calls to vitest's main process that only inform its reporters. */
const NOTIFICATIONS =
  /^on(Collected|Queued|AfterSuiteRun|UserConsoleLog|TestBenchmark|Task(Update|Annotate|ArtifactRecord))$/;
/** The headings of the errors that vitest makes for every test, only to find its line. */
const LOCATING_ERRORS = ['Error: STACK_TRACE_ERROR', 'Error: stacktrace'];
const VITESTS_OWN = /^$|^node:|[\\/]node_modules[\\/]@?vitest[\\/]/;

/** The global in which code counts once the `istanbul` provider has instrumented it. */
export const ISTANBUL_COUNTS = '__VITEST_COVERAGE__';

/** What the patch exports. */
export interface TaskRunner {
  startTests(files: object[], runner: VitestRunner): Promise<unknown>;
  runSuite(suite: RunnerTestSuite, runner: VitestRunner): Promise<void>;
  runTest(test: RunnerTestCase, runner: VitestRunner): Promise<void>;
  getHooks(suite: RunnerTestSuite): Record<string, unknown[]>;
  /** Called as each hook and test body starts, with its timeout. */
  onStep: ((timeout: number) => void) | undefined;
}

/** With what the server adds, and what only some versions have. */
export interface Config extends SerializedConfig {
  environment?: string;
  environmentMatchGlobs?: [glob: string, environment: string][];
}

interface WorkerState {
  data: WorkerData;
  file: TestFileHandle;
  /** The file's real path, with forward slashes. */
  path: string;
  config: Config;
  environment: Environment;
  modules: ModuleRunner;
  cleanups: (() => unknown)[];
}

type Api = typeof import('vitest');
type Prepare = (config: Config, executor?: object) => Promise<unknown>;

export class Internals {
  readonly #vitest: Installation;
  readonly #chunks: string[];
  readonly #tasksFile: string;

  constructor(vitest: Installation) {
    this.#vitest = vitest;
    this.#chunks = scriptsIn(join(vitest.folder, 'dist/chunks'));
    const candidates =
      vitest.major >= 5 ? this.#chunksNamed('run') : scriptsIn(dirname(this.#pathOf('@vitest/runner')));
    const sources = candidates.map((path) => ({ path, text: readSource(path) }));
    const found = sources.find(({ text }) =>
      PATCHED_FUNCTIONS.every((name) => text.includes(`function ${name}(`)),
    );
    if (!found) throw this.#unknown('the functions that run a test');
    const unused = RUNNER_HOOKS.find((name) => !found.text.includes(`runner.${name}`));
    if (unused) throw this.#unknown(`its call of ${unused}()`);
    this.#tasksFile = found.path;
    usePrecompiler((path, source) =>
      path === this.#tasksFile ? { code: source + VITEST_SOURCE_PATCH, format: 'module' } : undefined,
    );
    for (const heading of LOCATING_ERRORS)
      shortStacks.set(heading, (file) => VITESTS_OWN.test(file) || isOwnFile(file));
  }

  get tasks(): TaskRunner {
    return this.#load<{ tapframe: TaskRunner }>(this.#tasksFile).tapframe;
  }

  get environments(): Record<string, Environment> {
    return this.#entry('environments').builtinEnvironments;
  }

  /** Call it before vitest loads, which would define these for good: the next file would get this one's matchers. */
  defineMatcherRegistry(): void {
    // Under --isolate none, vitest stays loaded.
    if (Symbol.for('matchers-object') in globalThis) return;
    const state = new WeakMap();
    const registry = { matchers: Object.create(null), customEqualityTesters: [] };
    defineGlobal(Symbol.for('matchers-object'), state);
    defineGlobal(Symbol.for('asymmetric-matchers-object'), Object.create(null));
    Object.defineProperty(globalThis, Symbol.for('$$jest-matchers-object'), {
      configurable: true,
      get: () => ({ ...registry, state: state.get(Reflect.get(globalThis, Symbol.for('expect-global'))) }),
    });
  }

  /** Defines the globals that vitest expects of its own workers, and loads it. They end with the file. */
  loadApi({ data, file, path, config, environment, modules, cleanups }: WorkerState): Api {
    const invalidateModule = ({ id }: { id: string }): unknown => modules.modules.delete(id);
    const answers: Record<string, unknown> = {
      resolveSnapshotPath: async (test: string) =>
        data.project.snapshotPaths?.[test] ?? join(dirname(test), '__snapshots__', `${basename(test)}.snap`),
      snapshotSaved: async ({
        added,
        updated,
        unchecked,
      }: Record<'added' | 'updated' | 'unchecked', number>) =>
        file.savedSnapshots(added + updated, config.snapshotOptions.updateSnapshot === 'all' ? unchecked : 0),
      getCountOfFailedTests: async () => 0,
    };
    const answer = (name: string) => async (): Promise<void> => {
      if (NOTIFICATIONS.test(name)) return;
      file.handOver(this.#unknown(`its calls to the main process (${name} is new)`));
    };
    defineGlobal('__vitest_worker__', {
      ctx: {
        pool: config.pool,
        projectName: data.project.name,
        config,
        files: [{ filepath: path }],
        environment,
      },
      config,
      environment,
      filepath: path,
      rpc: new Proxy(answers, { get: (_, name) => answers[String(name)] ?? answer(String(name)) }),
      moduleCache: Object.assign(modules.modules, { invalidateModule }),
      evaluatedModules: {
        idToModuleMap: modules.modules,
        getModuleById: (id: string) => modules.modules.get(id),
        invalidateModule,
      },
      resolvingModules: modules.resolving,
      moduleExecutionInfo: new Map(),
      durations: { environment: 0, prepare: 0, fetch: 0 },
      providedContext: providedTo(data, data.project.name),
      metaEnv: modules.env,
      onCancel: () => () => {},
      onCleanup: (cleanup: () => unknown) => cleanups.push(cleanup),
      onFilterStackTrace: (stack: string) => stack,
    });
    defineGlobal('__vitest_environment__', environment.name);
    const api = this.#load<Api>(this.#pathOf('vitest'));
    // Only now, or vitest's fake timers would also patch `node:timers`, on which React waits.
    defineGlobal('__vitest_required__', {
      util: loadPackage('node:util'),
      timers: loadPackage('node:timers'),
      timersPromises: loadPackage('node:timers/promises'),
      syncBuiltinESMExports: loadPackage<typeof import('node:module')>('node:module').syncBuiltinESMExports,
    });
    return api;
  }

  /** Sets vitest up as its own workers do, with our mocker and our modules. Call it once the environment is open. */
  async createRunner(api: Api, config: Config, modules: ModuleRunner): Promise<VitestRunner> {
    modules.mocks = new Mocker(modules, (...args) => this.#automock(...args));
    defineGlobal('__vitest_mocker__', modules.mocks);
    defineGlobal('__vitest_index__', api);
    modules.vitestApi = api;
    if (config.serializedDefines) Function(config.serializedDefines)();
    await this.#prepare('setupCommonEnv')(config);
    Object.assign(api.chai.config, config.chaiConfig);
    const executor = { import: modules.import.bind(modules), executeId: (id: string) => modules.import(id) };
    config.snapshotOptions.snapshotEnvironment = config.snapshotEnvironment
      ? ((await modules.import(config.snapshotEnvironment)).default as never)
      : new (this.#entry('snapshot').VitestSnapshotEnvironment)();
    const diffOptions = await this.#prepare('loadDiffConfig')(config, executor);
    Object.assign(config, { diffOptions, _diffOptions: diffOptions });
    await this.#prepare('loadSnapshotSerializers')(config, executor);
    const TestRunner =
      api.TestRunner ??
      this.#load<typeof import('vitest/runners')>(this.#pathOf('vitest/runners')).VitestTestRunner;
    return Object.assign(new TestRunner(config), {
      moduleRunner: executor,
      importFile: (path: string) => modules.import(path, { invalidate: true }),
      getImportDurations: undefined,
      trace: (_: string, second: () => unknown, third = second) => third(),
    });
  }

  /** vitest's bundle exports these functions under short names. */
  #prepare(name: string): Prepare {
    const exported = this.#chunksNamed('setup-common').flatMap((path) =>
      Object.values(this.#load<Record<string, Prepare>>(path)),
    );
    const found = exported.find((each) => each?.name === name);
    if (!found) throw this.#unknown(name);
    return found;
  }

  #automock(object: unknown, into: unknown, type: string): unknown {
    const { spyOn, createMockInstance } = this.#load<Record<string, unknown>>(
      join(this.#vitest.folder, 'dist/spy.js'),
    );
    const options = {
      globalConstructors: { Object, Function, RegExp, Array, Map },
      spyOn,
      createMockInstance,
      type,
    };
    const { mockObject } = this.#load<typeof import('@vitest/mocker')>(this.#pathOf('@vitest/mocker'));
    return mockObject(options as never, object as never, into as never);
  }

  /** vitest 4.1 prints that it has moved these, which earlier versions have only here. */
  #entry(name: 'environments' | 'snapshot'): typeof import('vitest/runtime') {
    const [{ emitWarning }, { warn }] = [process, console];
    process.emitWarning = console.warn = () => {};
    try {
      return this.#load(
        join(this.#vitest.folder, 'dist', `${this.#vitest.major >= 5 ? 'runtime' : name}.js`),
      );
    } finally {
      [process.emitWarning, console.warn] = [emitWarning, warn];
    }
  }

  #chunksNamed(name: string): string[] {
    return this.#chunks.filter((path) => basename(path).startsWith(`${name}.`));
  }

  #pathOf(specifier: string): string {
    const path = resolveAsNode(specifier, join(this.#vitest.folder, 'package.json'), 'import');
    if (typeof path !== 'string') throw this.#unknown(specifier);
    return path;
  }

  #load<Exports>(path: string): Exports {
    return requireModule(path, join(this.#vitest.folder, 'package.json')) as Exports;
  }

  #unknown(part: string): Error {
    return unknownInternals(`vitest ${this.#vitest.version}`, part);
  }
}

function defineGlobal(name: string | symbol, value: unknown): void {
  Object.defineProperty(globalThis, name, { value, configurable: true, writable: true });
}

function scriptsIn(folder: string): string[] {
  return readdirSync(folder).flatMap((name) => (name.endsWith('.js') ? join(folder, name) : []));
}
