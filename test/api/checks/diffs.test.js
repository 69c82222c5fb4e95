import util from 'node:util';
import fc from 'fast-check';
import { describe, test } from 'tapframe';
import { compare } from '../../../src/api/checks/compare.ts';
import { formatInline, formatNote } from '../../../src/api/checks/format-value.ts';
import { LIMITS } from '../../../src/core/model/limits.ts';
import { problemOf } from './outcome.js';

const changed = (diff) => diff.split('\n').filter((line) => /^[-+]/.test(line));
const anything = fc.anything({
  maxDepth: 3,
  stringUnit: 'binary',
  withBigInt: true,
  withBoxedValues: true,
  withDate: true,
  withMap: true,
  withNullPrototype: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
});

test('objects differ by line, whatever the order of their keys', (t) => {
  const { diff } = compare({ b: [1], a: new Error('x') }, { a: new Error('x'), b: [1, 2] });
  t.eq(changed(diff), ['-     2']);
});

test('eqStr makes invisible characters visible', async (t) => {
  const text = 'one\ntwo \r\n\tthree\u00a0\u200b';
  const { message, diff } = await problemOf(t, (t) => t.eqStr(text, 'one\ntwo\n\\tthree\n'));
  t.match(message, 'line 2, column 4');
  t.eq(diff.split('\n'), [
    "  'one\\n'",
    "- 'two\\n'",
    "- '\\\\tthree\\n'",
    "+ 'two \\r\\n'",
    "+ '\\tthree\\u00A0\\u200B'",
  ]);
});

test('letters that look the same are named', (t) => {
  t.match(compare('p\u0430y', 'pay').remark, 'column 2 (expected U+0061, got U+0430)');
  t.match(compare('😀', '😁').remark, 'column 1 (expected U+1F601, got U+1F600)');
});

test('eqMem marks the first differing byte', async (t) => {
  const { message, diff } = await problemOf(t, (t) =>
    t.eqMem(Buffer.from('0123456789a'), Buffer.from('012345678\0')),
  );
  t.eq(message, 'the bytes first differ at offset 9 (expected 0x00, got 0x39; expected 10 bytes, got 11)');
  t.eq(diff.split('\n'), [
    '  00000000  30 31 32 33 34 35 36 37  |01234567|',
    '- 00000008  38 00                    |8.|',
    '+ 00000008  38 39 61                 |89a|',
    '               ^^',
  ]);
});

test('values that print alike say why they differ', (t) => {
  const twins = (make) => compare(make(), make()).remark;
  t.match(
    twins(() => ({ id: Symbol('a') })),
    /at \.id.*different symbols/,
  );
  t.match(
    twins(() => [() => {}]),
    /at \[0\].*different functions/,
  );
  t.match(
    twins(() => new Map([['k', new (class Cart {})()]])),
    /at \.get\('k'\).*different prototypes/,
  );
  t.eq(changed(compare([0], [-0]).diff), ['-   -0', '+   0']);
});

test('a difference is found behind a cycle, and behind a custom inspect', (t) => {
  const ring = (id) => {
    const root = { child: {}, id, [util.inspect.custom]: String };
    root.child.parent = root;
    return root;
  };
  t.match(compare(ring(Symbol('a')), ring(Symbol('a'))).remark, 'at .id,');
  t.eq(changed(compare(ring(1), ring(2)).diff), ['-   id: 2', '+   id: 1']);
});

describe('large values show their first difference', () => {
  const filler = () => 'x'.repeat(5e6);
  const range = (length) => Array.from({ length }, (_, index) => index);
  const CASES = {
    'one line': [(n) => `${filler()}${n}${filler()}`, 'column 5000001', 'x1x'],
    'many lines': [(n) => `${'line\n'.repeat(2e6)}${n}\n`, 'line 2000001', "+ '1\\n'"],
    'a nested string': [(n) => ({ text: filler() + n }), '.text, line 1, column 5000001', "x1'"],
    buffers: [(n) => Buffer.alloc(1e7).fill(n, 9_999_999), 'offset 9999999', '00 01 '],
    records: [
      (n) => range(100_000).map((id) => ({ id, tags: [id === 99_998 ? n : 0] })),
      '[99998].tags[0]',
      '+ 1',
    ],
    'sets in another order': [
      (n) => new Set([...(n === 1 ? range(9000) : range(9000).reverse()), -n]),
      '.has(-1)',
      '+ -1',
    ],
    'a deep chain': [(n) => range(50_000).reduce((next) => ({ next }), { end: n }), '.next.end', '+ 1'],
    'shared parts': [(n) => [range(40).reduce((part) => [part, part], []), n], '[1]', '+ 1'],
    'nothing in common': [
      (n) =>
        range(5000)
          .map((line) => `${n} ${line}`)
          .join('\n'),
      'line 1,',
      "+ '1 0\\n'",
    ],
  };
  for (const [name, [make, place, shown]] of Object.entries(CASES)) {
    test(name, (t) => {
      const { remark, diff, actual, expected } = compare(make(1), make(2));
      t.match(remark, place);
      t.match(diff, shown);
      t.op(diff.length + actual.length + expected.length, '<', LIMITS.diff);
    });
  }
});

test('any two unequal values are told apart', (t) => {
  for (const [a, b] of fc.sample(fc.tuple(anything, anything), { seed: 2, numRuns: 400 })) {
    if (util.isDeepStrictEqual(a, b)) continue;
    const { actual, expected, diff } = compare(a, b);
    t.assert(diff ? changed(diff).length > 0 : actual !== expected, '%o and %o', a, b);
  }
});

describe('formatInline', () => {
  test('gives one visible line within its limit', (t) => {
    for (const [value, limit] of fc.sample(fc.tuple(anything, fc.integer({ min: 1, max: 200 })), {
      seed: 3,
      numRuns: 400,
    })) {
      const text = formatInline(value, limit);
      t.op(text.length, '<=', limit);
      t.match(text, /^[^\p{Cc}\p{Cs}\u2028\u2029]+$/u);
    }
  });

  test('leaves out what changes between runs, and runs no getter', (t) => {
    const values = [
      'a\nb',
      1n,
      new TypeError('bad'),
      Promise.resolve(),
      {
        get a() {
          return t.fail();
        },
      },
    ];
    t.eq(
      values.map((value) => formatInline(value, 80)),
      ["'a\\nb'", '1n', 'TypeError: bad', '[Promise]', '{ a: [Getter] }'],
    );
  });
});

test('formatNote survives its arguments, and is clipped', (t) => {
  const hostile = { toString: () => JSON.parse('') };
  t.eq(formatNote(['%d of %s', 1, 'two']), '1 of two');
  t.eq(formatNote(['got %s', hostile]), 'got { toString: [Function: toString] }');
  t.match(formatNote(['%j', 1n]), '1n');
  t.op(formatNote(['x'.repeat(1e6)]).length, '<', LIMITS.message + 100);
});
