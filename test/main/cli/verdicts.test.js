// Combinations of flags and files that have to give the right verdict, and lose nothing.
import { symlinkSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { judgeJunit, judgeTap } from '../../helpers/judges.js';
import { project } from '../../helpers/project.js';
import { posixOnly } from '../../worker/kit.js';

const HEAD = "import { test } from 'tapframe';\n";

describe('--bail stops at whatever is red', () => {
  const FIRST = {
    'a flaky test': "test('a', { retries: 1 }, (t) => t.eq(t.attempt, 2));",
    'a flaky crash': "test('a', { retries: 1 }, (t) => t.attempt === 1 && process.exit(1));",
    'a flaky subtest': "test('a', (t) => t.test('b', { retries: 1 }, (t) => t.eq(t.attempt, 2)));",
    'a failure whose retry skips': "test('a', { retries: 1 }, (t) => (t.attempt > 1 ? t.skip() : t.fail()));",
  };
  for (const [kind, first] of Object.entries(FIRST)) {
    test(kind, async (t) => {
      const p = project(t, {
        'a.test.js': `${HEAD}${first} test('next', () => {});`,
        'b.test.js': `${HEAD}test('later', () => {});`,
      });
      const { code, counts } = await p.results(['--bail', '--fail-on-flaky', '--jobs=1']);
      t.eq([code, counts.passed, counts.skipped], [1, 0, 2]);
    });
  }

  test('but not at a flaky test that passes', async (t) => {
    const p = project(t, { 'a.test.js': `${HEAD}${FIRST['a flaky crash']} test('next', () => {});` });
    t.eq((await p.results(['--bail'])).counts.passed, 2);
  });
});

describe('--update-snapshots keeps those of tests that did not run', () => {
  const SNAPSHOT = `${HEAD}test('a', (t) => t.snapshot(1));`;
  const SHARED = ['--globals', '--isolate=none', '--jobs=1'];
  const CASES = {
    "another file's only": [{ 'b.test.js': "it.only('b', () => {});" }, SHARED],
    'only, in a run of that file alone': [
      { 'b.test.js': "describe.only('b', () => it('c', () => {}));" },
      [...SHARED, 'a.test.js', 'b.test.js'],
    ],
    'an empty suite with only': [
      { 'a.test.js': `${SNAPSHOT} describe.only('empty', () => {});` },
      ['--globals'],
    ],
    'another file imported them first': [{ '0.test.js': "import './a.test.js';" }, SHARED],
  };
  for (const [kind, [files, args]] of Object.entries(CASES)) {
    test(kind, async (t) => {
      const p = project(t, { 'a.test.js': SNAPSHOT });
      await p.run();
      const stored = p.read('a.test.js.snap');
      p.write(files);
      await p.run([...args, '--update-snapshots']);
      t.eq(p.read('a.test.js.snap'), stored);
    });
  }
});

test('a path through a link selects the same tests, under the same ids', posixOnly, async (t) => {
  const source = `${HEAD}test('passes', () => {});\ntest('fails', (t) => t.fail());`;
  const p = project(t, { 'real/a.test.js': source, 'contract.js': source });
  symlinkSync('real', p.path('link'));
  symlinkSync('real/a.test.js', p.path('alias.test.js'));
  symlinkSync('contract.js', p.path('own.test.js'));
  const outside = project(t);
  symlinkSync(p.root, outside.path('checkout'));
  const listed = async (path) => (await p.run(['list', path])).stdout.trim().split('\n');
  for (const path of ['link/a.test.js', 'alias.test.js', outside.path('checkout/link/a.test.js')])
    t.eq(await listed(`${path}:2`), ['real/a.test.js > passes'], path);
  for (const path of ['link', 'link/*.test.js'])
    t.eq(await listed(path), ['real/a.test.js > passes', 'real/a.test.js > fails'], path);
  t.eq(await listed('own.test.js:3'), ['own.test.js > fails']);
});

describe('a refused command turns the reports that it names red', () => {
  const OUT = '--reporter=junit=out.xml';
  const PASSING = { 'a.test.js': `${HEAD}test('x', () => {});` };
  const CASES = [
    [['--retires=1', OUT]],
    [['--reporter', 'junit=out.xml', '--jobs=none']],
    [['--grep', '--reporter', 'junit=out.xml']],
    [['--reportr', 'junit=out.xml']],
    [[OUT, '--reporter=tpa']],
    [[OUT, '--junit-classname={fil}']],
    [['rnu', OUT]],
    [['--nope'], { reporter: 'junit=out.xml' }],
    [[], { reporter: ['junit=out.xml'], retires: 1 }],
    [['report', 'absent/*.jsonl', OUT]],
    [['report', '--nope', OUT]],
  ];
  for (const [args, config = {}] of CASES) {
    test(`${args.join(' ')} ${JSON.stringify(config)}`, async (t) => {
      const p = project(t, PASSING);
      await p.run([OUT]);
      p.write({ 'tapframe.config.json': config });
      const { code, stdout, stderr } = await p.run(args);
      t.eq(code, 2);
      t.match(stdout + stderr, judgeJunit(p.read('out.xml')).red[0].message.split('\n')[0]);
    });
  }

  test('and TAP on stdout', async (t) => {
    t.assertFalse(judgeTap((await project(t, PASSING).run(['--reporter=tap', '--nope'])).stdout).ok);
  });

  test('but not one that is also an input, nor for list', async (t) => {
    const p = project(t, PASSING);
    await p.run([OUT]);
    const green = p.read('out.xml');
    for (const args of [['report', 'out.xml'], ['report', '.'], ['reprot', '*.xml'], ['out.xml'], ['list']]) {
      t.eq((await p.run([...args, OUT, '--nope'])).code, 2);
      t.eq(p.read('out.xml'), green, args.join(' '));
    }
  });
});

test("Mocha's durations are read as Mocha reads them", async (t) => {
  const durations = {
    '1d': 86_400_000,
    '500 milliseconds': 500,
    '2 secs': 2000,
    '1.5h': 5_400_000,
    '3 Minutes': 180_000,
    '1w': 604_800_000,
    '1y': 0,
    250: 250,
  };
  const tests = Object.keys(durations).map(
    (text) => `it('${text}', function () { console.log(this.timeout('${text}').timeout()); });`,
  );
  const results = await project(t, { 'a.test.js': tests.join('\n') }).results(['--globals']);
  t.eq(
    Object.fromEntries(
      Object.entries(results.tests).map(([name, { output }]) => [name, Number(output[0].text)]),
    ),
    durations,
  );
});
