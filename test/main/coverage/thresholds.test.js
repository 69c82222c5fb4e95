// tapframe's own thresholds, and what is said of those that are not judged.
import { describe, test } from 'tapframe';
import { parseThresholds } from '../../../src/main/coverage/thresholds.ts';
import { judgeJunit, judgeTap } from '../../helpers/judges.js';
import { project, repository } from '../../helpers/project.js';
import { inShards, suite, toolProject } from './comparisons.js';
import { coverageCases, SHOP, SLOW, testFile } from './kit.js';

const FILES = {
  ...SHOP,
  'src/[id]/page.ts': 'export const page = () => 1;\n',
  'src/core/tax.ts': 'export const tax = () => 19;\n',
  'c.test.ts': testFile("import { tax } from './src/core/tax';", 'tax();'),
};
const flagsFor = (thresholds) => thresholds.map((each) => `--coverage-threshold=${each}`);
const unjudged = ({ events }) => events[0].unjudged ?? [];

describe('a threshold', SLOW, () => {
  const CASES = [
    [['lines=-2', 'functions=-1'], ['(coverage of functions)']],
    [['src/core:100', 'src/price.ts:lines=75', './src/*.ts:branches=100'], []],
    [['src/*.ts:lines=76'], ['(coverage of lines: src/*.ts)']],
    [['src/[id]/:functions=1'], ['(coverage of functions: src/[id])']],
    [['each:functions=50'], ['(coverage of functions: each file)']],
    [['each:src/{core/*,price.ts}:50', 'each:src/core:lines=-0'], []],
    [['lib:80'], ['(coverage: lib)']],
  ];
  for (const [thresholds, red] of CASES)
    test(thresholds.join(' '), async (t) => {
      const p = project(t, FILES);
      const flags = ['--coverage', ...flagsFor(thresholds)];
      const whole = await p.results(flags);
      t.eq([whole.code, coverageCases(whole)], [Number(red.length > 0), red]);
      t.eq((await inShards(t, p, flags)).events.at(-1).coverage, whole.events.at(-1).coverage);
    });

  test('for each file names the files, the worst first, in every report', async (t) => {
    const p = project(t, FILES);
    const reporters = ['--reporter=tap=out.tap', '--reporter=junit=out.xml'];
    const { stdout } = await p.run(['--coverage', '--coverage-threshold=each:functions=60', ...reporters]);
    for (const text of [stdout, p.read('out.tap'), p.read('out.xml')])
      t.match(
        text,
        /is missed by 2 files.*src\/\[id\]\/page.ts: 0% \(0 of 1\).*src\/price.ts: 50% \(1 of 2\)/s,
      );
    judgeTap(p.read('out.tap'));
    await judgeJunit(p.read('out.xml'));
  });

  test('for one kind overrides the general one of the same files only', (t) => {
    const parsed = parseThresholds(['lines=10', '50', 'src:20'], repository).filter(
      ({ kind }) => kind === 'lines',
    );
    t.eq(
      parsed.map(({ limit }) => limit),
      [10, 20],
    );
  });

  test("of a project is judged on that project's own tests", async (t) => {
    const p = project(t, {
      'tapframe.config.json': { projects: ['pkgs/*'], coverage: true, coverageThreshold: 'functions=100' },
      'pkgs/lib/tapframe.config.json': { coverageThreshold: ['functions=100', 'src/a.ts:lines=1'] },
      'pkgs/lib/src/a.ts': 'export const one = () => 1;\nexport const two = () => 2;\n',
      'pkgs/lib/a.test.ts': testFile("import { one } from './src/a';", 'one();'),
      'pkgs/app/a.test.ts': testFile("import { two } from '../lib/src/a';", 'two();'),
    });
    const red = ['(coverage of functions: lib)'];
    t.eq(coverageCases(await p.results()), red);
    t.eq(coverageCases(await p.results(['--coverage-threshold=0'])), red);
    t.eq(coverageCases(await inShards(t, p)), red);
    const filtered = await p.results(['pkgs/app', '--coverage-threshold=0']);
    t.eq(
      [filtered.code, unjudged(filtered)],
      [0, ['The coverage thresholds of lib are not judged, since only some tests run.']],
    );
  });
});

