import { describe, frame, test } from 'tapframe';
import { fails, hangs, passes, runAll, tracer } from '../../api/frames/running.js';
import { judgeJunit, judgeTap } from '../../helpers/judges.js';
import { project } from '../../helpers/project.js';
import { ALL_REPORTS, agreedResult, HEAD } from '../../worker/kit.js';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** `results` has a line for each: its name, its status, and whether it is only a container. */
async function runParent(body, options, runOptions) {
  const result = await runAll([frame({ name: 'p', test: body, ...options })], {}, runOptions);
  const results = result.tests.map(
    ({ status, container }, at) => `${result.names[at]}: ${status}${container ? ' (container)' : ''}`,
  );
  return { ...result, results };
}

test('a red one fails its parent, and is counted once', async (t) => {
  const { results, counts, ok, tests } = await runParent(async (t) => {
    await t.test('a', fails);
    await t.test('b', (t) => t.test('c', passes));
    await t.test('b', { skip: 'later' });
  });
  t.eq(results, [
    'p > a: failed',
    'p > b > c: passed',
    'p > b: passed (container)',
    'p > b (2): skipped',
    'p: failed (container)',
  ]);
  t.eq([ok, counts.total, counts.failed], [false, 3, 1]);
  t.eq(tests.at(-1).problems[0].message, '1 of its 3 subtests failed.');
});

test('a parent with a result of its own is a case', async (t) => {
  const after = (action) => runParent((t) => t.test('a', passes).then(() => action(t)));
  t.eq((await after(fails)).results, ['p > a: passed', 'p: failed']);
  t.eq((await after((t) => t.skip())).results, ['p > a: passed', 'p: skipped']);
});

test('the parent waits for those that it did not await, before its teardown, also when it has failed', async (t) => {
  const { calls, step } = tracer();
  const { results } = await runParent(
    (t) => {
      t.test('a', () => sleep(20).then(step('a')));
      t.test('b', step('b', fails));
      t.fail();
    },
    { teardown: step('teardown') },
  );
  t.eq(calls, ['a', 'b', 'teardown']);
  t.eq(results, ['p > a: passed', 'p > b: failed', 'p: failed']);
});

test('they take the options of a test, and no hooks run around them', async (t) => {
  const { calls, step } = tracer();
  const body = async (t) => {
    await t.test('rows', { params: [1, 2], setup: (t) => t.params * 2 }, (t) => t.eq(t.fixture, 2));
    await t.test('flaky', { retries: 1 }, (t) => t.eq(t.attempt, 2));
    await t.test('known', { fails: true }, fails);
    await t.test('typo', { timout: 1 }, passes);
  };
  const { statuses, counts } = await runAll([frame({ name: 'p', test: body })], { beforeEach: step('hook') });
  t.eq(statuses, ['passed', 'failed', 'passed', 'todo', 'error', 'failed']);
  t.eq([calls, counts.flaky], [['hook'], 1]);
});

test("each has the timeout for itself, and the parent's stands still meanwhile", async (t) => {
  const { results } = await runParent(
    async (t) => {
      await t.test('hangs', hangs);
      await t.test('long', { timeout: 60_000 }, () => sleep(400));
    },
    { timeout: 300 },
  );
  t.eq(results, ['p > hangs: error', 'p > long: passed', 'p: failed (container)']);
  const afterwards = await runParent((t) => t.test('a', passes).then(hangs), { timeout: 300 });
  t.eq(afterwards.results, ['p > a: passed', 'p: error']);
});

test("the parent's t, used in a subtest, is about that subtest", async (t) => {
  const { results } = await runParent(async (t) => {
    await t.test('checks', () => t.eq(1, 2));
    await t.test('nests', () => t.test('inner', passes));
    await t.test('skips', () => t.skip());
  });
  t.eq(results, [
    'p > checks: failed',
    'p > nests > inner: passed',
    'p > nests: passed (container)',
    'p > skips: skipped',
    'p: failed (container)',
  ]);
});

describe('when the parent is retried', () => {
  const retried = (body, runOptions) => runParent(body, { retries: 1 }, runOptions);
  const flaky = async (parent) => {
    await parent.test('steady', passes);
    await parent.test('flaky', (t) => t.eq(parent.attempt, 2));
  };

  test('each counts once, and keeps its failed attempts', async (t) => {
    const { results, counts, tests } = await retried(flaky);
    t.eq(results, ['p > steady: passed', 'p > flaky: passed', 'p: passed (container)']);
    t.eq([counts.total, counts.flaky, tests[1].failedAttempts.length], [2, 1, 1]);
  });

  test('--fail-on-flaky fails it and its parent', async (t) => {
    const { results, counts } = await retried(flaky, { failOnFlaky: true });
    t.eq([results.slice(1), counts.failed], [['p > flaky: failed', 'p: failed (container)'], 1]);
  });

  test('a failure is not undone by skipping or leaving out the subtest', async (t) => {
    const skipped = await retried((t) => t.test('a', { skip: t.attempt > 1 }, fails));
    t.eq([skipped.ok, skipped.results], [false, ['p > a: failed', 'p: failed (container)']]);
    const gone = await retried((t) => t.attempt === 1 && t.test('a', fails));
    t.eq([gone.counts.flaky, gone.tests[0].failedAttempts[0].problems[0].phase], [1, 'the subtest "a"']);
  });
});

