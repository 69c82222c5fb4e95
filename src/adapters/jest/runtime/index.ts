// A worker's way through a test file, in the order in which Jest sets one up.
import { UsageError } from '../../../core/model/errors.ts';
import { LEAK_GRACE } from '../../../core/protocol/worker-messages.ts';
import type { AdapterHost, RuntimeAdapter } from '../../kit/runtime/adapter.ts';
import { leakWarning, type TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { persistently } from '../../kit/runtime/modules.ts';
import { type JestData, obsoleteSnapshots, usesTsJest } from '../data.ts';
import { Declarations, fullNameOf, testsIn } from './declarations.ts';
import { type FileParts, FileRun } from './file-run.ts';
import { setUp } from './global-setup.ts';
import { circusDispatcher, JestInternals, onSuiteRetries } from './internals.ts';
import { type Sandbox, Sandboxes } from './sandbox.ts';
import { openSnapshots, saveSnapshots, updateModeOf } from './snapshots.ts';
import { StrayErrors } from './stray-errors.ts';

const HAS_SET_UP = 'TAPFRAME_JEST_SET_UP';

export function startJest(first: JestData, host: AdapterHost): RuntimeAdapter {
  const jest = new JestInternals(first);
  let sandboxes: Sandboxes | undefined;
  let sandbox: Sandbox | undefined;
  let parts: FileParts | undefined;
  let hasLoadEnded = false;
  let strays: StrayErrors | undefined;
  /** Taken before the environment's teardown. */
  let counts: object | undefined;

  const release = (): Promise<void> | undefined => {
    const closing = sandbox?.close();
    sandbox = parts = strays = counts = undefined;
    // Only Jest's own Node environment is still open here, and its teardown cannot fail.
    return closing?.catch(() => {});
  };

  return {
    rules: {
      runsAllAfterHooks: true,
      takeStrayError: (error, origin) => strays?.take(error, origin) ?? false,
    },
    setUp() {
      setVariables(first, { [HAS_SET_UP]: '1' });
      return setUp(first, jest);
    },
    async load(file) {
      hasLoadEnded = false;
      await release();
      const data = file.job.adapterData as JestData;
      setVariables(data, { JEST_WORKER_ID: String(host.slot) });
      strays = new StrayErrors(file, data.installation.major);
      await file.steps.preload();
      sandboxes ??= new Sandboxes(jest, host);
      sandbox = await sandboxes.open(file, data);
      try {
        parts = await prepare(data, jest, sandbox, file);
        await declare(parts);
      } finally {
        hasLoadEnded = true;
      }
    },
    beforeTests: async () => void (await parts?.dispatch?.({ name: 'run_start' })),
    saveSnapshots() {
      if (!parts) return;
      const { snapshots, declarations, data, file } = parts;
      const updates = updateModeOf(data.globalConfig, file.job.engine.snapshots) === 'all';
      const obsolete = saveSnapshots(snapshots, testsIn(declarations.root));
      file.savedSnapshots(snapshots.added + snapshots.updated, updates ? obsolete.length : 0);
      if (obsolete.length > 0 && !updates) file.fail('snapshots', obsoleteSnapshots(obsolete));
    },
    async afterFile(file) {
      strays?.finish();
      if (sandbox?.countsWithV8 && parts) {
        await sandbox.runtime.stopCollectingV8Coverage();
        counts = { v8Coverage: sandbox.runtime.getAllV8CoverageInfoCopy() };
      } else counts = instrumentedCounts(sandbox);
      if (parts?.dispatch)
        for (const name of ['run_finish', 'teardown'] as const) await parts.dispatch({ name });
      for (const error of parts?.circusErrors ?? []) file.blame(error, 'from the environment');
      checkExitCode(file);
      if (!sandbox || !strays) return;
      sandbox.isOver = true;
      if (!sandbox.isPlainNode) {
        strays.isTornDown = true;
        return sandbox.close().catch((error) => file.blame(error, 'tearing down the environment'));
      }
      // Jest ignores leftover timers, so they are common. They get the usual warning, and do not cost the worker.
      const left = sandbox.timers.windDown(({ dueIn, repeats }) => dueIn < LEAK_GRACE * (repeats ? 0.9 : 1));
      if (left > 0) file.warn(leakWarning(file.shownPath, Array(left).fill('Timeout')));
      // Leftover work has to find Node's own functions.
      sandbox.runtime.restoreAllMocks();
    },
    takeCoverage: () => counts ?? instrumentedCounts(sandbox),
    reset() {
      void release();
      // A load that has ended leaves nothing outside its context.
      return hasLoadEnded;
    },
  };
}

/** It becomes Jest's own exit code whenever Jest runs the file in its main process, as it does on a small machine. */
function checkExitCode(file: TestFileHandle): void {
  if (!process.exitCode) return;
  const { runsInBand } = file.job.adapterData as JestData;
  const message =
    `${file.shownPath} leaves process.exitCode at ${process.exitCode}, which fails Jest when it runs in band.\n` +
    'Reset it after the test that sets it.';
  process.exitCode = undefined;
  if (runsInBand) file.blame(new UsageError(message));
  else file.warn(message);
}

function instrumentedCounts(sandbox: Sandbox | undefined): object {
  return { coverage: sandbox?.environment.global?.__coverage__ };
}

function setVariables({ variables, config }: JestData, more: Record<string, string>): void {
  // A global setup has passed these on to the workers already, and may have changed them.
  if (!process.env[HAS_SET_UP]) Object.assign(process.env, variables);
  // ts-jest would set this, if it were loaded.
  Object.assign(process.env, usesTsJest(config) && { TS_JEST: '1' }, more);
}

/** Everything up to `setupFilesAfterEnv`. */
async function prepare(
  data: JestData,
  jest: JestInternals,
  sandbox: Sandbox,
  file: TestFileHandle,
): Promise<FileParts> {
  const { config, globalConfig } = data;
  const { environment, runtime } = sandbox;
  await runSetupFiles(sandbox, config.setupFiles, true);
  await environment.setup();
  if (sandbox.countsWithV8) await persistently(() => runtime.collectV8Coverage());

  const declarations = new Declarations(jest);
  const expect = sandbox.loadExpect();
  const globals = { ...declarations.globals(), expect };
  runtime.setGlobalsForRuntime(globals as never);
  if (config.injectGlobals) Object.assign(environment.global, globals);
  onSuiteRetries(environment.global, (retries) => {
    declarations.current.retries = retries;
    file.warn(
      'jest.retryTimes() with entireDescribe tries only the failed tests again, and not their whole suite.',
    );
  });
  const circusErrors: unknown[] = [];
  const dispatch = circusDispatcher(environment, declarations.root, circusErrors);
  await dispatch?.({ name: 'setup', runtimeGlobals: globals, parentProcess: process });

  const snapshots = await openSnapshots(data, jest, sandbox, file.job.engine.snapshots);
  expect.setState({
    expand: globalConfig.expand,
    snapshotState: snapshots,
    testPath: sandbox.path,
  } as object);
  const { enableGlobally, legacyFakeTimers } = config.fakeTimers;
  if (enableGlobally)
    (legacyFakeTimers ? environment.fakeTimers : environment.fakeTimersModern)?.useFakeTimers();
  return { data, jest, file, sandbox, declarations, expect, snapshots, dispatch, circusErrors };
}

async function declare(parts: FileParts): Promise<void> {
  const { data, sandbox, file, declarations } = parts;
  await runSetupFiles(sandbox, data.config.setupFilesAfterEnv, data.installation.major >= 30);
  await sandbox.evaluate(sandbox.path);
  if (testsIn(declarations.root).length === 0) {
    throw new UsageError(
      `${file.shownPath} declares no tests.\nAdd a test(). If it is a helper, list it under Jest's "testPathIgnorePatterns".`,
    );
  }
  new FileRun(parts).declareIn(file.collection.root);
  const { focused } = declarations;
  if (focused && file.job.engine.forbidOnly) {
    const message = `"${fullNameOf(focused)}" is marked only, which skips other tests, and this is a CI run.\nRemove the mark.`;
    file.warn(message, focused.location);
  }
}

/** With `callsExports`, a file may export a function to wait for. */
async function runSetupFiles(sandbox: Sandbox, paths: string[], callsExports: boolean): Promise<void> {
  for (const path of paths) {
    const { exports } = await sandbox.evaluate(path);
    if (callsExports && typeof exports === 'function') await exports();
  }
}
