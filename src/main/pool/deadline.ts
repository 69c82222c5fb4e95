import { elapsed } from '../../core/unpatched/builtins.ts';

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
