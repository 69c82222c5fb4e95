import { test } from 'tapframe';
import { MAJOR, underBoth } from './kit.js';

const HEAD = `import test, { describe, it, suite, before, after, beforeEach, afterEach, mock } from 'node:test';
import assert from 'node:assert'; import fs from 'node:fs';
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const log = (text) => fs.appendFileSync(process.env.RUNNER + '.log', text + '\\n');
const fail = () => { throw new Error('a real bug'); };
`;

const RESULTS = `${HEAD}
test('passes', () => {}); test('throws', fail); test('rejects', async () => fail()); test('no body');
test(function named() {}); test({ skip: false }, function optioned() {}); test.test('as a member', () => {});
test('this', function (t) { assert.equal(this, t); assert.equal(t.name, 'this'); });
test('done', (t, done) => { setTimeout(done, 1); }); test('done with an error', (t, done) => { setTimeout(done, 1, new Error('x')); });
test('done and a promise', async (t, done) => done());
test.skip('skip', fail); test('skip option', { skip: 'why' }, fail); test('t.skip', (t) => { t.skip('why'); });
test.todo('todo passes', () => {}); test.todo('todo fails', fail); test('t.todo', (t) => { t.todo(); fail(); });
test.only('only needs its flag', () => {});
test('timeout', { timeout: 20 }, () => sleep(300));
test('blocks past its timeout', { timeout: 5 }, () => { for (const end = Date.now() + 30; Date.now() < end; ); });
test('uncaught', () => { setTimeout(fail, 1); return sleep(100); });
test('unhandled', () => { Promise.reject(new Error('x')); return sleep(100); });
test('promises come first', async () => { let ticked; process.nextTick(() => { ticked = true; }); await null; assert(!ticked); });
test('aborted', { signal: AbortSignal.abort() }, () => {});
test('plan met', async (t) => { t.plan(2); t.assert.ok(1); await t.test('counts'); });
test('plan short', (t) => { t.plan(2); t.assert.equal(1, 1); });
test('plan over', { plan: 1 }, (t) => { t.assert.ok(1); t.assert.ok(1); });
test('plan twice', (t) => { t.plan(0); t.plan(0); });
test('t.assert', (t) => t.assert.deepStrictEqual([1], [2])); test('t.assert.ok', (t) => t.assert.ok(0));
test('parent', async (t) => {
  await t.test('good', (t) => assert.equal(t.fullName, 'parent > good')); await t.test('bad', fail);
  await t.test('todo', { todo: true }, fail); await t.test('skipped', { skip: true }, fail);
  await test('by the module', () => {});
  await describe('a suite', () => { it('inside', () => {}); describe('deeper', () => { it('leaf', fail); }); });
});
test('starts at once', async (t) => { let began; const sub = t.test('sub', () => { began = true; }); assert(began); await sub; });
test('not awaited', (t) => { t.test('slow', () => sleep(50)); });
test('timeout with subtests', { timeout: 150 }, async (t) => { await t.test('long', { timeout: 5000 }, () => sleep(600)); });
test('overlap', { concurrency: 2 }, async (t) => {
  let open; const gate = new Promise((resolve) => { open = resolve; });
  await Promise.all([t.test('waits', () => gate), t.test('opens', () => open())]);
});
describe('concurrent', { concurrency: true }, () => {
  let count = 0, open; const gate = new Promise((resolve) => { open = resolve; });
  for (let n = 0; n < 7; n++) it('n' + n, () => { if (++count === 7) open(); return gate; });
});
describe('inherits', { timeout: 100 }, () => { it('timeout', () => sleep(600)); });
describe('todo suite', { todo: true }, () => { it('member', () => {}); });
suite('async', async () => { await sleep(1); it('member', () => {}); });
describe('each fails', () => { beforeEach(fail); it('a', () => {}); it('b', () => {}); });
describe('after each fails', () => { afterEach(fail); it('a', () => {}); });
test('t.after fails', (t) => t.after(fail));
let signal; test('signal', (t) => { signal = t.signal; assert(!signal.aborted); }); test('signal after', () => assert(signal.aborted));
const object = { get: () => 1 };
test('mocks', (t) => { t.mock.method(object, 'get', () => 2); assert.equal(object.get(), 2); assert.equal(mock.fn(() => 3)(), 3); });
test('timers', (t) => { t.mock.timers.enable({ apis: ['setTimeout', 'Date'] }); const f = t.mock.fn(); setTimeout(f, 1e6); t.mock.timers.tick(1e6); assert.equal(f.mock.callCount(), 1); assert.equal(Date.now(), 1e6); });
test('restored', () => { assert.equal(object.get(), 1); assert(Date.now() > 1e9); });
if (${MAJOR} >= 24) {
  test('waitFor', async (t) => { let n = 0; assert.equal(await t.waitFor(() => { assert(++n > 2); return n; }, { interval: 1 }), 3); });
  test('waitFor in vain', (t) => t.waitFor(fail, { timeout: 20 }));
  test('plan waits', (t) => { t.plan(1, { wait: true }); setTimeout(() => t.assert.ok(1), 5); });
  test('an unref timer', () => new Promise((resolve) => setTimeout(resolve, 20).unref()));
  test.assert.register('even', (n) => assert(n % 2 === 0)); test('registered', (t) => { t.plan(1); t.assert.even(2); });
}`;

