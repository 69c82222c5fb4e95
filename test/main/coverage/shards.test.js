import { readFileSync, rmSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { project } from '../../helpers/project.js';
import { coverageCases, PRICE, readLcov, SHOP, SHOP_COUNTS, SLOW } from './kit.js';

/** The first of two shards of SHOP, as version 1 of the format has it. Later versions have to read it. */
const SAMPLE = readFileSync(new URL('../../samples/coverage-v1.json', import.meta.url), 'utf8');
const second = (change = (text) => text) => change(SAMPLE.replace('"index":1', '"index":2'));
const MERGE = ['report', '--coverage'];

describe('shards', SLOW, () => {
  test("stored with a tool's gate are judged by it", async (t) => {
    const stored = readFileSync(new URL('../../samples/coverage-v1-gates.json', import.meta.url), 'utf8');
    const p = project(t, {
      'coverage/tapframe-coverage-1-of-2.json': stored,
      'coverage/tapframe-coverage-2-of-2.json': stored.replace('"index":1', '"index":2'),
    });
    const { thresholds, tools } = (await p.results(MERGE)).events.at(-1).coverage;
    t.eq(tools, ['Jest']);
    t.eq(
      thresholds.map(({ name, actual, met }) => [name, actual, met]),
      [
        ['lines: each file', '100% (2 of 2)', true],
        ['statements: lib', '75% (3 of 4)', false],
        ['functions: lib', '1 not covered', true],
      ],
    );
  });

  test('from different folders merge into the figures of a whole run', async (t) => {
    const merging = project(t, SHOP);
    for (const index of [1, 2]) {
      const p = project(t, { ...SHOP, 'src/price.ts': index === 1 ? PRICE : PRICE.replaceAll('\n', '\r\n') });
      const args = ['--coverage', '--coverage-threshold', '100', '--shard', `${index}/2`];
      t.eq((await p.results(args)).code, 0);
      t.assertFalse(p.exists('coverage/lcov.info'));
      const name = `tapframe-coverage-${index}-of-2.json`;
      merging.write({
        [`coverage/job-${index}/${name}`]: p.read(`coverage/${name}`),
        [`logs/${index}.jsonl`]: p.read('.events.jsonl'),
      });
    }
    const passing = await merging.results([...MERGE, 'logs', '--coverage-threshold', '50']);
    t.eq([passing.code, passing.counts.passed], [0, 2]);
    t.match(passing.stdout, /All files +75%.*\nPASS/s);
    t.eq(readLcov(merging), { 'src/price.ts': SHOP_COUNTS });

    const failing = await merging.results([...MERGE, 'logs', '--coverage-threshold', 'functions=51']);
    t.eq([failing.code, failing.counts.passed, failing.counts.total], [1, 2, 3]);
    t.eq(coverageCases(failing), ['(coverage of functions)']);
  });

  test('may share a folder, where they replace the data of other runs', async (t) => {
    const p = project(t, { ...SHOP, 'check.ts': "import './a.test.ts';" });
    for (const args of [[], ['--shard', '3/3'], ['--shard', '1/2'], ['--shard', '2/2']]) {
      await p.run(['--coverage', 'check.ts', 'b.test.ts', ...args]);
    }
    t.eq((await p.run(MERGE)).code, 0);
    t.eq(readLcov(p), { 'src/price.ts': SHOP_COUNTS });
  });

  test('that are alone judge the thresholds', async (t) => {
    const outcome = await project(t, SHOP).results([
      '--coverage',
      '--shard',
      '1/1',
      '--coverage-threshold',
      '60',
    ]);
    t.eq(coverageCases(outcome), ['(coverage of functions)']);
  });

  test('in the stored sample are read, and a missing one is red', async (t) => {
    const p = project(t, { ...SHOP, 'coverage/tapframe-coverage-1-of-2.json': SAMPLE });
    const outcome = await p.results([...MERGE, '--coverage-threshold', '100']);
    t.eq([outcome.code, coverageCases(outcome)], [1, ['(coverage: shard 2/2 missing)']]);
    t.eq((await p.run([...MERGE, '--allow-partial'])).code, 0);
    t.eq(readLcov(p)['src/price.ts'], {
      lines: { 6: 1, 7: 1, 9: 0, 13: 0 },
      functions: { gross: 1, refund: 0 },
      branches: [1, 0],
    });
  });

  test('are written as the stored sample is', async (t) => {
    const p = project(t, SHOP);
    await p.run(['--coverage', '--shard', '1/2']);
    t.eq(JSON.parse(p.read('coverage/tapframe-coverage-1-of-2.json')), JSON.parse(SAMPLE));
  });

  const mismatches = {
    repeated: SAMPLE,
    'split differently': second((text) => text.replace(/"split":"\w+"/, '"split":"other"')),
    'sources differ': second((text) => text.replace(/"hash":\d+/, '"hash":1')),
  };
  test('that do not belong together are red', { params: { why: Object.keys(mismatches) } }, async (t) => {
    const p = project(t, {
      ...SHOP,
      'coverage/a/tapframe-coverage-1-of-2.json': SAMPLE,
      'coverage/b/tapframe-coverage-2-of-2.json': mismatches[t.params.why],
    });
    const outcome = await p.results(MERGE);
    t.eq(outcome.code, 1);
    t.match(coverageCases(outcome)[0], new RegExp(t.params.why));
  });

  const unreadable = {
    'cut short': SAMPLE.slice(0, 100),
    'format version 2': SAMPLE.replace('"version":1', '"version":2'),
    "not tapframe's": 'null',
    damaged: SAMPLE.replace('"s":{"0":1', '"s":{"0":"<b>"'),
  };
  test('whose data cannot be read are refused', { params: { why: Object.keys(unreadable) } }, async (t) => {
    const p = project(t, { 'coverage/tapframe-coverage.json': unreadable[t.params.why] });
    const { code, stderr } = await p.run(MERGE);
    t.eq(code, 2);
    t.match(stderr, new RegExp(`^tapframe: Cannot merge coverage/tapframe-coverage.json: .*${t.params.why}`));
  });

  test('are needed for a merge', async (t) => {
    const { code, stderr } = await project(t).run(MERGE);
    t.eq(code, 2);
    t.match(stderr, /There is no coverage data in coverage/);
  });

  test('merge without the sources, which the HTML then lacks', async (t) => {
    const p = project(t, {
      ...SHOP,
      'coverage/tapframe-coverage-1-of-2.json': SAMPLE,
      'coverage/tapframe-coverage-2-of-2.json': second(),
    });
    rmSync(p.path('src'), { recursive: true });
    const { code, stdout } = await p.run(MERGE);
    t.eq(code, 0);
    t.match(stdout, /Note: src\/price.ts: the source that was measured is not here/);
    t.match(p.read('coverage/lcov-report/price.ts.html'), /cline-yes">2x/);
  });
});
