import type { FrameNode, Hook } from '../../api/frames/nodes.ts';
import { failsRun, isRed, mayRetry } from '../../core/model/policy.ts';
import type { Outcome } from '../../core/protocol/engine-messages.ts';
import { elapsed, NativePromise, setImmediate, since, wallClock } from '../../core/unpatched/builtins.ts';
import { Context } from './context.ts';
import type { FileSession } from './file-session.ts';
import { lineage, type PlannedSuite, type PlannedTest } from './planned.ts';
import { Recorder } from './recorder.ts';
import { announceStep, runCleanups, runStep } from './step.ts';
import type { Step } from './step-clock.ts';
import { Subtests, type TestEnding } from './subtests.ts';

/** For a runner whose tests have a life cycle of their own: replaces the body and the `each` hooks. */
export interface TestDriver<Test = Recorder> {
  /** Runs the steps of one attempt. */
  run(test: Test, timeout: number): Promise<void>;
  /** The attempt's outcome, given what it would be for any other test. Undefined is a pass. */
  outcome(usual: Outcome | undefined): Outcome | undefined;
}

export const testDrivers: WeakMap<FrameNode, TestDriver> = new WeakMap();

/**
 * Runs a test with its retries, and then calls `done`. `attempt` starts above 1 when earlier ones died with
 * their process. A synchronous test costs no promise here, since AsyncLocalStorage makes promises slow on Node 20.
 */
export function runTest(
  session: FileSession,
  test: PlannedTest,
  attempt: number,
  done: (ending: TestEnding) => void,
  parent?: Recorder,
): void {
  const { id, name, frame, options } = test;
  const { timeout, fails } = options;
  session.send({ type: 'test-start', id, time: wallClock(), timeout });
  const started = elapsed();
  const recorder: Recorder = new Recorder(session, {
    id,
    name,
    suite: test.path,
    location: frame.location,
    isRunningTests: true,
    recordsPasses: options.logLevel === 'info',
    concurrent: options.concurrency > 1,
    frame,
    fails: fails || parent?.subject.fails,
    parent,
    createSubtests: () =>
      new Subtests(test, recorder, (subtest, ended) => runTest(session, subtest, 1, ended, recorder)),
  });
  const cleanups: (() => unknown)[] = [];
  const t = new Context(recorder, cleanups, test.params, test.iteration, attempt);
  const body: Step = { phase: '', timeout, action: () => frame.body?.call(undefined, t) };
  let duration = 0;

  const cleanUp = (): void => {
    if (recorder.subtests?.pending) {
      void recorder.subtests.pending.then(cleanUp);
      return;
    }
    recorder.checkUnawaited();
    if (cleanups.length > 0) void runCleanups(recorder, cleanups, timeout).then(cleanUp);
    else {
      duration = since(started);
      recorder.phase = '';
      // Node reports unhandled rejections before this fires, while the test can still be blamed.
      setImmediate(conclude);
    }
  };
  const conclude = (): void => {
    if (cleanups.length > 0 || recorder.subtests?.pending) {
      cleanUp();
      return;
    }
    const ending = endAttempt(recorder, test, attempt, duration);
    if (ending) done(ending);
    else runTest(session, test, attempt + 1, done, parent);
  };

  let running: unknown;
  const driver = testDrivers.get(frame);
  if (frame.mistake) recorder.blame(frame.mistake.error);
  else if (driver) running = driver.run(recorder, timeout);
  else if (frame.options.setup || frame.options.teardown || hasEachHooks(test.suite)) {
    running = runWithFixtures(recorder, test, t, body);
  } else running = runStep(recorder, body);
  if (running instanceof NativePromise) void running.then(cleanUp);
  else cleanUp();
}

/** Undefined if the test has to be tried again. */
function endAttempt(
  recorder: Recorder,
  test: PlannedTest,
  attempt: number,
  duration: number,
): TestEnding | undefined {
  const { session, id } = recorder;
  const driver = testDrivers.get(test.frame);
  const outcome = driver ? driver.outcome(outcomeOf(recorder, test)) : outcomeOf(recorder, test);
  const last = outcome?.status ?? 'passed';
  if (isRed(last) && mayRetry(attempt, recorder.retries ?? test.options.retries) && !test.frame.mistake) {
    recorder.end({ type: 'test-retry', id, duration });
    return undefined;
  }
  const failedBefore = attempt > 1 || recorder.subtests?.anyFailedBefore === true;
  const status = last === 'skipped' && failsRun(last, attempt > 1, {}) ? 'failed' : last;
  // A subtest's failure is not final before its parent's is.
  if (recorder.depth === 0) session.red ||= failsRun(status, failedBefore, session.settings.policy);
  recorder.end({ type: 'test-end', id, duration, outcome });
  return { status, failedBefore, hasUnexpectedError: recorder.hasUnexpectedError };
}

function hasEachHooks(suite: PlannedSuite | undefined): boolean {
  if (!suite) return false;
  return (
    suite.node.hooks.beforeEach.length + suite.node.hooks.afterEach.length > 0 || hasEachHooks(suite.parent)
  );
}

async function runWithFixtures(recorder: Recorder, test: PlannedTest, t: Context, body: Step): Promise<void> {
  const { setup, teardown } = test.frame.options;
  const { timeout } = test.options;
  const runHook = (phase: string, hook: Hook): ReturnType<typeof runStep> =>
    announceStep(recorder, {
      phase,
      timeout: hook.timeout ?? timeout,
      location: hook.location,
      action: () => hook.body.call(undefined, t),
    });
  const mayGoOn = (): boolean => !recorder.firstProblem && !recorder.skipped;

  // Innermost first. A suite whose beforeEach hooks began also gets its afterEach hooks.
  const entered: PlannedSuite[] = [];
  for (const suite of lineage(test.suite)) {
    if (mayGoOn() || recorder.session.rules.runsAllAfterHooks) entered.unshift(suite);
    for (const hook of suite.node.hooks.beforeEach) if (mayGoOn()) await runHook('beforeEach', hook);
  }
  if (mayGoOn() && setup) {
    t.fixture = (await announceStep(recorder, { phase: 'setup', timeout, action: () => setup(t) }))?.[0];
  }
  if (mayGoOn()) {
    await announceStep(recorder, body);
    while (recorder.subtests?.pending) await recorder.subtests.pending;
    recorder.checkUnawaited();
    if (teardown)
      await announceStep(recorder, { phase: 'teardown', timeout, action: () => teardown(t.fixture, t) });
  }
  for (const suite of entered)
    for (const hook of suite.node.hooks.afterEach) await runHook('afterEach', hook);
}

/** Undefined for a plain pass. */
function outcomeOf(recorder: Recorder, { options, frame }: PlannedTest): Outcome | undefined {
  if (recorder.firstProblem || recorder.subtests?.anyRed) {
    if (options.fails && !recorder.hasUnexpectedError) return { status: 'todo', expectedFailure: true };
    return { status: recorder.firstProblem === 'error' ? 'error' : 'failed' };
  }
  if (recorder.skipped) return { status: 'skipped', reason: recorder.skipped.reason };
  if (!options.fails) return undefined;
  const message = 'It is marked as fails, but it passed.\nRemove the mark if what it tests is fixed.';
  recorder.fail(() => ({ kind: 'failure', message, location: frame.location }));
  return { status: 'failed' };
}
