// The real runners under tapframe.
import { test } from 'tapframe';
import { judgeJunit, judgeTap } from '../../helpers/judges.js';
import { project, repository, until } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const NODE = "import { describe, it } from 'node:test';";
/** Each has a setting that only the runner has. */
const RUNNERS = {
  jest: {
    script: 'jest --testSequencer=./order.cjs',
    head: '',
    setting: 'testSequencer',
    files: {
      'order.cjs': `module.exports = require(${JSON.stringify(`${repository}/node_modules/@jest/test-sequencer`)}).default;`,
    },
  },
  vitest: {
    script: 'vitest run',
    head: "import { describe, it } from 'vitest';",
    setting: 'onUnhandledError',
    files: { 'vitest.config.mjs': 'export default { test: { onUnhandledError() {} } };' },
  },
  mocha: {
    script: 'mocha -R ./own.cjs',
    head: '',
    setting: 'reporter',
    files: { 'own.cjs': 'module.exports = class {};' },
  },
  node: { script: 'node --test --test-shard=1/1', head: NODE, setting: 'test-shard' },
};

function suite(t, name, script = RUNNERS[name].script, more = {}) {
  const { head, files } = RUNNERS[name];
  const ran = (text) => `process.getBuiltinModule('fs').appendFileSync('ran.log', '${text} ')`;
  return projectWith(t, repository, ['jest', 'vitest', 'mocha'], {
    'package.json': { scripts: { test: script }, type: head ? 'module' : undefined },
    'test/a.test.js': `${head}\ndescribe('cart', () => {\n it('adds', () => { ${ran('adds')}; });\n it('fails', () => { ${ran('fails')}; throw new TypeError('a real bug'); });\n it.skip('later', () => {}); });`,
    'test/b.test.js': `${head}\nit('passes', () => { ${ran('passes')}; });`,
    ...files,
    ...more,
  });
}

const ALL = { 'cart > adds': 'passed', 'cart > fails': 'error', 'cart > later': 'skipped', passes: 'passed' };

