import { describe, test } from 'tapframe';
import { INPUT_LIMITS } from '../../../src/results/readers/reader.ts';
import { TapReader } from '../../../src/results/readers/tap/index.ts';
import { until } from '../../helpers/project.js';
import { lines, read } from './reading.js';

const STREAMS = {
  'nameless points': [
    ['ok', 'not ok', '1..2'],
    ['passed test 1', 'failed test 2'],
  ],
  directives: [
    ['1..4', 'not ok 1 a # SKIP', 'ok 2 b # todo', 'not ok 3 c # TODO & SKIP x', 'not ok 4 d \\# TODO'],
    ['skipped a', 'todo b', 'todo c', 'failed d # TODO'],
  ],
  'a skipped stream': [['1..0 # Skipped: no database'], ['skipped (all tests)']],
  'repeated names': [
    ['ok 1 a', 'ok 2 a', '1..2'],
    ['passed a', 'passed a (2)'],
  ],
  'several documents': [
    ['1..1', 'ok 1 a', '1..1', 'ok 1 b', 'TAP version 13', 'ok 1 c', '1..1', 'ok 1 d', '1..1'],
    ['passed a', 'passed b', 'passed c', 'passed d'],
  ],
  'a short document before a whole one': [
    ['1..2', 'ok 1 a', '1..1', 'ok 1 b'],
    ['passed a', 'error (plan)', 'passed b'],
  ],
  'a failure after the plan': [
    ['ok 1 a', '1..1', 'not ok 2 b'],
    ['passed a', 'failed b', 'error (plan)'],
  ],
  'text under pragma +strict': [
    ['1..1', 'junk', 'pragma +strict', 'junk', 'ok 1 a'],
    ['error (strict)', 'passed a'],
  ],
  'a header alone': [['TAP version 14'], ['error (plan)']],
  'a bail-out in a subtest': [
    ['1..2', '# Subtest: s', '    not ok 1 a', '    Bail out! no disk'],
    ['failed s > a', 'error (bail out)'],
  ],
  'a subtest without a name': [['    ok 1 a', '    1..1', 'ok 1 s', '1..1'], ['passed s > a']],
  'a subtest in braces': [['1..1', 'ok 1 s {', '    not ok 1 a', '    1..1', '}'], ['failed s > a']],
  'a failure under a todo parent': [
    ['# Subtest: s', '    not ok 1 a', '    ok 2 b', '    1..2', 'not ok 1 s # TODO', '1..1'],
    ['todo s > a', 'passed s > b'],
  ],
  'a failed parent of passed tests': [
    ['    ok 1 a', '    1..1', 'not ok 1 s', '1..1'],
    ['passed s > a', 'error s > (subtest)'],
  ],
  'a passed parent of a short subtest': [
    ['    1..2', '    ok 1 a', 'ok 1 s', '1..1'],
    ['passed s > a', 'error s > (plan)'],
  ],
  'a subtest that never closes': [
    ['1..1', 'ok 1 a', '# Subtest: s', '    ok 1 b', '    1..1'],
    ['passed a', 'passed s > b', 'error s > (plan)'],
  ],
  'KTAP in a kernel log': [
    ['KTAP version 1', '1..1', '  KTAP version 1', '  1..1', '  not ok 1 a', 'not ok 1 s'].map(
      (line) => `[    0.12] ${line}`,
    ),
    ['failed s > a'],
  ],
  'TAP inside YAML and comments': [
    ['ok 1 a', '  ---', '  out: |', '    not ok 2', '    Bail out!', '  ...', '# not ok 3', '1..1'],
    ['passed a'],
  ],
  'YAML that never ends': [
    ['ok 1 a', '  ---', '  x: 1', 'not ok 2 b', '1..2'],
    ['passed a', 'failed b'],
  ],
  'a line separator in a name': [
    ['ok 1 a\u2028b', 'not ok 2 c', '1..2'],
    ['passed a b', 'failed c'],
  ],
};

describe('the cases of', () => {
  for (const [name, [stream, expected]] of Object.entries(STREAMS)) {
    test(name, (t) => {
      t.eq(read(lines(...stream)).lines, expected);
      t.eq(read(lines(...stream), 1), read(lines(...stream)), 'byte by byte');
    });
  }
});

test('a plan that proves nothing says why', {
  params: [
    { tap: 'ok 1', why: /no plan after 1 test/ },
    { tap: '1..3|ok 1', why: /planned 3 tests but reported 1/ },
    { tap: '1..2|ok 1|ok 1', why: /test 1 more than once/ },
    { tap: '1..2|ok 1|ok 3', why: /test 3, outside its plan 1\.\.2/ },
    { tap: 'ok 1|1..2|ok 2', why: /plan between two tests/ },
    { tap: '1..9999999999999|ok 1', why: /but reported 1/ },
  ],
}, (t) => {
  const last = read(lines(...t.params.tap.split('|'))).cases.at(-1);
  t.eq(last.fault, 'incomplete');
  t.match(last.problems[0].message, t.params.why);
});

