// Closes the tests and phases that an engine left open when it died, and shares out the blame.
import { shortList } from '../../core/model/names.ts';
import type { FaultCause, Problem } from '../../core/model/results.ts';
import {
  GLOBAL_SETUP,
  GLOBAL_TEARDOWN,
  LOADING,
  type NonTestPhase,
  notRun,
  type TaskId,
} from '../../core/protocol/engine-messages.ts';
import type { AttemptBuilder } from './attempt-builder.ts';
import type { TestRecord } from './test-record.ts';

export interface PhaseRecord {
  phase: NonTestPhase;
  running: AttemptBuilder;
}

/** Why an engine ended in the middle of a file. */
export interface Death {
  problem: Problem;
  cause: FaultCause;
  /** The task whose code ran last, if that is known. */
  culprit?: TaskId;
  /** Whether no engine follows, so that nothing is kept for a retry. */
  final?: boolean;
  /** Why the file needs its own runner, if that is what ended it. */
  handOver?: string;
  /** Where all files load together: the one that was loading. */
  loadingFile?: string;
}

/** The names of these cases say already where they went wrong. */
const UNNAMED_STEPS = ['', LOADING, GLOBAL_SETUP, GLOBAL_TEARDOWN];

/** `running` is in the order of starting. Each phase gets its problem, and is then left to `endPhase`. */
export function abortRunning(
  running: [TaskId, TestRecord | PhaseRecord][],
  { problem, cause, culprit, final }: Death,
  endPhase: (record: PhaseRecord, suspect: boolean | undefined) => void,
): void {
  const tasks = running.map(([id, record]) => ({
    id,
    record,
    label: 'phase' in record ? record.phase.name : `"${record.fullName}"`,
    hasRunningSubtest: running.some(([, other]) => 'parent' in other && other.parent === record),
  }));
  const blames = shareBlame(
    problem,
    tasks,
    tasks.find(({ id }) => id === culprit),
  );
  // Subtests end before their parents.
  for (const task of tasks.toReversed()) {
    const { record } = task;
    // Nobody is to blame for a signal.
    const blame = cause === 'interrupted' && blames.has(task) ? { problem, suspect: true } : blames.get(task);
    if (blame) addProblem(record, blame);
    if ('phase' in record) endPhase(record, blame?.suspect);
    else abortTest(record, final);
  }
}

function addProblem(record: TestRecord | PhaseRecord, { problem }: Blame): void {
  const running = record.running as AttemptBuilder;
  const location = problem.location ?? ('phase' in record ? record.phase : record).location;
  running.append('problems', {
    ...problem,
    location,
    ...(!UNNAMED_STEPS.includes(running.step) && { phase: running.step }),
  });
}

function abortTest(test: TestRecord, final: boolean | undefined): void {
  for (const subtest of test.openSubtests ?? []) subtest.end(notRun('its parent was cut short'), 0);
  if (!final && test.canResume) test.keepForRetry();
  else test.end({ status: test.running?.attempt.problems ? 'error' : 'failed' });
}

const NAMES_SHOWN = 5;

export interface AbortedTask {
  /** As a message calls it. */
  label: string;
  /** Whether it was only waiting for a subtest. */
  hasRunningSubtest: boolean;
}

export interface Blame {
  problem: Problem;
  /** False for a task that was only in the way. */
  suspect: boolean;
}

/**
 * The problem of each task that was running. `culprit` is the one whose code ran last, if that is known. A
 * parent that only waited gets none, since its subtest's fails it.
 */
function shareBlame<Task extends AbortedTask>(
  problem: Problem,
  tasks: Task[],
  culprit: Task | undefined,
): Map<Task, Blame> {
  const working = tasks.filter((task) => !task.hasRunningSubtest || task === culprit);
  return new Map(
    working.map((task): [Task, Blame] => {
      if (task === culprit || working.length === 1) return [task, { problem, suspect: true }];
      if (culprit) return [task, { problem: cutShort(culprit), suspect: false }];
      const others = working.filter((other) => other !== task);
      return [task, { problem: oneOfSeveral(problem, others), suspect: true }];
    }),
  );
}

function cutShort({ label }: AbortedTask): Problem {
  const message = `It was cut short: the process ended while ${label} was running beside it.\nSee that case for the cause.`;
  return { kind: 'error', message };
}

function oneOfSeveral(problem: Problem, others: AbortedTask[]): Problem {
  const labels = others.map(({ label }) => label);
  const doubt = `It overlapped with ${shortList(labels, NAMES_SHOWN)}, and none of them is known to be the cause.`;
  return { ...problem, message: `${problem.message}\n${doubt}` };
}