test('under a parent that is marked fails, a failed check is expected and a timeout is not', async (t) => {
  const expected = await runParent((t) => t.test('a', fails), { fails: true });
  t.eq([expected.ok, expected.results], [true, ['p > a: todo', 'p: todo (container)']]);
  t.assertFalse((await runParent((t) => t.test('a', { timeout: 10 }, hangs), { fails: true })).ok);
  t.assertFalse((await runParent((t) => t.test('a', passes), { fails: true })).ok);
});

test('misuse is red, with the remedy', async (t) => {
  const messages = ({ tests }) =>
    tests.flatMap(({ problems = [] }) => problems.map(({ message }) => message)).join('\n');
  t.match(messages(await runParent((t) => t.test('a', { only: true }, passes))), /Mark the parent instead/);
  t.match(
    messages(await runAll([frame({ name: 'a', test: passes })], { beforeAll: (t) => t.test('x', passes) })),
    /in beforeAll, which is no test/,
  );
  const late = frame({ name: 'a', test: (t) => void setTimeout(() => t.test('x', passes), 5) });
  t.match(
    messages(await runAll([late, frame({ name: 'b', test: () => sleep(50) })])),
    /"x" was declared after its test had ended/,
  );
  const endless = (t) => t.test('again', endless);
  t.match(messages(await runParent(endless)), /nested more than 64 deep/);
});

describe('on the command line', () => {
  const SOURCE = `${HEAD}
    test('cart', async (t) => {
      console.log('from the parent'); t.likely(false, 'of the parent');
      await t.test('adds', (t) => { console.log('from adds'); t.snapshot(1); });
      await t.test('taxes', (t) => t.assert(!process.env.BROKEN));
      await t.test('ships', (t) => t.snapshot(2));
    });
    test('other', () => {});`;
  const BROKEN = { env: { BROKEN: '1' } };

  test('every report has each once, and what the parent said', async (t) => {
    const p = project(t, { 'a.test.js': SOURCE });
    const more = ['tap13=out.tap13', 'html=out.html', 'github=out.txt', 'events=log.jsonl'].map(
      (each) => `--reporter=${each}`,
    );
    const outcome = await p.run([...ALL_REPORTS, ...more, '--log-level=warning'], BROKEN);
    const { outcomes, text, junit } = agreedResult(t, p, outcome);
    t.eq(outcomes, {
      'cart > adds': 'passed',
      'cart > taxes': 'failed',
      'cart > ships': 'passed',
      other: 'passed',
    });
    t.match(outcome.stdout, /^ {4}# Subtest: cart\n {8}ok 1 - adds\n[\s\S]*^ {4}not ok 1 - cart$/m);
    t.eq(judgeTap(p.read('out.tap13')).counts, { total: 4, passed: 3, failed: 1, skipped: 0, todo: 0 });
    t.eq(junit.cases[0].systemOut, 'from adds\n');
    t.match(text, '1 failed, 3 passed, 1 warning');
    t.eq(p.read('out.txt').match(/^::\w+/gm), ['::error', '::warning']);
    for (const report of [outcome.stdout, text, p.read('junit.xml'), p.read('out.tap13'), p.read('out.html')])
      for (const said of ['from the parent', 'of the parent']) t.match(report, said);

    t.eq((await p.run(['report', 'log.jsonl', '--reporter=junit=again.xml'])).code, 1);
    t.eq(p.read('again.xml'), p.read('junit.xml'));
    p.write({ 'out.tap': outcome.stdout });
    await p.run(['report', 'out.tap', '--reporter=junit=from-tap.xml']);
    t.eq(judgeJunit(p.read('from-tap.xml')).counts, junit.counts);
  });

  test('--failed, FILE:LINE and the rerun command run the parent', async (t) => {
    const p = project(t, { 'a.test.js': SOURCE });
    const names = ['cart > adds', 'cart > taxes', 'cart > ships', 'cart'];
    t.match((await p.run([], BROKEN)).stdout, "Rerun: npx tapframe a.test.js --grep '^cart$'");
    t.eq(Object.keys((await p.results(['--failed'])).tests), names);
    const line = SOURCE.split('\n').findIndex((text) => text.includes("'taxes'")) + 1;
    t.eq(Object.keys((await p.results([`a.test.js:${line}`])).tests), names);
  });

  test('their snapshots stay while the parent may not have reached them', async (t) => {
    const p = project(t, { 'a.test.js': SOURCE });
    const headings = () => p.read('a.test.js.snap').match(/^##.*/gm);
    await p.run();
    t.eq(headings(), ['## "cart > adds" 1', '## "cart > ships" 1']);
    p.write({ 'a.test.js': SOURCE.replace("await t.test('ships'", "t.fail(); await t.test('ships'") });
    await p.run(['--update-snapshots']);
    t.eq(headings().length, 2);
    p.write({ 'a.test.js': SOURCE.replace(/await t.test\('ships'.*/, '') });
    await p.run(['--update-snapshots']);
    t.eq(headings(), ['## "cart > adds" 1']);
  });
});