const ORDER = `${HEAD}
before(() => log('root before')); log('top level'); after(() => log('root after'));
beforeEach((t) => log('root each ' + t.name)); afterEach((t) => log('root after each ' + t.name + ' ' + t.passed));
describe('outer', () => {
  before((t, done) => { log('before ' + t.name); setTimeout(done, 1); }); after(() => log('after 1')); after(() => log('after 2'));
  it('first', () => log('first'));
  beforeEach((t) => { t.value = 1; log('each'); }); afterEach(() => log('after each 1')); afterEach(() => log('after each 2'));
  describe('inner', () => { beforeEach(() => log('inner each')); it('second', (t) => log('second ' + t.value)); });
  it('skips', (t) => t.skip()); it.skip('skipped'); it('fails', fail);
});
test('around subtests', async (t) => {
  t.before(() => log('t.before')); t.after(() => log('t.after')); t.beforeEach((t) => log('t.each ' + t.name)); t.afterEach(() => log('t.after each'));
  await t.test('child', (t) => t.test('grandchild', () => log('grandchild')));
});`;

const LATE = `${HEAD}
let state = 'open';
await test('awaited', async () => { await sleep(5); assert.equal(state, 'open'); state = 'used'; });
assert.equal(state, 'used');
await describe('awaited suite', () => { before(() => { state = 'hooked'; }); it('member', fail); });
test('last', () => assert.equal(state, 'hooked'));
setTimeout(() => { test('from a timer', fail); }, 50);`;

test('tests end as under Node', async (t) => {
  const { actual, expected, ours } = await underBoth(t, {
    'results.test.js': RESULTS,
    'late.test.js': LATE,
    'test/callback.cjs': `const test = require('node:test'); require('node:fs').stat('.', () => test('from a callback', () => {}));`,
    'test/main.cjs': `if (require.main === module) process.getBuiltinModule('node:test')('as the main module', () => {});`,
    'test/deep/script.js': `import assert from 'node:assert'; assert(true);`,
    'test/hidden.cjs': `new Function('return import("../by-node.js")')();`,
    'by-node.js': `import { it } from 'node:test'; it("by Node's loader", () => {});`,
    'test-named.js': `${HEAD}test('by its prefix', () => {});`,
    'named_test.js': `${HEAD}test('by its suffix', () => {});`,
    'other.spec.js': `${HEAD}test('not found', fail);`,
  });
  // A suite inside a test is reported as a subtest.
  const { 'parent > a suite': outer, 'parent > a suite > deeper': inner, ...tests } = actual;
  t.eq(tests, expected);
  t.eq([outer, inner, ours.code, Object.keys(expected).length > 60], ['red', 'red', 1, true]);
});

test('hooks run in the order of Node', async (t) => {
  const { p, actual, expected } = await underBoth(t, { 'order.test.js': ORDER });
  t.eq(actual, expected);
  t.eq(p.read('tapframe.log'), p.read('node.log'));
});

