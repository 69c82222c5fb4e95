// `throws` and `rejects`.
import { unlessThrown } from '../../core/model/errors.ts';
import { NativePromise } from '../../core/unpatched/builtins.ts';
import { captureStack } from '../../core/util/call-site.ts';
import { deepEquality } from './equality.ts';
import { brokenRule, type Explain, notCompared } from './failure-messages.ts';
import { brief, formatValue } from './format-value.ts';
import {
  type Checker,
  describeCheck,
  doubted,
  held,
  missed,
  misused,
  recorderOf,
  SEVERITY,
} from './outcome.ts';
import { detailThrown, summarizeThrown } from './thrown.ts';
import { isAsyncFunction, isError, isObject, isPromise, isRegExp, read, readText } from './values.ts';

type Predicate = (error: unknown) => unknown;

export function checkThrows(checker: Checker, action: unknown, expected: unknown, note: unknown[]): unknown {
  recorderOf(checker, 'throws');
  const mistake = mistakeInAction(action) ?? mistakeInExpected(expected);
  if (mistake) return misused(checker, 'throws', note, mistake);
  let result: unknown;
  try {
    result = (action as () => unknown)();
  } catch (error) {
    return judge(checker, 'throws', error, expected, note);
  }
  if (!isPromise(result))
    return missed(checker, 'throws', note, nothingThrown('throw', 'returned', result, expected));
  // Its rejection would be reported as a second fault.
  result.catch(() => {});
  return misused(checker, 'throws', note, asynchronousAction);
}

export function checkRejects(
  checker: Checker,
  subject: unknown,
  expected: unknown,
  note: unknown[],
): Promise<unknown> {
  const recorder = recorderOf(checker, 'rejects');
  const refuse = (mistake: Explain) => NativePromise.resolve(misused(checker, 'rejects', note, mistake));
  let promise = subject;
  try {
    if (typeof subject === 'function') promise = subject();
  } catch (error) {
    passOnStop(error);
    return NativePromise.resolve(missed(checker, 'rejects', note, thrownAtOnce(error)));
  }
  if (typeof read(promise, 'then') !== 'function') {
    const rule = 'rejects needs a promise, or a function that returns one';
    return refuse(
      brokenRule(rule, promise, 'Pass the promise without await, or use throws for synchronous code.'),
    );
  }
  const settled = NativePromise.resolve(promise);
  const mistake = mistakeInExpected(expected);
  if (mistake) {
    settled.catch(() => {});
    return refuse(mistake);
  }
  const stack = captureStack();
  const decided = recorder.pending(() => describeCheck('rejects', note, unawaited, stack));
  return settled.then(
    (value) => {
      decided();
      return missed(checker, 'rejects', note, nothingThrown('reject', 'resolved to', value, expected), stack);
    },
    (error) => {
      decided();
      return judge(checker, 'rejects', error, expected, note, stack);
    },
  );
}

/** A check that failed inside the action has stopped the test. That is not the error being waited for. */
function passOnStop(error: unknown): void {
  if (read(error, 'name') === 'TestStopped') throw error;
}

function judge(
  checker: Checker,
  name: string,
  error: unknown,
  expected: unknown,
  note: unknown[],
  stack?: string,
): unknown {
  passOnStop(error);
  const unread = new Set<string>();
  const verdict = matches(error, expected, unread);
  if (isPromise(verdict)) {
    verdict.catch(() => {});
    const remedy = 'Make it synchronous, or check the error that the check returns.';
    return misused(
      checker,
      name,
      note,
      brokenRule('a predicate has to answer at once', verdict, remedy),
      stack,
    );
  }
  if (!verdict) return missed(checker, name, note, wrongError(error, expected), stack);
  if (unread.size > 0) doubted(checker, name, note, notCompared(unread), stack);
  held(checker, name, note, stack);
  return checker[SEVERITY] === 'stop' ? error : true;
}

