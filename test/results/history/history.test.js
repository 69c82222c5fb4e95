import { mkdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'tapframe';
import { emptyHistory, failingSince, withRun } from '../../../src/results/history/history.ts';
import { readHistory, updateHistory } from '../../../src/results/history/history-file.ts';
import { project, repository } from '../../helpers/project.js';
import { diary, HEAD, junitOf, short } from './reports.js';

const runOf = (time) => ({ sources: [`${time}`], time, duration: 1, passed: 1, failed: 0, flaky: 0 });
const SUITE = {
  'a.test.js': `${HEAD} test('one', (t) => t.assert(true)); test('two', (t) => t.assert(true));`,
  'b.test.js': `${HEAD} test('three', (t) => t.assert(true));`,
};

describe('--history', { timeout: 120_000 }, () => {
  test("marks another tool's failures, and puts the new ones first", async (t) => {
    const p = diary(t);
    for (const [at, flaky] of [...'fpfp'].entries())
      await p.report({
        a_old: at ? 'f' : 'p',
        b_flaky: flaky,
        fixed: 'f',
        gone: 'p',
        slow: 0.1,
        z_new: at === 1 ? 'f' : 'p',
      });
    const cases = { a_old: 'f', b_flaky: 'f', fixed: 'p', slow: 2, z_new: 'f' };
    const reporters = ['--reporter=text', '--reporter=github=gh.txt', '--reporter=html=r.html'];
    const { code, marks, history, stdout } = await p.report(cases, reporters);
    t.eq(code, 1);
    t.eq(marks, {
      a_old: { recent: 'pfff', state: 'failing', since: Date.UTC(2026, 0, 2, 12) },
      b_flaky: { recent: 'fpfp', state: 'flaky', rate: { failed: 2, runs: 4 } },
      fixed: { recent: 'ffff', state: 'fixed' },
      slow: { recent: 'pppp', state: 'slower', usual: 100 },
      z_new: { recent: 'pfpp', state: 'new' },
    });
    t.eq([short(history.fixed), short(history.disappeared), history.runs.length], [['fixed'], ['gone'], 5]);
    t.match(
      stdout,
      /Failures \(3\).*z_new {2}new failure.*a_old {2}failing since 2026-01-02.*failed 2 of 4 runs \(50%\)/s,
    );
    t.match(stdout, /Disappeared \(1\)\n.*gone/);
    t.match(p.read('gh.txt'), /^::error [^\n]*z_new::new failure/);
    t.match(p.read('r.html'), /<ol id="list"><li class="failed new">/);
    t.eq((await p.report(cases)).history.disappeared, []);
  });

  test('a run, its log and its shards count once', async (t) => {
    const p = diary(t, SUITE);
    await p.run(['--history=h.json', '--reporter=events=1.jsonl']);
    await p.run(['report', '1.jsonl', '--history=h.json']);
    t.eq(p.stored().runs.length, 1);
    for (const shard of [1, 2])
      await p.run(['--history=h.json', `--shard=${shard}/2`, `--reporter=events=s/${shard}.jsonl`]);
    for (const input of ['s', 's', '1.jsonl']) await p.run(['report', input, '--history=h.json']);
    t.eq(
      p.stored().tests.map(({ results }) => results),
      ['pp', 'pp', 'pp'],
    );
  });

  test('a report gives the same marks the second time, from a pipe too', async (t) => {
    const p = diary(t);
    await p.report({ a: 'p' });
    const { marks } = await p.report({ a: 'f' });
    const again = await p.results(['report', '-', '--history=h.json'], { input: p.read('in.xml') });
    t.eq([Object.values(again.tests)[0].history, p.stored().runs.length], [marks.a, 2]);
  });

  test('green, red and green TAP are three runs, although it has no times', async (t) => {
    const p = diary(t);
    for (const point of ['ok', 'ok', 'not ok', 'ok', 'ok'])
      await p.run(['report', '-', '--history=h.json'], { input: `1..1\n${point} 1 - a\n` });
    t.eq(p.stored().tests[0].results, 'pfp');
  });

  test('only a whole run makes a test disappear', async (t) => {
    const p = diary(t, SUITE);
    const gone = async (...args) =>
      short((await p.results([...args, '--history=h.json'])).events.at(-1).history.disappeared);
    await gone();
    for (const args of [['a.test.js'], ['-t', 'one'], ['--shard=1/2'], ['--tag=x'], ['b.t']])
      t.eq(await gone(...args), []);
    await p.run(['-t', 'one', '--reporter=events=part.jsonl']);
    t.eq(await gone('report', 'part.jsonl'), []);
    p.write({ 'a.test.js': 'throw new Error("broken")' });
    t.eq(await gone('--bail', '--jobs=1'), []);
    p.write({ 'a.test.js': `${HEAD} test('one', (t) => t.assert(true));` });
    t.eq(await gone(), ['two']);
  });

  test("nothing disappears that Mocha's only drops", { params: ['modules', 'none'] }, async (t) => {
    const spec = (mark) => `it${mark}('one', () => {}); it('two', () => {});`;
    const p = project(t, {
      'test/a.js': spec(''),
      'test/b.js': "it('three', () => {});",
      'q.json': [{ test: 'test/a.js > two', reason: 'slow' }],
    });
    const findings = async (...args) => {
      const { history, counts } = (await p.results([...args, '--quarantine=q.json'])).events.at(-1);
      return [short(history.disappeared), counts.warnings];
    };
    const run = ['--framework=mocha', `--isolate=${t.params}`, '--jobs=1', '--history=h.json'];
    await findings(...run);
    p.write({ 'test/a.js': spec('.only'), 'copy.json': p.read('h.json') });
    t.eq(await findings(...run), [[], 0]);
    p.write({ 'only.jsonl': p.read('.events.jsonl') });
    t.eq(await findings('report', 'only.jsonl', '--history=copy.json'), [[], 0]);
    p.write({ 'test/a.js': "it('one', () => {});" });
    t.eq(await findings(...run), [['two'], 1]);
  });

  test('runs at once lose nothing, also behind the lock of a killed one', async (t) => {
    const days = [1, 2, 3, 4, 5, 6];
    const p = diary(t, Object.fromEntries(days.map((day) => [`${day}.xml`, junitOf(day, { a: 'p' })])));
    mkdirSync(p.path('h.json.lock'));
    utimesSync(p.path('h.json.lock'), 1, 1);
    await Promise.all(days.map((day) => p.run(['report', `${day}.xml`, '--history=h.json'])));
    t.eq([p.stored().tests[0].results, p.exists('h.json.lock')], ['pppppp', false]);
  });

  test('a file that cannot be read is refused and left as it is', async (t) => {
    const sample = readFileSync(join(repository, 'test/samples/history-v1.json'), 'utf8');
    const p = project(t, SUITE);
    for (const [text, cause] of [
      [sample.slice(0, -20), 'not valid JSON'],
      [sample.replace('"results":"', '"results":"p'), '"tests" cannot be read'],
      [sample.replace('"version":1', '"version":2'), 'Upgrade tapframe'],
      ['{ "name": "shop" }', 'not a history'],
      ['null', 'not a history'],
    ]) {
      p.write({ 'h.json': text });
      const { code, stderr } = await p.run(['--history=h.json']);
      t.eq([code, p.read('h.json')], [2, text]);
      t.match(stderr, cause);
    }
  });

  test('version 1 opens, and gives timings', async (t) => {
    const p = project(t, {
      ...SUITE,
      'c.test.js': SUITE['b.test.js'],
      'h.json': readFileSync(join(repository, 'test/samples/history-v1.json')),
    });
    const { stdout } = await p.run(['list', '--shard=1/2', '--timings=h.json']);
    t.eq(stdout, 'b.test.js > three\n');
    const { tests } = await p.results(['--history=h.json']);
    t.eq(tests.two.history, { recent: 'pf', state: 'fixed' });
  });

  test('it keeps 50 runs, and the date on which older failures began', (t) => {
    let history = emptyHistory();
    for (let time = 1; time <= 70; time++) {
      const outcomes = new Map([['f > a', { letter: time < 5 ? 'p' : 'f', duration: 1 }]]);
      if (time === 1) outcomes.set('old > b', { letter: 'p', duration: 1 });
      history = withRun(history, runOf(time), outcomes, new Map([[time === 1 ? 'old' : 'f', 1]]));
    }
    t.eq([history.runs.length, [...history.tests.keys()], [...history.files.keys()]], [50, ['f > a'], ['f']]);
    t.eq(failingSince(history, history.tests.get('f > a')), { since: 5 });
  });

  test('50 runs of 20,000 slow tests with the longest ids stay under 20 MB', async (t) => {
    const file = project(t).path('h.json');
    const row = { results: 'p'.repeat(50), durations: Array(50).fill(123_456) };
    const tests = new Map(Array.from({ length: 20_000 }, (_, at) => [`${at}`.padEnd(310, 'x'), row]));
    await updateHistory(file, () => ({
      runs: Array.from({ length: 50 }, (_, at) => runOf(at)),
      tests,
      files: new Map(),
    }));
    t.op(statSync(file).size, '<', 20e6);
    t.eq(readHistory(file).tests.size, 20_000);
  });
});
