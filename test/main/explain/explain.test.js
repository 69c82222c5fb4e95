import fc from 'fast-check';
import { describe, test } from 'tapframe';
import { bisect } from '../../../src/main/explain/bisect.ts';
import { cli, project, repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const HEAD = "import { test } from 'tapframe';\n";
const bystanders = (from, count, call = 'test') =>
  Array.from({ length: count }, (_, at) => `${call}('bystander ${from + at}', () => {});`).join('\n');
const VICTIM = "('victim', () => { if (globalThis.rate) throw new Error('polluted'); });";
const POLLUTER = "('polluter', () => { globalThis.rate = 2; });";
/** Fails in every third run. */
const EVERY_THIRD = `${HEAD}import { appendFileSync, readFileSync } from 'node:fs';
  test('shaky', (t) => { appendFileSync('runs', 'x'); t.op(readFileSync('runs').length % 3, '!==', 0); });`;

/** Runs a printed command as a shell would. */
const runCommand = (p, command) =>
  p.spawn('sh', ['-c', command.replace('npx tapframe', '"$0" "$1"'), process.execPath, cli]).done;

async function explain(p, ...args) {
  const run = await p.run(['explain', '--repeat=2', ...args]);
  const lines = run.stdout.trim().split('\n');
  const verdict = lines.findIndex((line) => /^(It|Nothing) /.test(line));
  const steps = lines.slice(verdict + 1, -3).map((line) => line.trim());
  return { ...run, verdict: lines[verdict], steps, command: lines.at(-1).trim() };
}

async function seedWhere(p, code, ...args) {
  for (let seed = 1; ; seed++) if ((await p.run([...args, `--seed=${seed}`])).code === code) return seed;
}

describe('explain', { skip: process.platform === 'win32' && 'the commands are run by a POSIX shell' }, () => {
  test("a test that fails by itself, named by its line, its id or as the last run's failure", async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD}test('fine', () => {});\ntest('broken', (t) => t.eq(1, 2));`,
    });
    await p.run();
    for (const args of [['a.test.js:3'], ['a.test.js > broken'], []]) {
      const { code, verdict, command, stdout } = await explain(p, ...args);
      t.eq(
        [code, verdict, command],
        [0, 'It fails by itself, in all of 2 runs.', 'npx tapframe a.test.js:3'],
      );
      t.match(stdout, 'expected 2, got 1');
    }
    t.eq((await p.results(['report'])).statuses, { fine: 'passed', broken: 'failed' });
  });

  test('a flaky test, whatever retries the configuration has', async (t) => {
    const p = project(t, { 'a.test.js': EVERY_THIRD, 'tapframe.config.json': { retries: 2 } });
    const { code, verdict, command } = await explain(p, 'a.test.js:3', '--repeat=6');
    t.eq([code, verdict], [0, 'It is flaky: it fails in 2 of 6 runs.']);
    t.eq(command, 'npx tapframe a.test.js:3 --repeat 20 --retries 0');
  });

  test('two tests that only together make a subtest fail, with no earlier run', async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD}let level = 0;\n${bystanders(0, 5)}\ntest('one', () => { level++; });\n${bystanders(5, 5)}
        for (const name of ['idle', 'two']) test(name, () => { level += Number(name === 'two'); });
        test('parent', (t) => t.test('child', (t) => t.op(level, '<', 2)));`,
    });
    const { steps, command } = await explain(p, 'a.test.js > parent > child');
    t.eq(steps, ['a.test.js > one', 'a.test.js > two']);
    t.match((await runCommand(p, command)).stdout, /1 failed, 2 passed/);
  });

  test('the order of a shuffled run, also after the test has passed alone since', async (t) => {
    const p = project(t, { 'a.test.js': `${HEAD}test${VICTIM}\n${bystanders(0, 6)}\ntest${POLLUTER}` });
    const seed = await seedWhere(p, 1);
    t.eq((await p.run(['a.test.js:2'])).code, 0);
    const { steps, command } = await explain(p, 'a.test.js:2');
    t.eq([steps, command], [['a.test.js > polluter'], `npx tapframe a.test.js:9 a.test.js:2 --seed ${seed}`]);
    t.eq((await runCommand(p, command)).code, 1);
  });

  test('another file of a process that the last run shared', async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD}${bystanders(0, 3)}\ntest${POLLUTER}`,
      'b.test.js': HEAD + bystanders(0, 3),
      'c.test.js': `${HEAD}test${VICTIM}`,
    });
    await p.run(['--isolate=none', '--jobs=1']);
    const { steps, command } = await explain(p);
    t.eq(
      [steps, command],
      [['a.test.js > polluter'], 'npx tapframe --isolate none a.test.js:5 c.test.js:2 --jobs 1'],
    );
    t.eq((await runCommand(p, command)).code, 1);
  });

  for (const [cause, files, step] of [
    ['a test', { 'test/a.js': `it${POLLUTER}` }, 'test/a.js > polluter'],
    [
      'a later file that has only loaded',
      { 'test/z.js': "globalThis.rate = 2; it('idle', () => {});" },
      'the loading of test/z.js',
    ],
  ])
    test(`under Mocha, ${cause}`, async (t) => {
      const p = projectWith(t, repository, ['mocha'], {
        'package.json': { scripts: { test: 'mocha' } },
        'test/b.js': bystanders(0, 3, 'it'),
        'test/c.js': `it${VICTIM}`,
        ...files,
      });
      await p.run();
      const { steps, command } = await explain(p);
      t.eq(steps, [step]);
      t.match((await runCommand(p, command)).stdout, 'polluted');
    });

  for (const [runner, head, script] of [
    ['jest', '', 'jest'],
    ['vitest', "import { test } from 'vitest';", 'vitest run'],
    ['node:test', "const { test } = require('node:test');", 'node --test'],
  ])
    test(`under ${runner}`, async (t) => {
      const p = projectWith(t, repository, [runner], {
        'package.json': { scripts: { test: script } },
        'a.test.js': `${head}\ntest${POLLUTER}\n${bystanders(0, 2)}\ntest${VICTIM}`,
      });
      const { steps, command } = await explain(p, 'a.test.js:5');
      t.eq([steps, command], [['a.test.js > polluter'], 'npx tapframe a.test.js:2 a.test.js:5']);
    });

  for (const delegate of ['auto', 'always'])
    test(`rows of one line, with --delegate ${delegate}`, async (t) => {
      const p = projectWith(t, repository, ['jest'], {
        'package.json': { scripts: { test: 'jest' } },
        'a.test.js': `test('fails too', () => expect(1).toBe(2));\nlet first;
          test.each([1, 2, 3])('row %i', (row) => { first ??= row; expect(first === 1 && row === 3).toBe(false); });`,
      });
      await p.run([`--delegate=${delegate}`]);
      const { steps, command } = await explain(p, 'a.test.js:3');
      t.eq(steps, ['a.test.js > row 1']);
      t.match(command, /a\.test\.js --grep '\^\(row 1\|row 3\)\$'$/);
    });

  test('a test that needs another is told from one that is broken', async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD}test${POLLUTER}\ntest('needs', (t) => t.eq(globalThis.rate, 2));`,
    });
    await p.run();
    t.match((await explain(p, 'a.test.js:3')).stdout, /fails by itself.*\nIt has passed in an earlier run/);
  });

  test('says so when it finds nothing, or is stopped', async (t) => {
    const p = project(t, {
      'a.test.js': HEAD + bystanders(0, 3),
      'b.test.js': `${HEAD}test('waits', { timeout: 0 }, () => new Promise(() => setInterval(() => {}, 99)));`,
    });
    const { code, verdict } = await explain(p, 'a.test.js:4');
    t.eq(
      [code, verdict],
      [1, 'Nothing was found: it passed 2 runs alone, and after the 2 tests that ran before it.'],
    );
    const stopped = await explain(p, 'b.test.js:2', '--run-timeout=500');
    t.eq(stopped.code, 1);
    t.match(stopped.stdout, /stopped before it had an answer\.\nThe run reached its --run-timeout/);
  });

  test('refuses what names no test', async (t) => {
    const p = project(t, { 'a.test.js': `${HEAD}test('totals', () => {});` });
    for (const [args, message] of [
      [[], 'The last run has no failed test'],
      [['b.test.js:3'], 'b.test.js: there is no such file'],
      [['a.test.js > totls'], 'Did you mean "a.test.js > totals"?'],
    ]) {
      const { code, stderr } = await p.run(['explain', ...args]);
      t.eq(code, 2);
      t.match(stderr, message);
    }
  });
});

