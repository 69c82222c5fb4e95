// What is red, how it is counted, and the exit code for it. The engine, the pool and the ledger all ask here.
import type { Policy, RunEnd, RunTally, TestEnd } from './events.ts';
import { plural } from './names.ts';
import type { Attempt, Counts, Problem, Status, TestResult } from './results.ts';

const FLAKY = 'Flaky: it passed on attempt';

export function isRed(status: Status): boolean {
  return status === 'failed' || status === 'error';
}

export function isFlaky(result: TestResult): boolean {
  return result.status === 'passed' && result.failedAttempts !== undefined;
}

/** The first problem decides, so that a failing teardown never hides a failed check. */
export function statusOf(problems: Problem[] | undefined): 'passed' | 'failed' | 'error' {
  const first = problems?.[0];
  if (first === undefined) return 'passed';
  return first.kind === 'failure' ? 'failed' : 'error';
}

/** The verdict. Whatever else can spoil a run has become a red case by the time this is asked. */
export function isGreen(counts: Counts): boolean {
  return counts.passed + counts.skipped + counts.todo === counts.total;
}

/** Whether a red attempt is followed by another. `attempt` counts from 1. */
export function mayRetry(attempt: number, retries: number): boolean {
  return attempt <= retries;
}

/** Whether a test ends red, from its last attempt's status and whether one before it failed. */
export function failsRun(status: Status, failedBefore: boolean, policy: Policy): boolean {
  if (isRed(status)) return true;
  return failedBefore && (status === 'skipped' || (status === 'passed' && policy.failOnFlaky === true));
}

export function resultFailsRun({ status, failedAttempts }: TestEnd, policy: Policy): boolean {
  return failsRun(status, failedAttempts !== undefined, policy);
}

/** Adds earlier attempts to a result. A retry that was skipped or never ran does not undo their failure. */
export function withFailedAttempts(result: TestEnd, earlier: Attempt[]): TestEnd {
  const failedAttempts = [...earlier, ...(result.failedAttempts ?? [])];
  if (failedAttempts.length === 0) return result;
  if (result.status !== 'skipped') return { ...result, failedAttempts };
  const failure = failedAttempts.pop() as Attempt;
  const { reason: _, ...rest } = result;
  const status = statusOf(failure.problems);
  return { ...rest, ...failure, status, ...(failedAttempts.length > 0 && { failedAttempts }) };
}

/** Of a test's own subtests: how many are red, and whether a quarantine has excused any. */
export interface SubtestTally {
  red: number;
  excused: boolean;
}

/** The result as reports give it. */
export function applyPolicy(result: TestEnd, policy: Policy, subtests: SubtestTally | undefined): TestEnd {
  const redSubtests = subtests?.red ?? 0;
  if (subtests?.excused && redSubtests === 0 && result.container) {
    const { problems: _, ...rest } = result;
    return { ...rest, status: 'passed' };
  }
  if (redSubtests > 0 && !result.problems) {
    const message = `${redSubtests} of its ${plural(result.subtests ?? redSubtests, 'subtest')} failed.`;
    return { ...result, status: 'failed', container: true, problems: [{ kind: 'failure', message }] };
  }
  if (!isFlaky(result) || !resultFailsRun(result, policy)) return result;
  const attempt = (result.failedAttempts?.length ?? 0) + 1;
  const message = `${FLAKY} ${attempt}, and --fail-on-flaky is set.`;
  return { ...result, status: 'failed', problems: [{ kind: 'failure', message }] };
}

/** Whether it is red only because of --fail-on-flaky. */
function failedAsFlaky({ failedAttempts, problems }: TestResult): boolean {
  return failedAttempts !== undefined && problems?.[0]?.message.startsWith(FLAKY) === true;
}

/** A result as `TestHistory.recent` writes it. A failure in quarantine is still a failure there. */
export function letterOf(result: TestResult): 'p' | 'f' | 'k' | 's' {
  const { status, quarantined, repeats } = result;
  if (status === 'passed') return isFlaky(result) ? 'k' : 'p';
  if (!isRed(status) && !quarantined) return 's';
  return failedAsFlaky(result) || (repeats && repeats.failed < repeats.runs) ? 'k' : 'f';
}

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
  if (result.reused) counts.reused = (counts.reused ?? 0) + 1;
  if (!result.quarantined) return;
  const key = result.status === 'passed' ? 'passedInQuarantine' : 'quarantined';
  counts[key] = (counts[key] ?? 0) + 1;
}

export function reportedOf({ passed, failed, errors, flaky }: Counts): NonNullable<RunTally['reported']> {
  return { passed, failed: failed + errors, flaky };
}

export const EXIT = { passed: 0, failed: 1, usage: 2, empty: 3, SIGINT: 130, SIGTERM: 143 } as const;

export type StopSignal = 'SIGINT' | 'SIGTERM';

/** The exit code for a run's verdict. `signal` is the one that stopped this process, if any. */
export function exitCodeOf(end: RunEnd, signal?: StopSignal): number {
  if (end.ok) return EXIT.passed;
  if (signal) return EXIT[signal];
  if (end.faults.includes('report') || end.faults.includes('input')) return EXIT.usage;
  return end.faults.includes('empty') && end.counts.total === 1 ? EXIT.empty : EXIT.failed;
}
