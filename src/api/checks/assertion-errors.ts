// The errors of node:assert, chai and jest's `expect`.
import type { Problem } from '../../core/model/results.ts';
import { compare } from './compare.ts';
import { truthMessage } from './failure-messages.ts';
import { formatValue } from './format-value.ts';
import type { SourceCall } from './source-call.ts';
import { className, isObject, read, readText } from './values.ts';

type Parts = Pick<Problem, 'message' | 'expected' | 'actual' | 'diff'>;

const EQUALITY = /^(?:strictEqual|deepStrictEqual|deepEqual|==)$/;

export function isAssertionError(error: object): boolean {
  if (read(error, 'code') === 'ERR_ASSERTION' || isObject(read(error, 'matcherResult'))) return true;
  return read(error, 'name') === 'AssertionError' || className(error) === 'JestAssertionError';
}

/** `message` is the error's own, cleaned, and `call` is what stands at its location. */
export function describeAssertion(error: object, message: string, call?: SourceCall): Partial<Problem> {
  const result = read(error, 'matcherResult');
  let parts: Parts;
  if (isObject(result)) parts = fromJest(result, message);
  else if (read(error, 'code') === 'ERR_ASSERTION') parts = fromNode(error, message, call);
  else parts = fromChai(error, message);
  return { kind: 'failure', ...parts, ...(call && { expression: call.text }) };
}

function fromNode(error: object, message: string, call: SourceCall | undefined): Parts {
  const [actual, expected] = [read(error, 'actual'), read(error, 'expected')];
  const operator = readText(error, 'operator') ?? '';
  const isGenerated = read(error, 'generatedMessage') === true;
  const quotesSource = message.startsWith('The expression evaluated to a falsy value');
  // Node quotes the file at the position of the code that ran, which is not that of the source.
  if (isGenerated && operator === '==' && expected === true && (quotesSource || call?.name !== 'equal')) {
    return { message: truthMessage(call?.args[0], actual, true), ...sides(actual, expected) };
  }
  if (!EQUALITY.test(operator)) return { message, ...sides(actual, expected) };
  // Ours replaces Node's own diff, whose signs and bounds differ from one version to the next.
  const [heading = ''] = message.split(isGenerated ? /:?\n/ : /\n\+ actual - expected|\n\n.* !== .*$/, 1);
  const parts = withDiff(heading, actual, expected);
  return parts.diff || !isGenerated || message.includes('\n+ ')
    ? parts
    : { ...parts, message: oneLine(message) };
}

function fromChai(error: object, message: string): Parts {
  const [actual, expected] = [read(error, 'actual'), read(error, 'expected')];
  if (read(error, 'showDiff') === false) return { message };
  const isComparable = typeof actual === typeof expected && !readText(error, 'operator')?.startsWith('not');
  return isComparable ? withDiff(message, actual, expected) : { message, ...sides(actual, expected) };
}

function fromJest(result: object, message: string): Parts {
  const [actual, expected] = [read(result, 'actual'), read(result, 'expected')];
  const hasDiff = /^- Expected/m.test(message);
  const isEquality = /^to(?:Be|Equal|StrictEqual)$/.test(readText(result, 'name') ?? '');
  if (hasDiff || !isEquality || read(result, 'pass') === true) return { message, ...sides(actual, expected) };
  return withDiff(message, actual, expected);
}

function withDiff(message: string, actual: unknown, expected: unknown): Parts {
  if (Object.is(actual, expected)) return { message, ...sides(actual, expected) };
  const { remark, ...shown } = compare(actual, expected);
  // With no diff to show, the library may have compared by identity, which its message says.
  const tellsMore = remark && shown.diff && !message.includes('\n');
  return { message: tellsMore ? `${message}; ${remark}` : message, ...shown };
}

function sides(actual: unknown, expected: unknown): Pick<Problem, 'expected' | 'actual'> {
  if (actual === undefined && expected === undefined) return {};
  return { expected: formatValue(expected), actual: formatValue(actual) };
}

/** Node's "Expected values to be strictly equal:", a blank line and "1 !== 2". */
function oneLine(message: string): string {
  const lines = message.split('\n').filter(Boolean);
  return lines.length <= 2 ? lines.join(' ') : (lines[0] ?? '').replace(/:$/, '');
}
