// Jest's tests, under Jest 29 and 30 and under tapframe. Each version has a folder with its packages.
import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, describe, test } from 'tapframe';
import { ES_MODULES, SNAPSHOTS, SUITE } from '../adapters/jest/suite.js';
import { project, repository, until } from '../helpers/project.js';

const LONG = { timeout: 900_000 };
const HEADERS = { 29: 'https://goo.gl/fbAQLP', 30: 'https://jestjs.io/docs/snapshot-testing' };
const LINKED = [
  'jest',
  'jest-environment-node',
  'jest-environment-jsdom',
  'babel-jest',
  'ts-jest',
  'typescript',
  '@swc/jest',
];
const folderOf = (major) => join(repository, 'test/system/jest', String(major));

beforeAll(() => {
  for (const folder of [29, 30].map(folderOf)) {
    const receipt = join(folder, 'node_modules/.package-lock.json');
    const age = (path) => statSync(path).mtimeMs;
    if (existsSync(receipt) && age(receipt) >= age(join(folder, 'package-lock.json'))) continue;
    execFileSync('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: folder });
  }
}, LONG);

/** The packages are links, so that each finds only its own dependencies, as under pnpm. */
function withJest(t, major, files) {
  const p = project(t, files);
  for (const name of LINKED) {
    const target = join(folderOf(major), 'node_modules', name);
    if (existsSync(target)) p.link(name, target);
  }
  return p;
}

/** Each test's result by file and name. A file that could not run is one red case. */
async function underJest(p, args = [], { nodeFlags = [], env } = {}) {
  const jest = ['node_modules/jest/bin/jest.js', '--runInBand', '--json', '--outputFile=.jest.out', ...args];
  const { stderr } = await p.node([...nodeFlags, ...jest], { env });
  if (!p.exists('.jest.out')) throw new Error(stderr);
  const words = { passed: 'passed', failed: 'red', pending: 'skipped', todo: 'todo' };
  return Object.fromEntries(
    JSON.parse(p.read('.jest.out')).testResults.flatMap(({ name, assertionResults: tests }) => {
      const file = relative(p.root, name);
      if (tests.length === 0) return [[`${file} > (loading)`, 'red']];
      return tests.map(({ ancestorTitles, title, status }) => [
        [file, ...ancestorTitles, title].join(' > '),
        words[status],
      ]);
    }),
  );
}

function resultsOf({ events }) {
  return Object.fromEntries(
    events
      .filter(({ type }) => type === 'test:end')
      .map(({ file, suite, name, status }) => [
        [file.replace(/^\[\w+\] /, ''), ...suite, name].join(' > '),
        /failed|error/.test(status) ? 'red' : status,
      ]),
  );
}

const problemOf = (run, name) => run.tests[name].problems[0];

for (const major of [29, 30]) {
  describe(`Jest ${major}`, LONG, () => {
    test('a suite gets its results, whatever ran before each file', async (t) => {
      const p = withJest(t, major, SUITE);
      const env = { DEBUG: 'tapframe:worker', RESTORES_MODULES: '1' };
      const ours = await p.results(['--jobs=1', '--reporter=text'], { env });
      t.eq(p.read('torn-down'), 'kept');
      const expected = await underJest(p, ['--config=ci.config.js'], { env: { FROM_SCRIPT: 'yes' } });
      t.eq(resultsOf(ours), expected);
      t.op(Object.keys(expected).length, '>', 60);
      for (const [name, result] of Object.entries(expected))
        t.eq([name, result === 'red'], [name, /red: |\(loading/.test(name)]);

      t.match(ours.stdout.split('\n')[0], new RegExp(`Jest ${major}\\..*ci\\.config\\.js`));
      const reasons = [...ours.stderr.matchAll(/is replaced: (.*)/g)].map(([, reason]) => reason);
      t.eq(
        reasons.filter((reason) => !/global setup/.test(reason)),
        [],
      );
      t.eq(ours.tests['red: equality'].status, 'failed');
      const { location, message } = problemOf(ours, 'red: equality');
      const line = SUITE['forms.test.js'].split('\n').findIndex((text) => text.includes('b: [3]')) + 1;
      t.eq([location.file, location.line], ['forms.test.js', line]);
      t.match(message, /-\s+3,\n\+\s+2,/);
      t.eq(ours.tests['red: too few assertions'].status, 'failed');
      t.match(ours.tests['blocks past its timeout'].warnings[0].message, /kept the timer from firing/);
    });

    test('snapshots are written as Jest writes them, and not in CI', async (t) => {
      const stored = '__snapshots__/a.test.js.snap';
      const orphan = '__snapshots__/gone.test.js.snap';
      const files = {
        ...SNAPSHOTS,
        [stored]: SNAPSHOTS[stored](HEADERS[major]),
        [orphan]: SNAPSHOTS[stored](HEADERS[major]),
      };
      const [ours, theirs] = [withJest(t, major, files), withJest(t, major, files)];
      const texts = (p) => [p.read('a.test.js'), p.read(stored), p.exists(orphan)];
      const inCi = await ours.results([], { env: { CI: 'true' } });
      t.eq([inCi.statuses['cart > stored'], inCi.statuses['cart > overlaps 1']], ['failed', 'failed']);
      t.eq(texts(ours), [files['a.test.js'], files[stored], true]);
      const [run] = await Promise.all([ours.run(['--update-snapshots']), underJest(theirs, ['-u'])]);
      t.eq(run.code, 0, run.stdout);
      t.eq(texts(ours), texts(theirs));
      t.match(ours.read('a.test.js'), /toMatchInlineSnapshot\(`3`\)/);
    });

    test("ES modules run with the script's flag for Node", async (t) => {
      const p = withJest(t, major, ES_MODULES);
      const expected = await underJest(p, [], { nodeFlags: ['--experimental-vm-modules'] });
      t.eq(resultsOf(await p.results(['--jobs=1'])), expected);
      t.eq(Object.values(expected).sort(), ['passed', 'passed', 'passed', 'red']);
    });
  });
}

test('a type error of ts-jest is red, also when only an imported type has changed', LONG, async (t) => {
  const p = withJest(t, 29, {
    'package.json': { jest: { preset: 'ts-jest' } },
    'tsconfig.json': {
      compilerOptions: {
        strict: true,
        types: [],
        lib: ['es2020'],
        skipLibCheck: true,
        esModuleInterop: true,
      },
    },
    'price.ts': 'export const price: number = 1;\n',
    'a.test.ts': `import { price } from './price';
      declare const test: (name: string, body: () => void) => void;
      const cost: number = price;
      test('typed', () => void cost);`,
  });
  t.eq((await p.results()).statuses, { typed: 'passed' });
  p.write({ 'price.ts': "export const price: string = '1';\n" });
  const run = await p.results();
  t.match(problemOf(run, '(loading)').message, /a\.test\.ts:3:13 - error TS2322/);
});

test('cached transforms follow their configuration, and coverage its settings', LONG, async (t) => {
  const plugin = (text) =>
    `module.exports = () => ({ visitor: { StringLiteral({ node }) { if (node.value === 'MARK') node.value = '${text}'; } } });`;
  const p = withJest(t, 30, {
    'package.json': { scripts: { test: 'jest --coverage' } },
    'jest.config.js': `module.exports = {
      transform: { '\\\\.ts$': '@swc/jest', 'test\\\\.js$': 'babel-jest' },
      coveragePathIgnorePatterns: ['ignored'],
      coverageThreshold: { global: { functions: 60 } },
    };`,
    'babel.config.js': "module.exports = { plugins: [require('./mark.js')] };",
    'mark.js': plugin('one'),
    'typed.ts':
      'interface A {\n  a: 1;\n}\nexport function used(): number {\n  return 1;\n}\nexport function unused(): number {\n  return 2;\n}\n',
    'plain.js': 'exports.used = () => {\n  return 1;\n};\nexports.unused = () => {\n  return 2;\n};\n',
    'ignored.js': 'exports.unused = () => {};\n',
    'never-loaded.js': 'exports.unused = () => {};\n',
    'a.test.js':
      "require('./ignored');\ntest('MARK', () => expect(require('./typed').used()).toBe(require('./plain').used()));",
  });
  const first = await p.results();
  t.eq([first.statuses.one, first.code], ['passed', 1]);
  const records = p.read('coverage/lcov.info').split('end_of_record').slice(0, -1);
  const missed = records.map((text) => [
    /SF:(.*)/.exec(text)[1],
    ...[...text.matchAll(/^DA:(\d+),0/gm)].map(([, line]) => line),
  ]);
  t.eq(missed, [
    ['plain.js', '5'],
    ['typed.ts', '8'],
  ]);
  p.write({ 'mark.js': plugin('two') });
  t.eq((await p.results(['--no-coverage'])).statuses, { two: 'passed' });
});

test('faults are red, and the other tests still run', LONG, async (t) => {
  const p = withJest(t, 30, {
    'package.json': { jest: { transform: {} } },
    'a.test.js': `
      test('exits', () => { process.exit(0); });
      test('loops', () => { for (;;); }, 50);
      test('rejects', () => { Promise.reject(new Error('unseen')); });
      test('throws late', () => { setTimeout(() => { throw new Error('late'); }, 20); });
      describe('suite', () => { afterAll(() => { throw new Error('after'); }); test('still runs', () => {}); });`,
    'leak.test.js': "test.only('leaks', () => { setInterval(() => {}, 50); });",
    'syntax.test.js': 'test(;',
    'native.test.mjs':
      "import { test } from 'tapframe';\ntest('native', (t) => t.eq(typeof jest, 'undefined'));",
  });
  const run = await p.results(['--reporter=text', '--log-level=warning'], { env: { CI: 'true' } });
  t.eq(resultsOf(run), {
    'a.test.js > exits': 'red',
    'a.test.js > loops': 'red',
    'a.test.js > rejects': 'red',
    'a.test.js > throws late': 'passed',
    'a.test.js > throws late (after it ended)': 'red',
    'a.test.js > suite > still runs': 'passed',
    'a.test.js > suite > (afterAll)': 'red',
    'leak.test.js > leaks': 'passed',
    'syntax.test.js > (loading)': 'red',
    'native.test.mjs > native': 'passed',
  });
  t.match(run.stdout, /leak\.test\.js left open: timer/);
  t.match(run.stdout, /"leaks" is marked only/);
});

test('watch mode follows changed modules and new ones', { timeout: 60_000 }, async (t) => {
  const p = withJest(t, 30, {
    'package.json': { jest: { transform: {} } },
    'value.js': 'module.exports = 1;',
    'a.test.js':
      "test('value', () => expect(require('./value')).toBe(2));\ntest('new', () => void require('./new'));",
  });
  const { output } = p.start(['--watch', '--reporter=text'], { input: null });
  const summary = (text) => until(t, () => output.stdout.includes(`Tests    ${text}\n`));
  await summary('1 failed, 1 error');
  p.write({ 'value.js': 'module.exports = 2;' });
  await summary('1 error, 1 passed');
  p.write({ 'new.js': '' });
  await summary('2 passed');
  t.match(output.stdout, /PASS 2 tests|2 passed/);
});

test('no test in __tests__ is lost while a suite moves over, and no helper is run', LONG, async (t) => {
  const native = (name) => `const { test } = require('tapframe');\ntest('${name}', () => {});`;
  const p = withJest(t, 30, {
    'package.json': { devDependencies: { jest: '30' } },
    'new.test.js': native('new'),
    '__tests__/old.js': "test('old', () => {});",
    '__tests__/moved.js': native('moved'),
    '__tests__/helper.js':
      "const { test } = require('tapframe');\nexports.each = (name) => test(name, () => {});",
  });
  const all = { new: 'passed', old: 'passed', moved: 'passed' };
  t.eq((await p.results()).statuses, all);
  p.write({ 'package.json': { scripts: { test: 'jest' } } });
  t.eq((await p.results()).statuses, all);
});

test('what is not honoured is named', LONG, async (t) => {
  const p = withJest(t, 30, {
    'package.json': { scripts: { test: 'dotenv -- jest --shard=1/2' } },
    'jest.config.js': `module.exports = { testResultsProcessor: './empty.js', projects: [
      { displayName: 'unit', transform: {}, mistyped: 1 },
      { displayName: 'lint', runner: './empty.js' },
    ] };`,
    'empty.js': '',
    'a.test.js': "test('runs', () => {});",
  });
  const run = await p.results(['--reporter=text']);
  t.eq([run.code, run.statuses], [1, { '(configuration)': 'error', runs: 'passed' }]);
  t.match(problemOf(run, '(configuration)').message, /"runner" is empty\.js.*"lint" did not run/);
  for (const name of ['"testResultsProcessor"', '--shard', '"dotenv"', '"mistyped"'])
    t.assert((run.stdout + run.stderr).includes(name), name);
});

test('a Jest that is missing, of an untested version or badly configured is refused', LONG, async (t) => {
  const files = { 'package.json': { jest: { preset: 'absent' } }, 'a.test.js': "test('a', () => {});" };
  const refusal = async (p) => problemOf(await p.results(), '(configuration)').message;
  const p = project(t, files);
  t.match(await refusal(p), /written for Jest, which is not installed/);
  p.write({
    'node_modules/jest/package.json': { version: '28.1.3' },
    'node_modules/@jest/core/package.json': {},
  });
  t.match(await refusal(p), /Jest 28\.1\.3 is installed.*29 and 30 only/);
  p.write({ 'a.test.js': "import { test } from 'tapframe';\ntest('moved', (t) => t.assert(true));" });
  t.eq((await p.results()).statuses, { moved: 'passed' });
  t.match(await refusal(withJest(t, 30, files)), /cannot read its configuration.*Preset absent not found/);
});
