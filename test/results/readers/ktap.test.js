import { describe, test } from 'tapframe';
import { lines, read } from './reading.js';

const V = 'KTAP version 1';

/** The layout of KUnit's output for a suite with a parameterised test. */
const kunit = (first, version) => [
  first,
  '1..1',
  ...version.map((line) => `    ${line}`),
  '    # Subtest: ring',
  '    1..1',
  ...version.map((line) => `        ${line}`),
  '        # Subtest: sizes',
  '    # sizes: initializing',
  '        ok 1 size 0 # SKIP too small',
  'random: crng init done',
  '        ok 2 size 8',
  '    # sizes: pass:1 fail:0 skip:1 total:2',
  '    ok 1 sizes',
  '# Totals: pass:1 fail:0 skip:1 total:2',
  'ok 1 ring',
];
const RING = ['skipped ring > sizes > size 0', 'passed ring > sizes > size 8'];
const uncounted = (stream) => stream.filter((line) => !line.includes('total:'));

const STREAMS = {
  'KUnit with parameters': [kunit(V, [V]), RING],
  'KUnit with parameters and no counts': [uncounted(kunit(V, [V])), RING],
  'older KUnit, which says TAP 14 and counts its tests': [
    kunit('TAP version 14', []),
    ['skipped sizes > size 0', 'passed sizes > size 8'],
  ],
  'older KUnit in a kernel log': [
    uncounted(kunit('TAP version 14', [])).map((line) => `<6>[    0.12] ${line}`),
    ['skipped sizes > size 0', 'passed sizes > size 8'],
  ],
  'TAP 14 in that layout, which needs its plans': [
    uncounted(kunit('TAP version 14', [])),
    ['skipped sizes > size 0', 'passed sizes > size 8', 'error sizes > (plan)'],
  ],
  'no plan at all': [
    [V, 'ok 1 a', 'ok 2 b'],
    ['passed a', 'passed b'],
  ],
  'a plan that is not met': [
    [V, '1..2', 'ok 1 a'],
    ['passed a', 'error (plan)'],
  ],
  'a lost result': [
    [V, 'ok 1 a', 'ok 3 c'],
    ['passed a', 'passed c', 'error (plan)'],
  ],
  'a version alone': [[V], ['error (plan)']],
  'a crash at the start of a subtest': [
    [V, 'ok 1 a', `  ${V}`, '  # Subtest: s'],
    ['passed a', 'error s > (plan)'],
  ],
  'a crash in a subtest': [
    [V, 'ok 1 a', `  ${V}`, '  ok 1 b'],
    ['passed a', 'passed subtest > b', 'error subtest > (plan)'],
  ],
  'TAP after KTAP': [
    [V, 'ok 1 a', 'TAP version 13', 'ok 1 b'],
    ['passed a', 'passed b', 'error (plan)'],
  ],
  'TAP before KTAP': [
    ['TAP version 13', 'ok 1 a', V, 'ok 1 b'],
    ['passed a', 'error (plan)', 'passed b'],
  ],
  'KTAP inside TAP': [
    ['TAP version 13', `  ${V}`, '  ok 1 a', 'ok 1 s'],
    ['passed s > a', 'error (plan)'],
  ],
  directives: [
    [
      V,
      'not ok 1 a # XFAIL known',
      'not ok 2 b # TIMEOUT 30 seconds',
      'not ok 3 # ERROR',
      'not ok 4 d # SKIP',
      'not ok 5 e # NEW',
    ],
    ['todo a', 'error b', 'error test 3', 'skipped d', 'failed e # NEW'],
  ],
  "KTAP's directives in TAP": [['1..1', 'not ok 1 a # XFAIL'], ['failed a # XFAIL']],
  'no-break spaces': [
    [V, 'ok 1 a', 'not\u00a0ok\u00a02\u00a0b'],
    ['passed a', 'failed b'],
  ],
  'unknown lines': [[V, '1..1', 'not', 'ok 1 a', 'not ok, says a driver'], ['passed a']],
};

describe('the cases of', () => {
  for (const [name, [stream, expected]] of Object.entries(STREAMS))
    test(name, (t) => t.eq(read(lines(...stream)).lines, expected));
});

test("a directive's text is the reason or the message", (t) => {
  const [known, slow] = read(
    lines(V, 'not ok 1 a # XFAIL known', '# b: waiting', 'not ok 2 b # TIMEOUT 30 seconds'),
  ).cases;
  t.eq([known.reason, known.expectedFailure], ['known', true]);
  t.eq(slow.problems, [{ kind: 'error', message: 'TIMEOUT: 30 seconds', detail: 'b: waiting' }]);
});
