// Every row of the mapping table in docs/reference/formats.md, from real runs, as real consumers read it.
import { mergeToString } from 'junit-report-merger';
import { beforeAll, describe, test } from 'tapframe';
import { judgeJunit, judgeTap, parseXml } from '../helpers/judges.js';
import { GREEN_PROJECT, RED_PROJECT, runAllFormats, xsdErrors } from './formats-kit.js';

const RUNS = [
  { kind: 'passing', code: 0, passed: 5, failed: 0, errors: 0 },
  { kind: 'failing', code: 1, passed: 5, failed: 2, errors: 2 },
];

test('consumers agree with the verdict and the counts', { params: RUNS }, async (t) => {
  const { kind, code, passed, failed, errors } = t.params;
  const run = await runAllFormats(t, kind === 'passing' ? GREEN_PROJECT : RED_PROJECT);
  const total = passed + failed + errors + 4;
  t.eq(run.code, code);
  t.eq(run.counts, { total, passed, failed, errors, skipped: 2, todo: 2, flaky: 1, warnings: code ? 3 : 2 });

  const verdict = ({ ok, counts }) => ({ ok, ...counts });
  const common = { ok: code === 0, total, passed };
  t.eq(verdict(judgeTap(run.tap)), { ...common, failed: failed + errors, skipped: 2, todo: 2 });
  t.eq(verdict(judgeTap(run.tap13)), { ...common, failed: failed + errors, skipped: 4, todo: 0 });
  for (const xml of [run.junit, run.strict])
    t.eq(verdict(judgeJunit(xml)), { ...common, failed, errors, skipped: 4 });
  t.eq(await xsdErrors([run.junit, run.strict]), '');

  // The merger loses a level of escaping, so `&nbsp;` is taken out first.
  const merged = parseXml(await mergeToString([run.junit.replaceAll('&amp;nbsp;', '')]));
  const { tests, failures, errors: mergedErrors } = merged.attributes;
  t.eq([tests, failures, mergedErrors].map(Number), [total, failed, errors]);
  t.eq(
    merged.children.flatMap(({ children }) => children.filter(({ name }) => name === 'testcase')).length,
    total,
  );
});

test('our XSD refuses what we must not write', async (t) => {
  const { junit } = await runAllFormats(t, GREEN_PROJECT);
  t.match(
    await xsdErrors([junit.replace('<skipped ', '<error message="m" type="E">m</error><skipped ')]),
    /not expected/,
  );
  t.match(await xsdErrors([junit.replace('[n=2]', '[n=1]')]), /Duplicate/);
});

