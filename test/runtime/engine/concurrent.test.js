import { describe, frame, run, suite, test } from 'tapframe';
import { fails, passes, runAll } from '../../api/frames/running.js';
import { project } from '../../helpers/project.js';
import { ALL_REPORTS, agreedResult, HEAD } from '../../worker/kit.js';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Makes tests that note how many run at once. Each stays until `expected` have, or the rest are over. */
function crowd(expected, total) {
  const seen = { now: 0, most: 0, started: 0 };
  const member = (name) =>
    frame({
      name,
      async test() {
        seen.started++;
        seen.most = Math.max(seen.most, ++seen.now);
        while (seen.now < expected && seen.started < total) await sleep(1);
        await sleep(10);
        seen.now--;
      },
    });
  return {
    seen,
    members: (count, prefix = 't') => Array.from({ length: count }, (_, at) => member(prefix + at)),
  };
}

test('at most N run at once', {
  params: [
    [true, 5],
    [3, 3],
    [1, 1],
    [false, 1],
  ],
}, async (t) => {
  const [concurrent, expected] = t.params;
  const { seen, members } = crowd(expected, 12);
  const { statuses } = await runAll(members(12), { concurrent });
  t.eq([seen.most, statuses], [expected, Array(12).fill('passed')]);
});

test('inner suites share the limit, and their hooks enclose their own tests', async (t) => {
  const { seen, members } = crowd(4, 6);
  const calls = [];
  const inner = (name) =>
    suite(name, members(3, name), {
      beforeAll: () => calls.push(`open ${name}`),
      afterEach: () => calls.push(`ran ${name}`),
      afterAll: () => calls.push(`close ${name}`),
    });
  const { names } = await runAll([inner('a'), inner('b')], {
    concurrent: 4,
    afterAll: () => calls.push('end'),
  });
  t.eq(seen.most, 4);
  t.eq(names, ['a > a0', 'a > a1', 'a > a2', 'b > b0', 'b > b1', 'b > b2']);
  for (const name of 'ab')
    t.eq(
      calls.filter((call) => call.endsWith(` ${name}`)),
      [`open ${name}`, ...Array(3).fill(`ran ${name}`), `close ${name}`],
    );
  t.eq(calls.at(-1), 'end');
});

test('a suite with concurrent: false has the file to itself, and may use the clock', async (t) => {
  const { seen, members } = crowd(1, 4);
  const alone = frame({
    name: 'alone',
    test(t) {
      t.clock.install();
      t.eq(seen.now, 0);
    },
  });
  const { statuses } = await runAll(
    [...members(2), suite('serial', [alone], { concurrent: false }), ...members(2, 'u')],
    { concurrent: true },
  );
  t.eq(statuses, Array(5).fill('passed'));
});

test('t.clock is refused', async (t) => {
  const { tests } = await runAll([frame({ name: 'a', test: (t) => t.clock.install() })], {
    concurrent: true,
  });
  t.eq(tests[0].status, 'error');
  t.match(tests[0].problems[0].message, /share one clock.*\n.*concurrent: false/);
});

test('a wrong option says what to write', async (t) => {
  const onTest = await runAll([frame({ name: 'a', concurrent: true, test: passes })]);
  t.match(onTest.tests[0].problems[0].message, /belongs to a suite/);
  const zero = await runAll([frame({ name: 'a', test: passes })], { concurrent: 0 });
  t.match(zero.tests[0].problems[0].message, /concurrent: 0.\nMake it true, false or a whole number/);
});

test('a check of one test cannot pass another by stopping it', async (t) => {
  let shared;
  const { statuses } = await runAll(
    [
      frame({ name: 'a', test: (t) => (shared = sleep(20).then(() => t.fail())) }),
      frame({ name: 'b', test: () => shared }),
    ],
    { concurrent: true },
  );
  t.eq(statuses, ['failed', 'error']);
});

