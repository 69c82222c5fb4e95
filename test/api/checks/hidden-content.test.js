import { isDeepStrictEqual } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, frame, run, test } from 'tapframe';
import { deepEquality } from '../../../src/api/checks/equality.ts';
import { serialise } from '../../../src/api/checks/snapshot-text.ts';
import { project } from '../../helpers/project.js';
import { outcome } from './outcome.js';

function form(value) {
  const data = new FormData();
  data.append('a', value);
  return data;
}

function cyclic(value) {
  const outer = { list: [{ headers: new Headers({ a: value }) }] };
  outer.list.push(outer);
  return outer;
}

const MAKERS = {
  Headers: (value) => new Headers({ a: value }),
  URLSearchParams: (value) => new URLSearchParams({ a: value }),
  FormData: form,
  Response: (value) => new Response(null, { status: 200 + Number(value) }),
  'a Map of them': (value) => new Map([['key', new Headers({ a: value })]]),
  'a cycle around them': cyclic,
};

for (const [name, make] of Object.entries(MAKERS)) {
  test(`eq and snapshots see into ${name}`, async (t) => {
    t.ne(make('1'), make('2'));
    t.eq(make('1'), make('1'));
    t.ne(serialise(make('1')), serialise(make('2')));
    const { tests } = await run(frame({ name, test: (inner) => inner.eq(make('1'), make('2')) }));
    t.eq(tests[0].status, 'failed');
  });
}

test("a snapshot holds an error's cause and properties, and not its stack", (t) => {
  const error = Object.assign(new TypeError('no', { cause: new Error('why') }), { code: 7 });
  t.eqStr(serialise(error), '[TypeError: no] {\n  "cause": [Error: why],\n  "code": 7,\n}');
});

const KEY = Symbol('key');
const locale = (n) => new Intl.Locale(['en', 'de'][n - 1]);

class Holder {
  constructor(held) {
    this.held = held;
  }
}

const PLACES = {
  'an array': (held) => [0, held],
  'a sparse array': (held) => Object.assign([], { 2000000000: held }),
  "an array's property": (held) => Object.assign([0], { held }),
  "an array's symbol key": (held) => Object.assign([0], { [KEY]: held }),
  "a Map's value": (held) => new Map([[0, held]]),
  "a Map's key": (held) => new Map([[held, 0]]),
  'the value of an object key': (held) => new Map([[{}, held]]),
  "a Map's property": (held) => Object.assign(new Map(), { held }),
  'a Set': (held) => new Set([{}, [held]]),
  'a cause': (held) => new Error('same', { cause: held }),
  'an AggregateError': (held) => new AggregateError([held]),
  'a symbol key': (held) => ({ [KEY]: held }),
  'an instance': (held) => new Holder(held),
  'an object with no prototype': (held) => Object.assign(Object.create(null), { held }),
  'another built-in': (held) => new CustomEvent('same', { detail: held }),
  "a built-in's property": (held) => Object.assign(new Headers(), { held }),
  'the end of a long list': (held) => [...Array.from({ length: 500 }, () => ({})), held],
  'a cycle in a Set': (held) => {
    const set = new Set([held]);
    return set.add({ set });
  },
};

describe('hidden content in', () => {
  for (const [name, place] of Object.entries(PLACES)) {
    test(name, async (t) => {
      t.eq(deepEquality(place(locale(1)), place(locale(1))), true);
      const { problems } = await outcome((inner) => inner.eq(place(locale(1)), place(locale(2))));
      t.match(problems[0].diff, /^-.*'de'.*^\+.*'en'/ms);
      t.eq(deepEquality(place(new Blob(['1'])), place(new Blob(['1']))), ['the bytes of a Blob']);
    });
  }
});

test('members of a Set are matched by content, in any order', (t) => {
  const [a, b] = [new Blob(['a']), new Blob(['b'])];
  t.eq(deepEquality(new Set([locale(1), locale(2)]), new Set([locale(2), locale(1)])), true);
  t.eq(deepEquality(new Set([locale(1), locale(1)]), new Set([locale(2), locale(1)])), false);
  t.eq(deepEquality(new Set([[a], [b]]), new Set([[b], [a]])), true);
});

test('an object that stands in many places is compared in each', (t) => {
  const shared = { held: locale(1) };
  const copies = Array.from({ length: 300 }, (_, index) => ({ held: locale(index === 299 ? 2 : 1) }));
  t.ne(Array(300).fill(shared), copies);
});

test('what both sides share is not opened', (t) => {
  const shared = {
    get trap() {
      throw new Error('opened');
    },
  };
  t.eq(deepEquality([locale(1), shared], [locale(1), shared]), true);
});

test('reading a built-in does not make it differ from a fresh one', (t) => {
  const [headers, url] = [new Headers({ a: '1' }), new URL('file:///?a=1')];
  t.eq([[...headers], url.searchParams.get('a')], [[['a', '1']], '1']);
  t.eq({ headers, url }, { headers: new Headers({ a: '1' }), url: new URL('file:///?a=1') });
});

test("a class of the user's with a built-in's name is plain data", (t) => {
  for (const Own of [class Event {}, class Worker {}, class Stream {}, class Server {}])
    t.eq(deepEquality([new Own()], [new Own()]), true, Own.name);
});

