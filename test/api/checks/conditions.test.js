import { test } from 'tapframe';
import { outcome, problemOf } from './outcome.js';

const total = (items) => items.reduce((sum, item) => sum + item, 0);
const valuesOf = ({ message }) =>
  message
    .split('\n')
    .slice(1)
    .map((line) => line.replace(/^ {2}(where|and) /, ''));

test('shows calls, their arguments and properties', async (t) => {
  const cart = { items: [700, 700] };
  const { message } = await problemOf(t, (u) => u.assert(total(cart.items) === 1500));
  t.eqStr(
    message,
    [
      'expected total(cart.items) === 1500 to be true',
      '  where total(cart.items) is 1400',
      '  and cart.items is [ 700, 700 ]',
      '  and cart is { items: [ 700, 700 ] }',
    ].join('\n'),
  );
});

test('every check at every severity', async (t) => {
  const n = 1;
  const { problems, warnings } = await outcome((u) => {
    const { soft } = u;
    u.likely(n > 1);
    u.unlikely(n === 1);
    u.warn.assertTrue(n > 1);
    u.warn.assertFalse(n === 1);
    soft.assert(n > 1);
    u?.soft.assertFalse(n === 1, 'a note');
    u.assertTrue(n > 1);
  });
  t.eq(warnings.map(valuesOf), Array(4).fill(['n is 1']));
  t.eq(problems.map(valuesOf), Array(3).fill(['n is 1']));
});

const [list, user, name] = [[1, 2], { age: 17, pet: undefined }, 'Al'];
const SHOWN = {
  'the receiver of a method': [(u) => u.assert(list.includes(3)), ['list is [ 1, 2 ]']],
  'no module or global': [(u) => u.assert(Math.max(...list) > 2), ['Math.max(...list) is 2']],
  'no environment': [(u) => u.assert(process.env.NO_SUCH === 'x'), ['process.env.NO_SUCH is undefined']],
  'not t itself': [(u) => u.assert(u.attempt === 2), ['u.attempt is 1']],
  'not what was passed over': [(u) => u.assert(name === 'Bo' && total(list) > 0), ["name is 'Al'"]],
  'each fact once': [(u) => u.assert(name === 'Bo' || name === 'Cy'), ["name is 'Al'"]],
  arithmetic: [(u) => u.assert(total([1]) + 1 > 2), ['total([1]) + 1 is 2', 'total([1]) is 1']],
  'an awaited value': [
    async (u) => u.assert((await Promise.resolve(name)) === 'Bo'),
    ["await Promise.resolve(name) is 'Al'", "name is 'Al'"],
  ],
  'an optional chain': [
    (u) => u.assert(user.pet?.feed(name).ok),
    ['user.pet is undefined', 'user is { age: 17, pet: undefined }'],
  ],
  'a name that is not declared': [
    (u) => u.assert(typeof undeclared === 'string'),
    ["typeof undeclared is 'undefined'"],
  ],
  'a variable before and after it changes': [
    (u) => {
      let n = 1;
      u.assert(n === ++n);
    },
    ['n is 1', '++n is 2'],
  ],
  'an object that the call has changed': [
    (u) => {
      const stack = [1, 2];
      u.assert(stack.pop() === 1);
    },
    ['stack.pop() is 2', 'stack is [ 1 ] after pop()'],
  ],
  'nothing for a bare name': [(u) => u.assertFalse(name), []],
};
test('shows', { params: Object.keys(SHOWN) }, async (t) => {
  const [body, expected] = SHOWN[t.params];
  t.eq(valuesOf(await problemOf(t, body)), expected);
});

test('a loop does not show the values of an earlier round', async (t) => {
  const { problems } = await outcome((u) => {
    for (const n of [2, 0]) u.soft.assert(n > 1 && total(list) > 5);
  });
  t.eq(problems.map(valuesOf), [['n is 2', 'total(list) is 3', 'list is [ 1, 2 ]'], ['n is 0']]);
});

test('checks that overlap keep their own values, also while a note waits', async (t) => {
  const check = async (u, n) => u.soft.assert(n + (await 0) > 5, '%s', await n);
  const { problems } = await outcome((u) => Promise.all([check(u, 1), check(u, 2)]));
  t.eq(
    problems.map((problem) => [problem.note, valuesOf(problem)[1]]),
    [
      ['1', 'n is 1'],
      ['2', 'n is 2'],
    ],
  );
});

test('long values get a diff', async (t) => {
  const page = `${'a line\n'.repeat(10)}the end`;
  const wanted = page.replace('end', 'start');
  const { diff } = await problemOf(t, (u) => u.assertFalse(page.length > 0 && page !== wanted));
  t.match(diff, /^- .*the start.*\n\+ .*the end/m);
  t.eq((await problemOf(t, (u) => u.assert(name === 'Bo'))).diff, undefined);
  t.match(
    (await problemOf(t, (u) => u.assert(list === list.slice()))).message,
    'alike but are not identical',
  );
});

test('no getter or proxy runs for the report', async (t) => {
  const reads = [];
  const long = 'x'.repeat(50);
  const counted = {
    long,
    get size() {
      return reads.push('getter');
    },
  };
  const proxy = new Proxy({ long, size: 1 }, { get: (target, key) => reads.push(key) && target[key] });
  await outcome((u) => {
    u.soft.assert(counted.size === 0 || counted === user);
    u.soft.assert(proxy.size === 0 || proxy === user);
  });
  t.eq(reads, ['getter', 'size']);
});

test('a method of the same name gets the same call, and leaves nothing behind', async (t) => {
  const calls = [];
  const use = (other) => other.assert(name === 'Bo', 'note');
  const other = {
    assert(...args) {
      calls.push([this, args]);
    },
  };
  const problem = await problemOf(t, (u) => {
    use(other);
    u.assert(false);
  });
  t.eq(calls, [[other, [false, 'note']]]);
  t.eq(valuesOf(problem), []);
});

test('the text of a function stays as it is, or still runs by itself', async (t) => {
  const { runInNewContext } = await import('node:vm');
  const logs = (n) => console.assert(n + 1 === 2);
  t.eqStr(String(logs), `(n) => console.${'assert'}(n + 1 === 2)`);
  const checks = (u, n) => u.assert(n + 1 === 2);
  t.eq(runInNewContext(`(${checks})({ assert: (held) => held }, 5)`), false);
});

const BROKEN = {
  'user.missing': (u) => u.assert(user.missing()),
  'user.age.missing': (u) => u.assert(user.age.missing(name)),
  'total(...).missing': (u) => u.assert(total(list).missing()),
  'list[0][name]': (u) => u.assert(list[0][name]()),
};
test('an error names the code as it is written', { params: Object.keys(BROKEN) }, async (t) => {
  t.eqStr((await problemOf(t, BROKEN[t.params])).message, `${t.params} is not a function`);
});

test('the values are not kept alive', async (t) => {
  (await import('node:v8')).setFlagsFromString('--expose-gc');
  const collect = (await import('node:vm')).runInNewContext('gc');
  const reference = new WeakRef({});
  t.assert(reference.deref() !== undefined);
  t.assert(reference.deref());
  await new Promise(setImmediate);
  collect();
  t.eq(reference.deref(), undefined);
});
