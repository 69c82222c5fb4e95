import fs from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { frame, run, suite, test } from 'tapframe';

const runOne = async (body, options) => (await run(frame({ name: 'x', test: body, ...options }))).tests[0];

test('fn records its calls and results', (t) => {
  const boom = new Error('boom');
  const double = t.mock
    .fn((n) => n * 2)
    .once(() => 0)
    .once(() => {
      throw boom;
    });
  t.eq(double(1), 0);
  t.throws(() => double(2), 'boom');
  t.eq(double(3), 6);
  t.eq(double.implement((n) => -n)(4), -4);
  t.eq(double.calls, [[1], [2], [3], [4]]);
  t.eq(double.results, [{ returned: 0 }, { threw: boom }, { returned: 6 }, { returned: -4 }]);
  double.clear();
  t.eq([double.calls, t.mock.fn()()], [[], undefined]);
});

test('method calls through with this, and keeps statics and classes usable', (t) => {
  class Cart {
    total = 3;
    static kind = 'cart';
    sum(extra) {
      return this.total + extra;
    }
  }
  const shop = { Cart };
  const made = t.mock.method(shop, 'Cart');
  const cart = new shop.Cart('a');
  const sum = t.mock.method(cart, 'sum');
  t.eq([cart.sum(1), sum.calls, made.calls], [4, [[1]], [['a']]]);
  t.eq([cart instanceof Cart, cart instanceof shop.Cart, shop.Cart.kind], [true, true, 'cart']);
  sum.restore();
  t.assertFalse(Object.hasOwn(cart, 'sum'));
});

test('mocks and the clock are put back however the test ends', {
  params: ['passes', 'fails', 'hangs'],
}, async (t) => {
  const real = () => [fs.readFileSync, Date, setTimeout, performance, process.hrtime, delay];
  const before = real();
  const body = (inner) => {
    const first = inner.mock.method(fs, 'readFileSync', () => 'one');
    inner.mock.method(fs, 'readFileSync', () => 'two');
    first.restore();
    inner.clock.install();
    if (t.params === 'fails') inner.eq({ a: 1 }, { a: 2 });
    return t.params === 'hangs' ? new Promise(() => {}) : undefined;
  };
  const { status } = await runOne(body, { timeout: t.params === 'hangs' ? 300 : 0 });
  t.eq(status, { passes: 'passed', fails: 'failed', hangs: 'error' }[t.params]);
  t.assert(real().every((value, index) => value === before[index]));
});

test('the clock runs timers and moves the date', async (t) => {
  t.clock.install(1000);
  const seen = [];
  setTimeout(() => seen.push(Date.now()), 50);
  delay(80).then(() => seen.push('promise'));
  setTimeout(() => seen.push('last'), 60_000);
  t.clock.tick(60);
  t.eq([seen, t.clock.pending], [[1050], 2]);
  await t.clock.tickAsync(20);
  t.eq(seen.at(-1), 'promise');
  t.clock.setTime(5);
  t.eq([Date.now(), t.clock.pending], [5, 1]);
  t.clock.runAll();
  t.eq(seen.at(-1), 'last');
});

test('fake time is no part of a deadline or a duration', async (t) => {
  const result = await runOne((inner) => {
    inner.clock.install(0);
    inner.clock.tick(1e9);
  });
  t.eq(result.status, 'passed');
  t.op(result.duration, '<', 1e9);
  t.op(result.time, '>', 1e12);
});

test('misuse says what to write', async (t) => {
  const mistakes = {
    'not a method': (inner) => inner.mock.method({}, 'absent'),
    'Frozen objects': (inner) => inner.mock.method(Object.freeze({ f() {} }), 'f'),
    'Give it a function': (inner) => inner.mock.fn(42),
    't.clock.install()': (inner) => inner.clock.tick(1),
    'installed already': (inner) => [inner.clock.install(), inner.clock.install()],
  };
  const frames = Object.entries(mistakes).map(([name, body]) => frame({ name, test: body }));
  const { tests } = await run(suite('s', frames));
  for (const { name, problems } of tests) t.match(problems?.[0].message, name);
});

test('a test moves the clock that beforeAll installed', async (t) => {
  const moves = frame({
    name: 'moves',
    iterations: 2,
    test: (inner) => [inner.clock.tick(5), inner.log.info(Date.now())],
  });
  const { tests } = await run(suite('s', [moves], { beforeAll: (hook) => hook.clock.install(0) }));
  t.eq(
    tests.map(({ logs }) => logs[0].message),
    ['5', '10'],
  );
  t.op(Date.now(), '>', 1e12);
});
