import { EXIT, type StopSignal } from '../../core/model/policy.ts';
import { elapsed } from '../../core/unpatched/builtins.ts';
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

/** `interruption` is aborted, and `signal` set, at the first SIGINT or SIGTERM. */
export function interruptOnSignal(): { interruption: AbortController; signal?: StopSignal } {
  const stop: ReturnType<typeof interruptOnSignal> = { interruption: new AbortController() };
  onStopSignal((signal) => {
    stop.signal = signal;
    stop.interruption.abort(`Interrupted by ${signal}.`);
  });
  return stop;
}
