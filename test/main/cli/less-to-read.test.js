import { describe, test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const HEAD = "import { test } from 'tapframe';\n";
const SLOW = "test('slow', () => new Promise((done) => setTimeout(done, 30)));";
const RUNNERS = {
  Jest: (t, body) =>
    projectWith(t, repository, ['jest'], {
      'package.json': { scripts: { test: 'jest' } },
      'a.test.js': body,
    }),
  vitest: (t, body) =>
    projectWith(t, repository, ['vitest'], {
      'package.json': { scripts: { test: 'vitest run --globals' } },
      'a.test.js': body,
    }),
};

test('--quiet prints only the failures and the summary, which still counts warnings', async (t) => {
  const p = project(t, {
    'a.test.js': `${HEAD}${SLOW} test('warns', (t) => { console.log('noise'); t.likely(false); });`,
  });
  t.match(
    (await p.run(['--quiet', '--coverage'])).stdout,
    /^Tests {4}2 passed, 1 warning\n\nPASS 2 tests in \S+\n$/,
  );
  p.write({ 'b.test.js': `${HEAD}test('breaks', (t) => t.eq(1, 2));` });
  const { stdout, code } = await p.run(['--quiet']);
  t.eq(code, 1);
  t.match(stdout, /^── Failures \(1\).*\n\n✗ b\.test\.js > breaks[^✓]*Rerun: [^✓]*FAIL 3 tests/);
});

test('the slowest tests are named only after a green run', async (t) => {
  const p = project(t, {
    'a.test.js': `${HEAD}${SLOW} test('may break', (t) => t.assert(!process.env.BREAK));`,
  });
  t.match((await p.run()).stdout, 'Slowest');
  t.assert(!(await p.run([], { env: { BREAK: '1' } })).stdout.includes('Slowest'));
});

test('only a near word is suggested', async (t) => {
  const p = project(t, { 'a.test.js': `${HEAD}test('a', () => {});` });
  const suggestionFor = async (word) =>
    /did you mean (\S+( \w+")?)\?/i.exec((await p.run([word])).stderr)?.[1];
  for (const [word, suggestion] of Object.entries({
    '--retires': '--retries',
    '--cov': '--coverage',
    '--logLevel': '--log-level',
    '--detectOpenHandles': undefined,
    '-x': undefined,
    '--reporter=juint': 'junit',
    '--reporter=mochawesome': undefined,
    lsit: '"tapframe list"',
    checkout: undefined,
  }))
    t.eq(await suggestionFor(word), suggestion, word);
});

test("Jest's values stand once, and TAP still has them as fields", async (t) => {
  const p = RUNNERS.Jest(
    t,
    "test('a', () => expect({ n: 41 }).toEqual({ n: 42 })); test('b', () => expect(41).toBe(42));",
  );
  const { stdout } = await p.run(['--reporter=tap=out.tap', '--reporter=junit=out.xml']);
  for (const text of [stdout, p.read('out.xml')]) t.eq(text.match(/^ *(expected|actual): /gm), null);
  t.match(stdout, /Received: 41/);
  t.match(p.read('out.tap'), 'actual: "41"');
});

for (const [name, make] of Object.entries(RUNNERS))
  describe(name, () => {
    for (const delegate of ['auto', 'always']) {
      for (const env of [{}, { FORCE_COLOR: '1' }])
        test(`colour codes that differ show, with --delegate ${delegate} and ${JSON.stringify(env)}`, async (t) => {
          const p = make(
            t,
            String.raw`test('list', () => expect(['ready']).toEqual(['\x1b[35mready']));
            test('text', () => expect('ready').toBe('\x1b[35mready'));`,
          );
          const { tests } = await p.results([`--delegate=${delegate}`], { env });
          const [list, text] = [tests.list, tests.text].map(({ problems: [first] }) => first);
          t.match(list.diff ?? list.message, /^- +"\\x1b\[35mready",\n\+ +"ready",$/m);
          t.match(text.message.includes('Received') ? text.message : text.expected, '\\x1b[35mready');
        });

      test(`-u says what it wrote and dropped, with --delegate ${delegate}`, async (t) => {
        const p = make(
          t,
          "test('a', () => expect(1).toMatchSnapshot()); test('b', () => expect(1).toMatchSnapshot());",
        );
        t.match((await p.run([`--delegate=${delegate}`])).stdout, 'Snapshots: 2 written, 0 dropped');
        p.write({ 'a.test.js': "test('a', () => expect(2).toMatchSnapshot());" });
        const { stdout } = await p.run(['-u', `--delegate=${delegate}`]);
        t.match(stdout, 'Snapshots: 1 written, 1 dropped\n  a.test.js: 1 written, 1 dropped\n');
      });
    }
  });

describe('--config', () => {
  const FILES = {
    'tapframe.config.json': { include: 'nothing' },
    'e2e (new)/config.json': {
      include: '**/*.check.js',
      exclude: 'old',
      import: './setup.js',
      reporter: 'junit=out/junit.xml',
      quarantine: 'quarantine.json',
    },
    'e2e (new)/setup.js': 'globalThis.isSetUp = true;',
    'e2e (new)/quarantine.json': [{ test: '* > shaky', reason: 'known' }],
    'e2e (new)/in/a.check.js': `${HEAD}test('set up', (t) => t.assert(globalThis.isSetUp)); test('shaky', (t) => t.fail());`,
    'e2e (new)/old/b.check.js': `${HEAD}test('old', (t) => t.fail());`,
    'c.check.js': `${HEAD}test('outside', (t) => t.fail());`,
  };

  for (const [cwd, config] of [
    ['.', 'e2e (new)/config.json'],
    ['e2e (new)/old', '../config.json'],
  ])
    test(`its paths start at its own folder, seen from ${cwd}`, async (t) => {
      const p = project(t, FILES);
      const { code, stdout } = await p.run(['--config', config], { cwd });
      t.eq(code, 0, stdout);
      t.match(p.read('e2e (new)/out/junit.xml'), 'tests="2" failures="0"');
    });

  test('its projects start there too, and the rerun command keeps it', async (t) => {
    const p = project(t, {
      'ci/all.json': { projects: ['../packages/*'] },
      'packages/shop/a.test.js': `${HEAD}test('breaks', (t) => t.fail());`,
    });
    t.match(
      (await p.run(['--config=ci/all.json'])).stdout,
      'Rerun: npx tapframe --config ci/all.json --project shop packages/shop/a.test.js:2',
    );
  });

  test('from inside one of its projects, that one runs too', async (t) => {
    const file = `${HEAD}test('a', () => {});`;
    const p = project(t, {
      'all.json': { projects: ['packages/*'] },
      'packages/a/a.test.js': file,
      'packages/b/b.test.js': file,
    });
    const { stdout } = await p.run(['list', '--config=../../all.json'], { cwd: 'packages/a' });
    t.eq(stdout, '[a] a.test.js > a\n[b] ../b/b.test.js > a\n');
  });

  test('a file that cannot be used is refused, in its own reports too', async (t) => {
    const p = project(t, {
      'ci/bad.json': { reporter: 'junit=junit.xml', retries: -1 },
      'jest.config.js': '',
    });
    for (const [file, message] of [
      ['none.json', '--config none.json: there is no such file'],
      ['jest.config.js', 'use --framework-config'],
      ['ci/bad.json', 'ci/bad.json:1: "retries" cannot be -1'],
    ]) {
      const { code, stderr } = await p.run(['--config', file]);
      t.eq(code, 2);
      t.match(stderr, message);
    }
    t.match(p.read('ci/junit.xml'), '(bad usage)');
  });
});
