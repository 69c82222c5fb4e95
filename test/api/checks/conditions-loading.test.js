// The same files, with `assert` and with a method whose name the loader does not look for, are compared.
import fc from 'fast-check';
import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const { expression } = fc.letrec((tie) => {
  const any = tie('expression');
  const form = (count, write) => fc.tuple(...Array(count).fill(any)).map((parts) => write(...parts));
  const operator = fc.constantFrom('===', '!==', '==', '<', '+', '&&', '||', '??', ',', 'in');
  return {
    expression: fc.oneof(
      { maxDepth: 4, depthSize: 'large' },
      fc.constantFrom('0', '1', "'a'", 'null', 'n', 'n++', 'o', 'o.next', 'o.one', 'o.none', 'this', 'f()'),
      fc.tuple(any, operator, any).map(([left, op, right]) => `(${left} ${op} ${right})`),
      form(3, (a, b, c) => `(${a} ? ${b} : ${c})`),
      form(2, (a, b) => `f(${a}, ${b})`),
      form(2, (a, b) => `o.next.method(${a}, ...[${b}])`),
      form(2, (a, b) => `f(${a})?.next.method?.(${b}).one`),
      form(1, (a) => `f(${a}).method()`),
      form(1, (a) => `(o?.method)(${a})`),
      form(1, (a) => `(${a}).one`),
      form(1, (a) => `o[${a}]`),
      form(1, (a) => `!${a}`),
      form(1, (a) => `(typeof ${a})`),
      form(1, (a) => `(await ${a})`),
      form(1, (a) => `(n = ${a})`),
      form(1, (a) => `(delete f(${a}).gone)`),
      form(1, (a) => `o.method\`x\${${a}}\``),
      form(1, (a) => `({ n, key: ${a}, fn: () => 1 }).fn.name`),
      form(1, (a) => `new Array(${a}, 0).length`),
    ),
  };
});

const tracing = (method, conditions) => `
  const traces = [];
  ${conditions
    .map(
      (condition) => `await (async function () {
    const trace = [];
    let n = 0;
    const show = (value) => (value === o ? 'o' : typeof value === 'object' ? typeof value : String(value));
    const f = (...args) => (trace.push(args.map(show)), args.length ? args[0] : o);
    const target = { one: 1, toString: () => 'o', get next() { return o; },
      method(...args) { trace.push(['method', this === o, ...args.map(show)]); return o; } };
    const o = new Proxy(target, { get: (...args) => (trace.push(String(args[1])), Reflect.get(...args)) });
    const fake = (() => ({ ${method}(...args) { trace.push([this === fake, ...args.map(show)]); } }))();
    queueMicrotask(() => trace.push('tick'));
    try { fake.${method}(${condition}, f('note')); } catch (error) { trace.push(error.message); }
    traces.push([...trace, show(n)]);
  }).call('self');`,
    )
    .join('\n')}
  return traces;`;

test('each part is evaluated once, in order', {
  params: ['mjs', 'cjs', 'ts'],
  timeout: 60_000,
}, async (t) => {
  const conditions = fc.sample(expression, { seed: 13, numRuns: 300 });
  const start = t.params === 'cjs' ? 'exports.run =' : 'export const run =';
  const file = (method) => `'use strict';${start} async () => {${tracing(method, conditions)}};`;
  const p = project(t, {
    [`rewritten.${t.params}`]: file('assert'),
    [`plain.${t.params}`]: file('verify'),
    'a.test.mjs': `import { test } from 'tapframe';
      import * as rewritten from './rewritten.${t.params}';
      import * as plain from './plain.${t.params}';
      test('same', async (t) => {
        t.op(String(rewritten.run).split('.keep(').length, '>', 150);
        t.eq(await rewritten.run(), await plain.run());
      });`,
  });
  const { code, stdout } = await p.run(['--timeout', '0']);
  t.eq(code, 0, stdout);
});

