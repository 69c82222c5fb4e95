import { describe, test } from 'tapframe';
import { judgeJunit } from '../../helpers/judges.js';
import { project } from '../../helpers/project.js';

const HEAD = `import { test } from 'tapframe'; import fs from 'node:fs';
  fs.appendFileSync('rounds', '.'); const round = fs.readFileSync('rounds').length;`;

describe('--repeat', { timeout: 120_000 }, () => {
  for (const isolate of ['modules', 'process', 'none']) {
    test(`a test counts once, is red if any run is, and has its rate (${isolate})`, async (t) => {
      const p = project(t, {
        'a.test.js': `${HEAD}
          test('shaky', (t) => t.assert(round % 2 === 1));
          test('sound', (t) => t.snapshot(1));
          test('dies', () => { if (round === 3) process.kill(process.pid, 'SIGKILL'); });`,
      });
      const { code, tests, counts } = await p.results([
        '--repeat=4',
        `--isolate=${isolate}`,
        '--reporter=junit=j.xml',
      ]);
      t.eq([code, counts.total], [1, 3]);
      t.eq(
        Object.values(tests).map(({ status, repeats }) => [status, repeats.failed, repeats.runs]),
        [
          ['failed', 2, 4],
          ['passed', 0, 4],
          ['error', 1, 4],
        ],
      );
      t.match(judgeJunit(p.read('j.xml')).red[0].message, 'It failed 2 of 4 runs (50%).');
    });
  }

  test('subtests, warnings and faults of later runs are not lost', async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD} if (round === 3) throw new Error('no load');
        test('warns', (t) => t.likely(round === 1));
        test('parent', async (t) => { await t.test('always', (t) => t.assert(true)); if (round === 2) await t.test('once', (t) => t.fail()); });`,
    });
    const { code, statuses, counts, events } = await p.results(['--repeat=3']);
    t.eq([code, counts.warnings, statuses['parent > once'], statuses.parent], [1, 1, 'failed', 'failed']);
    t.eq(
      events.filter(({ fault }) => fault).map(({ fault, repeats }) => [fault, repeats]),
      [['load', { failed: 1, runs: 3 }]],
    );
  });

  test('--bail ends with the first red run', async (t) => {
    const p = project(t, { 'a.test.js': `${HEAD} test('a', (t) => t.assert(round !== 2));` });
    t.eq((await p.results(['--repeat=50', '--bail'])).tests.a.repeats, { failed: 1, runs: 2 });
  });
});
