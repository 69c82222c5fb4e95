// Every check, once for all three severities. To add one, write a method here and its signature in types.ts.
// A method makes no closure and formats nothing, so that a check that holds costs only its comparison.
import { takeConditionRecord } from './condition-record.ts';
import { withValues } from './condition-values.ts';
import { deepEquality, type Equality } from './equality.ts';
import * as wording from './failure-messages.ts';
import type { CheckRecorder } from './outcome.ts';
import {
  type Checker,
  doubted,
  held,
  missed,
  misused,
  RECORDER,
  SEVERITY,
  type Severity,
} from './outcome.ts';
import { checkSnapshot } from './snapshot.ts';
import { checkRejects, checkThrows } from './throwing.ts';
import { summarizeThrown } from './thrown.ts';
import { bytesOf, isObject, isPromise, isRegExp } from './values.ts';

const { is } = Object;
const { abs } = Math;
const { compare: compareBytes } = Buffer;

export class CheckSet implements Checker {
  declare readonly [RECORDER]: CheckRecorder;
  declare readonly [SEVERITY]: Severity;

  constructor(recorder: CheckRecorder, severity: Severity) {
    this[RECORDER] = recorder;
    this[SEVERITY] = severity;
  }

  assert(condition: unknown, ...note: unknown[]): boolean {
    return checkTruth(this, 'assert', condition, true, note);
  }

  assertTrue(condition: unknown, ...note: unknown[]): boolean {
    return checkTruth(this, 'assertTrue', condition, true, note);
  }

  assertFalse(condition: unknown, ...note: unknown[]): boolean {
    return checkTruth(this, 'assertFalse', condition, false, note);
  }

  op(left: unknown, operator: unknown, right: unknown, ...note: unknown[]): boolean {
    if (typeof operator !== 'function' && isPromise(left) !== isPromise(right)) {
      return misused(this, 'op', note, wording.missingAwait(isPromise(left) ? 0 : 2));
    }
    const verdict = relate(left as number, operator, right as number);
    if (verdict === true) return held(this, 'op', note);
    if (verdict === false) return missed(this, 'op', note, wording.wrongRelation(left, operator, right));
    if (typeof operator === 'function') {
      const rule = 'the comparison function of op has to return true or false';
      const remedy = 'Return a boolean, as in (a, b) => compare(a, b) < 0.';
      return misused(this, 'op', note, wording.brokenRule(rule, verdict, remedy));
    }
    const remedy = 'Use ==, !=, ===, !==, <, <=, >, >= or a comparison function.';
    return misused(
      this,
      'op',
      note,
      wording.brokenRule('op needs an operator that it knows', operator, remedy),
    );
  }

  eq(actual: unknown, expected: unknown, ...note: unknown[]): boolean {
    return is(actual, expected) ? held(this, 'eq', note) : checkEquality(this, 'eq', actual, expected, note);
  }

  ne(actual: unknown, unwanted: unknown, ...note: unknown[]): boolean {
    return checkEquality(this, 'ne', actual, unwanted, note);
  }

  eqStr(actual: unknown, expected: unknown, ...note: unknown[]): boolean {
    if (typeof expected !== 'string')
      return badArgument(this, 'eqStr', note, 1, expected, 'a string to expect', USE_EQ);
    if (actual === expected) return held(this, 'eqStr', note);
    if (typeof actual !== 'string') return wrongKind(this, 'eqStr', note, actual, 'a string');
    return missed(this, 'eqStr', note, wording.unequal(actual, expected));
  }

  eqMem(actual: unknown, expected: unknown, size?: unknown, ...note: unknown[]): boolean {
    const sizeIsNote = typeof size === 'string' && !/^\d+$/.test(size);
    if (sizeIsNote) note.unshift(size);
    let got = bytesOf(actual);
    let wanted = bytesOf(expected);
    if (!wanted)
      return badArgument(this, 'eqMem', note, 1, expected, 'a buffer or typed array to expect', USE_EQ);
    if (!got) return wrongKind(this, 'eqMem', note, actual, 'a buffer or typed array');
    if (size !== undefined && !sizeIsNote) {
      if (
        typeof size !== 'number' ||
        !Number.isInteger(size) ||
        size < 0 ||
        size > got.length ||
        size > wanted.length
      ) {
        const need = `a whole size in bytes within both values (${got.length} and ${wanted.length} bytes)`;
        return badArgument(this, 'eqMem', note, 2, size, need, 'Leave the size out to compare all bytes.');
      }
      got = got.subarray(0, size);
      wanted = wanted.subarray(0, size);
    }
    if (compareBytes(got, wanted) === 0) return held(this, 'eqMem', note);
    return missed(this, 'eqMem', note, wording.unequalBytes(got, wanted));
  }

