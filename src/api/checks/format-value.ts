import type { InspectOptions } from 'node:util';
import { unlessThrown } from '../../core/model/errors.ts';
import { clip, LIMITS, wholeStart } from '../../core/model/limits.ts';
import { className, format, inspect, isNativePromise, isObject } from './values.ts';

/** Characters of keys and values that are printed for a whole diff. */
const DIFF_BUDGET = 50_000;
const INVISIBLE = /(?! )[\p{Cc}\p{Cf}\p{Cs}\p{Z}\p{Default_Ignorable_Code_Point}]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

// `inspect` prints the stack of every error that it meets. Stacks differ between equal errors and between machines.
const STACK_LINE =
  /\n +(?:at .*(?::\d+:\d+\)?|<anonymous>\)?|\(index \d+\)|\(native\))|\.\.\. \d+ lines matching cause stack trace \.\.\.)/g;

/** Writes each character that cannot be seen, or told from a space, as an escape. */
export function showInvisible(text: string): string {
  return text.replace(INVISIBLE, (character) => {
    const hex = (character.codePointAt(0) ?? 0).toString(16).toUpperCase();
    return SHORT_ESCAPES[character] ?? (hex.length > 4 ? `\\u{${hex}}` : `\\u${hex.padStart(4, '0')}`);
  });
}

/** Undefined if the value cannot be printed, or holds more than `budget` characters. */
function print(value: unknown, options: InspectOptions, budget: number): string | undefined {
  let left = budget;
  // `inspect` has no limit on its work, but it passes every key and leaf through here.
  const stylize = (text: string, style: string): string => {
    left -= text.length + 2;
    if (left < 0) throw new RangeError('The value is too large to print.');
    return style === 'string' ? showInvisible(text) : text;
  };
  const fixed = { colors: false, showHidden: false, showProxy: false, numericSeparator: false, stylize };
  return unlessThrown(() => inspect(value, { ...fixed, ...options }).replace(STACK_LINE, ''));
}

/** A value on one line of at most `limit` characters. The same value always gives the same text. */
export function formatInline(value: unknown, limit: number): string {
  const options = {
    breakLength: Number.POSITIVE_INFINITY,
    compact: true,
    maxArrayLength: 100,
    maxStringLength: limit,
    getters: false,
    sorted: false,
  };
  // How a promise prints depends on the moment, and on the ids that async hooks put on it.
  let text = isNativePromise(value) ? '[Promise]' : undefined;
  for (const depth of [4, 1, 0, -1]) {
    text ??= print(value, { ...options, depth, customInspect: depth > 0 }, 20_000 + limit * 8);
  }
  text ??= `[${className(value) ?? typeof value} that cannot be printed]`;
  const line = showInvisible(
    wholeStart(text, limit * 8)
      .split('\n')
      .map((part) => part.trim())
      .join(' '),
  );
  return line.length <= limit ? line : `${wholeStart(line, limit > 3 ? limit - 3 : 0)}...`.slice(0, limit);
}

/** A value short enough to stand in a sentence. */
export function brief(value: unknown): string {
  return formatInline(value, 80);
}

/** A value for the `expected` and `actual` of a problem. */
export function formatValue(value: unknown): string {
  return formatInline(value, 2000);
}

/** A whole value with one entry to a line and sorted keys, for diffs. Undefined if it is too large. */
export function formatLines(value: unknown): string[] | undefined {
  const options = {
    breakLength: Number.POSITIVE_INFINITY,
    compact: false,
    // What a class chooses to print may leave out the property that differs.
    customInspect: false,
    depth: 20,
    getters: true,
    maxArrayLength: 5000,
    maxStringLength: DIFF_BUDGET,
    sorted: true,
  };
  const text = print(value, options, DIFF_BUDGET);
  // Two sets that are cut short at different members would show differences that are not there.
  return text === undefined || /^ *\.\.\. \d+ more /m.test(text) ? undefined : text.split('\n');
}

/** A note or a log message, in `util.format` style. */
export function formatNote(args: unknown[]): string {
  const text =
    unlessThrown(() => format(...args)) ??
    unlessThrown(() => format(...args.map((arg) => (isObject(arg) ? formatValue(arg) : arg)))) ??
    args.map(formatValue).join(' ');
  return clip(text, LIMITS.message);
}
