import type { TestError } from 'vitest';
import { shownValue, withoutPaint } from '../../../api/checks/colour-codes.ts';
import { describeThrown } from '../../../api/checks/thrown.ts';
import { clip, LIMITS } from '../../../core/model/limits.ts';
import type { Problem } from '../../../core/model/results.ts';

const ADDED_BY_VITEST =
  /^(actual|expected|diff|diffOptions|showDiff|operator|ok|nameStr|stackStr|stacks|constructor|toJSON|toString|codeFrame|__vitest.*)$/;
const FROM_MATCHER = /__VITEST_(EXTEND_ASSERTION|RESOLVES|REJECTS|POLL_CHAIN)__/;
const UNMET =
  /^(expected (any )?number of assertion|Snapshot |Expect test to fail|promise (resolved|rejected) )/;

/** vitest keeps an error as a plain copy, with its values as text and its own diff of them. */
export function problemOf(copy: TestError): Problem {
  if (typeof copy?.message !== 'string') return describeThrown(copy);
  const problem = describeThrown(revived(copy));
  const compares = typeof copy.diff === 'string' && copy.diff !== '';
  const isMatcher =
    /JestExtendError/.test(String(copy.constructor)) ||
    FROM_MATCHER.test(copy.stack ?? '') ||
    UNMET.test(copy.message);
  if (compares || isMatcher || copy.name === 'AssertionError') problem.kind = 'failure';
  if (/^(Test|Hook) timed out in/.test(copy.message)) problem.type = 'TimeoutError';
  if (!compares) return problem;
  const diff = clip(withoutPaint(String(copy.diff)), LIMITS.diff);
  const heading = /^- Expected.*\n\+ Received.*\n\n/.exec(diff)?.[0];
  return {
    ...problem,
    expected: shownValue(String(copy.expected)),
    actual: shownValue(String(copy.actual)),
    ...(heading && { diff: diff.slice(heading.length) }),
  };
}

export function revived(copy: TestError | undefined, depth = 0): unknown {
  if (typeof copy?.message !== 'string' || depth > 5) return copy;
  const error = new Error(copy.message);
  for (const key of Object.keys(copy)) if (!ADDED_BY_VITEST.test(key)) Reflect.set(error, key, copy[key]);
  error.stack = copy.stack ?? '';
  if (copy.cause) error.cause = revived(copy.cause, depth + 1);
  return error;
}
