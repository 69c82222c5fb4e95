// A quick walk that compares plain data, leaves other values to `isDeepStrictEqual`, and stops
// at a built-in with hidden content.
import { kindOf } from './built-ins.ts';
import { isDeepStrictEqual, isError, isMap, isObject, isSet } from './values.ts';

export type Finding = 'equal' | 'different' | 'hidden';

interface Walk {
  depth: number;
  /** Pairs, one after the other, that the walk could only search for hidden content. */
  undecided: object[] | undefined;
  /** Whether the walk is inside such a pair. */
  searching: boolean;
  /** Each object that was met, with what it was compared to. */
  seen: Map<object, object | Partners> | undefined;
  /** Whether a pair came up again. Node has the say on which cycles are equal. */
  repeats: boolean;
}

/** For an object that stands in several places, against a different one in each. */
class Partners extends Set<object> {}

type Bag = Record<PropertyKey, unknown>;

const { getOwnPropertySymbols, getPrototypeOf, is, keys, values, prototype: PLAIN } = Object;
const { propertyIsEnumerable: isEnumerable, toString: tagOf } = PLAIN;
const { isArray, prototype: LIST } = Array;
const { isView } = ArrayBuffer;
const [MAP, SET, DATE] = [Map.prototype, Set.prototype, Date.prototype];

const ERROR_PARTS = ['name', 'message', 'cause', 'errors'];
const SUPPRESSED_PARTS = [...ERROR_PARTS, 'error', 'suppressed'];

/** The parts of an error that count although they are not enumerable. */
export function errorParts(error: Error): string[] {
  return 'suppressed' in error ? SUPPRESSED_PARTS : ERROR_PARTS;
}

/** Down to this depth no record is kept of what was seen. A cycle soon gets there. */
const FREE_DEPTH = 16;

/** Walks two values side by side, and skips what they share. */
export function scanPair(actual: unknown, expected: unknown): Finding {
  const walk: Walk = { depth: 0, undecided: undefined, searching: false, seen: undefined, repeats: false };
  const finding = scan(actual, expected, walk);
  if (finding !== 'equal') return finding;
  const pairs = walk.repeats ? [actual, expected] : walk.undecided;
  for (let index = 0; pairs && index < pairs.length; index += 2)
    if (!isDeepStrictEqual(pairs[index], pairs[index + 1])) return 'different';
  return 'equal';
}

export function holdsHiddenContent(value: unknown): boolean {
  return holds(value, { visits: 0, seen: undefined });
}

export function enumerableKeys(value: object): PropertyKey[] {
  const symbols = getOwnPropertySymbols(value);
  if (symbols.length === 0) return keys(value);
  return [...keys(value), ...symbols.filter((key) => isEnumerable.call(value, key))];
}

function scan(actual: unknown, expected: unknown, walk: Walk): Finding {
  if (is(actual, expected)) return 'equal';
  if (!isObject(actual) || !isObject(expected)) return 'different';
  const prototype = getPrototypeOf(actual);
  const isOrdinary = prototype === PLAIN || prototype === LIST;
  if (!isOrdinary && kindOf(prototype)) return 'hidden';
  if ((walk.seen || walk.depth > FREE_DEPTH) && wasSeen(actual, expected, walk)) {
    walk.repeats = true;
    return 'equal';
  }
  walk.depth++;
  let finding: Finding | undefined;
  if (prototype === getPrototypeOf(expected)) {
    if (prototype === LIST) finding = compareArrays(actual, expected, walk);
    else if (prototype === MAP || prototype === SET) finding = compareCollections(actual, expected, walk);
    else if (prototype !== DATE && !(actual instanceof Error))
      finding = compareObjects(actual, expected, walk);
  }
  finding ??= search(actual, expected, walk);
  walk.depth--;
  return finding;
}

function wasSeen(actual: object, expected: object, walk: Walk): boolean {
  walk.seen ??= new Map();
  const met = walk.seen.get(actual);
  if (met === undefined) walk.seen.set(actual, expected);
  else if (met === expected) return true;
  else if (!(met instanceof Partners)) walk.seen.set(actual, new Partners([met, expected]));
  else return met.size === met.add(expected).size;
  return false;
}

/** Undefined unless both are nothing but their properties. */
function compareObjects(actual: object, expected: object, walk: Walk): Finding | undefined {
  if (tagOf.call(actual) !== '[object Object]' || tagOf.call(expected) !== '[object Object]')
    return undefined;
  return compareKeys(actual, expected, walk);
}

function compareKeys(actual: object, expected: object, walk: Walk): Finding {
  const names = enumerableKeys(actual);
  const others = enumerableKeys(expected);
  if (names.length !== others.length) return 'different';
  for (let index = 0; index < names.length; index++) {
    const key = names[index] as PropertyKey;
    if (key !== others[index] && !isEnumerable.call(expected, key)) return 'different';
  }
  return scanKeys(actual, expected, names, walk);
}

