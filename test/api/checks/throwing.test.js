import { test } from 'tapframe';
import { outcome, problemOf } from './outcome.js';

class PaymentError extends Error {
  code = 'DECLINED';
  card = { last: 4242 };
}
const error = new PaymentError('card declined');
const pay = () => {
  throw error;
};

const EXPECTATIONS = [
  ['its class', PaymentError, true],
  ['a base class', Error, true],
  ['another class', TypeError, false],
  ['a class that is no error', class Receipt {}, false],
  ['a built-in constructor', Object, true],
  ['another built-in constructor', String, false],
  ['a pattern of the message', /^card/g, true],
  ['a pattern with the name', /^Error: card/, true],
  ['another pattern', /expired/, false],
  ['a part of the message', 'declined', true],
  ['other text', 'expired', false],
  ['properties', { code: 'DECLINED', message: /card/, card: { last: 4242 } }, true],
  ['a wrong property', { code: 'DECLINED', card: {} }, false],
  ['an equal error', new Error('card declined'), true],
  ['an error with another message', new Error('card'), false],
  ['a predicate', (thrown) => thrown.code === 'DECLINED', true],
  ['a predicate that refuses', (thrown) => thrown.code === 'LOST', false],
];

for (const [name, expected, holds] of EXPECTATIONS) {
  test(`the expected error is ${name}`, async (t) => {
    let results;
    await outcome(async (t) => {
      results = [t.soft.throws(pay, expected), await t.soft.rejects(Promise.reject(error), expected)];
    });
    t.eq(results, [holds, holds]);
  });
}

test('the stopping checks return the error, and defined its value', async (t) => {
  t.op(t.throws(pay), '===', error);
  t.op(await t.rejects(async () => pay()), '===', error);
  t.eq(await t.rejects(Promise.reject(undefined)), undefined);
  t.op(t.defined(error), '===', error);
});

test('a wrong error is shown with its properties and its stack', async (t) => {
  const { message, diff, detail } = await problemOf(t, (t) =>
    t.throws(pay, { code: 'LOST', message: /card/ }),
  );
  t.match(message, 'got PaymentError: card declined');
  t.eqStr(diff, "- code: 'LOST'\n+ code: 'DECLINED'");
  t.match(detail, 'test/api/checks/throwing.test.js:8:');
});

test('a check that fails inside the action is not the expected throw', async (t) => {
  const reached = [];
  const bodies = [
    (t) => t.warn.throws(() => t.eq(1, 2)),
    (t) => t.rejects(async () => t.eq(1, 2)),
    (t) => t.soft.rejects(() => t.eq(1, 2)),
  ];
  for (const body of bodies) {
    const { message } = await problemOf(t, async (t) => {
      await body(t);
      reached.push(body);
    });
    t.eq(message, 'expected 2, got 1');
  }
  t.eq(reached, []);
});

test('rejects reports its own line after it has waited', async (t) => {
  const later = () => new Promise((resolve) => setTimeout(resolve, 1, 'paid'));
  const { message, expression } = await problemOf(t, (t) => t.rejects(later()));
  t.eq(
    [message, expression],
    ["expected later() to reject, but it resolved to 'paid'", 't.rejects(later())'],
  );
});

test('rejects that is not awaited fails its test', async (t) => {
  const never = new Promise(() => {});
  const { message, expression } = await problemOf(t, (t) => {
    t.warn.rejects(never);
  });
  t.match(message, 'missing await');
  t.eq(expression, 't.warn.rejects(never)');
});
