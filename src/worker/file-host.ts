import { adapterNamed } from '../adapters/config.ts';
import type { AdapterHost, Dialect } from '../adapters/kit/runtime/adapter.ts';
import { forgetSources } from '../api/checks/source.ts';
import { Collection } from '../api/frames/collection.ts';
import { shared } from '../api/frames/scope.ts';
import type { Problem } from '../core/model/results.ts';
import { STOPPED } from '../core/protocol/engine-messages.ts';
import type { Job } from '../core/protocol/worker-messages.ts';
import { realpathSync, statSync } from '../core/unpatched/builtins.ts';
import { watchFsBinding } from '../core/unpatched/originals.ts';
import { useSourceMaps } from '../core/util/call-site.ts';
import { redirectDebug } from '../core/util/debug.ts';
import { optimiseOnlyHotCode } from '../core/util/node-flags.ts';
import { nodeHasLoaded } from '../core/util/node-internals.ts';
import { displayPath } from '../core/util/paths.ts';
import * as api from '../library/api.ts';
import { announceActiveTasks, FileSession } from '../runtime/engine/file-session.ts';
import { interceptErrors } from '../runtime/engine/intercept.ts';
import { openResources, runExitListeners, waitForLeftovers } from '../runtime/engine/leaks.ts';
import { declarationFaults } from '../runtime/engine/plan-faults.ts';
import { loadTests, runTests } from '../runtime/engine/run-file.ts';
import { debuggerIsOpen } from '../runtime/engine/step-clock.ts';
import { EnvironmentHost } from '../runtime/environments/environment-host.ts';
import { ProcessState } from '../runtime/isolation/process-state.ts';
import { captureStdio } from '../runtime/isolation/stdio.ts';
import { useCodeCache } from '../runtime/loader/cache/code-cache.ts';
import { onNewSource, scripts } from '../runtime/loader/compile/scripts.ts';
import { Loader } from '../runtime/loader/loader.ts';
import { sourceMaps } from '../runtime/loader/positions/stack-format.ts';
import { fileRegistry } from '../runtime/loader/registry/registry.ts';
import { provideModule } from '../runtime/loader/resolve/provided.ts';
import { send } from './channel.ts';
import { sendCoverage, startCoverage } from './coverage-sampler.ts';
import { runGlobalSetup, setupFunction } from './global-setup.ts';
import { loadPreloads } from './preloads.ts';
import { guardExit, reportDetachedChildren } from './process-guards.ts';
import { guardBuiltinModules, guardForeignRunners, restoreBuiltinMocks } from './runner-guard.ts';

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
  #dialect: Dialect | undefined;
  #filesRun = 0;
  #resolveCacheVersion: number | undefined;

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
    onNewSource((source) => this.#processState.sees(source));
  }

  /** Returns why this process cannot take another file, if it cannot. */
  async run(job: Job): Promise<string | undefined> {
    this.#prepare(job);
    const { root, engine: settings } = job;
    const session = new FileSession({ file: displayPath(job.path), root, settings, send });
    session.successor = () => this.#session;
    this.#session = session;
    if (job.kind === 'global-setup') return this.#runGlobalSetup(job, session);
    const loaded = job.kind === 'close' ? await this.#close(session) : await this.#runFile(job, session);

    send({ type: 'settling' });
    this.#environments.windDown(job);
    // Files that share a process may share its servers too, until the last of them.
    const waits = !job.listOnly && (job.isolate !== 'none' || job.kind === 'close');
    const leak = waits ? await this.#settle(job, session) : undefined;
    if (leak) send({ type: 'warning', warning: leak });
    await this.#environments.close(job).catch((error) => session.blame(error, 'closing the environment'));
    this.#reportImports(job);
    sendCoverage();
    session.end();
    this.#session = undefined;
    forgetSources();
    if (job.isolate === 'none') return job.kind === 'close' ? 'its shared files are over' : undefined;
    if (job.isolate === 'process') return '--isolate process';
    if (!loaded && !this.#dialect?.recoversFromLoad?.()) return 'the file did not load';
    if (leak) return 'the file left a handle open';
    this.#loader.reset();
    scripts.delete(job.path);
    this.#dialect?.reset?.();
    return this.#processState.restore(root);
  }

  #prepare(job: Job): void {
    this.#processState.begin(job.isolate, this.#api);
    const isFirst = this.#filesRun++ === 0;
    // Not before the second file: a worker that is replaced after its first would only pay for it.
    if (job.manyFiles && this.#filesRun === 2) {
      // Its listener for the exit is not a test's.
      const done = this.#processState.loadingPackage();
      optimiseOnlyHotCode();
      done();
    }
    if ((isFirst || job.isolate !== 'none') && process.cwd() !== job.root) process.chdir(job.root);
    if (job.coverage && !job.listOnly) startCoverage();
    useCodeCache(!job.coverage && !job.engine.debugging);
    if (job.resolveCacheVersion !== this.#resolveCacheVersion) this.#loader.forgetTargets();
    this.#resolveCacheVersion = job.resolveCacheVersion;
    this.#loader.begin(job.path, job.sharedPackages);
  }

  async #startDialect({ adapter, adapterData, root, slot = 1 }: Job): Promise<Dialect> {
    if (this.#dialect) return this.#dialect;
    const host: AdapterHost = {
      loader: this.#loader,
      root,
      slot,
      share: (classes) => this.#processState.watchAll(classes),
    };
    const dialect = (await adapterNamed(adapter)?.start(adapterData, host)) ?? {};
    for (const [specifier, exports] of Object.entries(dialect.modules ?? {}))
      provideModule(specifier, exports);
    if (dialect.globals) this.#processState.addGlobals(dialect.globals);
    this.#dialect = dialect;
    return dialect;
  }

  async #close(session: FileSession): Promise<boolean> {
    session.rules = this.#dialect?.rules ?? {};
    await this.#dialect?.close?.(session);
    return true;
  }

  /** Returns whether the file loaded. */
  async #runFile(job: Job, session: FileSession): Promise<boolean> {
    fileRegistry.interceptor = guardForeignRunners(session);
    const collection = new Collection();
    shared.collection = collection;
    const plan = await loadTests(
      session,
      {
        path: job.path,
        adapterData: job.adapterData,
        collection,
        timeout: job.loadTimeout,
        listOnly: job.listOnly,
        sourceFile: job.engine.lines && displayPath(realpathSync(job.path)),
        preload: (onLoaded) => loadPreloads(job, this.#loader, collection, onLoaded),
        openEnvironment: () => this.#environments.open(job),
        sharedProcessFiles: job.sharedProcessFiles,
        evaluate: (path) => this.#evaluate(path),
      },
      () => this.#startDialect(job),
    );
    this.#reportImports(job);
    // Code that opens the inspector has loaded its module. Asking that module would load it in every worker.
    if (nodeHasLoaded('inspector') && debuggerIsOpen()) send({ type: 'debugging' });
    const dialect = this.#dialect ?? {};
    if (plan && job.listOnly) for (const fault of declarationFaults(plan)) send({ type: 'fault', fault });
    else if (plan) {
      const stopAnnouncing = announceActiveTasks(session);
      await runTests(session, plan, dialect, { resume: job.resume, stopReason: () => bailReason(job) });
      stopAnnouncing();
    }
    try {
      await dialect.afterFile?.(session);
      if (job.isolate !== 'none') restoreBuiltinMocks();
    } catch (error) {
      session.blame(error, 'cleaning up after the file');
    }
    return plan !== undefined;
  }

  async #runGlobalSetup(job: Job, session: FileSession): Promise<string> {
    await runGlobalSetup(session, job.loadTimeout, async () => {
      try {
        if (job.adapter) return await (await this.#startDialect(job)).setUp?.();
        return await setupFunction(session.file, await this.#evaluate(job.path))();
      } finally {
        this.#reportImports(job);
      }
    });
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
    if (listeners.length > 0) send({ type: 'settling' });
    runExitListeners(session, listeners);
    return leak;
  }

  #reportImports({ resolveCacheVersion }: Job): void {
    if (resolveCacheVersion === undefined) return;
    send({ type: 'imports', paths: [...this.#loader.loaded], missesModule: this.#loader.missedModule });
  }
}

function bailReason({ bailFile }: Job): string | undefined {
  return bailFile && statSync(bailFile, { throwIfNoEntry: false }) ? STOPPED.bail : undefined;
}