describe('the mapping', () => {
  let run;
  const find = (results, name) => results.find((each) => each.name.endsWith(name));
  const row = (name) => ({
    tap: find(judgeTap(run.tap).points, name),
    tap13: find(judgeTap(run.tap13).points, name),
    junit: find(judgeJunit(run.junit).cases, name),
    strict: find(judgeJunit(run.strict).cases, name),
  });

  beforeAll(async (t) => {
    run = await runAllFormats(t, RED_PROJECT);
  });

  test('passed', (t) => {
    const { tap, strict } = row('passes');
    t.eq([tap.name, tap.outcome, tap.diag], ['green.test.js > cart > passes', 'passed', null]);
    t.match(
      run.junit,
      /<testcase name="cart &gt; passes" classname="green.test.js" time="\d\.\d{3}" file="green.test.js" line="3"\/>/,
    );
    t.eq([strict.file, strict.line], [undefined, undefined]);
  });

  test('passed with warnings', (t) => {
    const { tap, tap13, junit, strict } = row('warns');
    const { severity, warnings } = tap.diag;
    t.eq([tap.outcome, tap13.outcome, junit.outcome, severity], ['passed', 'passed', 'passed', 'warning']);
    t.match(warnings.join('\n'), /^slow.*\(green.test.js:9:\d+\)\nlarge.*\(green.test.js:10:\d+\)$/);
    t.eq(
      junit.properties,
      warnings.map((value) => ({ name: 'warning', value })),
    );
    t.assert(run.tap13.includes(warnings.map((text) => `# WARNING: ${text}\n`).join('')));
    t.match(
      junit.systemOut,
      /^WARNING: slow.*\nWARNING: large.*\n\[info\] logged.*\nBail out!\n.*\n\[\[ATTACHMENT\|green.test.js\]\]\n$/,
    );
    t.eq([strict.properties, strict.systemOut, strict.systemErr], [[], junit.systemOut, 'on stderr\n']);
  });

  test('failed checks', (t) => {
    const { tap, tap13, junit } = row('fails twice');
    for (const { diag } of [tap, tap13]) {
      t.eq([diag.severity, diag.expected, diag.actual, diag.also.length], ['fail', '42', '41', 1]);
      t.match(diag.location, /^red.test.js:5:\d+$/);
      t.match(diag.stack, /red.test.js:5:\d+/);
      t.match(diag.also[0].calls[0], /^compare\(\) \(red.test.js:6:\d+\)$/);
    }
    t.eq(tap.diag.warnings.length, 1);
    t.eq([junit.outcome, junit.type], ['failed', 'AssertionError']);
    t.match(junit.text, /t\.soft\.eq\(41, 42\)[\s\S]*\(red.test.js:5:\d+\)\n[\s\S]*in compare\(\)/);
  });

  test('an error', (t) => {
    const { tap, tap13, junit } = row('not really');
    for (const { outcome, diag } of [tap, tap13])
      t.eq([outcome, diag.severity, diag.type], ['failed', 'error', 'RangeError']);
    t.eq([junit.outcome, junit.type], ['error', 'RangeError']);
    t.match(junit.message, /red &nbsp; \]\]> \\x00\nBail out!$/);
  });

  const skips = [
    { name: 'skips', outcome: 'skipped', reason: 'no sandbox', text: 'no sandbox' },
    { name: 'is passed over', outcome: 'skipped', reason: 'PASS_TEST', text: 'PASS_TEST' },
    { name: 'is todo', outcome: 'todo', reason: 'later', text: 'todo: later' },
    { name: 'as expected', outcome: 'todo', reason: 'expected failure', text: 'expected failure:' },
  ];

  test('skips and todos', { params: skips }, (t) => {
    const { name, outcome, reason, text } = t.params;
    const { tap, tap13, junit } = row(name);
    t.eq([tap.outcome, tap.reason, tap13.outcome, tap13.reason], [outcome, reason, 'skipped', text]);
    t.eq([junit.outcome, junit.message, junit.text.split('\n')[0]], ['skipped', text, text]);
    t.eq(tap.diag?.expected_failure, name === 'as expected' || undefined);
  });

  test('flaky', (t) => {
    const { tap, junit } = row('is flaky');
    t.eq([tap.outcome, ...tap.diag.attempts.map(({ severity }) => severity)], ['passed', 'fail', 'error']);
    t.match(
      run.tap13,
      /is flaky\n# FLAKY: attempt 1 \(fail\): first.*\n# FLAKY: attempt 2 \(error\): TypeError: second\n/,
    );
    t.eq([junit.outcome, ...junit.attempts], ['passed', 'flakyFailure', 'flakyError']);
  });

  test('failed on every retry', (t) => {
    const { tap, tap13, junit } = row('keeps failing');
    for (const { outcome, diag } of [tap, tap13]) t.eq([outcome, diag.attempts.length], ['failed', 2]);
    t.eq([junit.outcome, ...junit.attempts], ['failed', 'rerunFailure', 'rerunError']);
    t.match(junit.message, /attempt 3/);
  });

  test('a fault outside any test', (t) => {
    const { tap, tap13, junit } = row('(loading)');
    for (const { outcome, diag } of [tap, tap13]) t.eq([outcome, diag.fault], ['failed', 'load']);
    t.eq([junit.classname, junit.outcome, junit.type], ['unloadable.test.js', 'error', 'tapframe.load']);
  });

  test('iterations', (t) => {
    const found = ['[n=1]', '[n=2]'].flatMap((name) => Object.values(row(`iterates ${name}`)));
    t.eq(
      found.map((each) => each?.outcome),
      Array(8).fill('passed'),
    );
  });

  test("a file's own output", (t) => {
    for (const text of [run.tap, run.tap13]) t.match(text, /^# stdout\| while loading$/m);
    t.eq(find(judgeJunit(run.junit).suites, 'red.test.js').systemOut, 'while loading\n');
  });
});
