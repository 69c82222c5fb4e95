import assert from 'node:assert';
import util from 'node:util';
import fc from 'fast-check';
import { describe, test } from 'tapframe';
import { outcome, problemOf } from './outcome.js';

const bytes = (...values) => Uint8Array.from(values);
const thrower = () => {
  throw new RangeError('too far');
};
const promise = Promise.resolve(1);

const HOLDING = [
  ['assert', 1],
  ['assertTrue', {}],
  ['assertFalse', ''],
  ...['==', '===', '<=', '>='].map((operator) => ['op', 1, operator, 1]),
  ...['!=', '!=='].map((operator) => ['op', 1, operator, '1']),
  ['op', 1n, '<', 2],
  ['op', 'b', '>', 'a'],
  ['op', 4, (a, b) => a % b === 0, 2],
  ['eq', { a: [Number.NaN] }, { a: [Number.NaN] }],
  ['eq', promise, promise],
  ['ne', 0, -0],
  ['eqStr', 'é', 'é'],
  ['eqMem', bytes(1, 2), Buffer.from([1, 2])],
  ['eqMem', bytes(1, 2, 3), bytes(1, 2, 4, 5), 2],
  ['eqMem', new DataView(bytes(0, 7, 7).buffer, 1), Uint16Array.of(0x707), 'a note'],
  ['eqMem', bytes(1).buffer, bytes(1)],
  ['near', 0.1 + 0.2, 0.3, 1e-9],
  ['near', Infinity, Infinity, 0],
  ['match', 'abc', /b/g],
  ['match', 'a.c', '.'],
  ['defined', 0],
  ['throws', thrower],
  ['rejects', async () => thrower()],
];

const MISSING = [
  ['assert', 0],
  ['assertTrue', null],
  ['assertFalse', []],
  ...['==', '==='].map((operator) => ['op', 1, operator, '1']),
  ...['!=', '!==', '<', '>'].map((operator) => ['op', 1, operator, 1]),
  ['op', 2, '<=', 1],
  ['op', Number.NaN, '>=', 1],
  ['op', 5, (a, b) => a % b === 0, 2],
  ['eq', { a: undefined }, {}],
  ['eq', 0, -0],
  ['ne', [1], [1]],
  ['eqStr', 'a', 'a '],
  ['eqStr', undefined, 'undefined'],
  ['eqMem', bytes(1), bytes(1, 0)],
  ['eqMem', null, bytes()],
  ['near', 1, 2, 0.5],
  ['near', Number.NaN, 1, 1e9],
  ['near', '1', 1, 1],
  ['match', 'abc', '.'],
  ['match', undefined, /undefined/],
  ['defined', null],
  ['defined', undefined],
  ['throws', () => {}],
  ['throws', thrower, TypeError],
  ['rejects', promise],
  ['rejects', thrower],
  ['fail'],
];

const unreadable = () => Object.defineProperty({}, 'a', { enumerable: true, get: thrower });
const MISUSED = [
  ...['assert', 'assertTrue', 'assertFalse', 'defined'].map((name) => [/missing await/, name, promise]),
  [/missing await/, 'op', promise, '!==', 1],
  [/missing await/, 'eq', promise, Promise.resolve(2)],
  [/missing await/, 'ne', 1, promise],
  [/missing await/, 'eqStr', promise, 'a'],
  [/missing await/, 'eqMem', bytes(), promise],
  [/missing await/, 'near', promise, 1, 1],
  [/missing await/, 'match', promise, 'a'],
  [/operator.*'='\.\nUse ==/, 'op', 1, '=', 1],
  [/true or false, but got -1/, 'op', 1, (a, b) => a - b, 2],
  [/true or false/, 'op', 1, async () => false, 2],
  [/cannot be compared.*too far/, 'ne', unreadable(), unreadable()],
  [/needs a string/, 'eqStr', '1', 1],
  ...[3, -1, 0.5, '1', null].map((size) => [
    /size.*\(2 and 3 bytes\)/,
    'eqMem',
    bytes(1, 2),
    bytes(1, 2, 3),
    size,
  ]),
  ...[undefined, -1, Number.NaN, Infinity, '1'].map((tolerance) => [/tolerance/, 'near', 1, 1, tolerance]),
  [/pattern second/, 'match', /a/, undefined],
  [/await t\.rejects/, 'throws', async () => thrower()],
  [/await t\.rejects/, 'throws', () => Promise.reject(new Error('late'))],
  [/needs a function/, 'throws', 3],
  ...['', {}, 404, null].map((expected) => [/Leave it out/, 'throws', thrower, expected]),
  [/answer at once/, 'throws', thrower, async () => false],
  [/needs a promise/, 'rejects', 3],
  [/Leave it out/, 'rejects', async () => thrower(), {}],
];