test('on other data the verdict is that of isDeepStrictEqual, also beside a built-in', () => {
  const small = { maxDepth: 3, maxKeys: 2, key: fc.constantFrom('a', 'b') };
  const values = [fc.constantFrom(0, -0, Number.NaN, undefined, 'a')];
  const kinds = { withMap: true, withSet: true, withBoxedValues: true, withSparseArray: true };
  const value = fc.anything({
    ...small,
    ...kinds,
    values,
    withNullPrototype: true,
    withDate: true,
    withTypedArray: true,
  });
  const pair = fc.oneof(fc.tuple(value, value), fc.clone(value, 2));
  const agrees = ([a, b]) =>
    deepEquality(a, b) === isDeepStrictEqual(a, b) &&
    deepEquality([locale(1), a], [locale(1), b]) === isDeepStrictEqual(a, b);
  fc.assert(fc.property(pair, agrees), { seed: 4, numRuns: 1000 });
});

test('odd objects get the verdict of isDeepStrictEqual', (t) => {
  const ring = (length) => {
    const nodes = Array.from({ length }, () => ({}));
    for (const [index, node] of nodes.entries()) node.next = nodes[(index + 1) % length];
    return nodes[0];
  };
  const odd = () => [
    ...[{}, [], [undefined], Array(1), { 0: undefined }, { a: undefined }, { b: undefined }, { [KEY]: 1 }],
    ...[
      Object.assign(Array(1), { a: undefined }),
      Object.assign([], { [KEY]: 1 }),
      Object.create(Array.prototype),
    ],
    ...[
      Object.defineProperty({ b: 1 }, 'a', { value: 1 }),
      Object.defineProperty({ a: 1 }, 'b', { value: 1 }),
    ],
    ...[
      { a: 1, b: 2 },
      { b: 2, a: 1 },
      new Holder(),
      { held: undefined },
      Object.create(null),
      new Proxy({}, {}),
    ],
    ...[new Error('a'), new Error('a', { cause: undefined }), new TypeError('a'), /a/, /a/g, new Date(0)],
    ...[
      ring(1),
      ring(2),
      ring(40),
      Object.setPrototypeOf([], Object.prototype),
      { [Symbol.toStringTag]: 'x' },
    ],
    runInNewContext('new Error("a")'),
  ];
  for (const a of odd()) for (const b of odd()) t.eq(deepEquality([a], [b]), isDeepStrictEqual(a, b), a, b);
});

test('what cannot be read gives a warning at every severity', async (t) => {
  const pair = () => [{ reply: new Blob(['a']) }, { reply: new Blob(['a']) }];
  const thrower = () => {
    throw Object.assign(new Error('no'), pair()[0]);
  };
  const { status, warnings } = await outcome((inner) => {
    for (const checks of [inner, inner.soft, inner.warn]) checks.eq(...pair());
    inner.throws(thrower, pair()[1]);
  });
  t.eq([status, warnings.length], ['passed', 4]);
  for (const { message } of warnings) t.match(message, /^the bytes of a Blob cannot be read/);
  const unequal = await outcome((inner) => inner.ne(...pair()));
  t.eq([unequal.status, unequal.warnings.length], ['failed', 1]);
});

test('ne and an expected error go by the content too', async (t) => {
  const thrower = () => {
    throw Object.assign(new Error('no'), { locale: locale(1) });
  };
  const { problems } = await outcome((inner) => {
    inner.soft.ne(locale(1), locale(2));
    inner.soft.throws(thrower, { locale: locale(1) });
    inner.soft.ne(locale(1), locale(1), 'same');
    inner.soft.throws(thrower, { locale: locale(2) }, 'other');
  });
  t.eq(
    problems.map(({ note }) => note),
    ['same', 'other'],
  );
});

test('a secret key is shown and stored as a digest', (t) => {
  const key = process.getBuiltinModule('crypto').createSecretKey(Buffer.from('hunter2'));
  t.match(serialise(key), /^SecretKeyObject \{\n {2}"sha256": "f52fbd32\w{56}",\n {2}"type": "secret",\n\}$/);
});

describe('a snapshot', () => {
  const source = (value) => `import { test } from 'tapframe'; test('a', (t) => t.snapshot(${value}));`;
  const value = (total, reason) =>
    source(
      `{ total: ${total}, signal: new WeakRef(globalThis.kept = ['${reason}']), reply: new Response(null) }`,
    );
  const FIRST_VERSION = `# tapframe snapshots, version 1

## "a" 1
| {
|   "reply": Response {
|     "headers": Headers [],
|     "status": 200,
|     "statusText": "",
|     "url": "",
|   },
|   "signal": WeakRef {},
|   "total": 1,
| }
`;
  const verdict = async (folder, ...args) => {
    const { code, counts } = await folder.results(args);
    return [code, counts.warnings];
  };

  test('that version 0.1 stored without the content holds with a warning, until it is updated', async (t) => {
    const folder = project(t, { 'a.test.js': value(1, 'x'), 'a.test.js.snap': FIRST_VERSION });
    t.eq(await verdict(folder), [0, 1]);
    t.eq(folder.read('a.test.js.snap'), FIRST_VERSION);
    folder.write({ 'a.test.js': value(2, 'x') });
    t.eq(await verdict(folder), [1, 0]);
    t.eq(await verdict(folder, '--update-snapshots'), [0, 0]);
    folder.write({ 'a.test.js': value(2, 'y') });
    t.eq(await verdict(folder), [1, 0]);
  });

  test('of what cannot be read gives a warning', async (t) => {
    const folder = project(t, { 'a.test.js': source('{ later: Promise.resolve(1) }') });
    t.eq(await verdict(folder, '--update-snapshots'), [0, 1]);
    t.eq(await verdict(folder), [0, 1]);
  });
});