test('bisecting ends with steps that make it fail and of which none can go, in few runs', async (t) => {
  const roles = fc.array(fc.constantFrom('idle', 'idle', 'idle', 'idle', 'breaks', 'mends'), {
    minLength: 1,
    maxLength: 60,
  });
  const property = fc.asyncProperty(roles, fc.integer({ min: 1, max: 3 }), async (given, needed) => {
    const fails = (steps) =>
      steps.reduce((sum, at) => (given[at] === 'mends' ? 0 : sum + Number(given[at] === 'breaks')), 0) >=
      needed;
    let [steps, runs] = [[...given.keys()], 0];
    fc.pre(fails(steps));
    for await (steps of bisect(steps, async (tried) => ++runs && fails(tried))) t.assert(fails(steps));
    t.eq(steps.length, needed);
    t.op(runs, '<=', 8 * needed + 8);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

describe('the rerun command of a shuffled run', {
  skip: process.platform === 'win32' && 'needs a POSIX shell',
}, () => {
  const rerunIn = ({ stdout }) => /Rerun: (.*)/.exec(stdout)[1];
  const ONE_FILE = { 'a.test.js': `${HEAD}test${VICTIM}\ntest${POLLUTER}` };

  for (const [name, files, flags] of [
    ['in one file', ONE_FILE, []],
    [
      'across a shared process',
      { 'a.test.js': `${HEAD}test${VICTIM}`, 'b.test.js': `${HEAD}test${POLLUTER}` },
      ['--isolate=none', '--jobs=1'],
    ],
  ])
    test(`fails again ${name}`, async (t) => {
      const p = project(t, files);
      const command = rerunIn(await p.run([...flags, `--seed=${await seedWhere(p, 1, ...flags)}`]));
      t.match((await runCommand(p, command)).stdout, 'polluted');
    });

  test('keeps the lines that were chosen', async (t) => {
    const p = project(t, { 'a.test.js': `${ONE_FILE['a.test.js']}\n${bystanders(0, 1)}` });
    const lines = ['a.test.js:2', 'a.test.js:3'];
    const seed = await seedWhere(p, 1, ...lines);
    t.eq(
      rerunIn(await p.run([...lines, `--seed=${seed}`])),
      `npx tapframe ${lines.join(' ')} --seed ${seed}`,
    );
  });

  test("--repeat keeps Mocha's files in one process, and shuffles them too", async (t) => {
    const p = projectWith(t, repository, ['mocha'], {
      'package.json': { scripts: { test: 'mocha' } },
      'test/a.js': `it${POLLUTER}`,
      'test/b.js': `it${VICTIM}`,
    });
    t.eq((await p.results(['--repeat=2'])).tests.victim.repeats, { failed: 2, runs: 2 });
    const run = await p.results(['--seed=1', '--repeat=6']);
    t.assert(run.tests.victim.repeats.failed % 6 > 0);
    t.eq((await runCommand(p, rerunIn(run))).code, 1);
  });

  test('has the seed that failed under --repeat, which takes a new order each time', async (t) => {
    const p = project(t, ONE_FILE);
    const run = await p.results(['--shuffle', `--seed=${await seedWhere(p, 0)}`, '--repeat=8']);
    const { seed, repeats, problems } = run.tests.victim;
    t.assert(repeats.failed > 0 && repeats.failed < 8);
    t.match(problems[0].message, `first with --seed ${seed}.`);
    t.eq((await runCommand(p, rerunIn(run))).code, 1);
  });
});
