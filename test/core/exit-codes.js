// These run under node:test, so that a broken tapframe cannot pass itself.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { judgeJunit, judgeTap } from '../helpers/judges.js';
import { project } from '../helpers/project.js';

const file = (code) => ({ 'a.test.js': `import { test, afterAll, PASS_TEST } from 'tapframe';\n${code}` });
const PASSING = file("test('x', (t) => t.eq(1, 1));");
const WARNING = file("test('x', (t) => { t.likely(false); });");
const FLAKY = file("test('x', { retries: 1 }, (t) => t.eq(t.attempt, 2));");
const ONLY = file("test.only('x', () => {});");

const RUNS = [
  ['a pass', 0, PASSING],
  ['a warning', 0, WARNING],
  ['warnings within the budget', 0, WARNING, ['--max-warnings=1']],
  ['warnings over the budget', 1, WARNING, ['--max-warnings=0']],
  [
    'only skips',
    0,
    file("test.skip('x'); test.todo('y'); test('z', { option: PASS_TEST }, (t) => t.fail());"),
  ],
  ['a failed check', 1, file("test('x', (t) => t.eq(1, 2));")],
  ['a failed soft check', 1, file("test('x', (t) => { t.soft.eq(1, 2); });")],
  ['a failed check that is caught', 1, file("test('x', (t) => { try { t.eq(1, 2); } catch {} });")],
  ['a failed check before a skip', 1, file("test('x', (t) => { t.soft.eq(1, 2); t.skip(); });")],
  [
    'a failure whose retry skips',
    1,
    file("test('x', { retries: 1 }, (t) => (t.attempt > 1 ? t.skip() : t.fail()));"),
  ],
  ['a throw', 1, file("test('x', () => { throw undefined; });")],
  ['an expected failure', 0, file("test.fails('x', (t) => t.fail());")],
  ['an expected failure that passes', 1, file("test.fails('x', () => {});")],
  [
    'an expected failure that times out',
    1,
    file("test.fails('x', { timeout: 9 }, () => new Promise(() => {}));"),
  ],
  [
    'an expected failure that misuses a check',
    1,
    file("test.fails('x', (t) => t.assert(Promise.resolve()));"),
  ],
  ['a failed hook', 1, file("test('x', () => {}); afterAll(() => { throw new Error(); });")],
  ['process.exit(0)', 1, file("test('x', () => process.exit(0));")],
  ['a file that does not load', 1, file('(')],
  ['a flaky test', 0, FLAKY],
  ['a flaky test with --fail-on-flaky', 1, FLAKY, ['--fail-on-flaky']],
  ['only', 0, ONLY],
  ['only under CI', 1, ONLY, [], { CI: 'true' }],
  ['only under CI, allowed', 0, ONLY, ['--allow-only'], { CI: 'true' }],
  ['an unwritable report', 2, PASSING, ['--reporter=text=a.test.js/x']],
  ['no file', 3, {}],
  ['no match', 3, PASSING, ['--grep=absent']],
  ['no file, allowed', 0, {}, ['--allow-empty']],
  ['an empty shard', 0, PASSING, ['--shard=2/2']],
  ['a shard of nothing', 3, {}, ['--shard=2/2']],
];

describe('the exit code, TAP and JUnit agree', { concurrency: 2 }, () => {
  for (const [name, expected, files, args = [], env] of RUNS) {
    test(`${name}: ${expected}`, async (t) => {
      const p = project(t, files);
      const { code, stdout } = await p.run(['--reporter=tap', '--reporter=junit=out.xml', ...args], { env });
      assert.equal(code, expected);
      assert.equal(judgeTap(stdout).ok, expected === 0);
      assert.equal(judgeJunit(p.read('out.xml')).ok, expected === 0);
      assert.equal((await p.run(['report'])).code, expected);
    });
  }
});

test('bad usage is 2', async (t) => {
  const p = project(t, PASSING);
  for (const args of [
    ['--nope'],
    ['a.test.js', 'absent.js'],
    ['--reporter=nope'],
    ['report', 'absent.xml'],
  ]) {
    assert.equal((await p.run(args)).code, 2, args.join(' '));
  }
});

test('a refused run turns an older green report red', async (t) => {
  const p = project(t, PASSING);
  const reports = ['--reporter=tap', '--reporter=junit=out.xml'];
  await p.run(reports);
  const { code, stdout } = await p.run([...reports, 'absent.test.js']);
  assert.deepEqual([code, judgeTap(stdout).ok], [2, false]);
  assert.match(judgeJunit(p.read('out.xml')).red[0].message, /absent\.test\.js/);
});

test('a file that runs alone exits with its verdict', async (t) => {
  const p = project(t, { ...PASSING, 'package.json': { type: 'module' } });
  assert.equal((await p.node(['a.test.js'])).code, 0);
  p.write(file("test('x', (t) => t.eq(1, 2));"));
  assert.equal((await p.node(['a.test.js'])).code, 1);
});
