// The habits of particular tools.
import { describe, test } from 'tapframe';
import { judgeJunit } from '../../helpers/judges.js';
import { project, repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';
import { lines, read, report } from './reading.js';

test("Node's JUnit is red where only its closing comments count a failure, also after a merge", async (t) => {
  const p = project(t, {
    'a.test.js': `const { test } = require('node:test');
      test('known', { todo: true }, () => { throw new Error('expected'); });
      test('parent', async (t) => { await t.test('child', () => {}); if (process.env.BREAK) throw new Error('late'); });`,
  });
  for (const [env, code] of [
    [{}, 0],
    [{ BREAK: '1' }, 1],
  ]) {
    const own = await p.node(['--test', '--test-reporter=junit', '--test-reporter-destination=node.xml'], {
      env,
    });
    await p.run(['merge', '-o', `merged-${code}.xml`, 'node.xml']);
    const [direct, merged] = [await report(p, ['node.xml']), await report(p, [`merged-${code}.xml`])];
    t.eq([own.code, direct.code, merged.code], [code, code, code]);
  }
});

test("vitest's TAP keeps values of several lines, with braces, backslashes and TAP in them", async (t) => {
  const values = ['{\n}\n...\nok 9 - no point\n', 'C:\\users\\', 'say "a"\n"b"\nend', ''];
  const p = projectWith(t, repository, ['vitest'], {
    'a.test.js': `${values.map((value, at) => `test('t${at}', () => expect(${JSON.stringify(value)}).toBe('x\\ny'));`).join('\n')}
      test('two', () => { expect.soft({ a: 1 }).toEqual({}); throw new Error('first\\n}\\nsecond'); });
      test('passes', () => {});`,
  });
  const { stdout } = await p.node(['node_modules/vitest/vitest.mjs', 'run', '--globals', '--reporter=tap']);
  const { cases } = read(stdout, 11);
  t.eq(
    cases.map(({ name, status }) => `${status} ${name}`),
    ['failed t0', 'failed t1', 'failed t2', 'failed t3', 'failed two', 'passed passes'],
  );
  for (const [at, value] of values.entries()) {
    const [{ actual = '', expected, location }] = cases[at].problems;
    t.eq([actual, expected, location.line], [value, 'x\ny', at + 1]);
  }
  t.eq(
    cases[4].problems.map(({ message }) => message),
    ['expected { a: 1 } to deeply equal {}', 'first\n}\nsecond'],
  );
});

test("Testem's skip and todo lines are points, and the same words in other output are not", (t) => {
  const testem = lines(
    'ok 1 Chrome - [3 ms] - a',
    'skip 2 Chrome - [0 ms] - b # c',
    'todo 3 Chrome - [0 ms] - d',
    '1..3',
  );
  t.eq(read(testem).lines, [
    'passed Chrome - [3 ms] - a',
    'skipped Chrome - [0 ms] - b # c',
    'todo Chrome - [0 ms] - d',
  ]);
  t.eq(read(lines('ok 1 a', 'skip 2 files', 'skip 7 rows - no data', 'ok 2 b', '1..2')).lines, [
    'passed a',
    'passed b',
  ]);
});

test("bun's classname does not repeat the suites", (t) => {
  for (const separator of ['&gt;', '&amp;gt;']) {
    const xml = `<testsuites><testsuite name="a.test.js" file="a.test.js"><testsuite name="cart"><testsuite name="totals">
      <testcase name="works" classname="totals ${separator} cart"/></testsuite></testsuite></testsuite></testsuites>`;
    t.eq(read(xml).lines, ['passed cart > totals > works']);
  }
});

describe('an annotation stands at a file that exists, or at none', () => {
  const FILES = {
    'tests/test_a.py': '',
    'cart/cart_test.go': '',
    'cart_test.go': '',
    'src/test/java/com/shop/CartTest.java': '',
  };
  for (const [name, suite, classname, text, place] of [
    ['pytest', 'pytest', 'tests.test_a', 'tests/test_a.py:2: AssertionError', 'file=tests/test_a.py,line=2,'],
    ['pytest with no traceback', 'pytest', 'tests.test_a.TestCart', '', 'file=tests/test_a.py,'],
    [
      'Go',
      'example.com/shop/cart',
      'example.com/shop/cart',
      '    cart_test.go:12: got 41',
      'file=cart/cart_test.go,line=12,',
    ],
    [
      'Java',
      'com.shop.CartTest',
      'com.shop.CartTest',
      'at org.junit.Assert.fail(Assert.java:89)\nat com.shop.CartTest.a(CartTest.java:7)',
      'file=src/test/java/com/shop/CartTest.java,line=7,',
    ],
    ['an unknown file', 'pytest', 'gone', 'gone.py:3: AssertionError', ''],
  ])
    test(name, async (t) => {
      const xml = `<testsuite name="${suite}"><testcase classname="${classname}" name="a"><failure message="no">${text}</failure></testcase></testsuite>`;
      const { stdout } = await project(t, { ...FILES, 'in.xml': xml }).run([
        'report',
        'in.xml',
        '--reporter=github',
      ]);
      t.eq(/^::error (.*?)title=/.exec(stdout)[1], place);
    });
});

test('an absurd time counts as unknown, and a history or a log that holds one opens', async (t) => {
  const huge = 9223372036854776000;
  const p = project(t, {
    'odd.xml': '<testsuite name="s"><testcase name="t" time="9223372036854775.807"/></testsuite>',
    'h.json': {
      format: 'tapframe-history',
      version: 1,
      runs: [{ time: 1, duration: huge, passed: 1, failed: 0, flaky: 0, sources: ['a'] }],
      files: [['s', huge]],
      tests: [{ id: 's > t', results: 'p', durations: [huge] }],
    },
  });
  const { code, stdout } = await p.run([
    'report',
    'odd.xml',
    '--history=h.json',
    '--reporter=junit',
    '--reporter=events=log.jsonl',
  ]);
  t.eq([code, judgeJunit(stdout).cases[0].time], [0, '0.000']);
  t.eq(JSON.parse(p.read('h.json')).tests, [{ id: 's > t', results: 'pp', durations: [0, 0] }]);
  p.write({ 'log.jsonl': p.read('log.jsonl').replaceAll('"duration":0', `"duration":${huge}`) });
  t.eq((await p.run(['report', 'log.jsonl'])).code, 0);
});
