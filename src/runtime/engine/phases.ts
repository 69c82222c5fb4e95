// The parts of a file that are no test: its load, and its suites' hooks.
import type { Hook } from '../../api/frames/nodes.ts';
import { type NonTestPhase, notRun, type Outcome } from '../../core/protocol/engine-messages.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { Context } from './context.ts';
import type { FileSession } from './file-session.ts';
import { Recorder } from './recorder.ts';
import { nextTurn, runCleanups, runStep, type StepResult } from './step.ts';

/** What a `beforeAll` or `afterAll` hook needs to know of its suite. */
export interface HookedSuite extends Required<Pick<NonTestPhase, 'blocks'>> {
  path: string[];
  timeout: number;
  /** Whether tests outside the suite may be running. */
  concurrent?: boolean;
}

/** Runs `steps` as a phase, which gets a red case of its own if they fail. Gives what they give. */
export async function runPhase<Result>(
  session: FileSession,
  phase: NonTestPhase,
  timeout: number,
  steps: (recorder: Recorder) => Result,
  concurrent?: boolean,
): Promise<Awaited<Result>> {
  const id = session.newId();
  const { name, suite, location, blocks } = phase;
  session.send({ type: 'phase-start', id, phase, time: wallClock(), timeout });
  const subject = { id, name, suite, location, concurrent, recordsPasses: false };
  const recorder = new Recorder(session, { ...subject, isRunningTests: blocks !== undefined });
  const result = await steps(recorder);
  recorder.checkUnawaited();
  await nextTurn();
  session.red ||= recorder.firstProblem !== undefined;
  recorder.end({ type: 'phase-end', id });
  return result;
}

/** A phase of one step outside any suite, such as a load. */
export function runFilePhase(
  session: FileSession,
  name: string,
  timeout: number,
  action: () => unknown,
): Promise<StepResult> {
  return runPhase(session, { name, suite: [] }, timeout, (recorder) =>
    runStep(recorder, { phase: name, timeout, action }),
  );
}

/** Gives the outcome for the suite's tests if the hook keeps them from running. */
export async function runSuiteHook(
  session: FileSession,
  { path, blocks, concurrent, timeout: usual }: HookedSuite,
  name: 'beforeAll' | 'afterAll',
  { body, location, timeout = usual }: Hook,
  cleanups: (() => unknown)[],
): Promise<Outcome | undefined> {
  const steps = async (recorder: Recorder): Promise<Recorder> => {
    const t = new Context(recorder, cleanups);
    await runStep(recorder, { phase: name, timeout, location, action: () => body(t) });
    return recorder;
  };
  const recorder = await runPhase(
    session,
    { name, suite: path, location, blocks },
    timeout,
    steps,
    concurrent,
  );
  if (recorder.firstProblem) return notRun(`${name} failed`);
  return recorder.skipped && { status: 'skipped', reason: recorder.skipped.reason };
}

/** Runs what a suite's hooks deferred. */
export async function runSuiteCleanups(
  session: FileSession,
  { path, blocks, timeout }: HookedSuite,
  cleanups: (() => unknown)[],
): Promise<void> {
  if (cleanups.length === 0) return;
  await runPhase(session, { name: 'defer', suite: path, blocks }, 0, (recorder) =>
    runCleanups(recorder, cleanups, timeout),
  );
}
