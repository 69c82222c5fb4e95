// vitest in one of our workers.
import { isAbsolute, join } from 'node:path';
import { noteUnobserved } from '../../../core/inputs/recording.ts';
import type { OutputChunk } from '../../../core/model/results.ts';
import type { EngineSettings } from '../../../core/protocol/engine-messages.ts';
import { realpathSync } from '../../../core/unpatched/builtins.ts';
import { readSource } from '../../../core/util/files.ts';
import { replaceProperty } from '../../../core/util/replace-property.ts';
import type { AdapterHost, RuntimeAdapter, StrayOrigin } from '../../kit/runtime/adapter.ts';
import {
  forgetCommonJs,
  startV8Counts,
  takeIstanbulCounts,
  takeV8Counts,
} from '../../kit/runtime/compiled-code.ts';
import { LEAKS, strayProblem, type TestFileHandle, TimerTracker } from '../../kit/runtime/file-handle.ts';
import { addConditions, type Interceptor, interceptModules } from '../../kit/runtime/modules.ts';
import { currentTest, nextTurn } from '../../kit/runtime/test-handle.ts';
import { decode, type FileCounts, type RequestScope, type WorkerData } from '../protocol.ts';
import { chooseEnvironment, domPackages, loadEnvironment } from './environments.ts';
import { runGlobalSetups } from './global-setup.ts';
import { type Config, Internals, ISTANBUL_COUNTS } from './internals.ts';
import { asInVitest } from './module-code.ts';
import { ModuleRunner } from './module-runner.ts';
import { TaskBridge } from './tasks.ts';
import { ViteClient } from './vite-client.ts';

const SNAPSHOT_MODES = { check: 'none', update: 'all' } as const;

export function startVitest(data: WorkerData, host: AdapterHost): RuntimeAdapter {
  const { vitest, project } = data;
  addConditions(project.conditions);
  host.watchAllBuiltIns();
  const vite = new ViteClient(data);
  const internals = new Internals(vitest);
  const interceptDom = domPackages(host, vitest.folder, project.root);
  const ownListeners = {
    'uncaught exception': listenersFor('uncaught exception'),
    'unhandled rejection': listenersFor('unhandled rejection'),
  };
  /** They run last to first. */
  const cleanups: (() => unknown)[] = [];
  let current: TestFileHandle | undefined;
  let testsAreOver = false;
  let scope: RequestScope | undefined;

  const moduleRunner = (name: string | undefined, config?: Config, testFile?: string): ModuleRunner =>
    new ModuleRunner({
      host,
      vite,
      scope: { project: name, pipeline: 'ssr' },
      root: project.root,
      vitestFolder: vitest.folder,
      interopDefault: config?.deps?.interopDefault !== false,
      testFile,
    });

  const intercept: Interceptor = (request) => {
    // A package such as jest-dom has to extend the copy that the tests use.
    if (request.specifier === 'vitest') return { redirect: join(vitest.folder, 'dist/index.js') };
    if (!request.importer.includes('node_modules') || isAbsolute(request.specifier))
      forgetCommonJs(request.resolve()?.path ?? '');
    return interceptDom(request);
  };

  /** As in vitest, such an error fails the run and not a test. */
  function takeStrayError(error: unknown, origin: StrayOrigin): boolean {
    if (!current) return false;
    if (listenersFor(origin) > ownListeners[origin]) return true;
    const test = currentTest();
    // After the tests, vitest would have ended the process.
    if (testsAreOver || project.ignoresStrayErrors) current.warn(strayProblem(error, origin));
    else if (test?.frame) test.blameBeside(error, origin);
    else current.blame(error, origin);
    return true;
  }

  return {
    rules: { allowsEmptyFile: true, takeStrayError },
    setUp: () => runGlobalSetups(data, moduleRunner),
    async load(file) {
      const path = realpathSync(file.job.path).replaceAll('\\', '/');
      const source = readSource(path);
      const config = configFor(data, file.job.engine);
      current = file;
      testsAreOver = false;
      interceptModules(intercept);
      if (file.job.coverage?.by === 'runner' && !data.store.instrumented) startV8Counts();

      const modules = moduleRunner(project.name, config, path);
      prepareProcess(data, String(host.slot));
      Object.assign(modules.env, config.env);
      internals.defineMatcherRegistry();
      cleanups.push(trackTimers(file), trackChannels());
      if (project.hasConsoleListener) cleanups.push(forwardOutput(vite, file));
      const { name, options } = chooseEnvironment(path, source, config);
      const environment = await loadEnvironment(name, internals, moduleRunner(project.name, config));
      const { viteEnvironment, transformMode } = environment;
      const pipeline =
        viteEnvironment ??
        (transformMode ? (transformMode === 'web' ? 'client' : 'ssr') : vitest.major > 3 ? name : 'ssr');
      modules.options.scope.pipeline = pipeline;
      scope = modules.options.scope;
      process.env.SSR = pipeline === 'client' ? '' : '1';
      const ofVitest: (() => unknown)[] = [];
      // As in vitest, its own code is loaded before a window hides Node's globals.
      const api = internals.loadApi({ data, file, path, config, environment, modules, cleanups: ofVitest });
      const opened = await environment.setup(globalThis, options);
      cleanups.push(
        () => opened?.teardown?.(globalThis),
        () => api.vi.useRealTimers().restoreAllMocks().unstubAllGlobals(),
        () => Promise.all(ofVitest.map((cleanup) => cleanup())),
      );

      const runner = await internals.createRunner(api, config, modules);
      api.expect.setState({ environment: environment.name });
      await file.steps.preload();
      const fileTags = [...source.matchAll(/(?:\/\/|\*)\s*@module-tag\s+([\w\-/]+)\b/g)].map(
        ([, tag]) => tag,
      );
      await new TaskBridge(file, internals.tasks, runner).collect({ filepath: path, fileTags });
    },
    takeCoverage(): FileCounts | undefined {
      const counts = data.store.instrumented
        ? takeIstanbulCounts(Reflect.get(globalThis, ISTANBUL_COUNTS))
        : { result: takeV8Counts().map(asInVitest) };
      return scope && { ...scope, counts };
    },
    async afterFile(file) {
      await nextTurn();
      for (const cleanup of cleanups.splice(0).reverse()) {
        try {
          await cleanup();
        } catch (error) {
          file.warn(strayProblem(error, `cleaning up after ${file.shownPath}`));
        }
        testsAreOver = true;
      }
      await vite.disconnect();
    },
  };
}

