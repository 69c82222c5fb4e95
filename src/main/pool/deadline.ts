import { RunningMap } from '../../core/model/running-map.ts';
import type { TaskId } from '../../core/protocol/engine-messages.ts';
import { elapsed, max } from '../../core/unpatched/builtins.ts';

const CHECK_INTERVAL = 100;

/** Calls `onMissed` once the reading of `elapsed` that `due` gives has passed. Polling lets that move for free. */
export function watchDeadline(due: () => number, onMissed: () => void): () => void {
  let stopped = false;
  const missed = (): boolean => !stopped && elapsed() >= due();
  const stop = (): void => {
    stopped = true;
    clearInterval(timer);
  };
  const timer = setInterval(() => {
    if (!missed()) return;
    // If this process was stalled, what moves the deadline may be waiting in a pipe. Read that first.
    setImmediate(() => {
      if (!missed()) return;
      stop();
      onMissed();
    });
  }, CHECK_INTERVAL);
  return stop;
}

/** A `timeout` of 0 means none. */
export function dueIn(timeout: number): number {
  return timeout > 0 ? elapsed() + timeout : Number.POSITIVE_INFINITY;
}

export interface RunningStep {
  /** Empty for a test's body. */
  step: string;
  timeout: number;
  /** A reading of `elapsed`. Undefined while its subtests run. */
  due: number | undefined;
  /** Whether it has had its chance to report a timeout that fell while another task held the event loop. */
  reprieved?: true;
}

/** What each of a worker's tasks is doing, which says how long the worker may stay silent. */
export class RunningSteps {
  readonly #steps = new RunningMap<TaskId, RunningStep>();
  #active: TaskId | undefined;

  begin(id: TaskId, step: string, timeout: number, spent = 0): void {
    this.#steps.set(id, {
      step,
      timeout,
      due: timeout > 0 ? elapsed() + timeout - spent : Number.POSITIVE_INFINITY,
    });
  }

  pause(id: TaskId): void {
    (this.#steps.get(id) as RunningStep).due = undefined;
  }

  end(id: TaskId): void {
    this.#steps.delete(id);
  }

  activate(id: TaskId | undefined): void {
    this.#active = id;
    const running = this.limiting;
    if (running?.due === undefined || running.reprieved || running.due > elapsed()) return;
    running.due = elapsed();
    running.reprieved = true;
  }

  /** The task whose code ran last, if that is known. */
  get culprit(): TaskId | undefined {
    if (this.#steps.size === 1) return this.#steps.entries()[0]?.[0];
    return this.#active !== undefined && this.#steps.get(this.#active) ? this.#active : undefined;
  }

  /**
   * The step whose timeout decides. A task may hold the event loop for all of its own time, however little
   * the others have. If nobody is known to hold it, the one with the most time left might.
   */
  get limiting(): RunningStep | undefined {
    const { culprit } = this;
    const active = culprit === undefined ? undefined : this.#steps.get(culprit);
    if (active?.due !== undefined) return active;
    let latest: RunningStep | undefined;
    for (const running of this.#steps.values())
      if (running.due !== undefined && running.due === max(running.due, latest?.due ?? 0)) latest = running;
    return latest;
  }
}
