import type { RuntimeAdapter } from '../adapters/kit/runtime/adapter.ts';
import { TestFileHandle } from '../adapters/kit/runtime/file-handle.ts';
import { builtinRunner, RUNTIME_ADAPTERS } from '../adapters/runtime.ts';
import { forgetSources } from '../api/checks/source.ts';
import { Collection } from '../api/frames/collection.ts';
import { useCache } from '../core/inputs/cache.ts';
import { startObserving } from '../core/inputs/observe.ts';
import { useRecorder } from '../core/inputs/recording.ts';
import type { Problem } from '../core/model/results.ts';
import type { Job } from '../core/protocol/worker-messages.ts';
import { realpathSync, watchFsBinding } from '../core/unpatched/builtins.ts';
import { useSourceMaps } from '../core/util/call-site.ts';
import { redirectDebug } from '../core/util/debug.ts';
import { optimiseOnlyHotCode } from '../core/util/node-flags.ts';
import { nodeHasLoaded } from '../core/util/node-internals.ts';
import { displayPath } from '../core/util/paths.ts';
import * as api from '../library/api.ts';
import { countsWithV8 } from '../runtime/coverage/counts.ts';
import { declarationFaults } from '../runtime/engine/announce.ts';
import { FileSession } from '../runtime/engine/file-session.ts';
import { interceptErrors } from '../runtime/engine/intercept.ts';
import { openResources, runExitListeners, waitForLeftovers } from '../runtime/engine/leaks.ts';
import { debuggerIsOpen } from '../runtime/engine/step-clock.ts';
import { EnvironmentHost } from '../runtime/environments/environment-host.ts';
import { ProcessState } from '../runtime/isolation/process-state.ts';
import { captureStdio } from '../runtime/isolation/stdio.ts';
import { useCodeCache } from '../runtime/loader/cache/code-cache.ts';
import { aroundCompiling, lookAgain } from '../runtime/loader/cache/transform-cache.ts';
import { compileForDebugger } from '../runtime/loader/compile/debuggable.ts';
import { onNewScript, onNewSource, scripts } from '../runtime/loader/compile/scripts.ts';
import { Loader } from '../runtime/loader/loader.ts';
import { sourceMaps } from '../runtime/loader/positions/stack-format.ts';
import { fileRegistry } from '../runtime/loader/registry/registry.ts';
import { noteModule } from '../runtime/loader/resolve/inputs.ts';
import { provideModule } from '../runtime/loader/resolve/targets.ts';
import { send } from './channel.ts';
import { countsAsInNode, sendCoverage, startCoverage } from './coverage-sampler.ts';
import { runGlobalSetup, setupFunction } from './global-setup.ts';
import { loadPreloads } from './preloads.ts';
import { guardExit, handOver, outsideDeadline, reportDetachedChildren } from './process-guards.ts';
import { loadFile, NATIVE, runTests } from './run-file.ts';
import { guardBuiltinModules, guardOtherRunners } from './runner-guard.ts';
import { TestInputs } from './test-inputs.ts';

/** Takes over this process for running test files, and cleans up after each. */
export class FileHost {
  readonly #loader: Loader;
  readonly #processState: ProcessState;
  readonly #environments: EnvironmentHost;
  readonly #api = { ...api };
  /** Such as stderr, if a module that Node was told to preload has used it. */
  readonly #ownHandles = openResources().filter((kind) => kind === 'PipeWrap');
  #session: FileSession | undefined;
  /** The pool gives a worker the files of one adapter and configuration only. */
  #adapter: RuntimeAdapter | undefined;
  #filesRun = 0;
  #resolveCacheVersion: number | undefined;
  #round: number | undefined;
  #variables: Job['variables'];
  #inputs: TestInputs | undefined;

