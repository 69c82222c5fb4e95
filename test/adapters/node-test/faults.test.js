import { test } from 'tapframe';
import { project } from '../../helpers/project.js';
import { simplified } from './kit.js';

const HEAD = `import test, { describe, it, before, after } from 'node:test'; const fail = () => { throw new Error('a real bug'); };\n`;
const NATIVE = `import { test as ours } from 'tapframe'; ours('ours', () => {});\n`;
const make = (t, files) => project(t, { 'package.json': { type: 'module' }, ...files });

test('after a crash or an endless loop, the other tests run, also those that are declared late', async (t) => {
  const p = make(t, {
    'a.test.js': `${HEAD}test('exits', () => process.exit(0)); test('loops', () => { for (;;); }); test('runs', () => {});`,
    'b.test.js': `${HEAD}await test('first', () => process.exit(0)); await test('second', () => {});
      test('third', () => process.exit(0)); test('fourth', () => {});`,
  });
  const { statuses, counts } = await p.results(['--timeout=1500', '--load-timeout=30000']);
  t.eq(statuses, {
    exits: 'error',
    loops: 'error',
    runs: 'passed',
    first: 'error',
    second: 'passed',
    third: 'error',
    fourth: 'passed',
  });
  t.eq(counts.passed, 3);
});

test('a promise that cannot settle fails long before the timeout', async (t) => {
  const p = make(t, {
    'a.test.js': `${HEAD}test('hangs', () => new Promise(() => {})); test('runs', () => {});`,
  });
  const { tests } = await p.results();
  t.match(tests.hangs.problems[0].message, /can never settle/);
  t.eq(tests.runs.status, 'passed');
});

test('what fails outside a test is a red case', async (t) => {
  const p = make(t, {
    'late.test.js': `${HEAD}test('leaves', () => { setTimeout(fail, 20); });`,
    'before.test.js': `${HEAD}before(fail); test('needs it', () => {});`,
    'after.test.js': `${HEAD}after(fail); test('fine', () => {});`,
    'suite.test.js': `${HEAD}describe('suite', () => { before(fail); it('member', () => {}); });`,
    'load.test.js': `${HEAD}await test('early', () => {}); fail();`,
    'code.test.js': `${HEAD}process.exitCode = 1;`,
  });
  t.eq(simplified((await p.results()).statuses), {
    leaves: 'passed',
    'leaves (after it ended)': 'red',
    'needs it': 'red',
    fine: 'passed',
    '(afterAll)': 'red',
    'suite > (beforeAll)': 'red',
    'suite > member': 'skipped',
    early: 'passed',
    '(outside any test)': 'red',
  });
  t.eq((await p.run(['code.test.js'])).code, 1);
});

const KIT = {
  'node_modules/kit/package.json': { name: 'kit', main: 'index.js' },
  'node_modules/kit/index.js': `const test = require('node:test'); exports.check = (name, body) => test(name, body);`,
};

for (const args of [
  [],
  ['--globals'],
  ['--shared-packages=kit', '--jobs=1'],
  ['--isolate=none', '--jobs=1'],
]) {
  test(`node:test's tests run beside ours, with [${args.join(' ')}]`, async (t) => {
    const p = make(t, {
      ...KIT,
      'a.test.js': `${HEAD}${NATIVE}import { check } from 'kit'; check('a, by a package', fail);
        test.beforeEach((t) => { t.ready = true; }); await test('hooked', (t) => t.ready || fail());`,
      'b.test.js': `${NATIVE}import { check } from 'kit'; check('b, by a package', fail);
        process.getBuiltinModule('node:test').it('by getBuiltinModule', () => fail()); function fail() { throw new Error('x'); }`,
    });
    const { statuses, code } = await p.results(args);
    t.eq(simplified(statuses), {
      ours: 'passed',
      hooked: 'passed',
      'a, by a package': 'red',
      'b, by a package': 'red',
      'by getBuiltinModule': 'red',
    });
    t.eq(code, 1);
  });
}

test('a file with tests of both kinds that runs alone fails for either kind', async (t) => {
  const slow = (body) =>
    `${HEAD}${NATIVE}test('theirs', () => new Promise((resolve) => setTimeout(resolve, 1200)).then(${body}));`;
  const p = make(t, { 'good.js': slow('() => {}'), 'bad.js': slow('fail') });
  const [good, bad] = await Promise.all([p.node(['good.js']), p.node(['bad.js'])]);
  t.eq([good.code, bad.code], [0, 1]);
  t.match(bad.stdout, /not ok \d+ - .*\(node:test\)/);
});

test('--exec node reads a node:test file on any Node', async (t) => {
  const p = make(t, { 'a.js': `${HEAD}test('good', () => {}); test('bad', fail);` });
  t.eq(simplified((await p.results(['--exec', 'node', 'a.js'])).statuses), { good: 'passed', bad: 'red' });
});

test('run() and the reporters are the real ones', async (t) => {
  const p = make(t, {
    'fixture.js': `${HEAD}test('inner', fail);`,
    'a.test.js': `${HEAD}import { tap } from 'node:test/reporters';
      test('outer', async (t) => t.assert.match((await test.run({ files: ['fixture.js'] }).compose(tap).toArray()).join(''), /not ok 1 - inner/));`,
  });
  t.eq((await p.results()).statuses, { outer: 'passed' });
});

test('listing runs no hook, and has the tests that are awaited', async (t) => {
  const p = make(t, {
    'a.test.js': `${HEAD}import fs from 'node:fs'; before(() => fs.writeFileSync('ran', '')); await test('one', fail); await test('two', fail);`,
  });
  t.match((await p.run(['list'])).stdout, /one[\s\S]*two/);
  t.eq(p.exists('ran'), false);
});

test("a test that reaches Node's own harness is a red case", async (t) => {
  const p = make(t, {
    'a.test.js': `${NATIVE}await new Function('return import("./hidden.js")')();`,
    'hidden.js': `${HEAD}test('unseen', fail);`,
  });
  const { code, stdout } = await p.run();
  t.eq(code, 1);
  t.match(stdout, /declared to Node's own copy of node:test/);
});

test("a file with subtests that has loaded node:v8 leaves Node's promise hooks to the next file", async (t) => {
  const source = `${HEAD}import 'node:v8'; test('parent', (t) => t.test('child', () => {}));`;
  const { code, counts } = await make(t, { 'a.test.js': source, 'b.test.js': source }).results(['--jobs=1']);
  t.eq([code, counts.passed], [0, 2]);
});

test("a native file's borrowed mock timers end with it", async (t) => {
  const p = make(t, {
    'a.test.js': `${NATIVE}import { mock } from 'node:test'; mock.timers.enable();`,
    'b.test.js': `import { test } from 'tapframe'; import { setTimeout } from 'node:timers/promises'; test('waits', () => setTimeout(1));`,
  });
  t.eq((await p.results(['--jobs=1'])).statuses, { ours: 'passed', waits: 'passed' });
});