function listenersFor(origin: StrayOrigin): number {
  return process.listenerCount(origin === 'uncaught exception' ? 'uncaughtException' : 'unhandledRejection');
}

/** A file's own copy, since `vi.setConfig` changes it. */
function configFor({ project, allowsOnly }: WorkerData, settings: EngineSettings): Config {
  const config = decode<Config>(project.config);
  // vitest's own mode has the script's --update and its CI variable in it.
  if (settings.snapshots !== 'add')
    config.snapshotOptions.updateSnapshot = SNAPSHOT_MODES[settings.snapshots];
  return Object.assign(config, {
    includeTaskLocation: true,
    allowOnly: config.allowOnly || allowsOnly,
    ...(settings.timeout !== project.timeout && { testTimeout: settings.timeout }),
    ...(settings.retries > 0 && { retry: settings.retries }),
    ...(settings.debugging && { testTimeout: 0, hookTimeout: 0 }),
  });
}

function prepareProcess({ env }: WorkerData, id: string): void {
  Object.assign(process.env, env, { VITEST_MODE: 'RUN', VITEST_POOL_ID: id, VITEST_WORKER_ID: id });
  process.exit = (code = process.exitCode ?? 0) => {
    throw new Error(`process.exit unexpectedly called with "${code}"`);
  };
}

/** Gives a function that clears the timers started since, as the end of vitest's process for the file would. */
function trackTimers(file: TestFileHandle): () => void {
  const timers = new TimerTracker();
  Object.assign(globalThis, { setTimeout: timers.wrap(setTimeout), setInterval: timers.wrap(setInterval) });
  return () => {
    if (timers.pending.some(({ repeats }) => repeats)) {
      noteUnobserved(LEAKS);
      file.warn(
        `${file.shownPath} left an interval running, which was cleared.\nCall clearInterval when its test ends.`,
      );
    }
    timers.clear();
  };
}

/** The same for channels. React and msw's database never close theirs. */
function trackChannels(): () => void {
  const ports: { close(): void }[] = [];
  const construct: ProxyHandler<typeof MessageChannel>['construct'] = (...args) => {
    const channel = Reflect.construct(...args);
    ports.push(channel.port1 ?? channel);
    return channel;
  };
  for (const name of ['MessageChannel', 'BroadcastChannel'])
    Reflect.set(globalThis, name, new Proxy(Reflect.get(globalThis, name), { construct }));
  return () => {
    for (const port of ports.splice(0)) port.close();
  };
}

/** Gives a function that hands the output since to the configuration's `onConsoleLog`, which may throw. */
function forwardOutput(vite: ViteClient, file: TestFileHandle): () => Promise<void> {
  const output: OutputChunk[] = [];
  const undo = (['stdout', 'stderr'] as const).map((stream) => {
    const { write } = process[stream];
    return replaceProperty(process[stream], 'write', function (this: unknown, ...args: unknown[]): unknown {
      output.push({ stream, text: String(args[0]) });
      return Reflect.apply(write, this, args);
    });
  });
  return async () => {
    for (const each of undo) each();
    if (output.length > 0) await vite.log(output).catch((error) => file.blame(error, 'onConsoleLog'));
  };
}
