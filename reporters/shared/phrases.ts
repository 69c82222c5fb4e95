// The words and numbers that the reports for people have in common.
import { RUN_GROUP, type RunEnd, type RunStart } from '../../src/core/model/events.ts';
import { fullName, plural, testId } from '../../src/core/model/names.ts';
import { isFlaky } from '../../src/core/model/policy.ts';
import { ratePhrase } from '../../src/core/model/problem-text.ts';
import type { Counts, TestInfo, TestResult } from '../../src/core/model/results.ts';
import { round } from '../../src/core/unpatched/builtins.ts';
import { changePhrase, reasonPhrases } from './change-phrases.ts';

/** Taken early, because a test may fake the clock. */
const NativeDate = Date;

export type Tone = 'good' | 'bad' | 'warn' | 'quiet';

/** Empty for 0, which stands for a duration that is not known. */
export function formatDuration(milliseconds: number): string {
  if (!(milliseconds > 0)) return '';
  if (milliseconds < 1) return '<1ms';
  if (milliseconds < 999.5) return `${round(milliseconds)}ms`;
  if (milliseconds < 59_995) return `${(milliseconds / 1000).toFixed(2)}s`;
  const seconds = round(milliseconds / 1000);
  return `${(seconds - (seconds % 60)) / 60}m ${seconds % 60}s`;
}

/** In UTC, so that a replay elsewhere reads the same. Empty for a time that is not known. */
export function formatTimestamp(time: number): string {
  return time > 0 && time < 8.64e15 ? new NativeDate(time).toISOString() : '';
}

export function formatTimeOfDay(time: number): string {
  return formatTimestamp(time).slice(-13);
}

/** The counts that are not zero, worst first. Flaky tests are named with the passed, which include them. */
export function countPhrases(counts: Counts): [text: string, tone: Tone][] {
  const { failed, errors, passed, flaky, skipped, todo, warnings, quarantined, passedInQuarantine } = counts;
  const phrases: [string, Tone][] = [];
  if (failed) phrases.push([`${failed} failed`, 'bad']);
  if (errors) phrases.push([plural(errors, 'error'), 'bad']);
  if (passed)
    phrases.push(flaky ? [`${passed} passed (${flaky} flaky)`, 'warn'] : [`${passed} passed`, 'good']);
  if (skipped) phrases.push([`${skipped} skipped`, 'quiet']);
  if (todo)
    phrases.push(
      quarantined ? [`${todo} todo (${quarantined} quarantined)`, 'warn'] : [`${todo} todo`, 'quiet'],
    );
  if (passedInQuarantine) phrases.push([`${passedInQuarantine} passed in quarantine`, 'quiet']);
  if (counts.reused) phrases.push([`${counts.reused} reused`, 'quiet']);
  if (warnings) phrases.push([plural(warnings, 'warning'), 'warn']);
  return phrases;
}

/** `skipped: reason` and the like; empty for a test that counts as run. */
export function skipPhrase({ status, reason, expectedFailure }: TestResult): string {
  if (status !== 'skipped' && status !== 'todo') return '';
  const word = expectedFailure ? 'expected failure' : status;
  return reason ? `${word}: ${reason}` : word;
}

/** A test's name behind its file's, if it has a file. */
export function titleOf(test: TestInfo): string {
  return test.file === RUN_GROUP ? fullName(test) : testId(test.file, test.suite, test.name);
}

/** `flaky: passed on attempt 2` or `3 attempts`; empty for a test that ran once. */
export function attemptsPhrase(result: TestResult): string {
  if (!result.failedAttempts) return '';
  const attempts = result.failedAttempts.length + 1;
  return isFlaky(result) ? `flaky: passed on attempt ${attempts}` : `${attempts} attempts`;
}

/** `failed 3 of 20 runs (15%)`; empty without --repeat. */
export function repeatsPhrase({ repeats }: TestResult): string {
  return repeats ? ratePhrase(repeats) : '';
}

/** Empty if no file was reused. */
export function reusePhrase({ reused }: Pick<RunEnd, 'reused'>): string {
  if (!reused) return '';
  return `${plural(reused.files, 'file')} reused, which saved ${formatDuration(reused.duration) || '<1ms'} of the workers' time`;
}

/** How a run's files were chosen and ordered. */
export function runPhrases({ shard, changed, seed, ...rest }: RunStart): string[] {
  return [
    ...(shard ? [`shard ${shard.index}/${shard.total}`] : []),
    ...(seed === undefined ? [] : [`shuffled with --seed ${seed}`]),
    ...(changed ? [changePhrase(changed), ...reasonPhrases(changed)] : []),
    ...scopePhrases(rest),
  ];
}

/** What was left to another runner, and what was not run or judged at all. */
export function scopePhrases({
  delegated = [],
  notRun = [],
  unjudged = [],
}: Pick<RunStart, 'delegated' | 'notRun' | 'unjudged'>): string[] {
  return [...delegated, ...notRun.map((each) => `Not run: ${each}`), ...unjudged];
}
