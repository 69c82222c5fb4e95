// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are source code
import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const HEAD = "import { test } from 'tapframe';\nenum Size { Small }\nconst y: number = 41;\n";

// What stands before the call, the call, and the message of its failure.
const CALLS = [
  ['', 't.assert(y === 42)', 'expected y === 42 to be true\n  where y is 41'],
  ['', "t.soft.op(y + 1, '<', 10, 'a note')", 'expected y + 1 < 10, got 42 < 10'],
  ['', 't.op(y, Object.is, 1)', 'expected Object.is(y, 1), got Object.is(41, 1)'],
  [
    '',
    't.assert(\n  y > 0 &&\n    y < Size.Small,\n)',
    'expected y > 0 && y < Size.Small to be true\n  where y is 41\n  and Size.Small is 0',
  ],
  ['// The end.\n', 't.soft // why.\n  .assertFalse(y)', 'expected y to be falsy, got 41'],
  [
    '',
    "t.assert(String(y).includes(')'))",
    "expected String(y).includes(')') to be true\n  where String(y) is '41'\n  and y is 41",
  ],
  [
    '',
    "t.assert(/[)']\\(/.test(`)${y / 2})`) /* ) */)",
    "expected /[)']\\(/.test(`)${y / 2})`) to be true\n  where `)${y / 2})` is ')20.5)'\n  and y / 2 is 20.5\n  and y is 41",
  ],
  ['', 't.eq<ReturnType<() => number>>(y as number, <number>1)', 'expected y as number to be 1, got 41'],
  ["const é = '😀😀'; t.assert(é); ", 't.assert(!é)', "expected !é to be true\n  where é is '😀😀'"],
  ['', 't.eq(await Promise.resolve(y), 1)', 'expected await Promise.resolve(y) to be 1, got 41'],
  ['', 't.eq(t.defined(y), 1)', 'expected t.defined(y) to be 1, got 41'],
  ['', 't?.soft!.assert(!y)', 'expected !y to be true\n  where y is 41'],
  ['', "t['assert'](!y)", 'expected !y to be true'],
  ['', 't.eq(...[y, 1])', 'expected 1, got 41'],
  [
    '',
    't.assert(Promise.resolve(y))',
    'missing await: the check was given a promise, not its value.\nWrite await Promise.resolve(y).',
  ],
];

const ENCODINGS = { LF: (text) => text, 'BOM and CRLF': (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}` };

for (const [name, encode] of Object.entries(ENCODINGS)) {
  test(`a failed check quotes its source, with ${name}`, async (t) => {
    const bodies = CALLS.map(
      ([before, call], index) => `test('${index}', async (t) => {\n${before}${call};\n});\n`,
    );
    const file = 'my (new) café/a.test.ts';
    const { tests } = await project(t, { [file]: encode(HEAD + bodies.join('')) }).results();
    for (const [index, [, call, message]] of CALLS.entries()) {
      const [problem] = tests[index].problems;
      t.soft.eq([problem.expression, problem.message], [call, message]);
      t.soft.eq(problem.location.file, file);
      t.soft.match(
        problem.source.lines[problem.location.line - problem.source.firstLine],
        call.split('\n')[call.includes('why') ? 1 : 0],
      );
    }
  });
}

test('a check that a package makes points at the call of the package', async (t) => {
  const { tests } = await project(t, {
    'node_modules/rules/index.js': 'exports.isEven = (t, n) => t.assert(n % 2 === 0);',
    'a.test.ts': `${HEAD}import { isEven } from 'rules';\ntest('odd', (t) => isEven(t, y));`,
  }).results();
  const [{ message, expression, stack }] = tests.odd.problems;
  t.eq([message, expression], ['expected the condition to be true', 'isEven(t, y)']);
  t.match(stack, /^at .* \(a\.test\.ts:5:\d+\)$/);
});

test('every passed check of a long test is quoted at log level info', async (t) => {
  const calls = Array.from({ length: 1000 }, (_, index) => `t.ne(y, ${-index})`);
  const { tests } = await project(t, {
    'a.test.ts': `${HEAD}test('long', { logLevel: 'info', timeout: 0 }, (t) => {\n${calls.join(';\n')}\n});`,
  }).results();
  t.eq(
    tests.long.checks.map((check) => check.expression),
    calls,
  );
});

test('a check still fails when its source is gone, or the stack is turned off', async (t) => {
  const { tests } = await project(t, {
    'a.test.ts': `${HEAD}import { rmSync } from 'node:fs';
      test('gone', (t) => { rmSync('a.test.ts'); Error.stackTraceLimit = 0; t.eq(y, 1); });`,
  }).results();
  const [{ message, location }] = tests.gone.problems;
  t.eq([message, location.line], ['expected 1, got 41', 5]);
});

test('the source and the diff are shown while a test has replaced fs, JSON and Date', async (t) => {
  const { tests } = await project(t, {
    'a.test.ts': `${HEAD}import fs from 'node:fs';
      test('mocked', (t) => {
        const mock = () => { throw new Error('mocked'); };
        fs.readFileSync = fs.openSync = JSON.parse = Date.now = mock;
        t.soft.eq({ y, z: 0 }, { y: 1, z: 0 });
        t.assert(fs.readFileSync === mock && JSON.parse === mock);
      });`,
  }).results();
  t.eq(
    tests.mocked.problems.map(({ expression, diff }) => [expression, diff]),
    [['t.soft.eq({ y, z: 0 }, { y: 1, z: 0 })', '  {\n-   y: 1\n+   y: 41\n    z: 0\n  }']],
  );
});
