import { beforeAll, describe, it, test } from 'tapframe';
import { project } from '../../helpers/project.js';

const IMPORT =
  "import { afterAll, afterEach, beforeAll, beforeEach, describe, frame, suite, test } from 'tapframe';\n";

test('it is test', (t) => t.assert(it === test));

describe('in a test file', () => {
  const files = {
    modifiers: `test.skip('skip', 'why', (t) => t.fail());
      test.todo('todo', 'why');
      test.fails('fails', { params: [1] }, (t) => t.fail());
      describe.skip('skipped', () => test('a', (t) => t.fail()));
      describe.todo('planned', 'why', () => test('a', (t) => t.fail()));
      describe.todo('bodiless');
      describe.fails('failing', () => test('a', (t) => t.fail()));`,
    only: `test('a', (t) => t.fail()); describe.only('b', () => test('c', () => {})); test.only('d', () => {});`,
    async: `const later = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      describe('slow', async () => {
        await later(20);
        describe('inner', async () => { await later(1); test('a', () => {}); });
        test('b', () => {});
      });
      describe('quick', async () => { await later(1); test('c', () => {}); });
      test('d', () => {});`,
    hooks: `const calls = [];
      test('a', () => calls.push('a'));
      for (const [name, hook] of Object.entries({ afterAll, afterEach, beforeEach, beforeAll }))
        for (const number of [1, 2]) hook(() => calls.push(name + number));
      afterAll(() => console.log(calls.join(' ')));`,
    exported: `test('a', () => {}); frame({ name: 'unregistered', test() {} });
      export default suite('s', [frame({ name: 'b', test() {} })]);`,
    'exported-other': `test('a', () => {}); export default { kind: 'suite' };`,
    broken: `describe('sync', () => { test('a', () => {}); throw new Error('boom'); });
      describe('async', async () => { await null; throw new Error('boom'); });
      test('b', () => {});`,
    nested: `test('outer', () => {
        try { test('inner', () => {}); } catch {}
      });
      test('next', () => {});`,
    late: `setTimeout(() => test('late', () => {}), 10);
      test('waits', () => new Promise((resolve) => setTimeout(resolve, 50)));`,
    empty: '',
  };
  let ends;
  beforeAll(async (t) => {
    const sources = Object.entries(files).map(([name, source]) => [`${name}.test.js`, IMPORT + source]);
    const { events } = await project(t, Object.fromEntries(sources)).results();
    ends = (name, type = 'test:end') =>
      events.filter((event) => event.type === type && event.file === `${name}.test.js`);
  });
  const lines = (name) => ends(name).map((end) => `${[...end.suite, end.name].join(' > ')}: ${end.status}`);

  test('modifiers work on test and describe', (t) => {
    t.eq(lines('modifiers'), [
      'skip: skipped',
      'todo: todo',
      'fails [1]: todo',
      'skipped > a: skipped',
      'planned > a: todo',
      'bodiless: todo',
      'failing > a: todo',
    ]);
    t.eq(
      [0, 1, 4].map((index) => ends('modifiers')[index].reason),
      ['why', 'why', 'why'],
    );
  });

  test('only skips the rest of its file', (t) =>
    t.eq(lines('only'), ['a: skipped', 'b > c: passed', 'd: passed']));

  test('async suites keep their tests and their order', (t) => {
    t.eq(lines('async'), ['slow > inner > a: passed', 'slow > b: passed', 'quick > c: passed', 'd: passed']);
  });

  test('hooks of one kind run in order of declaration, also for earlier tests', (t) => {
    t.eq(
      ends('hooks', 'file:end')[0].output[0].text,
      'beforeAll1 beforeAll2 beforeEach1 beforeEach2 a afterEach1 afterEach2 afterAll1 afterAll2\n',
    );
  });

  test('a default export runs if it is a suite', (t) => {
    t.eq(lines('exported'), ['a: passed', 's > b: passed']);
    t.eq(lines('exported-other'), ['a: passed']);
    t.eq(ends('exported')[1].id, 'exported.test.js > s > b');
  });

  test('a describe that throws spoils only itself', (t) => {
    t.eq(lines('broken'), [
      'sync > (declaring): error',
      'async > (declaring): error',
      'sync > a: skipped',
      'b: passed',
    ]);
  });

  test('a test inside a test is an error that a catch cannot hide', (t) => {
    t.eq(lines('nested'), ['outer: error', 'next: passed']);
    const [{ message, location }] = ends('nested')[0].problems;
    t.match(message, /"inner" is declared inside a test.*\nDeclare it/);
    t.eq([location.file, location.line], ['nested.test.js', 3]);
  });

  test('a test that is declared too late is a red case', (t) => {
    t.match(
      ends('late').find((end) => end.status === 'error').problems[0].message,
      'after its file has loaded',
    );
  });

  test('a file with no test is a red case', (t) => t.eq(lines('empty'), ['(no tests): error']));
});

const focus = { CI: ['true', 'true', 'false'], flags: [[], ['--allow-only'], []], code: [1, 0, 0] };
test('only fails the run when CI is set', { params: focus }, async (t) => {
  const { CI, flags, code } = t.params;
  const outcome = await project(t, { 'a.test.js': `${IMPORT}test.only('a', () => {});` }).results(flags, {
    env: { CI },
  });
  t.eq(outcome.code, code);
  t.eq(outcome.statuses, code ? { '(only)': 'error', a: 'passed' } : { a: 'passed' });
});
