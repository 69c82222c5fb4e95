// c8, nyc and Node's own coverage.
import { describe, test } from 'tapframe';
import { repository } from '../../helpers/project.js';
import { inShards, ourShares, sameFigures, suite, toolProject } from './comparisons.js';
import { coverageCases } from './kit.js';

const NODE = { head: "const { it } = require('node:test');" };
const NODE_ESM = { esm: true, head: "import { it } from 'node:test';" };
const SPAWNS = `it('spawns', () => {
  require('node:child_process').execFileSync(process.execPath, ['-e', "require('./src/cart').label('b')"], { env: { ...process.env } });
});`;
const wrapped = (t, script, files = suite(), manifest = {}) =>
  toolProject(t, repository, script, files, manifest);
const [major, minor] = process.versions.node.split('.').map(Number);

describe('c8 and nyc', { timeout: 180_000 }, () => {
  for (const tool of ['c8', 'nyc'])
    for (const [runner, options] of [
      ['mocha', {}],
      ['node --test', NODE],
    ])
      test(`the figures of ${tool} ${runner}, also for a process that a test starts`, async (t) => {
        const files = { ...suite(options), 'test/d.test.js': `${options.head ?? ''}${SPAWNS}` };
        const p = wrapped(t, `${tool} --all -x test --reporter json --check-coverage ${runner}`, files);
        await sameFigures(
          t,
          p,
          ['--delegate=never'],
          ['--delegate=never', '--jobs=1'],
          ['--delegate=always'],
        );
      });

  test('ES modules are delegated, or with no threshold and --delegate never measured by tapframe', async (t) => {
    const p = wrapped(t, 'c8 -r json --100 node --test', suite(NODE_ESM), { type: 'module' });
    await sameFigures(t, p, []);
    t.match((await p.run()).stdout, /^Delegated 3 files to node:test: only then can c8 count/m);
    p.write({ 'package.json': { type: 'module', scripts: { test: 'c8 node --test' } } });
    const { code, stdout } = await p.run(['--coverage', '--delegate=never']);
    t.eq([code, /Delegated|Counted by/.test(stdout)], [0, false]);
  });

  for (const [runner, options] of [
    ['mocha', {}],
    ['node --test', NODE],
  ])
    test(`a file of ${runner} that turns out to load an ES module is handed over`, async (t) => {
      const p = wrapped(t, `c8 -r json --100 ${runner}`, {
        ...suite(options),
        'src/late.mjs': 'export function late(x) {\n  return x ? 1 : 2;\n}\n',
        'test/d.test.js': `${options.head ?? ''}it('imports', async () => { (await import('../src/late.mjs')).late(); });`,
      });
      await sameFigures(t, p, []);
      t.match((await p.run()).stdout, /c8 can measure src\/late.mjs only where Node itself loads it/);
    });

  const LINES = ['(coverage of lines)'];
  const SCRIPTS = [
    ['c8 --check-coverage mocha', {}, LINES],
    ['c8 --check-coverage --lines 50 mocha', {}, []],
    ['c8 --lines 100 mocha', {}, []],
    ['c8 --check-coverage --lines=80 --per-file mocha', {}, ['(coverage of lines: each file)']],
    ['c8 --100 --include src/core mocha', {}, []],
    ['c8 mocha', { '.c8rc.json': { checkCoverage: true, lines: '99' } }, LINES],
    ['c8 --no-check-coverage mocha', { '.nycrc': { 'check-coverage': true } }, []],
    [
      'c8 -c own.json mocha',
      { 'own.json': { extends: './base.json' }, 'base.json': { 'check-coverage': true } },
      LINES,
    ],
    ['c8 mocha && c8 check-coverage --lines 50 --functions 100', {}, ['(coverage of functions)']],
    [
      'nyc mocha',
      { '.nycrc.yml': 'check-coverage: true\nlines: 10\nbranches: 99\n' },
      ['(coverage of branches)'],
    ],
    ['nyc mocha', { 'nyc.config.mjs': 'export default { checkCoverage: true };' }, LINES],
    ['GATE=on nyc mocha', { 'nyc.config.cjs': "exports.checkCoverage = process.env.GATE === 'on';" }, LINES],
    ['nyc -s mocha && nyc report --check-coverage', {}, LINES],
    ['nyc mocha test/c.test.js && nyc check-coverage --lines 100', {}, []],
  ];
  for (const [script, files, red] of SCRIPTS)
    test(`${script} ${Object.keys(files)}`, async (t) => {
      const p = wrapped(t, script, { ...suite(), ...files });
      const [own, ours] = await Promise.all([
        p.own(),
        p.results(['--delegate=never', '--coverage-folder=ours']),
      ]);
      t.eq([own.code, ours.code, coverageCases(ours)], [Number(red.length > 0), own.code, red]);
    });

  test('a tool around a script of several programs counts them all', async (t) => {
    const both = 'mocha test/a.test.js && node -e "require(\'./src/core/tax\').tax()"';
    const p = wrapped(t, 'c8 -r json --100 npm run both');
    p.write({ 'package.json': { scripts: { test: 'c8 -r json --100 npm run both', both } } });
    await sameFigures(t, p, []);
    t.eq((await p.run(['verify'])).code, 0);
  });

  test('a check of what several calls have measured has the script delegated', async (t) => {
    const script = 'nyc mocha test/a.test.js && nyc --no-clean mocha test/b.test.js';
    for (const [functions, code] of [
      [60, 0],
      [70, 1],
    ]) {
      const p = wrapped(t, script);
      p.write({
        'package.json': {
          scripts: { test: script, posttest: `nyc check-coverage --lines 0 --functions ${functions}` },
        },
      });
      const run = await p.run();
      t.eq(
        [run.code, /^Delegated .*checks the coverage with "nyc check-coverage/m.test(run.stdout)],
        [code, true],
      );
    }
  });

  test("a gate around a package's script, or after it, holds at the root", async (t) => {
    const files = Object.entries(suite()).map(([name, text]) => [`p/b/${name}`, text]);
    const scripts = { test: 'mocha', measure: 'c8 mocha', check: 'c8 check-coverage --lines 100' };
    for (const atRoot of [
      { test: 'c8 --100 --include "p/*/src/**" npm test -w b' },
      { test: 'npm run measure -w b', posttest: 'npm run check -w b' },
    ]) {
      const p = wrapped(t, atRoot.test, Object.fromEntries(files));
      p.write({
        'package.json': { workspaces: ['p/*'], scripts: atRoot },
        'p/b/package.json': { name: 'b', scripts },
      });
      const run = await p.results();
      t.eq([run.code, coverageCases(run).some((name) => name.startsWith('(coverage of lines'))], [1, true]);
    }
  });

  test('a gate that a run may not judge is named', async (t) => {
    const p = wrapped(t, 'c8 mocha && c8 check-coverage --all --lines 1', { ...suite(), 'q.json': [] });
    t.match((await p.run(['--quarantine=q.json'])).stdout, 'fails in the quarantine');
    p.write({ 'package.json': { scripts: { test: 'tapframe --coverage --coverage-threshold 100' } } });
    t.match((await p.run(['--globals'])).stdout, /^Not run +tapframe --coverage /m);
  });

  test('over shards, lines add up, and a threshold for branches keeps the files together', async (t) => {
    for (const [flags, red, together] of [
      ['--lines 100', LINES, false],
      ['--lines 0 --branches 100', ['(coverage of branches)'], true],
    ]) {
      const p = wrapped(t, `c8 --check-coverage ${flags} mocha`);
      const { tests } = await p.results();
      const report = await inShards(t, p);
      t.eq([coverageCases(report), report.tests[red[0]].problems], [red, tests[red[0]].problems]);
      t.eq(report.stdout.includes('One shard has all the tests of Mocha'), together);
    }
  });

  test('a tool that fails is a red case', async (t) => {
    const p = wrapped(t, 'nyc --check-coverage --lines 1 --exit-on-error --all mocha', {
      ...suite(),
      'src/bad.js': '{',
    });
    const run = await p.results();
    t.eq([run.code, coverageCases(run)], [1, ['(coverage)']]);
    t.match(
      run.tests['(coverage)'].problems[0].message,
      /^nyc gave no coverage: it exited with code 1.*bad\.js/s,
    );
  });
});

test("borp's gate is that of its c8, also from its configuration file", async (t) => {
  const p = wrapped(t, 'borp --lines 50', {
    ...suite(NODE),
    'test/other.test.js': 'throw new Error("The configuration leaves this out.");',
    '.borp.yaml':
      "files: ['test/[abc].test.js']\ncoverage:\n  check-coverage: true\n  branches: 0\n  statements: 0\n",
    // Our workers need nothing of it but its place.
    'node_modules/borp/package.json': { name: 'borp' },
  });
  const run = await p.results(['--delegate=never']);
  t.eq([run.counts.passed, coverageCases(run)], [3, ['(coverage of functions)']]);
});

test("Node's own thresholds, on its own figures", {
  timeout: 120_000,
  skip: (major < 22 || (major === 22 && minor < 8)) && 'Node has them from 22.8 on',
}, async (t) => {
  const files = suite(NODE_ESM);
  files['src/cart.js'] = files['src/cart.js'].replace(
    '/* istanbul ignore next */',
    '/* node:coverage ignore next 3 */',
  );
  const flags = '--experimental-test-coverage --test-coverage-include=src/*.js --test-coverage-lines=50';
  const p = wrapped(t, `node --test ${flags} --test-coverage-functions=90`, files, { type: 'module' });
  const [own, ours] = [await p.own(), await p.results()];
  t.eq([own.code, ours.code, coverageCases(ours)], [1, 1, ['(coverage of functions)']]);
  const [, branches, functions, lines] = ourShares(p)
    ['src/cart.js'].split(' ')
    .map((share) => {
      const [covered, total] = share.split('/');
      return ((100 * covered) / total).toFixed(2);
    });
  t.eq([lines, branches, functions], /cart\.js.*/.exec(own.stdout)[0].match(/\d+\.\d\d/g));
  t.eq(coverageCases(await inShards(t, p)), ['(coverage of functions)']);
});