for (const [name, { setting, script }] of Object.entries(RUNNERS)) {
  test(`${name}: its results are in every report, with the reason at the top`, async (t) => {
    const p = suite(t, name);
    const run = await p.results(['--reporter=text', '--reporter=tap=out.tap', '--reporter=junit=out.xml']);
    t.eq([run.code, run.statuses], [1, ALL]);
    t.match(run.stdout.split('\n')[1], new RegExp(`^Delegated 2 files to .*"${setting}"`));
    const [{ message, location }] = run.tests['cart > fails'].problems;
    t.eq([message, location.file, location.line], ['a real bug', 'test/a.test.js', 4]);
    t.match(p.read('out.tap'), /^TAP version 14\n# Delegated 2 files/);
    t.match(p.read('out.xml'), /name="tapframe.scope" value="Delegated 2 files/);
    judgeTap(p.read('out.tap'));
    await judgeJunit(p.read('out.xml'));
  });

  test(`${name}: a path and --grep reach it`, async (t) => {
    const p = suite(t, name);
    t.eq((await p.results(['test/b.test.js'])).statuses, { passes: 'passed' });
    const { code, statuses } = await p.results(['--grep', 'adds']);
    t.eq([code, statuses, p.read('ran.log')], [0, { 'cart > adds': 'passed' }, 'passes adds ']);
  });

  test(`${name}: a script that cannot be read is run by the shell`, async (t) => {
    const p = suite(t, name, `for round in 1; do ${script}; done`);
    p.link('.bin', `${repository}/node_modules/.bin`);
    const { code, statuses, tests } = await p.results();
    t.eq([code, statuses, tests.passes.file], [1, ALL, 'test/b.test.js']);
  });

  test(`${name}: verify agrees on a red suite`, async (t) => {
    const p = suite(t, name, script.replace(/ (--testSeq|-R|--test-shard).*/, ''), {
      'vitest.config.mjs': 'export default {};',
    });
    const { code, stdout } = await p.run(['verify']);
    t.eq(code, 0, stdout);
    t.match(
      stdout,
      /Own runner: FAIL {2}2 passed, 1 failed, 1 not run.*\ntapframe: {3}FAIL {2}2 passed.*\n2 of 2 files ran in/,
    );
  });
}

test('--delegate never leaves a red case', async (t) => {
  const { code, tests, counts } = await suite(t, 'mocha').results(['--delegate=never']);
  t.eq([code, counts.passed], [1, 0]);
  t.match(tests['(configuration)'].problems[0].message, /"reporter"/);
});

test('shards, quarantine, retries and list work with a delegated runner', async (t) => {
  const p = suite(t, 'mocha', undefined, {
    'quarantine.json': [{ test: 'test/a.test.js > cart > fails', reason: 'known' }],
  });
  for (const n of [1, 2]) await p.run([`--shard=${n}/2`, `--reporter=events=results/${n}.jsonl`]);
  t.eq(p.read('ran.log'), 'adds fails passes ');
  t.eq((await p.results(['report', 'results'])).statuses, ALL);
  t.eq((await p.run(['--quarantine=quarantine.json'])).code, 0);
  t.eq((await p.results(['--retries=1'])).tests['cart > fails'].failedAttempts.length, 1);
  t.eq((await p.results(['--repeat=2'])).tests['cart > fails'].repeats, { failed: 2, runs: 2 });
  t.match((await p.run(['list'])).stdout, /^test\/a.test.js > cart > adds\n/);
});

for (const [name, script, message] of [
  [
    'fails with no failed test',
    'mocha -R ./own.cjs --require ./fail.cjs test/b.test.js',
    /exited with code 7, though no test failed/,
  ],
  [
    'exits 0 before its end',
    'mocha -R ./own.cjs exit.js',
    /exited with code 0, before it had given all its results/,
  ],
  ['exits 0 with no results', 'node nothing.js', /exited with code 0, and gave no results/],
]) {
  test(`a runner that ${name} is red`, async (t) => {
    const files = {
      'fail.cjs': "process.on('exit', () => process.reallyExit(7));",
      'exit.js': "it('exits', () => process.exit(0));",
      'nothing.js': '',
    };
    const { code, stdout } = await suite(t, 'mocha', script, files).run();
    t.eq(code, 1);
    t.match(stdout, message);
  });
}

test('a signal reaches the runner, and the report is whole', {
  skip: process.platform === 'win32',
}, async (t) => {
  const source = `it('waits', function () { this.timeout(0); const fs = require('fs');
    process.on('SIGTERM', () => { fs.writeFileSync('signalled', ''); process.exit(1); });
    fs.writeFileSync('started', ''); return new Promise(() => setInterval(() => {}, 100)); });`;
  const p = suite(t, 'mocha', undefined, { 'test/a.test.js': source });
  const { child, done } = p.start(['--reporter=tap']);
  await until(t, () => p.exists('started'));
  child.kill('SIGTERM');
  const { code, stdout } = await done;
  t.eq([code, p.exists('signalled')], [143, true]);
  t.match(stdout, /\(interrupted\)[\s\S]*\n1\.\.\d+\n$/);
});

test('watch mode runs a delegated file again when a source changes', async (t) => {
  const p = suite(t, 'mocha', 'mocha -R ./own.cjs --watch test/c.js', {
    'test/c.js': "it('reads', () => require('../n.js'));",
    'n.js': '',
  });
  const { output } = p.start(['--watch'], { input: null });
  await until(t, () => output.stdout.includes('PASS') && output.stderr.endsWith('q quit\n'));
  p.write({ 'n.js': "throw new Error('changed');" });
  await until(t, () => output.stdout.includes('FAIL'));
  t.match(output.stdout, /changed/);
});

test('-u reaches the runner, and verify writes no snapshot', async (t) => {
  const p = suite(t, 'jest', undefined, {
    'test/a.test.js': "it('a', () => { expect(1).toMatchSnapshot(); });",
  });
  t.eq([(await p.run(['verify'])).code, p.exists('test/__snapshots__')], [0, false]);
  t.eq((await p.run(['-u'], { env: { CI: 'true' } })).code, 0);
  t.match(p.read('test/__snapshots__/a.test.js.snap'), /a 1/);
});

test('verify names a test that differs', async (t) => {
  const p = suite(t, 'mocha', 'mocha', {
    'test/a.test.js':
      "it('tells', () => { if (!process.env.TAPFRAME_DELEGATION) throw new Error('in a worker'); });",
  });
  const { code, stdout } = await p.run(['verify']);
  t.eq(code, 1);
  t.match(stdout, 'test/a.test.js > tells: passed under its runner, failed under tapframe: in a worker');
});

test('only the type tests go to vitest', async (t) => {
  const p = suite(t, 'vitest', 'vitest run --typecheck', {
    'vitest.config.mjs': `export default { test: { typecheck: { checker: ${JSON.stringify(`${repository}/node_modules/typescript5/bin/tsc`)} } } };`,
    'tsconfig.json': {
      compilerOptions: { module: 'nodenext', skipLibCheck: true, types: [] },
      include: ['test/*.ts'],
    },
    'test/c.test-d.ts':
      "import { expectTypeOf, test } from 'vitest';\ntest('right', () => { expectTypeOf(1).toBeNumber(); });\ntest('wrong', () => { expectTypeOf(1).toBeString(); });",
  });
  const { statuses, events } = await p.results();
  t.eq(statuses, { ...ALL, right: 'passed', wrong: 'error' });
  t.eq(
    events.filter((event) => event.type === 'file:end' && event.delegated).map(({ file }) => file),
    ['[types] test/c.test-d.ts'],
  );
  const typecheck = { enabled: true, checker: `${repository}/node_modules/typescript5/bin/tsc` };
  const projects = [{ test: { name: 'one', typecheck } }];
  p.write({
    'ran.log': '',
    'vitest.config.mjs': `export default ${JSON.stringify({ test: { projects } })};`,
  });
  t.eq((await p.results()).statuses, statuses);
  t.eq(p.read('ran.log').trim().split(' ').sort(), ['adds', 'fails', 'passes']);
});

test('one file is handed over when it turns out to need its runner', async (t) => {
  const source = `${NODE} it('first', () => {}); it('second', () => new Function('path', 'return import(path)')('../more.js'));`;
  const p = suite(t, 'node', 'node --test', {
    'test/a.test.js': source,
    'more.js': "import test from 'node:test'; await test('third', () => {});",
  });
  const { code, statuses, stdout } = await p.results(['--reporter=text']);
  t.eq(
    [code, statuses.first, statuses['second > third'], statuses.passes],
    [0, 'passed', 'passed', 'passed'],
  );
  t.match(stdout, /Delegated during the run \(1\)\n {2}test\/a.test.js: a test is declared to Node's own/);
});

test('a part of Mocha that we lack hands over all the files that share a process', async (t) => {
  const p = suite(t, 'mocha', 'mocha', {
    'test/c.js': "describe('bails', function () { this.bail(false); it('c', () => {}); });",
  });
  t.eq((await p.results()).statuses, { ...ALL, 'bails > c': 'passed' });
});

test('a program that prints TAP is read', async (t) => {
  const p = project(t, {
    'package.json': { scripts: { test: 'eslint . && tape "test/*.js" | tap-spec' } },
    'node_modules/tape/package.json': { bin: 'bin.js' },
    'node_modules/tape/bin.js':
      "console.log('1..2\\nok 1 ' + process.argv[2] + '\\nnot ok 2 second'); process.exitCode = 1;",
    'test/a.js': '',
  });
  const { code, statuses, stdout } = await p.results(['--reporter=text']);
  t.eq([code, statuses], [1, { 'test/*.js': 'passed', second: 'failed' }]);
  t.match(stdout, /Not run {2}eslint \./);
  t.match(stdout, /Rerun: npx tapframe package\.json\n/);
  t.eq((await p.results(['package.json'])).statuses, statuses);
  t.eq((await p.results(['test/a.js', '--grep=a.js'])).statuses, { 'test/a.js': 'passed' });
});

test('the user is told of a runner that has given its results and does not exit', async (t) => {
  const p = suite(t, 'mocha', 'mocha', { 'test/c.js': 'setInterval(() => {}, 1000);' });
  const { child, output, done } = p.start(['--delegate=always']);
  await until(t, () => output.stderr.includes('Mocha has given its results, but has not exited'));
  child.kill('SIGTERM');
  t.op((await done).code, '!==', 0);
});

test("a reporter in vitest's configuration is loaded by Vite, and can fail the run", async (t) => {
  const p = suite(t, 'vitest', 'vitest run test/b', {
    'vitest.config.mjs': "export default { test: { reporters: ['default', './strict'] } };",
    'strict.ts':
      "import { Reporter } from 'vitest/node';\nexport default class implements Reporter { onTestRunEnd() { process.exitCode = 3; } }",
  });
  const { code, statuses, stdout } = await p.results(['--reporter=text']);
  t.eq([code, statuses.passes], [1, 'passed']);
  t.match(stdout, /vitest exited with code 3, though no test failed/);
});
