// What a test's past says about its result.
import type { TestEnd } from '../../core/model/events.ts';
import type { FailureRate, TestHistory } from '../../core/model/results.ts';
import { failingSince, type History, type Letter, type PastTest } from './history.ts';

/** So many failures in a row are no longer put down to chance. */
const STEADY_FAILURES = 3;
const DURATIONS_COMPARED = 10;
/** A test is much slower at this multiple of its slowest recent pass, and at least so many milliseconds more. */
const SLOWER = { factor: 2, by: 100 };

/** Only the runs in which it ran. */
export function verdictsOf(results: string): string {
  return results.replace(/[^pfk]/g, '');
}

/** Undefined unless it has passed on a retry, or recovered twice: once is a fault and its fix. */
export function flakyRate(results: string): FailureRate | undefined {
  const verdicts = verdictsOf(results);
  if (!/k|fp.*fp/.test(verdicts)) return undefined;
  return { failed: verdicts.replaceAll('p', '').length, runs: verdicts.length };
}

export function compare(
  result: TestEnd,
  letter: Letter,
  past: PastTest | undefined,
  history: History,
): TestHistory {
  const recent = past?.results.replace(/[-x]/g, '') ?? '';
  const failed = letter !== 's' && result.status !== 'passed';
  if (!past) return failed ? { recent, state: 'new' } : { recent };
  const rate = flakyRate(past.results);
  const since = failingSince(history, past);
  const byChance = rate && !verdictsOf(recent).endsWith('f'.repeat(STEADY_FAILURES - 1));
  if (failed && byChance) return { recent, state: 'flaky', rate };
  if (failed) return since === undefined ? { recent, state: 'new' } : { recent, state: 'failing', ...since };
  if (letter === 'k' && rate) return { recent, state: 'flaky', rate };
  if (letter !== 'p') return { recent };
  if (since !== undefined && !byChance) return { recent, state: 'fixed' };
  const usual = usualIfSlower(result.duration, past);
  return usual === undefined ? { recent } : { recent, state: 'slower', usual };
}

function usualIfSlower(duration: number, { results, durations }: PastTest): number | undefined {
  if (duration < SLOWER.by) return undefined;
  const passes = durations.filter((_, at) => results[at] === 'p').slice(-DURATIONS_COMPARED);
  const slowest = passes.sort((a, b) => a - b).at(-1);
  if (slowest === undefined || duration < Math.max(slowest * SLOWER.factor, slowest + SLOWER.by))
    return undefined;
  return passes[Math.floor(passes.length / 2)];
}