describe('a threshold that is not judged is named', SLOW, () => {
  const jestProject = (t, script = 'jest --coverage') =>
    toolProject(t, repository, script, suite(), { jest: { coverageThreshold: { global: { lines: 100 } } } });

  test('in a filtered run, and without coverage', async (t) => {
    const p = jestProject(t);
    const reasons = [
      [['test/a.test.js'], 'only some tests run'],
      [['--grep=runs'], 'only some tests run'],
      [['--no-coverage'], 'coverage is off'],
      [['--no-coverage', '--delegate=always'], 'coverage is off'],
      [['test/a.test.js', '--delegate=always'], 'only some tests run'],
    ];
    for (const [flags, reason] of reasons) {
      const { code, stdout } = await p.run([...flags, '--reporter=tap=out.tap']);
      const phrase = `The coverage thresholds of Jest are not judged, since ${reason}.`;
      t.eq(
        [code, stdout.includes(`Coverage ${phrase}`), p.read('out.tap').includes(phrase)],
        [0, true, true],
        `${flags}`,
      );
    }
    t.eq((await p.run(['test'])).code, 1, 'a path that has all the files');
  });

  for (const format of ['events', 'junit'])
    test(`by a shard, and by a report of ${format} without coverage`, async (t) => {
      const p = jestProject(t);
      const runs = [];
      for (const index of [1, 2])
        runs.push(
          await p.results([
            `--shard=${index}/2`,
            `--reporter=${format}=results/${index}.${format === 'junit' ? 'xml' : 'jsonl'}`,
          ]),
        );
      runs.push(await p.results(['report', 'results']));
      for (const run of runs)
        t.eq([run.code, unjudged(run).map((text) => /report --coverage$/.test(text))], [0, [true]]);
      const merged = await p.results(['report', 'results', '--coverage']);
      t.eq([merged.code, unjudged(merged)], [1, []]);
    });

  test('by the report of filtered shards', async (t) => {
    const report = await inShards(t, jestProject(t), ['--grep=runs']);
    t.eq(
      [report.code, unjudged(report)],
      [0, ['The coverage thresholds of Jest are not judged, since only some tests run.']],
    );
  });
});

describe("a package's gate", SLOW, () => {
  test('holds in a workspace without --coverage, and only that package is measured', async (t) => {
    const inPackage = (name, files) =>
      Object.fromEntries(Object.entries(files).map(([path, text]) => [`pkgs/${name}/${path}`, text]));
    const jest = { coverageThreshold: { global: { lines: 100 } } };
    const p = toolProject(
      t,
      repository,
      'npm test --workspaces',
      {
        ...inPackage('api', {
          ...suite(),
          'package.json': { name: 'api', scripts: { test: 'jest --coverage' }, jest },
        }),
        ...inPackage('cli', {
          ...suite(),
          'package.json': { name: 'cli', scripts: { test: 'c8 --100 mocha' } },
        }),
        ...inPackage('web', { ...suite(), 'package.json': { name: 'web', scripts: { test: 'mocha' } } }),
      },
      { workspaces: ['pkgs/*'] },
    );
    const measured = () => [
      ...new Set(p.read('coverage/lcov.info').match(/(?<=^SF:pkgs\/)\w+(?:.*unloaded)?/gm)),
    ];
    const run = await p.results(['--delegate=never']);
    t.eq(
      coverageCases(run)
        .filter((name) => name.includes('lines'))
        .sort(),
      ['(coverage of lines: api)', '(coverage of lines: cli)'],
    );
    t.eq(measured(), ['api', 'cli']);
    t.eq(
      (await p.results(['--project=api'])).events.at(-1).coverage.thresholds.map(({ name }) => name),
      ['lines: api'],
    );
    await p.run(['--coverage']);
    t.eq(measured(), ['api', 'cli', 'web', 'web/src/unloaded']);
    t.eq((await p.run(['verify'])).code, 0);
  });

  test('holds while its files move to tapframe', async (t) => {
    const jest = { coverageThreshold: { './src/core': { lines: 100 }, global: { lines: 100 } } };
    const moved = { 'test/c.test.js': testFile("import { tax } from '../src/core/tax.js';", 'tax(1);') };
    const p = toolProject(t, repository, 'jest --coverage', { ...suite(), ...moved }, { jest });
    p.write({ 'test/a.test.js': `require('../src/core/tax');${p.read('test/a.test.js')}` });
    t.eq(coverageCases(await p.results()), ['(coverage of lines)']);
  });

  test('has no part in what a delegated runner without a tool measures', async (t) => {
    const p = toolProject(t, repository, 'mocha', suite());
    const totals = async (flag) => (await p.results(['--coverage', flag])).events.at(-1).coverage.totals;
    const own = await totals('--delegate=never');
    t.op(own.lines.covered, '>', 0);
    t.eq(await totals('--delegate=always'), own);
  });
});
