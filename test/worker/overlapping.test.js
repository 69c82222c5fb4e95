// The faults of tests, each among overlapping tests and in a subtest.
import { describe, test } from 'tapframe';
import { project, until } from '../helpers/project.js';
import { ALL_REPORTS, agreedResult, HEAD, isRed, marksOf, posixOnly, runBeside } from './kit.js';

/** The body, what the report says, and whether the process survives. Each waits first, so that others run in between. */
const FAULTS = {
  exit: ['process.exit(0)', /process\.exit\(0\) was called/, false],
  abort: ['process.abort()', /SIGABRT|exited with code/, false],
  kill: ["process.kill(process.pid, 'SIGKILL')", /SIGKILL|exited with code/, false],
  'endless loop': ['for (;;);', /never gave way/, false],
  'microtask spin': ['for (;;) await null;', /never gave way/, false],
  'loop in a timer': ['await new Promise(() => setTimeout(() => { for (;;); }))', /never gave way/, false],
  'promise that never settles': ['await new Promise(() => {})', /Timed out after 700 ms/, true],
  'uncaught exception': [
    "await new Promise(() => setTimeout(() => { throw new Error('stray'); }))",
    /stray/,
    true,
  ],
  'unhandled rejection': ["Promise.reject(new Error('stray')); await sleep(5)", /stray/, true],
  'unawaited rejects': ['t.rejects(new Promise(() => {}))', /await/, true],
  'odd thrown value': ['throw Object.create(null)', /null prototype/, true],
};

const faulty = (body) => `{ timeout: 700 }, async (t) => { mark('faulty'); await sleep(20); ${body} }`;

for (const [kind, [body, cause, survives]] of Object.entries(FAULTS)) {
  describe(kind, () => {
    test('among overlapping tests', async (t) => {
      const result = await runBeside(
        t,
        `${HEAD}
        let over = false;
        describe('s', { concurrent: 2 }, () => {
          test('before', () => mark('before'));
          test('beside', async () => { mark('beside'); while (!over) await sleep(3); });
          test('faulty', ${faulty(`t.defer(() => { over = true; }); ${body}`)});
          test('after', () => mark('after'));
        });`,
      );
      isRed(t, result, 's > faulty', cause);
      t.eq(result.marks, ['before', 'beside', 'faulty', 'after']);
      t.eq([result.outcomes['s > before'], result.outcomes['s > after']], ['passed', 'passed']);
      if (survives) t.eq(result.outcomes['s > beside'], 'passed');
      else isRed(t, result, 's > beside', /ended while \\?"s > faulty\\?" was running/);
    });

    test('in a subtest', async (t) => {
      const result = await runBeside(
        t,
        `${HEAD}
        test('p', (t) => {
          t.test('before', () => mark('before'));
          t.test('faulty', ${faulty(body)});
          t.test('sibling', () => {});
        });
        test('after', () => mark('after'));`,
      );
      isRed(t, result, 'p > faulty', cause);
      t.eq([result.marks, result.junit.red.length], [['before', 'faulty', 'after'], 1]);
      const { 'p > before': before, 'p > sibling': sibling, after } = result.outcomes;
      t.eq([before, sibling, after], ['passed', survives ? 'passed' : 'skipped', 'passed']);
    });
  });
}

