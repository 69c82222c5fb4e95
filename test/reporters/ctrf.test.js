import { validateStrict } from 'ctrf';
import { describe, test } from 'tapframe';
import { project } from '../helpers/project.js';
import { read } from '../results/readers/reading.js';

const HEAD = "import { afterAll, beforeAll, describe, test } from 'tapframe';\n";
const FILES = {
  'a.test.js': `${HEAD}beforeAll((t) => t.warn.fail('about the file'));
    describe('cart', () => {
      test('passes', { tags: ['fast'] }, (t) => { console.log('printed'); t.property('issue', 'A-1'); t.attach('a.test.js'); });
      test('warns', (t) => t.warn.fail('careful'));
      test('fails', (t) => t.eq(1, 2));
      test('throws', { retries: 1 }, () => { throw new TypeError('boom'); });
      test('shaky', { retries: 1 }, (t) => t.eq(t.attempt, 2));
      test('skips', { skip: 'no sandbox' }, () => {});
      test('plans', { todo: 'later' }, () => {});
      test('is known', { fails: true }, (t) => t.fail());
      test('parent', (t) => t.test('child', () => {}));
    });`,
  'b.test.js': "throw new Error('cannot load');",
};

/** Throws unless it fits the format's own schema. */
function valid(text) {
  const report = JSON.parse(text);
  validateStrict(report);
  return report.results;
}

const foreign = (tests, summary = {}) =>
  JSON.stringify({ results: { tool: { name: 'other' }, summary, tests } }, null, 2);

describe('the CTRF report', () => {
  test('maps warnings, skips, retries and faults', async (t) => {
    const p = project(t, FILES);
    const { code } = await p.run(['--reporter=ctrf=ctrf.json', '--jobs=1'], {
      env: { CI_COMMIT_SHA: 'abc1234', CI_PIPELINE_URL: 'https://ci.example/7' },
    });
    const { summary, tests, environment, extra } = valid(p.read('ctrf.json'));
    const byName = Object.fromEntries(tests.map((each) => [each.name, each]));
    t.eq(code, 1);
    t.eq(
      tests.map(({ name, status, rawStatus }) => `${name}: ${status} ${rawStatus}`),
      [
        'passes: passed passed',
        'warns: passed passed',
        'fails: failed failed',
        'throws: failed error',
        'shaky: passed passed',
        'skips: skipped skipped',
        'plans: pending todo',
        'is known: pending todo',
        'child: passed passed',
        '(loading): failed error',
      ],
    );
    t.eq(
      [
        summary.tests,
        summary.passed,
        summary.failed,
        summary.skipped,
        summary.pending,
        summary.flaky,
        summary.extra.warnings,
      ],
      [10, 4, 3, 1, 2, 1, 2],
    );
    const { passes, warns, fails, shaky, skips } = byName;
    t.eq(
      [passes.suite, passes.filePath, passes.line, passes.tags, passes.labels, passes.stdout],
      [['a.test.js', 'cart'], 'a.test.js', 4, ['fast'], { issue: 'A-1' }, ['printed']],
    );
    t.match(warns.message, /^WARNING: careful.* \(a\.test\.js:5/);
    t.match(fails.trace, /expected 2, got 1[\s\S]*a\.test\.js:6/);
    t.eq(
      [shaky.flaky, shaky.retries, shaky.retryAttempts.map(({ attempt, status }) => [attempt, status])],
      [true, 1, [[1, 'failed']]],
    );
    t.eq([skips.message, byName['(loading)'].extra.fault], ['no sandbox', 'load']);
    t.match(extra.files[0].warnings[0], 'about the file');
    t.eq(environment, { commit: 'abc1234', buildUrl: 'https://ci.example/7' });
  });

  test('reads back with the same results', async (t) => {
    const p = project(t, FILES);
    const essence = ({ events, counts, code }) => [
      code,
      counts,
      events
        .filter(({ type }) => type === 'test:end')
        .filter(({ container }) => !container)
        .map(({ id, status, reason, fault, properties, attachments, output, failedAttempts }) =>
          JSON.stringify({
            id,
            status,
            reason,
            fault,
            properties,
            attachments,
            output,
            attempts: failedAttempts?.length,
          }),
        )
        .sort(),
    ];
    const live = await p.results(['--reporter=ctrf=out/ctrf.json']);
    t.eq(essence(await p.results(['report', 'out'])), essence(live));
  });

  test('is valid and red after a kill, and tells of a lost shard', async (t) => {
    const p = project(t, {
      'a.test.js': `${HEAD}test('a', () => {});`,
      'b.test.js': `${HEAD}test('b', () => { if (process.env.KILL) process.kill(process.ppid, 'SIGKILL'); });`,
    });
    await p.run(['--reporter=ctrf=killed.json'], { env: { KILL: '1' } });
    t.eq(valid(p.read('killed.json')).tests.at(-1).name, '(the run did not finish)');
    for (const shard of [1, 2]) await p.run([`--shard=${shard}/2`, `--reporter=ctrf=${shard}.json`]);
    t.eq((await p.run(['report', '1.json', '2.json'])).code, 0);
    t.eq((await p.results(['report', '1.json'])).events.at(-1).faults, ['shard']);
  });
});

describe("another tool's CTRF", () => {
  test('is read in its early and its present form', (t) => {
    const { lines, cases } = read(
      foreign([
        {
          name: 'a',
          status: 'passed',
          duration: 5,
          suite: 'cart.test.js > cart',
          filePath: '/ci/cart.test.js',
          flaky: true,
          retries: 2,
        },
        {
          name: 'b',
          status: 'failed',
          suite: ['shop', 'tax'],
          message: '\x1b[31mwrong',
          trace: 'at b',
          parameters: { rate: 19 },
        },
        { name: 'c', status: 'other', rawStatus: 'timedOut' },
        { name: 'd', status: 'other' },
        { name: 'e', status: 'green' },
        null,
      ]),
      7,
    );
    t.eq(lines, [
      'passed cart > a',
      'failed shop > tax > b',
      'error c',
      'skipped d',
      'error e',
      'error (no name)',
    ]);
    t.eq([cases[0].file, cases[0].failedAttempts.length], ['/ci/cart.test.js', 2]);
    t.eq(
      [cases[1].problems, cases[1].properties],
      [[{ kind: 'failure', message: 'wrong', detail: 'at b' }], [{ name: 'rate', value: '19' }]],
    );
  });

  test('is red where its summary counts what its list lacks, and refused where it is cut off', (t) => {
    const tests = [{ name: 'a', status: 'passed' }];
    t.eq(read(foreign(tests, { tests: 1, failed: 0 })).lines, ['passed a']);
    for (const summary of [{ failed: 1 }, { tests: 2 }])
      t.eq(read(foreign(tests, summary)).lines, ['passed a', 'error (summary)']);
    t.match(read(foreign(tests).slice(0, -9)).error, /^in: it is not valid JSON/);
    t.match(read('{"reportFormat":"CTRF"}').error, /no list under "results.tests"/);
  });
});
