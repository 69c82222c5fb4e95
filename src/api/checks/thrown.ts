import { unlessThrown } from '../../core/model/errors.ts';
import { clip, LIMITS } from '../../core/model/limits.ts';
import type { Location, Problem } from '../../core/model/results.ts';
import { describeAssertion, isAssertionError } from './assertion-errors.ts';
import { withoutPaint } from './colour-codes.ts';
import { formatInline, formatValue } from './format-value.ts';
import { callAt, sourceAround } from './source.ts';
import { formatFrames, type StackFrame, userFrames, withoutLoaderNames } from './stack.ts';
import { className, isError, isObject, read, readText } from './values.ts';

const LOCATION = Symbol.for('tapframe.location');
const MOST_RELATED = 20;
const MOST_AGGREGATED = 10;
const SHOWN_ELSEWHERE = new Set(['name', 'message', 'stack', 'cause', 'errors', 'error', 'suppressed']);

/** Any thrown value as a problem. It never throws, and is bounded in time and size. */
export function describeThrown(value: unknown): Problem {
  return unlessThrown(() => describe(value)) ?? { kind: 'error', message: notAnError(value) };
}

/** A thrown value in a few words, such as `TypeError: x is not a function`. */
export function summarizeThrown(value: unknown, limit = 1000): string {
  if (!looksLikeError(value)) return formatInline(value, limit);
  const message = messageOf(value, limit);
  return message ? `${typeOf(value)}: ${message}` : typeOf(value);
}

/** A thrown value with its stack and its causes, for the `detail` of a check that did not expect it. */
export function detailThrown(value: unknown): string {
  return clip(relatedLines([['thrown', value]], new Set()).join('\n'), LIMITS.diff);
}

function describe(value: unknown): Problem {
  if (!looksLikeError(value)) return { kind: 'error', message: notAnError(value) };
  const frames = framesOf(value);
  const carried = carriedLocation(value);
  const location = carried ?? frames[0]?.location;
  const source = location && sourceAround(location);
  const message = messageOf(value, LIMITS.message);
  const isMisuse = read(value, 'name') === 'UsageError';
  const isAssertion = isAssertionError(value);

  const problem: Problem = { kind: 'error', message: message || `${typeOf(value)} with no message` };
  if (!isMisuse) problem.type = typeOf(value);
  if (isAssertion)
    Object.assign(problem, describeAssertion(value, problem.message, location && callAt(location)));
  if (location) problem.location = location;
  if (source) problem.source = source;
  if (frames.length > 0 && !isMisuse) problem.stack = clip(formatFrames(frames), LIMITS.message);
  const detail = [
    ...(isAssertion || isMisuse || carried ? [] : propertyLines(value)),
    ...relatedLines(relatedTo(value), new Set([value])),
  ];
  if (detail.length > 0) problem.detail = clip(detail.join('\n'), LIMITS.diff);
  return problem;
}

function notAnError(value: unknown): string {
  return `a value that is not an Error was thrown: ${formatValue(value)}`;
}

/** Errors that crossed a process or came from an old library are often plain objects. */
function looksLikeError(value: unknown): value is object {
  if (isError(value)) return true;
  const has = (key: string) => readText(value, key) !== undefined;
  return isObject(value) && has('message') && (has('stack') || has('name'));
}

function typeOf(error: object): string {
  const name = readText(error, 'name');
  // A subclass that sets no name of its own inherits "Error".
  const type = name && name !== 'Error' ? name : isError(error) && className(error);
  return clip(type || 'Error', 200);
}

function messageOf(error: object, limit: number): string {
  const message = read(error, 'message') ?? '';
  if (typeof message !== 'string') return formatInline(message, limit);
  return withoutLoaderNames(withoutPaint(clip(message, limit))).trim();
}

function framesOf(error: object): StackFrame[] {
  const stack = readText(error, 'stack') ?? '';
  // A message may quote another stack, such as that of a child process.
  const message = readText(error, 'message') ?? '';
  const start = message.includes('\n') ? stack.slice(0, message.length + 1000).indexOf(message) : -1;
  return userFrames(start < 0 ? stack.slice(-256 * 1024) : stack.slice(start + message.length));
}

function carriedLocation(error: object): Location | undefined {
  const carried = read(error, LOCATION);
  const [file, line, column] = [readText(carried, 'file'), read(carried, 'line'), read(carried, 'column')];
  if (file === undefined || typeof line !== 'number') return undefined;
  return typeof column === 'number' ? { file, line, column } : { file, line };
}

/** What the error carries besides its message, such as `code` or `status`. */
function propertyLines(error: object): string[] {
  const keys = unlessThrown(() => Object.keys(error)) ?? [];
  return keys
    .filter((key) => !SHOWN_ELSEWHERE.has(key))
    .slice(0, 10)
    .flatMap((key) => {
      const value = read(error, key);
      return value === undefined ? [] : [`${clip(key, 80)}: ${formatInline(value, 200)}`];
    });
}

type Related = [label: string, value: unknown];

/** The errors inside an AggregateError or a SuppressedError, and the cause of any. */
function relatedTo(error: object): Related[] {
  const errors = read(error, 'errors');
  const count = unlessThrown(() => (Array.isArray(errors) ? errors.length : undefined));
  const related: Related[] = [];
  for (let index = 0; index < (count ?? 0) && index < MOST_AGGREGATED; index++) {
    related.push([`error ${index + 1} of ${count}`, read(errors, index)]);
  }
  for (const key of [...(count === undefined ? ['errors'] : []), 'error', 'suppressed', 'cause']) {
    const value = read(error, key);
    if (value !== undefined) related.push([key === 'cause' ? 'caused by' : key, value]);
  }
  return related;
}

function relatedLines(related: Related[], seen: Set<unknown>, indent = ''): string[] {
  const lines: string[] = [];
  for (const [label, value] of related) {
    if (seen.size > MOST_RELATED) return [...lines, `${indent}... further errors are left out`];
    const summary = `${indent}${label}: ${summarizeThrown(value).replaceAll('\n', `\n${indent}  `)}`;
    if (!looksLikeError(value)) lines.push(summary);
    else if (seen.has(value)) lines.push(`${summary} (shown above)`);
    else {
      seen.add(value);
      const frames = formatFrames(framesOf(value).slice(0, 5));
      const own = [
        ...(isAssertionError(value) ? [] : propertyLines(value)),
        ...(frames ? frames.split('\n') : []),
      ];
      lines.push(summary, ...own.map((line) => `${indent}    ${line}`));
      // A chain of causes stays flat; the members of a group are set in.
      const isMember = label !== 'caused by' && label !== 'thrown';
      lines.push(...relatedLines(relatedTo(value), seen, isMember ? `${indent}  ` : indent));
    }
  }
  return lines;
}
