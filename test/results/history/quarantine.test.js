import { describe, test } from 'tapframe';
import { endOf } from '../../../src/results/history/dates.ts';
import { judgeJunit } from '../../helpers/judges.js';
import { project } from '../../helpers/project.js';
import { diary, HEAD } from './reports.js';

const listing = (...tests) =>
  tests.map((each) => ({ test: each, reason: 'see <the> tracker', until: '2999-01-01' }));
const Q = '--quarantine=q.json';
const warningsOf = ({ events }) =>
  events.flatMap((event) => event.warnings ?? []).map(({ message }) => message);

describe('--quarantine', { timeout: 120_000 }, () => {
  test('failures, crashes and subtests become todo, and do not stop --bail', async (t) => {
    const p = project(t, {
      'q.json': listing(
        'a.test.js > sum [1, 2] (x)',
        '**/a.test.js > cr*',
        '* > parent > sub',
        '* > passes',
        '* > shaky',
      ),
      'a.test.js': `${HEAD}
        test('sum [1, 2] (x)', { retries: 1 }, (t) => t.eq(1, 2));
        test('crashes', () => process.kill(process.pid, 'SIGKILL'));
        test('parent', async (t) => { await t.test('sub', (t) => t.fail()); await t.test('other', (t) => t.assert(true)); });
        test('shaky', { retries: 1 }, (t) => t.eq(t.attempt, 2));
        test('passes', (t) => t.assert(true));`,
      'b.test.js': `${HEAD} test('last', (t) => t.assert(true));`,
    });
    const { code, statuses, counts, stdout } = await p.results([
      Q,
      '--bail',
      '--jobs=1',
      '--fail-on-flaky',
      '--reporter=junit=j.xml',
      '--reporter=text',
    ]);
    t.eq(statuses, {
      'sum [1, 2] (x)': 'todo',
      crashes: 'todo',
      'parent > sub': 'todo',
      'parent > other': 'passed',
      parent: 'passed',
      shaky: 'todo',
      passes: 'passed',
      last: 'passed',
    });
    t.eq([code, counts.quarantined, counts.passedInQuarantine, counts.warnings], [0, 4, 1, 0]);
    t.match(stdout, '4 todo (4 quarantined), 1 passed in quarantine');
    t.eq(judgeJunit(p.read('j.xml')).red, []);
    t.match(p.read('j.xml'), 'todo: quarantined until 2999-01-01: see &lt;the&gt; tracker');
    t.eq((await p.run(['report'])).code, 0);
  });

  test('it applies to the log of a run that had none', async (t) => {
    const p = project(t, {
      'q.json': listing('a.test.js > parent'),
      'a.test.js': `${HEAD} test('parent', (t) => t.test('sub', (t) => t.fail()));`,
    });
    t.eq((await p.run([])).code, 1);
    const { code, statuses } = await p.results(['report', Q]);
    t.eq([code, statuses], [0, { 'parent > sub': 'todo', parent: 'passed' }]);
  });

  test('faults stay red, and an expired entry says why', async (t) => {
    const p = project(t, {
      'q.json': [...listing('b*'), { test: 'a.test.js', reason: 'slow disk', until: '2020-01-31' }],
      'a.test.js': `${HEAD} test('a', (t) => t.fail());`,
      'b.test.js': 'throw new Error("broken")',
    });
    const outcome = await p.results([Q]);
    t.eq([outcome.code, outcome.counts.failed, outcome.counts.errors, warningsOf(outcome)], [1, 1, 1, []]);
    t.match(
      outcome.tests.a.problems[0].message,
      'quarantine in q.json expired after 2020-01-31. The reason was: slow disk',
    );
  });

  test('an entry that matches nothing warns in a whole run, and once for all shards', async (t) => {
    const passing = `${HEAD} test('a', (t) => t.assert(true));`;
    const p = project(t, {
      'q.json': listing('nowhere', 'a.test.js'),
      'a.test.js': passing,
      'b.test.js': passing,
    });
    const WARNING = ['The quarantine entry "nowhere" in q.json matches no test. Correct it, or remove it.'];
    t.eq(warningsOf(await p.results([Q])), WARNING);
    t.eq(warningsOf(await p.results(['report', Q])), WARNING);
    t.eq((await p.run([Q, '--max-warnings=0'])).code, 1);
    t.eq(warningsOf(await p.results([Q, 'b.test.js'])), []);
    for (const shard of [1, 2])
      t.eq(warningsOf(await p.results([Q, `--shard=${shard}/2`, `--reporter=events=s/${shard}.jsonl`])), []);
    t.eq(warningsOf(await p.results(['report', 's', Q])), WARNING);
  });

  test('an entry warns from its 20th pass in a row', async (t) => {
    const p = diary(t, { 'q.json': listing('* > a') });
    t.eq((await p.report({ a: 'f' }, [Q])).code, 0);
    const { runs, tests, ...rest } = p.stored();
    const [{ id, results }] = tests;
    const passes = Array.from({ length: 18 }, (_, at) => ({ ...runs[0], sources: [`${at}`] }));
    const row = { id, results: results + 'p'.repeat(18), durations: Array(19).fill(1) };
    p.write({ 'h.json': { ...rest, runs: [...runs, ...passes], tests: [row] } });
    t.eq(warningsOf(await p.report({ a: 'p' }, [Q])), []);
    t.match(warningsOf(await p.report({ a: 'p' }, [Q]))[0], 'has passed 20 runs in a row');
  });

  test('dates are read as people type them, or refused', (t) => {
    const same = [
      '2027-01-31',
      ' 2027-1-31 ',
      '2027/01/31',
      '20270131',
      '31.01.2027',
      '31/1/2027',
      '1/31/2027',
    ];
    for (const text of [
      ...same,
      'Jan 31, 2027',
      '31st January 2027',
      '31-Jan-2027',
      '2027–01–31',
      '2027-02-01T01:00+01:00',
    ])
      t.eq(endOf(text), Date.UTC(2027, 1, 1), '%s', text);
    for (const text of [
      '01/02/2027',
      '2027-02-30',
      '2027-13-01',
      '2027',
      'soon',
      '',
      '31.01.27',
      '2027-01-31T25:00',
    ])
      t.eq(endOf(text), undefined, '%s', text);
  });

  test('a bad file names the line and the remedy, and UTF-16 is read', async (t) => {
    const p = project(t, { 'a.test.js': `${HEAD} test('größe', (t) => t.fail());` });
    for (const [text, message] of [
      ['{}', 'q.json: the quarantine is not a list'],
      ['[\n"a"]', 'q.json:2: this entry is not an object'],
      ['[{ "test": "a" }]', 'needs a text for "reason"'],
      [
        '[{ "test": "a", "reason": "b",\n"untill": "2027-01-01" }]',
        'q.json:2: an entry has no "untill".\nDid you mean "until"?',
      ],
      ['[{ "test": "a", "reason": "b", "until": "01/02/2027" }]', 'year-month-day'],
    ]) {
      p.write({ 'q.json': text });
      const { code, stderr } = await p.run([Q]);
      t.eq(code, 2);
      t.match(stderr, message);
    }
    const text = `\uFEFF// ours\r\n${JSON.stringify(listing('*\u00a0> größe'.normalize('NFD')))}`;
    p.write({ 'q.json': Buffer.from(text, 'utf16le') });
    t.eq((await p.run([Q])).code, 0);
  });
});
