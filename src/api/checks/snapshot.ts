import { unlessThrown } from '../../core/model/errors.ts';
import { clip, LIMITS } from '../../core/model/limits.ts';
import { unpatched } from '../../core/unpatched/builtins.ts';
import * as wording from './failure-messages.ts';
import { diffLines, excerpt } from './line-diff.ts';
import { type Checker, doubted, held, missed, misused, recorderOf, type SnapshotVerdict } from './outcome.ts';
import { holdsHiddenContent } from './scan.ts';
import { serialise, serialiseAsFirstVersion } from './snapshot-text.ts';
import { summarizeThrown } from './thrown.ts';
import { isPromise } from './values.ts';

export function checkSnapshot(checker: Checker, value: unknown, name: unknown, note: unknown[]): boolean {
  const recorder = recorderOf(checker, 'snapshot');
  if (isPromise(value)) return misused(checker, 'snapshot', note, wording.missingAwait(0));
  if (name !== undefined && typeof name !== 'string') {
    const explain = wording.brokenRule(
      'snapshot needs a string as its name',
      name,
      'Give one, or leave it out.',
    );
    return misused(checker, 'snapshot', note, explain);
  }
  let verdict: SnapshotVerdict;
  try {
    verdict = recorder.snapshot(value, name);
  } catch (error) {
    const isOurs = (error as Error | undefined)?.name === 'UsageError';
    const message = isOurs
      ? (error as Error).message
      : `the value cannot be printed: ${summarizeThrown(error)}`;
    return misused(checker, 'snapshot', note, () => ({ message }));
  }
  const { holds, file, key, actual, expected } = verdict;
  if (holds) {
    const unread = unreadIn(value);
    if (unread.size > 0) doubted(checker, 'snapshot', note, wording.notCompared(unread));
    return held(checker, 'snapshot', note);
  }
  if (expected === undefined) {
    return misused(checker, 'snapshot', note, () => ({
      message: `snapshot ${key} is missing from ${file}\nRun with --update-snapshots, and commit that file.`,
      actual: clip(actual, LIMITS.message),
    }));
  }
  const diff = () => clip(diffLines(actual.split('\n'), expected.split('\n'), excerpt), LIMITS.diff);
  // Nothing is known to have changed, so an upgrade does not turn the test red.
  if (expected === unlessThrown(() => unpatched(() => serialiseAsFirstVersion(value)))) {
    doubted(checker, 'snapshot', note, () => ({
      message: `snapshot ${key} in ${file} lacks the content of a built-in object, so that was not compared\nRun with --update-snapshots to store it.`,
      diff: diff(),
    }));
    return held(checker, 'snapshot', note);
  }
  return missed(checker, 'snapshot', note, () => ({
    message: `the value differs from snapshot ${key} in ${file}\nIf the change is meant, run with --update-snapshots.`,
    expected: clip(expected, LIMITS.message),
    actual: clip(actual, LIMITS.message),
    diff: diff(),
  }));
}

function unreadIn(value: unknown): Set<string> {
  const unread = new Set<string>();
  if (unlessThrown(() => holdsHiddenContent(value)) !== false)
    unlessThrown(() => unpatched(() => serialise(value, unread)));
  return unread;
}
