// vitest in one of our workers.
import { isAbsolute, join } from 'node:path';
import { realpathSync } from '../../../core/unpatched/builtins.ts';
import { isOwnFile } from '../../../core/util/file-kinds.ts';
import { readSource } from '../../../core/util/files.ts';
import { type FileSession, strayProblem } from '../../../runtime/engine/file-session.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import type { Rules } from '../../../runtime/engine/rules.ts';
import { nextTurn } from '../../../runtime/engine/step.ts';
import { shortStacks } from '../../../runtime/loader/positions/stack-format.ts';
import { fileRegistry } from '../../../runtime/loader/registry/registry.ts';
import type { Interceptor } from '../../../runtime/loader/resolve/interception.ts';
import { addConditions } from '../../../runtime/loader/resolve/resolve.ts';
import type { AdapterHost, Dialect, LoadingFile } from '../../kit/runtime/adapter.ts';
import type { Untyped, WorkerData } from '../protocol.ts';
import { chooseEnvironment, domPackages, loadEnvironment } from './environments.ts';
import { runGlobalSetups } from './global-setup.ts';
import { Internals } from './internals.ts';
import { trackChannels, trackTimers } from './leftovers.ts';
import { Mocker } from './mocker.ts';
import { releaseScript } from './module-code.ts';
import { ModuleRunner } from './module-runner.ts';
import { TaskBridge } from './tasks.ts';
import { ViteClient } from './vite-client.ts';
import {
  configFor,
  defineGlobal,
  defineMatcherRegistry,
  defineNodeModules,
  defineWorkerState,
  prepareProcess,
} from './worker-state.ts';

const PLACE_FINDERS = ['Error: STACK_TRACE_ERROR', 'Error: stacktrace'];
const VITESTS_OWN = /^$|^node:|[\\/]node_modules[\\/]@?vitest[\\/]/;

export function startDialect(data: WorkerData, host: AdapterHost): Dialect {
  return new VitestDialect(data, host);
}