test('--bail starts no further test', async (t) => {
  const members = [
    frame({ name: 'slow', test: () => sleep(50) }),
    frame({ name: 'red', test: fails }),
    frame({ name: 'next', test: passes }),
  ];
  t.eq((await runAll(members, { concurrent: 2 }, { bail: true })).statuses, ['passed', 'failed', 'skipped']);
});

test('a reporter hears of one test at a time, in the order of the plan', async (t) => {
  const heard = [];
  const members = [30, 0, 15].map((ms) => frame({ name: `${ms}`, test: () => sleep(ms) }));
  const onEvent = ({ type, name }) => type.startsWith('test:') && heard.push(`${type} ${name}`);
  await run(suite('s', members, { concurrent: true }), { reporters: [{ onEvent }] });
  t.eq(
    heard,
    [30, 0, 15].flatMap((ms) => [`test:start ${ms}`, `test:end ${ms}`]),
  );
});

describe('on the command line', () => {
  const SOURCE = `${HEAD}
    let release; const released = new Promise((resolve) => { release = resolve; });
    describe('all', { concurrent: true }, () => {
      test('waits', async (t) => { console.log('w1'); await released; console.log('w2'); t.snapshot('w'); });
      test('fails', async (t) => { console.log('f1'); await sleep(5); t.soft.eq(1, 2); release(); });
      test('throws later', async () => { setTimeout(() => { throw new Error('from a timer'); }, 5); await sleep(5000); });
      test('times out', { timeout: 30 }, () => new Promise(() => {}));
      test('flaky', { retries: 1 }, async (t) => { await sleep(5); t.snapshot('x'); t.eq(t.attempt, 2); t.likely(false); });
    });`;

  test('output, failures, deadlines, retries and snapshots belong to the right test', async (t) => {
    const p = project(t, { 'a.test.js': SOURCE });
    const { junit, outcomes } = agreedResult(
      t,
      p,
      await p.run([...ALL_REPORTS, '--reporter=events=log.jsonl']),
    );
    t.eq(
      Object.entries(outcomes),
      Object.entries({
        'all > waits': 'passed',
        'all > fails': 'failed',
        'all > throws later': 'error',
        'all > times out': 'error',
        'all > flaky': 'passed',
      }),
    );
    const [waits, failing, throwing, slow, flaky] = junit.cases;
    t.eq([waits.systemOut, failing.systemOut, flaky.attempts], ['w1\nw2\n', 'f1\n', ['flakyFailure']]);
    t.match(throwing.text, 'from a timer');
    t.match(slow.text, 'after 30 ms');
    t.eq(p.read('a.test.js.snap').match(/^##.*/gm), ['## "all > flaky" 1', '## "all > waits" 1']);

    await p.run(['report', 'log.jsonl', '--reporter=junit=again.xml']);
    t.eq(p.read('again.xml'), p.read('junit.xml'));
  });

  test('--failed and FILE:LINE choose among them', async (t) => {
    const p = project(t, { 'a.test.js': SOURCE });
    await p.run();
    t.eq(Object.keys((await p.results(['--failed'])).tests), [
      'all > fails',
      'all > throws later',
      'all > times out',
    ]);
    const line = SOURCE.split('\n').findIndex((text) => text.includes("'flaky'")) + 1;
    t.eq((await p.results([`a.test.js:${line}`])).statuses, { 'all > flaky': 'passed' });
  });

  test('a test may hold the event loop for its own timeout, whatever that of another', async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD}describe('s', { concurrent: true }, () => {
        test('brief and waiting', { timeout: 100 }, () => new Promise(() => {}));
        test('blocks', { timeout: 30_000 }, async () => { await sleep(5); const end = Date.now() + 1200; while (Date.now() < end); });
      });`,
    });
    const { statuses, tests } = await p.results();
    t.eq(statuses, { 's > brief and waiting': 'error', 's > blocks': 'passed' });
    t.assertFalse(tests['s > brief and waiting'].problems[0].message.includes('killed'));
  });
});
