import { EXIT, type StopSignal } from '../../core/model/policy.ts';
import { elapsed, LONGEST_TIMER } from '../../core/unpatched/builtins.ts';
import { killAllGroups } from '../pool/reaper.ts';

/** npm passes on a signal that the terminal has sent to the whole group already. */
const SAME_SIGNAL_WITHIN = 500;

/** Calls `stop` at the first SIGINT or SIGTERM, and ends the process at the next. */
export function onStopSignal(stop: (signal: StopSignal) => void): void {
  let firstAt: number | undefined;
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.on(signal, () => {
      if (firstAt === undefined) {
        stop(signal);
        firstAt = elapsed();
      } else if (elapsed() - firstAt > SAME_SIGNAL_WITHIN) {
        killAllGroups();
        process.exit(EXIT[signal]);
      }
    });
  }
}

/** `interruption` is aborted, and `signal` set, at the first SIGINT or SIGTERM. It is also aborted after `runTimeout`. */
export function interruptOnSignal(runTimeout?: number): {
  interruption: AbortController;
  signal?: StopSignal;
} {
  const stop: ReturnType<typeof interruptOnSignal> = { interruption: new AbortController() };
  onStopSignal((signal) => {
    stop.signal = signal;
    stop.interruption.abort(`Interrupted by ${signal}.`);
  });
  limitRun(stop.interruption, runTimeout, process.uptime() * 1000);
  return stop;
}

/** Applies --run-timeout, of which `spent` milliseconds are gone. */
export function limitRun(interruption: AbortController, runTimeout = 0, spent = 0): void {
  if (runTimeout === 0 || runTimeout > LONGEST_TIMER) return;
  const reason = `The run reached its --run-timeout of ${runTimeout} ms.\nIf it needs longer, raise that.`;
  setTimeout(() => interruption.abort(reason), Math.max(0, runTimeout - spent)).unref();
}