function matches(error: unknown, expected: unknown, unread: Set<string>): unknown {
  if (expected === undefined) return true;
  if (typeof expected === 'function') {
    if (expected.prototype && unlessThrown(() => error instanceof expected)) return true;
    return !isClass(expected) && (expected as Predicate)(error);
  }
  if (typeof expected !== 'string' && !isRegExp(expected))
    return wrongKeys(error, expected as object, unread).length === 0;
  const message = readText(error, 'message') ?? unlessThrown(() => String(error)) ?? '';
  if (typeof expected === 'string') return message.includes(expected);
  // node:assert tries a pattern on "TypeError: message", and other libraries on the message alone.
  return (
    message.search(expected) >= 0 || (unlessThrown(() => String(error)) ?? message).search(expected) >= 0
  );
}

function isClass(value: object): boolean {
  const prototype = read(value, 'prototype');
  if (value === Error || isError(prototype)) return true;
  // Classes and built-in constructors, unlike plain functions, have a read-only prototype.
  return Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false;
}

function expectedKeys(expected: object): string[] {
  return [...new Set([...(isError(expected) ? ['name', 'message'] : []), ...Object.keys(expected)])];
}

function wrongKeys(error: unknown, expected: object, unread?: Set<string>): string[] {
  return expectedKeys(expected).filter((key) => {
    const [got, wanted] = [read(error, key), read(expected, key)];
    if (isRegExp(wanted) && typeof got === 'string') return got.search(wanted) < 0;
    const equality = unlessThrown(() => deepEquality(got, wanted));
    if (Array.isArray(equality)) for (const part of equality) unread?.add(part);
    return !equality;
  });
}

function mistakeInAction(action: unknown): Explain | undefined {
  if (isAsyncFunction(action) || isPromise(action)) {
    if (isPromise(action)) action.catch(() => {});
    return asynchronousAction;
  }
  if (typeof action === 'function') return undefined;
  return brokenRule('throws needs a function to call', action, 'Wrap the code: t.throws(() => ...).');
}

function mistakeInExpected(expected: unknown): Explain | undefined {
  if (expected === undefined || typeof expected === 'function' || isRegExp(expected)) return undefined;
  if (
    typeof expected === 'string' ? expected !== '' : isObject(expected) && expectedKeys(expected).length > 0
  ) {
    return undefined;
  }
  return brokenRule(
    'the expected error has to be a class, a RegExp, some text, an object with properties or a predicate',
    expected,
    'Leave it out to accept any error.',
  );
}

function describeExpected(expected: unknown): string {
  if (expected === undefined) return 'an error';
  if (typeof expected === 'string') return `an error whose message contains ${brief(expected)}`;
  if (typeof expected !== 'function') return `an error that matches ${formatValue(expected)}`;
  if (isClass(expected)) return `an instance of ${expected.name || 'the given class'}`;
  return `an error that ${expected.name || 'the predicate'} accepts`;
}

function wrongError(error: unknown, expected: unknown): Explain {
  return () => {
    const keys = isObject(expected) && !isRegExp(expected) ? wrongKeys(error, expected) : [];
    const lines = keys
      .slice(0, 20)
      .flatMap((key) => [
        `- ${key}: ${formatValue(read(expected, key))}`,
        `+ ${key}: ${formatValue(read(error, key))}`,
      ]);
    const [wanted, got] = [describeExpected(expected), summarizeThrown(error)];
    return {
      message: `expected ${wanted}, got ${got}`,
      expected: wanted,
      actual: got,
      ...(lines.length > 0 && { diff: lines.join('\n') }),
      ...(isError(error) && { detail: detailThrown(error) }),
    };
  };
}

function nothingThrown(verb: string, ending: string, result: unknown, expected: unknown): Explain {
  return ([source]) => {
    const subject = source !== undefined && source.length <= 60 ? source : 'it';
    return {
      message: `expected ${subject} to ${verb}, but it ${ending} ${brief(result)}`,
      expected: describeExpected(expected),
      actual: formatValue(result),
    };
  };
}

function thrownAtOnce(error: unknown): Explain {
  return () => ({
    message: `expected a rejected promise, but the function threw before it returned one: ${summarizeThrown(error)}`,
    detail: detailThrown(error),
  });
}

const asynchronousAction: Explain = () => ({
  message: 'throws cannot wait for a promise or an async function.\nWrite await t.rejects(...) instead.',
});

const unawaited: Explain = () => ({
  message: 'missing await: the test ended before rejects was decided.\nWrite await t.rejects(...).',
});