/** Makes one check at each severity, and gives each test's status, problems, warnings and result. */
async function atEachSeverity(name, args) {
  const summaries = [];
  const messages = [];
  for (const pick of [(t) => t, (t) => t.soft, (t) => t.warn]) {
    let result = 'stopped';
    const end = await outcome(async (inner) => {
      const returned = await pick(inner)[name](...args);
      result = pick(inner) === inner ? 'went on' : returned;
    });
    summaries.push(`${end.status} ${end.problems.length} ${end.warnings.length} ${result}`);
    messages.push(end.problems[0]?.message);
  }
  return { summaries, messages };
}

const title = (name, args) =>
  `${name}(${util.inspect(args, { breakLength: Infinity, depth: 1 }).replace(/Promise {.*?}/g, 'promise')})`;

// These judge with node:assert, so that a broken check cannot pass itself.
describe('a check that holds', () => {
  for (const [name, ...args] of HOLDING) {
    test(title(name, args), async () => {
      const { summaries } = await atEachSeverity(name, args);
      assert.deepStrictEqual(summaries, ['passed 0 0 went on', 'passed 0 0 true', 'passed 0 0 true']);
    });
  }
});

describe('a check that does not hold', () => {
  for (const [name, ...args] of MISSING) {
    test(title(name, args), async () => {
      const { summaries } = await atEachSeverity(name, args);
      assert.deepStrictEqual(summaries, ['failed 1 0 stopped', 'failed 1 0 false', 'passed 0 1 false']);
    });
  }
});

describe('misuse fails at every severity', () => {
  for (const [pattern, name, ...args] of MISUSED) {
    test(title(name, args), async () => {
      const { summaries, messages } = await atEachSeverity(name, args);
      assert.deepStrictEqual(summaries, ['failed 1 0 stopped', 'failed 1 0 false', 'failed 1 0 false']);
      for (const message of messages) assert.match(message, pattern);
    });
  }
});

test('likely and unlikely warn, and return whether they held', async (t) => {
  const ms = 70;
  let results;
  const { status, warnings } = await outcome((t) => {
    results = [t.likely(ms < 50, 'took %d ms', ms), t.unlikely(ms), t.likely(ms > 0), t.unlikely(ms < 0)];
  });
  t.eq([status, results], ['passed', [false, false, true, true]]);
  t.eq(
    warnings.map(({ message, note }) => [message, note]),
    [
      ['expected ms < 50 to be true\n  where ms is 70', 'took 70 ms'],
      ['expected ms to be falsy, got 70', undefined],
    ],
  );
});

test('a catch cannot swallow a failed check', async (t) => {
  const { status } = await outcome((t) => {
    try {
      t.eq(1, 2);
    } catch {}
  });
  t.eq(status, 'failed');
});

test('a detached check says what to write', {
  params: { name: ['eq', 'likely', 'throws', 'rejects', 'fail'] },
}, async (t) => {
  const { name } = t.params;
  const { message } = await problemOf(t, ({ [name]: check }) => check(true, true));
  t.match(message, `Write t.${name}(...)`);
});

test('a note is formatted only when it is shown', async (t) => {
  let formatted = 0;
  const value = { toString: () => `number ${++formatted}` };
  const quiet = await outcome((t) => t.assert(true, '%s', value));
  t.eq([formatted, quiet.checks], [0, []]);
  const { checks } = await outcome((t) => t.likely(formatted === 0, '%s', value), { logLevel: 'info' });
  t.eq(
    checks.map(({ expression, note }) => [expression, note]),
    [["t.likely(formatted === 0, '%s', value)", 'number 1']],
  );
});

test('eq and ne agree with node', (t) => {
  const value = fc.anything({
    maxDepth: 2,
    withBigInt: true,
    withBoxedValues: true,
    withMap: true,
    withNullPrototype: true,
  });
  const pairs = fc.oneof(fc.tuple(value, value), fc.clone(value, 2));
  for (const [a, b] of fc.sample(pairs, { seed: 1, numRuns: 500 })) {
    if (util.isDeepStrictEqual(a, b)) t.eq(a, b);
    else t.ne(a, b);
  }
});

test('a test that replaces util.isDeepStrictEqual does not change eq', async (t) => {
  const original = util.isDeepStrictEqual;
  t.defer(() => {
    util.isDeepStrictEqual = original;
  });
  util.isDeepStrictEqual = () => true;
  const { status } = await outcome((t) => t.eq([1], [2]));
  t.assert(status === 'failed');
});