  near(actual: unknown, expected: unknown, tolerance: unknown, ...note: unknown[]): boolean {
    if (typeof expected !== 'number')
      return badArgument(this, 'near', note, 1, expected, 'a number to expect', USE_EQ);
    if (typeof tolerance !== 'number' || !(tolerance >= 0 && tolerance < Number.POSITIVE_INFINITY)) {
      const remedy = 'Give the largest difference to accept, as in t.near(x, 0.3, 1e-9).';
      return badArgument(this, 'near', note, 2, tolerance, 'a finite tolerance of 0 or more', remedy);
    }
    if (typeof actual !== 'number') return wrongKind(this, 'near', note, actual, 'a number');
    if (actual === expected || abs(actual - expected) <= tolerance) return held(this, 'near', note);
    return missed(this, 'near', note, wording.tooFar(actual, expected, tolerance));
  }

  match(text: unknown, pattern: unknown, ...note: unknown[]): boolean {
    if (typeof pattern !== 'string' && !isRegExp(pattern)) {
      const remedy = 'Give the text first and the pattern second.';
      return badArgument(this, 'match', note, 1, pattern, 'a RegExp or a string as its pattern', remedy);
    }
    if (typeof text !== 'string') return wrongKind(this, 'match', note, text, 'a string');
    // Unlike `test`, `search` does not depend on where a global pattern last matched.
    const found = typeof pattern === 'string' ? text.includes(pattern) : text.search(pattern) >= 0;
    return found ? held(this, 'match', note) : missed(this, 'match', note, wording.unmatched(text, pattern));
  }

  defined(value: unknown, ...note: unknown[]): unknown {
    if (value === undefined || value === null)
      return missed(this, 'defined', note, wording.notDefined(value));
    if (isPromise(value)) return misused(this, 'defined', note, wording.missingAwait(0));
    held(this, 'defined', note);
    return this[SEVERITY] === 'stop' ? value : true;
  }

  throws(action: unknown, expected?: unknown, ...note: unknown[]): unknown {
    return checkThrows(this, action, expected, note);
  }

  rejects(promise: unknown, expected?: unknown, ...note: unknown[]): Promise<unknown> {
    return checkRejects(this, promise, expected, note);
  }

  snapshot(value: unknown, name?: unknown, ...note: unknown[]): boolean {
    return checkSnapshot(this, value, name, note);
  }

  fail(...note: unknown[]): boolean {
    return missed(this, 'fail', [], wording.failedOutright(note));
  }
}

const USE_EQ = 'Use eq for other values.';

export function checkTruth(
  checker: Checker,
  name: string,
  condition: unknown,
  wanted: boolean,
  note: unknown[],
): boolean {
  if (condition === wanted) return held(checker, name, note);
  const record = takeConditionRecord();
  if (isPromise(condition)) return misused(checker, name, note, wording.missingAwait(0));
  if (Boolean(condition) === wanted) return held(checker, name, note);
  return missed(checker, name, note, withValues(wording.wrongTruth(condition, wanted), record));
}

function checkEquality(
  checker: Checker,
  name: 'eq' | 'ne',
  actual: unknown,
  other: unknown,
  note: unknown[],
): boolean {
  let isEqual: Equality = is(actual, other);
  if (!isEqual && (isObject(actual) || isObject(other))) {
    // Two promises have no properties that differ, so they would pass as equal whatever their values.
    if (isPromise(actual)) return misused(checker, name, note, wording.missingAwait(0));
    if (isPromise(other)) return misused(checker, name, note, wording.missingAwait(1));
    try {
      isEqual = deepEquality(actual, other);
    } catch (error) {
      return misused(checker, name, note, incomparable(error));
    }
  }
  if (typeof isEqual === 'object') {
    doubted(checker, name, note, wording.notCompared(isEqual));
    isEqual = true;
  }
  if (isEqual === (name === 'eq')) return held(checker, name, note);
  return missed(checker, name, note, isEqual ? wording.equal(actual, other) : wording.unequal(actual, other));
}

function incomparable(error: unknown): wording.Explain {
  return () => ({
    message: `the values cannot be compared, because reading them threw ${summarizeThrown(error)}\nCompare the parts that can be read.`,
  });
}

/** Undefined for an unknown operator, and whatever a comparison function returns. */
function relate(left: number, operator: unknown, right: number): unknown {
  switch (operator) {
    case '==':
    case '===':
      return left === right;
    case '!=':
    case '!==':
      return left !== right;
    case '<':
      return left < right;
    case '<=':
      return left <= right;
    case '>':
      return left > right;
    case '>=':
      return left >= right;
    default:
      return typeof operator === 'function' ? operator(left, right) : undefined;
  }
}

/** The value under test is of the wrong kind. That is the product's fault, unless it is a promise. */
function wrongKind(checker: Checker, name: string, note: unknown[], value: unknown, wanted: string): false {
  if (isPromise(value)) return misused(checker, name, note, wording.missingAwait(0));
  return missed(checker, name, note, wording.wrongValue(value, wanted));
}

/** An argument that the test's author chose is not what the check needs. */
function badArgument(
  checker: Checker,
  name: string,
  note: unknown[],
  index: number,
  value: unknown,
  need: string,
  remedy: string,
): false {
  const explain = isPromise(value)
    ? wording.missingAwait(index)
    : wording.brokenRule(`${name} needs ${need}`, value, remedy);
  return misused(checker, name, note, explain);
}
