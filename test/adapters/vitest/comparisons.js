// The same files under vitest and under tapframe, for each supported major version.
import { test } from 'tapframe';
import { sameVerdicts } from '../../helpers/runners.js';
import { verdictsOf, verdictsOfVitest, WORKERS, withVitest } from './kit.js';
import { SNAPSHOT_FILES, SUITE } from './suite.js';

const TOPICS = {
  'declaring tests, hooks and retries': ['declaring.test.ts'],
  'hooks around tests': ['around.test.ts'],
  mocks: ['mocks.test.ts', 'cycle.test.ts'],
  "Vite's plugins, assets and variables": ['vite.test.ts'],
  environments: ['own.test.ts', 'messy-1.test.ts'],
  'tests in a source file': ['src/sum.ts'],
};

const byName = (lines) => Object.fromEntries(lines.map((line) => /^(.*) > (.*)$/.exec(line).slice(1)));

/** Declares the comparisons with the vitest that is installed in `folder`. */
export function compareWithVitest(folder) {
  for (const [topic, files] of Object.entries(TOPICS)) {
    test(topic, async (t) => {
      const p = withVitest(t, folder, SUITE);
      const ours = verdictsOf(await p.results(files));
      await sameVerdicts(t, byName(ours), byName(await verdictsOfVitest(p, files)));
    });
  }

  test('a suite gets its results and snapshots, whatever ran before each file', async (t) => {
    const [theirs, ours] = [withVitest(t, folder, SUITE), withVitest(t, folder, SUITE)];
    const expected = await verdictsOfVitest(theirs, ['--update', '--exclude=**/left-out*']);
    t.op(expected.length, '>', 60);
    t.eq(
      expected.filter((line) => line.includes('red: ') !== line.endsWith('red')),
      [],
    );
    const run = await ours.results(
      ['--update-snapshots', '--jobs=1', '--reporter=text', '--no-coverage'],
      WORKERS,
    );
    t.eq(verdictsOf(run), expected);
    for (const file of SNAPSHOT_FILES) t.eq(ours.read(file), theirs.read(file));
    t.eq(ours.read('teardown.log'), 'done');
    // The worker that boots ahead lacks the variables of the script and of the global setup.
    t.eq(run.stderr.match(/.*is replaced: (?!.*the global setup).*/g)?.slice(1) ?? [], []);
    const [first, second] = run.tests['red: soft'].problems;
    t.eq(
      [first.kind, second.diff, second.location.file],
      ['failure', '  {\n-   "a": 2,\n+   "a": 1,\n  }', 'declaring.test.ts'],
    );
    t.eq([run.statuses['red: extend'], run.statuses['red: throws']], ['failed', 'error']);
    t.match((await ours.run(['src/sum.ts'])).stdout, 'thresholds of vitest are not judged');
    t.eq(run.tests.retry.failedAttempts.length, 2);
  });
}