  constructor() {
    const current = (): FileSession | undefined => this.#session;
    redirectDebug((line) => send({ type: 'debug', line }));
    this.#loader = new Loader({
      loadingPackage: () => this.#processState.loadingPackage(),
      warn: (warning) => send({ type: 'warning', warning }),
    });
    provideModule('tapframe', this.#api);
    useSourceMaps(sourceMaps);
    captureStdio(current);
    interceptErrors(current);
    guardExit(current);
    reportDetachedChildren();
    watchFsBinding();
    guardBuiltinModules();
    this.#processState = new ProcessState();
    this.#environments = new EnvironmentHost(this.#processState);
    aroundCompiling((compile) => outsideDeadline(current(), compile));
    onNewSource((source) => this.#processState.sees(source));
  }

  /** Returns why this process cannot take another file, if it cannot. */
  async run(job: Job): Promise<string | undefined> {
    this.#prepare(job);
    Object.assign(process.env, npmVariablesOf(job), job.coverage?.variables);
    this.#record(job);
    const { root, engine: settings } = job;
    const session = new FileSession({ file: displayPath(job.path), root, settings, send });
    session.successor = () => this.#session;
    this.#session = session;
    onNewScript((script, isOutput) => {
      if (countsAsInNode(job.coverage, script, isOutput)) return;
      const reason = `${job.coverage?.by} can measure ${script.shownPath} only where Node itself loads it`;
      handOver(job, session, new Error(reason));
    });
    if (job.kind === 'global-setup') return this.#runGlobalSetup(job, session);
    const loaded = await this.#runJob(job, session);

    send({ type: 'settling' });
    this.#environments.windDown(job);
    // Files that share a process may share its servers too, until the last of them.
    const waits = !job.listOnly && (job.isolate !== 'none' || job.kind === 'close');
    const leak = waits ? await this.#settle(job, session) : undefined;
    if (leak) session.warn(leak);
    await this.#environments.close(job).catch((error) => session.blame(error, 'closing the environment'));
    send({ type: 'own-work' });
    this.#reportInputs();
    useRecorder(undefined);
    sendCoverage();
    session.end();
    this.#session = undefined;
    forgetSources();
    if (job.isolate === 'none') return job.kind === 'close' ? 'its shared files are over' : undefined;
    if (job.isolate === 'process') return '--isolate process';
    const isClean = this.#adapter?.reset?.();
    if (!loaded && !isClean) return 'the file did not load';
    if (leak) return 'the file left a handle open';
    this.#loader.reset();
    builtinRunner.begin(undefined);
    scripts.delete(job.path);
    return this.#processState.restore(root);
  }

  #prepare(job: Job): void {
    useCache(job.cache);
    // Before isolation takes the built-ins as they are.
    if (job.observesCompilers || job.recordingRound !== undefined) startObserving();
    this.#processState.begin(job.isolate, this.#api);
    const isFirst = this.#filesRun++ === 0;
    // Wait for the second file: the flag costs time, which a worker that is replaced after its first never gains back.
    if (job.manyFiles && this.#filesRun === 2) {
      // It adds a listener for the exit, which has to outlive this file.
      const done = this.#processState.loadingPackage();
      optimiseOnlyHotCode();
      done();
    }
    if ((isFirst || job.isolate !== 'none') && process.cwd() !== job.root) process.chdir(job.root);
    startCoverage(job.coverage, () => this.#adapter?.takeCoverage?.());
    // V8 counts by offsets in the text that it runs.
    compileForDebugger(job.engine.debugging === true && !countsWithV8());
    useCodeCache(!job.coverage && !job.engine.debugging);
    if (job.resolveCacheVersion !== this.#resolveCacheVersion) this.#loader.forgetTargets();
    this.#resolveCacheVersion = job.resolveCacheVersion;
    this.#loader.begin(job.path, job.sharedPackages);
    this.#variables = job.variables ?? this.#variables;
    job.variables = this.#variables;
    lookAgain(this.#variables, job.recordingRound !== this.#round);
    this.#round = job.recordingRound;
  }

  #record(job: Job): void {
    if (job.recordingRound === undefined) return;
    this.#inputs ??= new TestInputs();
    this.#inputs.begin(job, this.#variables);
    useRecorder(this.#inputs);
    noteModule(job.path);
  }

  #startAdapter({ adapter, adapterData, root, slot = 1 }: Job): RuntimeAdapter {
    const loader = this.#loader;
    this.#adapter ??=
      RUNTIME_ADAPTERS[adapter ?? '']?.(adapterData as never, {
        root,
        slot,
        provide: (specifier, values) => {
          provideModule(specifier, values);
          this.#processState.addGlobals(values);
        },
        watchAllBuiltIns: (classes) => this.#processState.watchAll(classes),
        acceptPackageGlobals: () => {
          this.#processState.acceptsPackageGlobals = true;
        },
        import: (specifier, importer, inProject) => loader.import(specifier, importer, inProject),
      }) ?? NATIVE;
    return this.#adapter;
  }

  /** Returns false if a file did not load. */
  async #runJob(job: Job, session: FileSession): Promise<boolean> {
    const collection = new Collection();
    const file = new TestFileHandle(session, job, collection, {
      preload: (onLoaded, load) => loadPreloads(job, this.#loader, collection, onLoaded, load),
      openEnvironment: () => this.#environments.open(job),
      evaluate: (path) => this.#evaluate(path),
      handOver: (error) => handOver(job, session, error),
    });
    if (job.kind === 'close') {
      session.rules = this.#adapter?.rules ?? {};
      await this.#adapter?.close?.(file);
      return true;
    }
    builtinRunner.begin(file);
    fileRegistry.interceptors.length = 0;
    fileRegistry.intercept(guardOtherRunners(session));
    const plan = await loadFile(session, file, () => this.#startAdapter(job));
    // Watch mode has to know them even if the process dies.
    if (job.resolveCacheVersion !== undefined) this.#reportInputs();
    // Only code that has loaded node:inspector can have opened it. Asking at once would load it in every worker.
    if (nodeHasLoaded('inspector') && debuggerIsOpen()) send({ type: 'debugging' });
    if (plan && job.listOnly) for (const fault of declarationFaults(plan)) session.fault(fault);
    else if (plan) await runTests(session, file, plan, this.#startAdapter(job));
    try {
      await this.#adapter?.afterFile?.(file);
      if (job.isolate !== 'none') builtinRunner.restoreMocks();
    } catch (error) {
      session.blame(error, 'cleaning up after the file');
    }
    return plan !== undefined;
  }

  async #runGlobalSetup(job: Job, session: FileSession): Promise<string> {
    await runGlobalSetup(session, job.loadTimeout, async () => {
      try {
        if (job.adapter) return await this.#startAdapter(job).setUp?.();
        return await setupFunction(session.file, await this.#evaluate(job.path))();
      } finally {
        this.#reportInputs();
      }
    });
    this.#reportInputs();
    session.end();
    this.#session = undefined;
    return 'the global setup is over';
  }

  /** Gives the file's default export. */
  async #evaluate(path: string): Promise<unknown> {
    return (await this.#loader.importTestFile(realpathSync(path))).default;
  }

  async #settle(job: Job, session: FileSession): Promise<Problem | undefined> {
    const leak = await waitForLeftovers({
      owner: job.kind === 'close' ? 'The run' : session.file,
      ours: this.#ownHandles,
      mayHideWork: () => this.#processState.mayHideWork,
      onDrain: () => send({ type: 'draining' }),
    });
    const listeners = this.#processState.addedExitListeners();
    // nyc's own listener writes what it finds, which would then count twice.
    if (job.coverage?.by === 'nyc') sendCoverage();
    if (listeners.length > 0) send({ type: 'settling' });
    runExitListeners(session, listeners);
    return leak;
  }

  #reportInputs(): void {
    if (this.#inputs) send({ type: 'inputs', ...this.#inputs.take() });
  }
}

/** Those that the script or a global setup has not set. */
function npmVariablesOf({ npmVariables = {}, launch }: Job): Record<string, string> {
  return Object.fromEntries(
    Object.entries(npmVariables).filter(([name]) => !launch || !(name in launch.variables)),
  );
}
