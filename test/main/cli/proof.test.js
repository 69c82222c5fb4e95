// Ways in which a run could look green, or go on for ever, without having passed.
import { describe, test } from 'tapframe';
import { judgeJunit, judgeTap } from '../../helpers/judges.js';
import { cli, project, repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const HEAD = "import { test } from 'tapframe';\n";
const HANGS = '() => new Promise(() => setInterval(() => {}, 99))';

describe('--run-timeout ends the run with whole reports and exit 1', () => {
  const PROJECTS = {
    'in a test': { 'a.test.js': `${HEAD}test('hangs', { timeout: 0 }, ${HANGS});` },
    'in a delegated runner': {
      'package.json': { scripts: { test: 'mocha --timeout 0' } },
      'tapframe.config.json': { delegate: 'always' },
      'test/a.js': `it('hangs', ${HANGS});`,
    },
    "in a runner's configuration": {
      'package.json': { scripts: { test: 'jest' } },
      'jest.config.js': `module.exports = ${HANGS};`,
      'a.test.js': "test('a', () => {});",
    },
  };
  for (const [name, files] of Object.entries(PROJECTS))
    test(name, async (t) => {
      const p = projectWith(t, repository, ['jest', 'mocha'], files);
      const { code, stdout } = await p.run([
        '--run-timeout=1500',
        '--reporter=tap',
        '--reporter=junit=out.xml',
      ]);
      t.eq([code, judgeTap(stdout).ok], [1, false]);
      t.match(judgeJunit(p.read('out.xml')).red.at(-1).message, '--run-timeout of 1500 ms');
    });

  test('and does not hold up a run that ends in time', async (t) => {
    t.eq(
      (await project(t, { 'a.test.js': `${HEAD}test('a', () => {});` }).run(['--run-timeout=600000'])).code,
      0,
    );
  });
});

describe('the quarantine', () => {
  const MOCHA = {
    'package.json': { scripts: { test: 'mocha' } },
    'test/a.js': `describe('cart', () => {
      afterEach(() => { throw new Error('left open'); });
      it('flaky', () => { throw new Error('timed out'); });
      it('other', () => {});
    });`,
  };
  const listing = (test) => ({ 'q.json': [{ test, reason: 'known' }] });

  test("does not excuse the tests that a listed test's hook keeps from running, unless they are listed", async (t) => {
    const p = projectWith(t, repository, ['mocha'], { ...MOCHA, ...listing('* > flaky') });
    const { code, tests } = await p.results(['--quarantine=q.json']);
    t.eq(code, 1);
    t.match(
      tests['(tests not run)'].problems[0].detail,
      'test/a.js > cart > other (not run: afterEach failed)',
    );
    t.eq((await p.run(['report', '--quarantine=q.json'])).stdout.match(/Failures \(1\)/g).length, 1);
    const delegated = await p.results(['--quarantine=q.json', '--delegate=always']);
    t.eq(delegated.statuses, {
      'cart > flaky': 'todo',
      'cart > other': 'skipped',
      '(tests not run)': 'error',
    });
    p.write(listing('test/a.js > cart'));
    t.eq((await p.run(['--quarantine=q.json'])).code, 0);
  });

  test('nor those after a crash from which the file cannot be loaded again', async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD}import { existsSync, writeFileSync } from 'node:fs';
        test('flaky', () => { writeFileSync('crashed', ''); process.kill(process.pid, 'SIGKILL'); });
        test(existsSync('crashed') ? 'renamed' : 'other', () => {});`,
      ...listing('* > flaky'),
    });
    t.eq((await p.run(['--quarantine=q.json'])).code, 1);
  });

  test("keeps a delegated runner's bail from stopping at a listed test", async (t) => {
    const p = projectWith(t, repository, ['mocha'], {
      'package.json': { scripts: { test: 'mocha --bail' } },
      'test/a.js':
        "it('flaky', () => { throw new Error('a'); }); it('broken', () => { throw new Error('b'); });",
      ...listing('* > flaky'),
    });
    t.eq((await p.results(['--quarantine=q.json', '--delegate=always'])).statuses, {
      flaky: 'todo',
      broken: 'error',
    });
  });

  test('takes a pattern of many stars, and refuses deep nesting', async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD}test('a'.repeat(900), (t) => t.fail());`,
      ...listing(`${'*a'.repeat(30)}*b`),
    });
    t.eq((await p.run(['--quarantine=q.json'])).code, 1);
    p.write(listing('*a'.repeat(30)));
    t.eq((await p.run(['--quarantine=q.json'])).code, 0);
    for (const text of [
      '['.repeat(50_000),
      `[{"test":"a","reason":"b","until":${'['.repeat(9000)}${']'.repeat(9000)}}]`,
    ]) {
      p.write({ 'q.json': text });
      const { code, stderr } = await p.run(['--quarantine=q.json']);
      t.eq(code, 2);
      t.match(stderr, /^tapframe: q\.json: its lists and objects are nested more than 200 levels deep/);
    }
  });
});

test("on a full disk, the last run's green reports do not stay", {
  skip: process.platform === 'win32' && 'needs ulimit',
}, async (t) => {
  const p = project(t, { 'a.test.js': `${HEAD}test('a', () => {});` });
  const reporters = ['junit=junit.xml', 'html=page.html', 'ctrf=ctrf.json', 'junit-strict=all/'].map(
    (each) => `--reporter=${each}`,
  );
  const files = ['junit.xml', 'page.html', 'ctrf.json', 'all/TEST-a.test.js.tapframe.xml'];
  await p.run(reporters);
  t.eq(files.filter(p.exists), files);
  const { code } = await p.spawn('sh', [
    '-c',
    'ulimit -f 0; exec "$@"',
    '-',
    process.execPath,
    cli,
    ...reporters,
  ]).done;
  t.eq([code, files.filter(p.exists)], [2, []]);
  t.eq((await p.run(['report', 'all'])).code, 2);
  t.assert(judgeJunit(p.read('.junit.xml.outdated')).ok);
});

test(
  'list and JSON on stdout print no command of a CI system',
  async (t) => {
    const name = 'a ##[error]b ##vso[task.complete]c';
    const p = project(t, { '::error::a.test.js': `${HEAD}test('${name}', () => {});` });
    for (const args of [['list'], ['list', '--json'], ['--reporter=events'], ['--reporter=ctrf']]) {
      const { stdout } = await p.run(args);
      t.eq(stdout.match(/##(vso)?\[|^::/gm), null, args.join(' '));
    }
    t.eq(JSON.parse((await p.run(['list', '--json'])).stdout)[0].name, name);
  },
  { skip: process.platform === 'win32' && 'no file has a colon in its name' },
);

test('timings that are missing or match nothing are a warning', async (t) => {
  const file = `${HEAD}test('a', () => {});`;
  const p = project(t, {
    'a.test.js': file,
    'b.test.js': file,
    'empty.xml': '',
    'other.xml': '<testsuite name="cart"><testcase name="a" time="9"/></testsuite>',
  });
  for (const [timings, message] of [
    ['none.xml', 'is missing or empty'],
    ['empty.xml', 'is missing or empty'],
    ['other.xml', 'has the time of none of the test files (its first entry is "cart")'],
  ]) {
    const { code, stdout, counts } = await p.results(['--shard=1/2', `--timings=${timings}`]);
    t.eq([code, counts.total, counts.warnings], [0, 1, 1]);
    t.match(stdout, `--timings ${timings} ${message}`);
  }
  await p.run(['--reporter=ctrf=ctrf.json']);
  t.eq((await p.results(['--shard=1/2', '--timings=ctrf.json'])).counts.warnings, 0);
});