describe('a failure', () => {
  const problemOf = (...after) => read(lines('1..1', 'not ok 1 sums', ...after)).cases[0].problems[0];

  test('with no detail still has a message', (t) => t.match(problemOf().message, /"not ok" for sums/));

  test('takes its detail and its place from comments', (t) => {
    const problem = problemOf("#   Failed test 'sums'", '#   at t/a.t line 7.', '# tests 1');
    t.eq(problem.message, "Failed test 'sums'");
    t.eq(problem.location, { file: 't/a.t', line: 7 });
    t.eq(problem.detail, "  Failed test 'sums'\n  at t/a.t line 7.");
  });

  test('takes its values from YAML, and keeps unknown keys', (t) => {
    const yaml = ['---', 'operator: equal', 'wanted: [1]', 'found: 2', 'at: f (a.js:3:4)', '...'];
    t.eq(problemOf(...yaml.map((line) => `    ${line}`)), {
      kind: 'failure',
      message: 'expected [ 1 ], got 2',
      expected: '[ 1 ]',
      actual: '2',
      location: { file: 'a.js', line: 3, column: 4 },
      detail: 'operator: equal',
    });
  });

  test('keeps YAML that does not parse as text', (t) => {
    t.eq(problemOf('  ---', '  a: : [', '  more', '  ...').detail, 'a: : [\nmore');
  });

  test('keeps YAML with too many entries on a line as text', (t) => {
    t.match(problemOf('  ---', `  message: ${'['.repeat(1e6)}`, '  ...').detail, /^message: \[\[/);
  });

  test('keeps the ends of YAML that is over the limit', (t) => {
    const keys = Array.from({ length: INPUT_LIMITS.yamlLines + 5 }, (_, index) => `  k${index}: 1`);
    t.match(problemOf('  ---', keys.join('\n'), '  ...').detail, /^k0: 1.*cut.*k10004: 1$/s);
  });
});

test('only names that repeat get a number, among many', (t) => {
  const names = Array.from({ length: 20_000 }, (_, index) => `case ${index}`);
  const points = [...names, 'case 7 (2)', 'case 7'].map((name) => `ok - ${name}`);
  const { cases } = read(lines(points.join('\n'), '1..20002'));
  t.eq(
    cases.map(({ name }) => name),
    [...names, 'case 7 (2)', 'case 7 (3)'],
  );
});

test('nesting and line length have limits, and earlier results are kept', (t) => {
  const deep = read(lines('ok 1 a', `${'    '.repeat(500)}ok 1 b`, '1..1'));
  t.match(deep.error, /^in:\d: subtests are nested deeper than the limit of 128/);
  t.eq(deep.lines[0], 'passed a');
  const long = read(lines('ok 1 a', 'x'.repeat(INPUT_LIMITS.tapLine + 1)));
  t.match(long.error, /^in:2: the line is longer than the limit/);
  t.eq(long.lines, ['passed a']);
});

describe('TapReader', () => {
  function start() {
    const events = [];
    const reader = new TapReader('t/a.t', (event) => events.push(event));
    return { events, reader, write: (text) => reader.write(Buffer.from(text)) };
  }

  test('gives only results, all of its file', (t) => {
    const { events, reader, write } = start();
    write(lines('TAP version 14', '# Subtest: s', '    ok 1 a', '    1..1', 'ok 1 s', '1..1'));
    reader.end();
    t.eq(
      events.map(({ type, id }) => [type, id]),
      [['test:end', 't/a.t > s > a']],
    );
  });

  test('does not hold a point back while the program is silent', async (t) => {
    const { events, reader, write } = start();
    t.defer(() => reader.end());
    write(lines('1..2', 'not ok 1 a'));
    write(lines('# the reason'));
    await until(t, () => events.length > 0);
    t.eq(events[0].problems[0].message, 'the reason');
  });

  test('is red for a program without tests', { params: { printed: ['', 'hello\n', '1..0\n'] } }, (t) => {
    const { events, reader, write } = start();
    write(t.params.printed);
    reader.end();
    t.eq(
      events.map(({ status }) => status),
      ['error'],
    );
  });

  test("takes a failure's reason from Test::More's stderr", (t) => {
    const { events, reader, write } = start();
    write(lines('not ok 1 - sum', 'not ok 2', 'not ok 3 - other', 'ok 4', '1..4'));
    reader.writeStderr(
      lines("#   Failed test 'sum'", '#   at a.t line 3.', "#          got: '1'", "#     expected: '2'"),
    );
    reader.writeStderr(lines('#   Failed test at a.t line 4.', '# Looks like you failed 3 tests of 4.'));
    reader.end();
    const [sum, nameless, other] = events.map(({ problems }) => problems?.[0]);
    t.eq([sum.message, sum.location], ["expected '2', got '1'", { file: 'a.t', line: 3 }]);
    t.eq(nameless, {
      kind: 'failure',
      message: 'Failed test at a.t line 4.',
      location: { file: 'a.t', line: 4 },
    });
    t.match(other.message, /gives no reason/);
    t.eq(events.length, 4);
  });

  test('is red past a limit, and does not throw', (t) => {
    const { events, reader, write } = start();
    write(lines('1..1', `${'    '.repeat(500)}ok 1`, 'ok 1'));
    reader.end();
    t.eq(events.at(-1).fault, 'program');
  });
});
