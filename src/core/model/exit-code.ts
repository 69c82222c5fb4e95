import type { RunEnd } from './events.ts';

export const EXIT = { passed: 0, failed: 1, usage: 2, empty: 3, SIGINT: 130, SIGTERM: 143 } as const;

export type StopSignal = 'SIGINT' | 'SIGTERM';

/** The exit code for a run's verdict. `signal` is the one that stopped this process, if any. */
export function exitCodeOf(end: RunEnd, signal?: StopSignal): number {
  if (end.ok) return EXIT.passed;
  if (signal) return EXIT[signal];
  if (end.faults.includes('report') || end.faults.includes('input')) return EXIT.usage;
  return end.faults.includes('empty') && end.counts.total === 1 ? EXIT.empty : EXIT.failed;
}