test("a crash in nobody's code names every test that was running, and passes none", async (t) => {
  const result = await runBeside(
    t,
    `${HEAD}
    let started = 0;
    setInterval(() => started === 2 && process.abort(), 5).unref();
    describe('s', { concurrent: 2 }, () => {
      for (const name of ['a', 'b']) test(name, () => { started++; return sleep(4000); });
      test('after', () => {});
    });`,
  );
  isRed(t, result, 's > a', /overlapped with \\?"s > b/);
  isRed(t, result, 's > b', /overlapped with \\?"s > a/);
  t.eq(result.outcomes['s > after'], 'passed');
});

test('after a crash each retries alone, so only the culprit stays red', async (t) => {
  const result = await runBeside(
    t,
    `${HEAD}describe('s', { concurrent: true, retries: 1 }, () => {
      test('beside', (t) => sleep(t.attempt === 1 ? 4000 : 50));
      test('faulty', async () => { await sleep(10); process.exit(1); });
    });`,
  );
  t.eq([result.outcomes['s > beside'], result.outcomes['s > faulty']], ['passed', 'error']);
  t.eq(
    result.junit.cases.slice(0, 2).map(({ attempts }) => attempts),
    [['flakyError'], ['rerunError']],
  );
});

test('a parent is retried after its subtest crashed', async (t) => {
  const result = await runBeside(
    t,
    `${HEAD}test('p', { retries: 1 }, (parent) => parent.test('a', () => parent.attempt === 1 && process.exit(1)));`,
  );
  t.eq(
    [result.code, result.junit.cases[0].name, result.junit.cases[0].attempts],
    [0, 'p > a', ['flakyError']],
  );
});

test('a parent that loops beside its subtest is the one to be named', async (t) => {
  const result = await runBeside(
    t,
    `${HEAD}test('p', { timeout: 300 }, async (t) => { t.test('a', () => sleep(4000)); await sleep(20); for (;;); });`,
  );
  isRed(t, result, 'p', /never gave way/);
  isRed(t, result, 'p > a', /cut short/);
});

test('a hook that crashes beside a test stops its own suite only', async (t) => {
  const result = await runBeside(
    t,
    `${HEAD}describe('s', { concurrent: true }, () => {
      test('beside', () => sleep(4000));
      describe('inner', () => { beforeAll(() => process.exit(1)); test('blocked', () => {}); });
      test('after', () => {});
    });`,
  );
  isRed(t, result, 's > beside', /while beforeAll was running/);
  const { outcomes } = result;
  t.eq(
    [outcomes['s > inner > (beforeAll)'], outcomes['s > inner > blocked'], outcomes['s > after']],
    ['error', 'skipped', 'passed'],
  );
});

test('a late error names the subtest that started it', async (t) => {
  const result = await runBeside(
    t,
    `${HEAD}test('p', async (t) => { await t.test('a', () => void setTimeout(() => { throw new Error('late'); }, 20)); await sleep(100); });`,
  );
  isRed(t, result, 'p > a (after it ended)', /late/);
});

describe('when the runner is stopped', posixOnly, () => {
  const SOURCE = `${HEAD}describe('s', { concurrent: 3, timeout: 0 }, () => {
    test('a', () => sleep(60_000));
    test('quick', () => {});
    test('p', (t) => t.test('b', () => { mark('waiting'); return sleep(60_000); }));
  });`;

  test('SIGINT makes every running test red', async (t) => {
    const p = project(t, { 'a.test.js': SOURCE });
    const { child, done } = p.start(ALL_REPORTS);
    await until(t, () => marksOf(p).includes('waiting'));
    child.kill('SIGINT');
    const { code, outcomes } = agreedResult(t, p, await done);
    t.eq(
      [code, outcomes],
      [130, { 's > a': 'error', 's > quick': 'passed', 's > p > b': 'error', '(interrupted)': 'error' }],
    );
  });

  test('after SIGKILL the checkpoint and the log hold the finished tests, and name the running ones', async (t) => {
    const p = project(t, { 'a.test.js': SOURCE });
    const { child, done } = p.start(['--reporter=junit=junit.xml']);
    await until(t, () => p.exists('junit.xml') && p.read('junit.xml').includes('p &gt; b'));
    child.kill('SIGKILL');
    await done;
    t.match(p.read('junit.xml'), /name="s &gt; quick"[^>]*\/>/);
    const { code, statuses } = await p.results(['report']);
    t.eq(
      [code, statuses['s > a'], statuses['s > quick'], statuses['s > p > b']],
      [1, 'error', 'passed', 'error'],
    );
  });
});

test('a second load has to declare the same tests, by name and by place', async (t) => {
  const source = (
    names,
  ) => `${HEAD}const again = nodeFs.readFileSync(import.meta.dirname + '/marks', 'utf8') !== '';
    for (const name of ${names}) test(name, { retries: 1 }, (t) => {
      mark(name);
      if (name === 'crashes' && !again) process.exit(1);
      t.ne(name, 'fails');
    });`;
  const renamed = await runBeside(t, source("['crashes', again ? 'other' : 'fails']"));
  t.eq([renamed.code, renamed.outcomes.fails, renamed.marks], [1, 'skipped', ['crashes']]);
  t.match(renamed.text, 'declared other tests');
  const reordered = await runBeside(
    t,
    source("again ? ['fails', 'crashes', 'first'] : ['first', 'crashes', 'fails']"),
  );
  const { first, crashes, fails } = reordered.outcomes;
  t.eq([first, crashes, fails], ['passed', 'passed', 'failed']);
  t.eq(reordered.marks, ['first', 'crashes', 'fails', 'fails', 'crashes']);
});
