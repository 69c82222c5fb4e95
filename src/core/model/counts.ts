import { isFlaky } from './policy.ts';
import type { Attempt, Counts, TestResult } from './results.ts';

export function emptyCounts(): Counts {
  return { total: 0, passed: 0, failed: 0, errors: 0, skipped: 0, todo: 0, flaky: 0, warnings: 0 };
}

/** Includes the warnings that were dropped at the limit. */
export function warningCount(attempt: Attempt): number {
  return (attempt.warnings?.length ?? 0) + (attempt.omitted?.warnings ?? 0);
}

export function countResult(counts: Counts, result: TestResult): void {
  counts.warnings += warningCount(result);
  if (result.container) return;
  counts.total++;
  counts[result.status === 'error' ? 'errors' : result.status]++;
  if (isFlaky(result)) counts.flaky++;
  if (!result.quarantined) return;
  const key = result.status === 'passed' ? 'passedInQuarantine' : 'quarantined';
  counts[key] = (counts[key] ?? 0) + 1;
}
