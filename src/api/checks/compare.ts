import { unlessThrown } from '../../core/model/errors.ts';
import { clip, LIMITS } from '../../core/model/limits.ts';
import { hiddenContent } from './built-ins.ts';
import { ABSENT, firstDifference } from './first-difference.ts';
import { brief, formatLines, formatValue } from './format-value.ts';
import { diffBytes } from './hex-diff.ts';
import { diffLines, diffText, excerpt } from './line-diff.ts';
import { bytesOf, className, isObject } from './values.ts';

export interface Comparison {
  expected: string;
  actual: string;
  /** Left out where `expected` and `actual` say it all, as for two numbers. */
  diff?: string;
  /** What a reader could miss in the diff: where it is, or why the two sides look the same. */
  remark?: string;
}

type Explanation = Pick<Comparison, 'diff' | 'remark'>;

/** Shows how two unequal values differ. It never throws, and is bounded in time and size. */
export function compare(actual: unknown, expected: unknown): Comparison {
  const { diff, remark } =
    unlessThrown(() => explainWhole(actual, expected) ?? explainFirstDifference(actual, expected)) ?? {};
  return {
    expected: formatValue(expected),
    actual: formatValue(actual),
    ...(diff && { diff: clip(diff, LIMITS.diff) }),
    ...(remark && { remark }),
  };
}

/** Undefined if the values are too large to print, or print alike. */
function explainWhole(actual: unknown, expected: unknown): Explanation | undefined {
  const located = diffSequences(actual, expected);
  if (located) return { diff: located.diff, remark: `they first differ at ${located.place}` };
  const got = formatLines(actual);
  const wanted = got && formatLines(expected);
  if (!got || !wanted || got.join('\n') === wanted.join('\n')) return undefined;
  if (got.length === 1 && wanted.length === 1) return {};
  // Without its comma, a line does not look changed just because another now follows it.
  const bare = (lines: string[]) => lines.map((line) => (line.endsWith(',') ? line.slice(0, -1) : line));
  return { diff: diffLines(bare(got), bare(wanted), excerpt) };
}

function diffSequences(actual: unknown, expected: unknown): { place: string; diff: string } | undefined {
  if (typeof actual === 'string' && typeof expected === 'string') return diffText(actual, expected);
  const [got, wanted] = [bytesOf(actual), bytesOf(expected)];
  if (!got || !wanted || className(actual) !== className(expected)) return undefined;
  // Wider items read better as numbers, as long as there are few enough to print.
  const isWide = ((actual as Uint8Array).BYTES_PER_ELEMENT ?? 1) > 1;
  if (isWide && got.length < 4096 && wanted.length < 4096) return undefined;
  return Buffer.compare(got, wanted) === 0 ? undefined : diffBytes(got, wanted);
}

function explainFirstDifference(wholeActual: unknown, wholeExpected: unknown): Explanation {
  const difference = firstDifference(wholeActual, wholeExpected);
  if (!difference) return { remark: 'the difference is in a part that cannot be shown' };
  const { actual, expected } = difference;
  const path = clip(difference.path, 400);
  const place = path ? `they first differ at ${path}` : '';
  const heading = path ? [`  at ${path}`] : [];
  const sides = [
    ...(expected === ABSENT ? [] : [`- ${formatValue(expected)}`]),
    ...(actual === ABSENT ? [] : [`+ ${formatValue(actual)}`]),
  ].join('\n');
  const explained = (remark: string, diff = sides) => ({ remark, diff: [...heading, diff].join('\n') });

  if (actual === ABSENT) return explained(`${place}, which is missing`);
  if (expected === ABSENT) return explained(`${place}, which is not expected`);
  const located = diffSequences(actual, expected);
  if (located)
    return explained(`${place ? `${place},` : 'they first differ at'} ${located.place}`, located.diff);
  const reason = brief(actual) === brief(expected) ? whyAlike(actual, expected) : undefined;
  if (reason) return explained(`${place ? `${place}, where ` : ''}they print alike but ${reason}`);
  return explained(place, explainWhole(actual, expected)?.diff);
}

function whyAlike(actual: unknown, expected: unknown): string | undefined {
  if (typeof actual === 'symbol') return 'are different symbols';
  if (typeof actual === 'function') return 'are different functions';
  if (!isObject(actual) || !isObject(expected)) return undefined;
  if (Object.getPrototypeOf(actual) !== Object.getPrototypeOf(expected)) {
    return 'have different prototypes, such as two classes of one name or objects of two realms';
  }
  const unread = hiddenContent(actual)?.unread;
  if (unread) return `are different objects, and ${unread} cannot be read`;
  return formatValue(actual) === formatValue(expected) ? 'differ in state that is not printed' : undefined;
}
