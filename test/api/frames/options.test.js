import { describe, frame, NO_OPTION, PASS_TEST, suite, test } from 'tapframe';
import { fails, hangs, passes, runAll, throwing, tracer } from './running.js';

const idle = [
  [{ option: PASS_TEST }, 'skipped', 'PASS_TEST'],
  [{ skip: true }, 'skipped', undefined],
  [{ skip: 'why' }, 'skipped', 'why'],
  [{ todo: true }, 'todo', undefined],
  [{ todo: 'why' }, 'todo', 'why'],
];

test('nothing is called of a frame or a suite that is marked', { params: idle }, async (t) => {
  const [mark, status, reason] = t.params;
  const { calls, step } = tracer();
  const steps = { setup: step('setup'), test: step('body'), teardown: step('teardown') };
  const hooks = { beforeAll: step('beforeAll'), beforeEach: step('beforeEach'), afterAll: step('afterAll') };
  const { tests, ok, counts } = await runAll(
    [frame({ name: 'a', ...mark, ...steps }), suite('inner', [frame({ name: 'b', ...steps })], mark)],
    hooks,
  );
  t.eq(
    tests.map((end) => [end.status, end.reason]),
    Array(2).fill([status, reason]),
  );
  t.eq([calls, ok, counts.passed], [[], true, 0]);
});

test('PASS_TEST does not read rows from a generator', async (t) => {
  const { calls, step } = tracer();
  const params = { [Symbol.iterator]: step('rows') };
  const { statuses } = await runAll([frame({ name: 'a', option: PASS_TEST, params, test: passes })]);
  t.eq([calls, statuses], [[], ['skipped']]);
});

test('marks that are off change nothing', async (t) => {
  const off = { option: NO_OPTION, skip: false, todo: false, fails: false, only: false, timeout: undefined };
  t.eq((await runAll([frame({ name: 'a', ...off, test: passes })])).statuses, ['passed']);
});

describe('fails', () => {
  const cases = {
    'a failed check': [{ test: fails }, 'todo'],
    'a throw': [{ test: throwing('boom') }, 'todo'],
    'a pass': [{ test: passes }, 'failed'],
    'a failed setup': [{ setup: throwing('boom'), test: fails }, 'error'],
    'a failed teardown': [{ teardown: throwing('boom'), test: fails }, 'failed'],
    'a timeout': [{ timeout: 5, test: hangs }, 'error'],
    'uneven columns': [{ params: { a: [1], b: [] }, test: fails }, 'error'],
  };
  test('excuses only a failure of the body', { params: Object.keys(cases) }, async (t) => {
    const [options, status] = cases[t.params];
    const { tests, ok } = await runAll([frame({ name: 'a', fails: true, ...options })]);
    t.eq([tests[0].status, ok], [status, status === 'todo']);
    t.eq(tests[0].expectedFailure, ok || undefined);
  });
});

test('only skips the other tests, and yields to skip', async (t) => {
  const focused = suite('inner', [frame({ name: 'c', test: passes }), frame({ name: 'd', skip: true })], {
    only: true,
  });
  const members = [
    frame({ name: 'a', test: fails }),
    frame({ name: 'b', only: true, test: passes }),
    focused,
  ];
  const { statuses } = await runAll(members, {}, { allowOnly: true });
  t.eq(statuses, ['skipped', 'passed', 'passed', 'skipped']);
});

test('a suite passes its options down, the nearest wins and tags add up', async (t) => {
  const inner = suite(
    'inner',
    [
      frame({ name: 'a', test: fails }),
      frame({ name: 'b', retries: 0, logLevel: 'warning', tags: ['z'], test: fails }),
    ],
    { tags: ['x', 'y'] },
  );
  const { tests } = await runAll([inner], { retries: 2, logLevel: 'info', tags: ['x'] }, { retries: 5 });
  t.eq(
    tests.map((end) => [end.failedAttempts?.length, end.logLevel, end.tags]),
    [
      [2, 'info', ['x', 'y']],
      [undefined, 'warning', ['x', 'y', 'z']],
    ],
  );
});

describe('names', () => {
  const named = (...names) => names.map((name) => frame({ name, test: passes }));

  test('that repeat are numbered in order of declaration', async (t) => {
    const rows = frame({ name: 'r', params: [1, 1], test: passes });
    const { names } = await runAll([
      ...named('a', 'a', 'a'),
      rows,
      suite('in', named('a')),
      suite('in', named('a')),
    ]);
    t.eq(names, ['a', 'a (2)', 'a (3)', 'r [1]', 'r [1] (2)', 'in > a', 'in (2) > a']);
  });

  test('stay unique where one looks like a number or a path', async (t) => {
    const { tests } = await runAll([...named('a', 'a', 'a (2)', 'in > b', '', ' '), suite('in', named('b'))]);
    t.eq(new Set(tests.map((end) => end.id)).size, 7);
  });

  test('do not depend on a filter or the order', async (t) => {
    const members = [frame({ name: 'a', test: fails }), frame({ name: 'a', tags: ['x'], test: passes })];
    t.eq((await runAll(members, {}, { tags: ['x'] })).names, ['a (2)']);
    for (const seed of [1, 2, 3]) {
      const { tests } = await runAll(members, {}, { seed });
      t.eq(tests.find((end) => end.name === 'a').status, 'failed');
    }
  });
});
