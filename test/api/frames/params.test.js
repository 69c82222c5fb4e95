import { frame, test } from 'tapframe';
import { passes, runAll } from './running.js';

function* naturals() {
  for (let number = 0; ; number++) yield number;
}

const tables = {
  columns: [
    { params: { net: [100, 200], gross: [119, 238] } },
    { 'net=100, gross=119': { net: 100, gross: 119 }, 'net=200, gross=238': { net: 200, gross: 238 } },
  ],
  'the first rows of uneven columns': [
    { params: { a: [1, 2, 3], b: [4] }, iterations: 1 },
    { 'a=1, b=4': { a: 1, b: 4 } },
  ],
  'a typed array as a column': [{ params: { byte: Uint8Array.of(7) } }, { 'byte=7': { byte: 7 } }],
  records: [{ params: [{ on: true }] }, { 'on=true': { on: true } }],
  tuples: [
    {
      params: [
        [1, 2],
        [3, 4],
      ],
    },
    { '1, 2': [1, 2], '3, 4': [3, 4] },
  ],
  'a map': [{ params: new Map([[1, null]]) }, { '1, null': [1, null] }],
  'falsy rows': [{ params: new Set([undefined, false]) }, { undefined: undefined, false: false }],
  'an endless generator': [
    { params: naturals(), iterations: 2 },
    { 0: 0, 1: 1 },
  ],
  'no params': [{ iterations: 2 }, { 'iteration 0': undefined, 'iteration 1': undefined }],
};

test('each row is a test, named with its values', { params: Object.keys(tables) }, async (t) => {
  const [options, rows] = tables[t.params];
  const seen = [];
  const { names, tests } = await runAll([
    frame({ name: 'a', ...options, test: (t) => seen.push([t.iteration, t.params]) }),
  ]);
  t.eq(
    names,
    Object.keys(rows).map((label) => `a [${label}]`),
  );
  t.eq(seen, [...Object.values(rows).entries()]);
  t.eq(
    tests.map((end) => end.iteration),
    [...seen.keys()],
  );
});

test('a row that fails leaves the others alone', async (t) => {
  const { statuses } = await runAll([
    frame({ name: 'a', params: [1, 2, 3], test: (t) => t.ne(t.params, 2) }),
  ]);
  t.eq(statuses, ['passed', 'failed', 'passed']);
});

test('a frame keeps the rows of a generator for its next run', async (t) => {
  const twice = frame({ name: 'a', params: naturals(), iterations: 2, test: passes });
  t.eq((await runAll([twice])).names, ['a [0]', 'a [1]']);
  t.eq((await runAll([twice])).names, ['a [0]', 'a [1]']);
});

const mistakes = {
  'has 3 values for net but 2 for gross.\nGive every column the same length, or set iterations: 2.': {
    params: { net: [1, 2, 3], gross: [1, 2] },
  },
  'has iterations: 3 but only 2 values for b.': { params: { a: [1, 2, 3], b: [1, 2] }, iterations: 3 },
  'has iterations: 2 but only 1 row.': { params: [1], iterations: 2 },
  'are empty': { params: [] },
  'are empty, so': { params: {} },
  'are empty, so it': { params: { a: [] } },
  'is 1, not a list': { params: { a: 1 } },
  'are asynchronous': { params: Promise.resolve([1]) },
  'has iterations: 0.\nMake it a whole number, 1 or more.': { iterations: 0 },
  'has iterations: 1.5.': { iterations: 1.5 },
  'Make it named columns or an iterable of rows': { params: 'abc' },
  'Set iterations to use only the first': { params: naturals() },
  'unknown option "timout".\nDid you mean "timeout"?': { timout: 1 },
  'has timeout: -1': { timeout: -1 },
  'Make it one of error, warning, info': { logLevel: 'debug' },
  'Make it a list of strings': { tags: 'slow' },
  'has no test function': { test: undefined },
  'is a generator': { test: naturals },
};

test('a wrong frame is an error at its line, and the next one runs', {
  params: Object.keys(mistakes),
}, async (t) => {
  const wrong = frame({ name: 'wrong', test: passes, retries: 1, ...mistakes[t.params] });
  const { tests, statuses } = await runAll([wrong, frame({ name: 'next', test: passes })]);
  t.eq(statuses, ['error', 'passed']);
  const [{ message, source, location, stack }] = tests[0].problems;
  t.match(message, t.params);
  t.match(message, '"wrong"');
  t.match(source.lines[location.line - source.firstLine], 'const wrong = frame(');
  t.eq([stack, tests[0].failedAttempts], [undefined, undefined]);
});

test('a table that throws gives its own error', async (t) => {
  const params = { [Symbol.iterator]: () => JSON.parse('{') };
  const { tests } = await runAll([frame({ name: 'a', params, test: passes })]);
  t.eq([tests[0].status, tests[0].problems[0].type], ['error', 'SyntaxError']);
});

test('a skipped frame may have an empty table, as its error advises', async (t) => {
  t.eq((await runAll([frame({ name: 'a', params: [], skip: true, test: passes })])).statuses, ['skipped']);
});
