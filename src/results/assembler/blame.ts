// Who is told what when a process dies under several tasks.
import { shortList } from '../../core/model/names.ts';
import type { Problem } from '../../core/model/results.ts';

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
export function shareBlame<Task extends AbortedTask>(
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
