// What tapframe adds to a suite for Jest: faults, watch mode, and a word on what it cannot honour.
import { test } from 'tapframe';
import { project, repository, until } from '../../helpers/project.js';
import { problemOf, resultsOf, withJest } from './kit.js';

test('faults are red, and the other tests still run', async (t) => {
  const p = withJest(t, repository, {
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

test('watch mode follows changed modules and new ones', async (t) => {
  const p = withJest(t, repository, {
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

test('no test in __tests__ is lost while a suite moves over, and no helper is run', async (t) => {
  const native = (name) => `const { test } = require('tapframe');\ntest('${name}', () => {});`;
  const p = withJest(t, repository, {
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

test('only the project that needs it is delegated', async (t) => {
  const p = withJest(t, repository, {
    'package.json': { scripts: { test: 'jest' } },
    'jest.config.js': `module.exports = { projects: [
      { displayName: 'unit', transform: {} },
      { displayName: 'lint', runner: './runner.js' },
    ] };`,
    'runner.js': `module.exports = require('${repository}node_modules/jest-runner').default;`,
    'a.test.js': "test('runs', () => {});",
  });
  const { code, events } = await p.results();
  const ends = events
    .filter(({ type }) => type === 'file:end')
    .map(({ file, delegated }) => [file, delegated]);
  t.eq(code, 0);
  t.eq(ends, [
    ['[unit] a.test.js', undefined],
    ['[lint] a.test.js', 'tapframe does not have its setting "runner"'],
  ]);
});

test('a Jest that is missing, of an untested version or badly configured is red under --delegate never', async (t) => {
  const files = { 'package.json': { jest: { preset: 'absent' } }, 'a.test.js': "test('a', () => {});" };
  const refusal = async (p) => problemOf(await p.results(['--delegate=never']), '(configuration)').message;
  const p = project(t, files);
  t.match(await refusal(p), /written for Jest, which is not installed/);
  p.write({
    'node_modules/jest/package.json': { version: '28.1.3' },
    'node_modules/@jest/core/package.json': {},
  });
  t.match(await refusal(p), /tested with Jest 29, 30, and not with 28\.1\.3/);
  p.write({
    'package.json': { scripts: { test: 'jest --ci' } },
    'node_modules/jest/package.json': { version: '30.0.0' },
  });
  t.match(await refusal(p), /its configuration could not be read here: Error: Cannot find module/);
  p.write({ 'package.json': files['package.json'], 'node_modules/jest/package.json': { version: '28.1.3' } });
  p.write({ 'a.test.js': "import { test } from 'tapframe';\ntest('moved', (t) => t.assert(true));" });
  t.eq((await p.results()).statuses, { moved: 'passed' });
  t.match(
    await refusal(withJest(t, repository, files)),
    /cannot read its configuration.*Preset absent not found/,
  );
});

test('an exit code that a file leaves fails a run in band, and is else a warning', async (t) => {
  const outcomes = [];
  for (const script of ['jest --runInBand', 'jest']) {
    const p = withJest(t, repository, {
      'package.json': { scripts: { test: script }, jest: { transform: {} } },
      'a.test.js': "test('sets', () => { process.exitCode = 3; });",
    });
    const { code, counts } = await p.results();
    outcomes.push([code, counts.warnings]);
  }
  t.eq(outcomes, [
    [1, 0],
    [0, 1],
  ]);
});