class VitestDialect implements Dialect {
  readonly rules: Rules = {
    allowsEmptyFile: true,
    takeStrayError: (...args) => this.#takeStrayError(...args),
  };
  readonly #data: WorkerData;
  readonly #host: AdapterHost;
  readonly #vite: ViteClient;
  readonly #internals: Internals;
  readonly #domPackages: Interceptor;
  readonly #ownListeners = {
    'uncaught exception': process.listenerCount('uncaughtException'),
    'unhandled rejection': process.listenerCount('unhandledRejection'),
  };
  /** Last to first. */
  readonly #cleanups: (() => unknown)[] = [];
  #session: FileSession | undefined;
  #bridge: TaskBridge | undefined;
  #testsAreOver = false;

  constructor(data: WorkerData, host: AdapterHost) {
    this.#data = data;
    this.#host = host;
    addConditions(data.project.conditions);
    host.share();
    for (const heading of PLACE_FINDERS)
      shortStacks.set(heading, (file) => VITESTS_OWN.test(file) || isOwnFile(file));
    this.#vite = new ViteClient(data);
    this.#internals = new Internals(data.vitest);
    this.#domPackages = domPackages(host, data.vitest.folder, data.project.root);
  }

  setUp(): Promise<() => unknown> {
    return runGlobalSetups(this.#data, (project) => this.#moduleRunner(project, 'ssr'));
  }

  async load(file: LoadingFile): Promise<undefined> {
    const { session } = file;
    const data = this.#data;
    const internals = this.#internals;
    const path = realpathSync(file.path).replaceAll('\\', '/');
    const source = readSource(path);
    const config = configFor(data, session.settings);
    this.#session = session;
    this.#testsAreOver = false;
    this.#intercept();

    const modules = this.#moduleRunner(data.project.name, 'ssr', config, path);
    prepareProcess(data, config, modules.env, String(this.#host.slot));
    defineMatcherRegistry();
    this.#clearTimersAfter(session);
    this.#cleanups.push(trackChannels());
    const { name, options } = chooseEnvironment(path, source, config);
    const environment = await loadEnvironment(
      name,
      internals,
      this.#moduleRunner(data.project.name, 'ssr', config),
    );
    const { viteEnvironment, transformMode } = environment;
    const pipeline =
      viteEnvironment ??
      (transformMode ? (transformMode === 'web' ? 'client' : 'ssr') : data.vitest.major > 3 ? name : 'ssr');
    modules.options.place.pipeline = pipeline;
    process.env.SSR = pipeline === 'client' ? '' : '1';
    const workerCleanups: (() => unknown)[] = [];
    defineWorkerState(data, path, config, environment, modules, workerCleanups);
    // As in vitest, its own code is loaded before a window hides Node's globals.
    const { api } = internals;
    defineNodeModules();
    const opened = await environment.setup(globalThis, options);
    this.#cleanups.push(() => opened?.teardown?.(globalThis));
    this.#cleanups.push(() => {
      api.vi.useRealTimers();
      api.vi.restoreAllMocks();
      api.vi.unstubAllGlobals();
    });
    this.#cleanups.push(() => Promise.all(workerCleanups.map((cleanup) => cleanup())));

    const mocker = new Mocker(modules, (...args) => internals.automock(...args));
    modules.mocks = mocker;
    defineGlobal('__vitest_mocker__', mocker);
    defineGlobal('__vitest_index__', api);
    const runner = await this.#testRunner(config, modules);
    api.expect.setState({ environment: environment.name });
    await file.preload();
    const fileTags = [...source.matchAll(/(?:\/\/|\*)\s*@module-tag\s+([\w\-/]+)\b/g)].map(([, tag]) => tag);
    this.#bridge = new TaskBridge(session, internals.tasks, runner);
    await this.#bridge.collect({ filepath: path, fileTags }, file.collection.root);
    return undefined;
  }

  async afterFile(session: FileSession): Promise<void> {
    await nextTurn();
    for (const cleanup of this.#cleanups.splice(0).reverse()) {
      try {
        await cleanup();
      } catch (error) {
        session.send({ type: 'warning', warning: strayProblem(error, `cleaning up after ${session.file}`) });
      }
      this.#testsAreOver = true;
    }
    await this.#vite.disconnect();
  }

  async #testRunner(config: Untyped, modules: ModuleRunner): Promise<Untyped> {
    const internals = this.#internals;
    if (config.serializedDefines) Function(config.serializedDefines)();
    await internals.setUp('setupCommonEnv')(config);
    Object.assign(internals.api.chai.config, config.chaiConfig);
    const executor = { import: modules.import.bind(modules), executeId: (id: string) => modules.import(id) };
    config.snapshotOptions.snapshotEnvironment = config.snapshotEnvironment
      ? (await modules.import(config.snapshotEnvironment)).default
      : new internals.SnapshotEnvironment();
    config.diffOptions = config._diffOptions = await internals.setUp('loadDiffConfig')(config, executor);
    await internals.setUp('loadSnapshotSerializers')(config, executor);
    return Object.assign(new internals.TestRunner(config), {
      moduleRunner: executor,
      importFile: (path: string) => modules.import(path, { invalidate: true }),
      getImportDurations: undefined,
      trace: (_: string, second: Untyped, third = second) => third(),
    });
  }

  #moduleRunner(
    project: string | undefined,
    pipeline: string,
    config?: Untyped,
    testFile?: string,
  ): ModuleRunner {
    return new ModuleRunner({
      loader: this.#host.loader,
      vite: this.#vite,
      place: { project, pipeline },
      root: this.#data.project.root,
      vitestFolder: this.#data.vitest.folder,
      interopDefault: config?.deps?.interopDefault !== false,
      testFile,
    });
  }

  #intercept(): void {
    const guard = fileRegistry.interceptor;
    const entry = join(this.#data.vitest.folder, 'dist/index.js');
    fileRegistry.interceptor = (request) => {
      // A package such as jest-dom has to extend the copy that the tests use.
      if (request.specifier === 'vitest') return { redirect: entry };
      if (!request.importer.includes('node_modules') || isAbsolute(request.specifier))
        releaseScript(request.resolve()?.path);
      return this.#domPackages(request) ?? guard?.(request);
    };
  }

  #clearTimersAfter(session: FileSession): void {
    const clearTimers = trackTimers();
    this.#cleanups.push(() => {
      if (!clearTimers()) return;
      const message = `${session.file} left an interval running, which was cleared.\nCall clearInterval when its test ends.`;
      session.send({ type: 'warning', warning: { kind: 'failure', message } });
    });
  }

  /** As in vitest, such an error fails the run and not a test. */
  #takeStrayError(...[error, origin, owner]: Parameters<NonNullable<Rules['takeStrayError']>>): boolean {
    const session = this.#session;
    if (!session) return false;
    const event = origin === 'uncaught exception' ? 'uncaughtException' : 'unhandledRejection';
    if (process.listenerCount(event) > this.#ownListeners[origin]) return true;
    const subject = (owner as Recorder | undefined)?.subject;
    // vitest would have ended the process by now.
    if (this.#testsAreOver || this.#data.project.ignoresStrayErrors)
      session.send({ type: 'warning', warning: strayProblem(error, origin) });
    else if (subject?.frame)
      session.lateFault(`${subject.name} (${origin})`, subject.suite, () => strayProblem(error, origin));
    else session.blame(error, origin);
    return true;
  }
}