const HELPER = (method, exported) => `${exported} (ctx, cart, limit) => {
  const small = (n) => ctx.soft.${method}(n < limit || cart.items.every((item) => item > 9)), unused = () => 0;
  ctx.soft.${method}(
    limit > 0 ? cart.items.length === 3 : cart.never(),
    'a note'); small(1); small(7);
  if (limit > 9) return ctx.${method}(cart.gone === limit && limit);
  try { ctx.${method}(cart.none.deep === 1); } catch (error) { ctx.log.info(error.stack.split('\\n')[1].split(':').slice(-2).join()); }
  ctx.${method}(limit && cart.items.missing(limit));
};`;

const FORMS = {
  'an ES module': ['helper.mjs', 'export const check ='],
  CommonJS: ['helper.cjs', 'exports.check ='],
  TypeScript: ['helper.mts', 'enum E { A }\nexport const check: Function ='],
  'TypeScript as CommonJS': ['helper.cts', 'export const check: Function ='],
};

test('places and coverage do not move', { params: Object.keys(FORMS), timeout: 60_000 }, async (t) => {
  const [name, exported] = FORMS[t.params];
  const runWith = async (method) => {
    const p = project(t, {
      [name]: HELPER(method, exported).replaceAll('\n', '\r\n'),
      'a.test.mjs': `import { test } from 'tapframe';
        import { check } from './${name}';
        test('a', (t) => {
          t.verify = t.soft.verify = t.assert;
          check(t, { items: [1, 2] }, 5);
        });`,
    });
    const { problems, logs } = (await p.results(['--coverage'])).tests.a;
    const [{ hash, ...coverage }] = JSON.parse(p.read('coverage/tapframe-coverage.json')).files;
    const places = problems.map(({ stack }) => stack.match(/:\d+:\d+/g));
    return { problems, same: { places, coverage, caught: logs[0].message, error: problems[2].message } };
  };
  const rewritten = await runWith('assert');
  t.eq(rewritten.same, (await runWith('verify')).same);
  t.match(rewritten.problems[0].message, 'cart.items.length is 2');
  t.match(rewritten.problems[1].message, 'where n is 7\n  and limit is 5');
});

const CART = `const { test } = require('tapframe');
  const total = (items) => items[0] + items[1];
  test('a', (t) => {
    const items = [700, 711];
    t.likely(total(items) > 2000);
    t.assert(total([700, 722]) === 1500);
  });`;

test('every format has the values', { timeout: 60_000 }, async (t) => {
  const p = project(t, { 'cart.test.cjs': CART });
  const formats = ['text', 'tap', 'tap13', 'junit', 'events', 'github', 'html'];
  await p.run(['--log-level=warning', ...formats.map((format) => `--reporter=${format}=out.${format}`)]);
  for (const format of formats) {
    t.soft.match(p.read(`out.${format}`), 'total(items) is 1411', format);
    t.soft.match(p.read(`out.${format}`), 'total([700, 722]) is 1422', format);
  }
});

test('without the loader, the message has no values', async (t) => {
  const { stdout } = await project(t, { 'cart.test.cjs': CART }).node(['cart.test.cjs']);
  t.match(stdout, 'expected total([700, 722]) === 1500 to be true');
  t.assertFalse(stdout.includes('1422'));
});

test('types within a condition, and a syntax error beside one', { timeout: 60_000 }, async (t) => {
  const p = project(t, {
    'a.test.ts': `import { test } from 'tapframe';
      const enum Size { Small, Large }
      test('typed', (t) => {
        const box: { size?: Size } | undefined = { size: Size.Small };
        t!.assert((box!.size as number) === Size.Large satisfies number);
      });`,
    'b.test.ts': 'export const f = (t, n) => t.assert(n === 1); const = 1;',
  });
  const { tests, events } = await p.results();
  t.match(
    tests.typed.problems[0].message,
    'where box!.size is 0\n  and box is { size: 0 }\n  and Size.Large is 1',
  );
  t.eq(events.find(({ fault }) => fault).problems[0].location, { file: 'b.test.ts', line: 1, column: 53 });
});
