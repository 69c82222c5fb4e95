// The parts of a file that are no test: its load, and its suites' hooks.
import type { Hook } from '../../api/frames/nodes.ts';
import { type NonTestPhase, notRun, type Outcome } from '../../core/protocol/engine-messages.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { Context } from './context.ts';
import type { FileSession } from './file-session.ts';
import { Recorder } from './recorder.ts';
import { nextTurn, runCleanups, runStep } from './step.ts';

/** What a `beforeAll` or `afterAll` hook needs to know of its suite. */
export interface HookedSuite extends Required<Pick<NonTestPhase, 'blocks'>> {
  path: string[];
  timeout: number;
  /** Whether tests outside the suite may be running. */
  concurrent?: boolean;
}

export function beginPhase(
  session: FileSession,
  phase: NonTestPhase,
  timeout: number,
  concurrent?: boolean,
): Recorder {
  const id = session.newId();
  const { name, suite, location, blocks } = phase;
  session.send({ type: 'phase-start', id, phase, time: wallClock(), timeout });
  const isRunningTests = blocks !== undefined;
  return new Recorder(session, {
    id,
    name,
    suite,
    location,
    isRunningTests,
    recordsPasses: false,
    concurrent,
  });
}

export async function endPhase(recorder: Recorder): Promise<void> {
  const { session, id } = recorder;
  recorder.checkUnawaited();
  await nextTurn();
  session.red ||= recorder.firstProblem !== undefined;
  recorder.end({ type: 'phase-end', id });
}

/** Gives the outcome for the suite's tests if the hook keeps them from running. */
export async function runSuiteHook(
  session: FileSession,
  { path, blocks, concurrent, timeout: usual }: HookedSuite,
  name: 'beforeAll' | 'afterAll',
  { body, location, timeout = usual }: Hook,
  cleanups: (() => unknown)[],
): Promise<Outcome | undefined> {
  const recorder = beginPhase(session, { name, suite: path, location, blocks }, timeout, concurrent);
  const t = new Context(recorder, cleanups);
  await runStep(recorder, { phase: name, timeout, location, action: () => body(t) });
  await endPhase(recorder);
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
  const recorder = beginPhase(session, { name: 'defer', suite: path, blocks }, 0);
  await runCleanups(recorder, cleanups, timeout);
  await endPhase(recorder);
}