/** Undefined unless both are nothing but their items. */
function compareArrays(actual: object, expected: object, walk: Walk): Finding | undefined {
  if (!isArray(actual) || !isArray(expected)) return undefined;
  if (actual.length !== expected.length) return 'different';
  if (!isBareArray(actual) || !isBareArray(expected)) return undefined;
  for (let index = 0; index < actual.length; index++) {
    const finding = scan(actual[index], expected[index], walk);
    if (finding !== 'equal') return finding;
  }
  return 'equal';
}

/** Undefined unless each key has the same key for a partner, as is so if none is an object. */
function compareCollections(actual: object, expected: object, walk: Walk): Finding | undefined {
  const isKeyed = getPrototypeOf(actual) === MAP;
  if (isKeyed ? !isMap(actual) || !isMap(expected) : !isSet(actual) || !isSet(expected)) return undefined;
  const [got, wanted] = [actual as Map<unknown, unknown>, expected as Map<unknown, unknown>];
  if (got.size !== wanted.size) return 'different';
  for (const key of got.keys()) {
    if (isObject(key)) return undefined;
    if (!wanted.has(key)) return 'different';
  }
  for (const key of isKeyed ? got.keys() : []) {
    const finding = scan(got.get(key), wanted.get(key), walk);
    if (finding !== 'equal') return finding;
  }
  return compareKeys(actual, expected, walk);
}

/** Whether it has no holes and no further properties. Listing its keys would take far longer. */
function isBareArray(array: unknown[]): boolean {
  for (let index = 0; index < array.length; index++)
    if (array[index] === undefined && !(index in array)) return false;
  return values(array).length === array.length && getOwnPropertySymbols(array).length === 0;
}

/** `equal` here means only that neither hidden content nor a difference was met. */
function search(actual: object, expected: object, walk: Walk): Finding {
  const { searching } = walk;
  walk.undecided ??= [];
  if (!searching) walk.undecided.push(actual, expected);
  if (isView(actual)) return 'equal';
  walk.searching = true;
  let finding = scanInside(actual, expected, walk);
  if (finding === 'equal') finding = scanKeys(actual, expected, enumerableKeys(actual), walk);
  walk.searching = searching;
  return finding;
}

function scanKeys(actual: object, expected: object, names: readonly PropertyKey[], walk: Walk): Finding {
  for (const key of names) {
    const finding = scan((actual as Bag)[key], (expected as Bag)[key], walk);
    if (finding !== 'equal') return finding;
  }
  return 'equal';
}

function scanInside(actual: object, expected: object, walk: Walk): Finding {
  const prototype = getPrototypeOf(actual);
  if (prototype === DATE) return 'equal';
  if (prototype !== MAP && prototype !== SET && isError(actual)) {
    // Node does not compare the parts of a `SuppressedError`.
    if ('suppressed' in actual) return 'hidden';
    return scanKeys(actual, expected, ERROR_PARTS, walk);
  }
  const isKeyed = isMap(actual);
  if (!isKeyed && !isSet(actual)) return 'equal';
  if (!(isKeyed ? isMap(expected) : isSet(expected))) return 'different';
  const other = expected as Map<unknown, unknown>;
  // Keys that are objects may be equal without being the same, so they have no partner to walk with.
  const visited: Visited = { visits: 0, seen: undefined };
  for (const [key, value] of (actual as Map<unknown, unknown>).entries()) {
    if (isObject(key) && !(other.has(key) && (!isKeyed || is(value, other.get(key))))) {
      if (holds(key, visited) || holds(value, visited)) return 'hidden';
    } else if (isKeyed) {
      const finding = scan(value, other.get(key), walk);
      if (finding !== 'equal') return finding;
    }
  }
  return 'equal';
}

/** Small values are searched without a record of what was seen. A cycle soon uses up that allowance. */
const FREE_VISITS = 100;

interface Visited {
  visits: number;
  seen: Set<object> | undefined;
}

function holds(value: unknown, visited: Visited): boolean {
  if (!isObject(value) || isView(value)) return false;
  if (++visited.visits > FREE_VISITS) {
    visited.seen ??= new Set();
    if (visited.seen.has(value)) return false;
    visited.seen.add(value);
  }
  const prototype = getPrototypeOf(value);
  if (prototype !== PLAIN && prototype !== LIST) {
    if (kindOf(prototype)) return true;
    if (isError(value)) {
      if ('suppressed' in value || ERROR_PARTS.some((key) => holds(Reflect.get(value, key), visited)))
        return true;
    } else if (isMap(value) || isSet(value)) {
      for (const entry of value as Set<unknown>) if (holds(entry, visited)) return true;
    }
  }
  for (const key of enumerableKeys(value)) if (holds((value as Bag)[key], visited)) return true;
  return false;
}