test("the script's files and flags apply", async (t) => {
  const { actual, expected } = await underBoth(
    t,
    {
      '.env.test': 'FROM_FILE=yes\n',
      'first.cjs': 'globalThis.order = ["require"];',
      'second.js': 'globalThis.order.push("import");',
      'spec/a.js': `${HEAD}test('flags', () => assert.deepEqual([order, process.env.FROM_FILE, typeof gc], [['require', 'import'], 'yes', 'function']));`,
      'left-out.test.js': `${HEAD}test('left out', fail);`,
    },
    [
      '--import',
      './second.js',
      '-r',
      './first.cjs',
      '--env-file=.env.test',
      '--expose-gc',
      '--test-concurrency=1',
      'spec/a.js',
    ],
  );
  t.eq([actual, expected], [{ flags: 'passed' }, { flags: 'passed' }]);
});

for (const flag of ['--test-only', '--test-name-pattern=/chosen/i']) {
  test(`${flag} runs the same tests`, async (t) => {
    const source = `${HEAD}test('other', fail); test.only('Chosen', () => {}); describe.only('chosen suite', () => { it.only('member', () => {}); });`;
    const { actual, expected } = await underBoth(t, { 'a.test.js': source }, [flag]);
    t.eq(actual, expected);
    t.eq(actual.Chosen, 'passed');
  });
}

test('mock.module replaces a module for import and require, until its test ends', async (t) => {
  const { actual, expected } = await underBoth(
    t,
    {
      'price.js': 'export const price = 1; export default "real";',
      'cart.js': 'import name, { price } from "./price.js"; export const total = name + price;',
      'rate.cjs': 'module.exports = { rate: 1 };',
      'a.test.js': `${HEAD}import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
        test('import', async (t) => { t.mock.module('./price.js', { defaultExport: 'fake', namedExports: { price: 2 } }); assert.equal((await import('./cart.js')).total, 'fake2'); });
        test('restored', async () => assert.equal((await import('./price.js')).price, 1));
        test('require', (t) => { const mocked = t.mock.module('./rate.cjs', { namedExports: { rate: 2 } }); assert.equal(require('./rate.cjs').rate, 2); mocked.restore(); assert.equal(require('./rate.cjs').rate, 1); });
        test('built-in', async (t) => { t.mock.module('node:os', { namedExports: { arch: () => 'toy' } }); assert.equal((await import('os')).default.arch(), 'toy'); });`,
    },
    ['--experimental-test-module-mocks'],
  );
  t.eq(actual, expected);
  t.eq(Object.values(actual), Array(4).fill('passed'));
});

test("snapshots are Node's, to the byte", { skip: MAJOR < 24 && 'needs Node 24' }, async (t) => {
  const source = (
    value,
  ) => `${HEAD}describe('z \`"\${', () => { it('a', (t) => { t.assert.snapshot({ text: '\\\\ \` \${x}' }); t.assert.snapshot(${value}); }); });
    test('b', (t) => t.assert.snapshot(1, { serializers: [(n) => 'n' + n] }));`;
  const { p, actual, expected } = await underBoth(t, { 'a.test.js': source(1) });
  t.eq(actual, expected);
  await p.node(['--test', '--test-update-snapshots']);
  const written = p.read('a.test.js.snapshot');
  t.eq((await p.run()).code, 0);
  p.write({ 'a.test.js': source(2) });
  t.eq((await p.results()).counts.passed, 1);
  p.write({ 'a.test.js': source(1), 'a.test.js.snapshot': 'exports[`obsolete 1`] = `x`;\n' });
  t.eq((await p.run(['--update-snapshots'])).code, 0);
  t.eq(p.read('a.test.js.snapshot'), written);
});

test('a plan counts the assertions of the same promise turns', async (t) => {
  const source = `${HEAD}for (let turns = 0; turns < 8; turns++) {
    const body = (t) => {
      t.plan(1);
      let chain = Promise.resolve();
      for (let turn = 0; turn < turns; turn++) chain = chain.then(() => {});
      chain.then(() => t.assert.ok(1));
    };
    test('sync ' + turns, body); test('async ' + turns, async (t) => body(t));
  }`;
  const { actual, expected } = await underBoth(t, { 'a.test.js': source });
  t.eq(actual, expected);
  t.eq([actual['sync 0'], actual['sync 7']], ['passed', 'red']);
});
