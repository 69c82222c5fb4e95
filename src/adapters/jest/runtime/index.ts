// A worker's way through a test file, in the order in which Jest sets one up.
import { UsageError } from '../../../core/model/usage-error.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import { leakWarning } from '../../../runtime/engine/leaks.ts';
import type { AdapterHost, Dialect, LoadingFile } from '../../kit/runtime/adapter.ts';
import type { Foreign, JestData } from '../data.ts';
import { Declarations, fullNameOf, testsIn } from './declarations.ts';
import { type FileParts, FileRun } from './file-run.ts';
import { setUp } from './global-setup.ts';
import { JestPackages } from './internals.ts';
import { type Sandbox, Sandboxes } from './sandbox.ts';
import { Snapshots } from './snapshots.ts';
import { StrayErrors } from './stray-errors.ts';
import { checksTypes } from './transformers.ts';

const HAS_SET_UP = 'TAPFRAME_JEST_SET_UP';

export function startDialect(first: JestData, host: AdapterHost): Dialect {
  const packages = new JestPackages(first);
  let sandboxes: Sandboxes | undefined;
  let sandbox: Sandbox | undefined;
  let parts: FileParts | undefined;
  let hasLoadEnded = false;
  let strays: StrayErrors | undefined;

  const release = (): Promise<void> | undefined => {
    const closing = sandbox?.close();
    sandbox = parts = strays = undefined;
    // Only Jest's own Node environment is still open here, and its teardown cannot fail.
    return closing?.catch(() => {});
  };

  return {
    rules: {
      runsAllAfterHooks: true,
      takeStrayError: (error, origin, owner) => strays?.take(error, origin, owner) ?? false,
    },
    setUp() {
      setVariables(first, { [HAS_SET_UP]: '1' });
      return setUp(first, packages);
    },
    async load(file) {
      hasLoadEnded = false;
      await release();
      const data = file.adapterData as JestData;
      setVariables(data, { JEST_WORKER_ID: String(host.slot) });
      strays = new StrayErrors(file.session, data.installation.major);
      await file.preload();
      sandboxes ??= new Sandboxes(packages, host);
      sandbox = await sandboxes.open(file, data);
      try {
        parts = await prepare(data, packages, sandbox, file);
        await declare(parts, file);
      } finally {
        hasLoadEnded = true;
      }
    },
    async beforeTests() {
      await parts?.tell?.({ name: 'run_start' });
      return undefined;
    },
    saveSnapshots: () => parts?.snapshots.save(testsIn(parts.declarations.root)),
    async afterFile(session) {
      strays?.finish();
      if (parts?.tell) for (const name of ['run_finish', 'teardown']) await parts.tell({ name });
      if (!sandbox || !strays) return;
      const left = sandbox.isPlainNode ? (sandbox.timers?.windDown() ?? []) : [];
      if (left.length > 0) session.send({ type: 'warning', warning: leakWarning(session.file, left) });
      // Leftover work has to find Node's own functions.
      if (sandbox.isPlainNode) return sandbox.runtime.restoreAllMocks();
      strays.isTornDown = true;
      await sandbox.close().catch((error) => session.blame(error, 'tearing down the environment'));
    },
    recoversFromLoad: () => hasLoadEnded,
    reset: () => void release(),
  };
}

function setVariables({ variables, config }: JestData, more: Record<string, string>): void {
  // A global setup has passed these on to the workers already, and may have changed them.
  if (!process.env[HAS_SET_UP]) Object.assign(process.env, variables);
  // ts-jest would set this, if it were loaded.
  Object.assign(process.env, checksTypes(config) && { TS_JEST: '1' }, more);
}

/** Everything up to `setupFilesAfterEnv`. */
async function prepare(
  data: JestData,
  packages: JestPackages,
  sandbox: Sandbox,
  { session }: LoadingFile,
): Promise<FileParts> {
  const { config, globalConfig } = data;
  const { environment, runtime } = sandbox;
  await runSetupFiles(sandbox, config.setupFiles, true);
  await environment.setup();

  const declarations = new Declarations(packages);
  const expect = sandbox.internal('@jest/expect').jestExpect;
  const globals = { ...declarations.globals(), expect };
  runtime.setGlobalsForRuntime(globals);
  if (config.injectGlobals) Object.assign(environment.global, globals);
  environment.global[Symbol.for('RETRY_TIMES_SETTER')] = ({ numRetries }: Foreign): void => {
    declarations.current.retries = Number(numRetries);
    warn(
      session,
      'jest.retryTimes() with entireDescribe tries only the failed tests again, and not their whole suite.',
    );
  };
  const state = { rootDescribeBlock: declarations.root, currentlyRunningTest: null, unhandledErrors: [] };
  const tell = environment.handleTestEvent
    ? (event: Foreign): unknown => {
        if (event.name === 'test_start') state.currentlyRunningTest = event.test;
        if (event.name === 'test_done') state.currentlyRunningTest = null;
        return environment.handleTestEvent(event, state);
      }
    : undefined;
  await tell?.({ name: 'setup', runtimeGlobals: globals, parentProcess: process });

  const snapshots = await Snapshots.open(data, sandbox, session.settings.snapshots);
  expect.setState({ expand: globalConfig.expand, snapshotState: snapshots.state, testPath: sandbox.path });
  const { enableGlobally, legacyFakeTimers } = config.fakeTimers;
  if (enableGlobally)
    (legacyFakeTimers ? environment.fakeTimers : environment.fakeTimersModern).useFakeTimers();
  return { data, packages, session, sandbox, declarations, expect, snapshots, tell };
}

async function declare(parts: FileParts, { collection }: LoadingFile): Promise<void> {
  const { data, sandbox, session, declarations } = parts;
  await runSetupFiles(sandbox, data.config.setupFilesAfterEnv, data.installation.major >= 30);
  await sandbox.evaluate(sandbox.path);
  if (testsIn(declarations.root).length === 0) {
    throw new UsageError(
      `${session.file} declares no tests.\nAdd a test(). If it is a helper, list it under Jest's "testPathIgnorePatterns".`,
    );
  }
  new FileRun(parts).declareIn(collection.root);
  const { focused } = declarations;
  if (focused && session.settings.forbidOnly) {
    const message = `"${fullNameOf(focused)}" is marked only, which skips other tests, and this is a CI run.\nRemove the mark.`;
    session.send({ type: 'warning', warning: { kind: 'failure', message, location: focused.location } });
  }
}

/** With `callsExports`, a file may export a function to wait for. */
async function runSetupFiles(sandbox: Sandbox, paths: string[], callsExports: boolean): Promise<void> {
  for (const path of paths) {
    const { exports } = await sandbox.evaluate(path);
    if (callsExports && typeof exports === 'function') await exports();
  }
}

function warn(session: FileSession, message: string): void {
  session.send({ type: 'warning', warning: { kind: 'failure', message } });
}
