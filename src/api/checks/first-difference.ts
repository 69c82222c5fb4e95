import { elapsed, max } from '../../core/unpatched/builtins.ts';
import { brief } from './format-value.ts';
import { enumerableKeys } from './scan.ts';
import { isDeepStrictEqual, isError, isMap, isObject, isSet } from './values.ts';

/** Stands for the property, item or entry that one side lacks. */
export const ABSENT: unique symbol = Symbol('absent');

export interface Difference {
  /** Such as `.users[3].name`; empty for the values themselves. */
  path: string;
  actual: unknown;
  expected: unknown;
}

interface Pair {
  actual: unknown;
  expected: unknown;
  /** Formatted only for the pairs on the way to the difference. */
  step: () => string;
}

const TIME_LIMIT = 3000;
const { getPrototypeOf, is, prototype: objectPrototype } = Object;

/**
 * The first place where two unequal values differ, for those too large to print or that print alike.
 * It keeps its own stack, so depth is no limit. Undefined if it finds none in time.
 */
export function firstDifference(actual: unknown, expected: unknown): Difference | undefined {
  const deadline = elapsed() + TIME_LIMIT;
  const seen = new Map<object, object>();
  const open: { pair: Pair; parts: Iterator<Pair, undefined> }[] = [];
  let pair: Pair | undefined = { actual, expected, step: () => '' };
  for (let count = 1; pair; count++) {
    if (count % 256 === 0 && elapsed() > deadline) return undefined;
    const { actual: a, expected: b } = pair;
    if (isObject(a) && isObject(b) && getPrototypeOf(a) === getPrototypeOf(b) && hasParts(a)) {
      if (seen.get(a) !== b) open.push({ pair, parts: partsOf(a, b) });
      seen.set(a, b);
    } else if (!isDeepStrictEqual(a, b)) {
      const steps = [...open.map((level) => level.pair), pair].map(({ step }) => step());
      return { path: steps.join(''), actual: a, expected: b };
    }
    pair = undefined;
    while (!pair && open.length > 0) {
      pair = open.at(-1)?.parts.next().value;
      if (!pair) open.pop();
    }
  }
  return undefined;
}

function hasParts(value: object): boolean {
  if (Array.isArray(value) || isMap(value) || isSet(value) || isError(value)) return true;
  return objectPrototype.toString.call(value) === '[object Object]';
}

function* partsOf(actual: object, expected: object): Generator<Pair, undefined> {
  if (Array.isArray(actual) && Array.isArray(expected)) {
    for (let index = 0; index < max(actual.length, expected.length); index++) {
      const [a, b] = [own(actual, index), own(expected, index)];
      if (!is(a, b)) yield { actual: a, expected: b, step: () => `[${index}]` };
      // An array may be billions of holes long, and only a yield lets the time limit act.
      else if (index % 4096 === 4095) yield { actual: 0, expected: 0, step: () => '' };
    }
    // Listing the keys of a long array is slow, and it seldom has others than its indices.
    if (actual.length > 1000) return;
  } else if ((isMap(actual) && isMap(expected)) || (isSet(actual) && isSet(expected))) {
    yield* entriesOf(actual as Collection, expected as Collection);
  } else if (isError(actual) && isError(expected)) {
    for (const key of ['name', 'message', 'cause'] as const) {
      yield { actual: actual[key], expected: expected[key], step: () => `.${key}` };
    }
  }
  for (const key of enumerableKeys(expected)) {
    const [a, b] = [own(actual, key), own(expected, key)];
    if (!is(a, b)) yield { actual: a, expected: b, step: () => keyStep(key) };
  }
  for (const key of enumerableKeys(actual)) {
    if (own(expected, key) !== ABSENT) continue;
    yield { actual: own(actual, key), expected: ABSENT, step: () => keyStep(key) };
  }
}

type Collection = Map<unknown, unknown> | Set<unknown>;

/** Entries meet by key. Keys that are objects may be equal without being the same, and meet in order. */
function* entriesOf(actual: Collection, expected: Collection): Generator<Pair, undefined> {
  const entry = (from: Collection, key: unknown) =>
    !from.has(key) ? ABSENT : 'get' in from ? from.get(key) : key;
  const method = isMap(actual) ? 'get' : 'has';
  const strangers: [unknown[], unknown[]] = [[], []];
  for (const [side, from] of [actual, expected].entries()) {
    for (const key of from.keys()) {
      const [a, b] = [entry(actual, key), entry(expected, key)];
      if (isObject(key) && (a === ABSENT || b === ABSENT))
        strangers[side]?.push(method === 'get' ? [key, entry(from, key)] : key);
      else if (!is(a, b)) yield { actual: a, expected: b, step: () => `.${method}(${brief(key)})` };
    }
  }
  const [extra, missing] = strangers;
  for (let index = 0; index < max(extra.length, missing.length); index++) {
    yield {
      actual: own(extra, index),
      expected: own(missing, index),
      step: () => `[unmatched entry ${index}]`,
    };
  }
}

function isEnumerable(value: object, key: PropertyKey): boolean {
  return objectPrototype.propertyIsEnumerable.call(value, key);
}

function own(value: object, key: PropertyKey): unknown {
  return isEnumerable(value, key) ? (value as Record<PropertyKey, unknown>)[key] : ABSENT;
}

function keyStep(key: PropertyKey): string {
  return typeof key === 'string' && /^[A-Za-z_$][\w$]{0,79}$/.test(key) ? `.${key}` : `[${brief(key)}]`;
}
