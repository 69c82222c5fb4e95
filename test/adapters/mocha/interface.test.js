import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const MARK = "const mark = (text) => require('node:fs').appendFileSync('marks', text + '\\n');\n";
const marks = (p) => p.read('marks').trim().split('\n');

test('suites, pending tests, callbacks and skips', async (t) => {
  const p = project(t, {
    'test/helper.js': 'exports.answer = 42;',
    'test/fixtures/deep.js': "throw new Error('not a test');",
    'test/all.js': `
      const assert = require('node:assert');
      context('s', function () {
        specify('passes', () => assert.equal(require('./helper').answer, 42));
        it('fails', () => assert.equal(1, 2));
        it('pending');
        it.skip('skipped', () => {});
        xit('crossed out', () => {});
        it('skips itself', function () { this.skip(); });
        it('skips later', function (done) { setTimeout(() => this.skip(), 1); });
        it('done', (done) => setTimeout(done, 1));
        it('done with an error', (done) => setTimeout(done, 1, new Error('no')));
        it('done with text', (done) => done('no'));
        it('done twice', (done) => { done(); done(); });
        it('throws in a callback', (done) => { setTimeout(() => assert.fail('no'), 1); });
        it('done and a promise', async (done) => { await null; done(); });
        describe.skip('off', () => { before(() => assert.fail()); it('inner', () => {}); });
        describe('off at run time', () => { before(function () { this.skip(); }); it('inner', () => {}); });
      });`,
    'test/module.mjs':
      "import { describe, it } from 'mocha'; describe('esm', () => it('works', async () => {}));",
  });
  const { statuses, code } = await p.results(['--globals']);
  t.eq(code, 1);
  t.eq(statuses, {
    's > passes': 'passed',
    's > fails': 'failed',
    's > pending': 'skipped',
    's > skipped': 'skipped',
    's > crossed out': 'skipped',
    's > skips itself': 'skipped',
    's > skips later': 'skipped',
    's > done': 'passed',
    's > done with an error': 'error',
    's > done with text': 'error',
    's > done twice': 'error',
    's > throws in a callback': 'failed',
    's > done and a promise': 'error',
    's > off > inner': 'skipped',
    's > off at run time > inner': 'skipped',
    'esm > works': 'passed',
  });
});

test('hooks, their order and the shared this', async (t) => {
  const p = project(t, {
    'test/a.js': `${MARK}
      describe('outer', function () {
        before('named', function (done) { this.shared = 'outer'; done(); });
        afterEach(function () { mark(this.currentTest.fullTitle() + ' ' + this.currentTest.state); });
        after(function () { mark('after ' + this.shared); });
        describe('inner', function () {
          beforeEach(function () { this.shared += '+inner'; });
          it('second', function () { mark(this.shared + ' ' + this.test.title); throw new Error(); });
        });
        it('first', function () { mark(this.shared); });
      });`,
  });
  await p.run(['--globals']);
  t.eq(marks(p), [
    'outer',
    'outer first passed',
    'outer+inner second',
    'outer inner second failed',
    'after outer',
  ]);
});

test('timeout, retries and slow', async (t) => {
  const p = project(t, {
    'test/a.js': `
      const assert = require('node:assert');
      describe('s', function () {
        this.timeout(30);
        this.slow(5);
        it('inherits', (done) => {});
        it('raises', function (done) { this.timeout('20s'); setTimeout(done, 700); });
        it('chains', (done) => setTimeout(done, 60)).timeout(20000);
        it('lowers', function (done) { setImmediate(() => this.timeout(1)); }).timeout(0);
        it('reads', function () { this.timeout(9000); assert.deepEqual([this.timeout(), this.slow()], [9000, 5]); });
        it('retries', function () { this.timeout(0).retries(2); assert.equal(this.test.currentRetry(), 2); });
      });`,
  });
  const { statuses, tests } = await p.results(['--globals']);
  t.eq(Object.values(statuses), ['error', 'passed', 'passed', 'error', 'passed', 'passed']);
  t.match(tests['s > inherits'].problems[0].message, 'after 30 ms');
  t.eq(tests['s > retries'].failedAttempts.length, 2);
});

test('only leaves the rest of its file out, and fails under CI', async (t) => {
  const p = project(t, {
    'test/a.js':
      "describe.only('s', () => { it('x', () => {}); it.only('y', () => {}); }); it('z', () => {});",
  });
  t.eq((await p.results(['--globals'])).statuses, { 's > y': 'passed' });
  t.eq((await p.run(['--globals'], { env: { CI: '1' } })).code, 1);
});

test('root hooks of an imported module apply to every file', async (t) => {
  const p = project(t, {
    'setup.js': `${MARK} global.ready = true;
      beforeEach(() => mark('declared'));
      exports.mochaHooks = { afterEach(done) { mark('exported ' + this.currentTest.title); done(); } };`,
    'test/a.js': "it('a', () => ready);",
    'test/b.js': "it('b', () => ready);",
  });
  t.eq((await p.run(['--globals', '--import=setup.js', '--jobs=1'])).code, 0);
  t.eq(marks(p), ['declared', 'exported a', 'declared', 'exported b']);
});

test('with --isolate none --jobs 1, files share one process as under Mocha', async (t) => {
  const p = project(t, {
    'test/a.js': `${MARK} it('a', function () { mark('a ' + this.root + ' ' + late); });`,
    'test/b.js': `${MARK} it('b', () => mark('b'));`,
    'test/c.js': 'syntax error',
    'test/setup.js': `${MARK} global.late = 'late';
      before(function () { this.root = 'root'; mark('before'); });
      beforeEach(() => mark('each'));
      after(() => mark('after'));`,
  });
  const args = ['--globals', '--isolate=none', '--jobs=1'];
  const { statuses, tests } = await p.results(args);
  t.eq(marks(p), ['before', 'each', 'a root late', 'each', 'b', 'after']);
  t.eq(statuses, { a: 'passed', b: 'passed', '(loading)': 'error' });
  t.eq(tests['(loading)'].file, 'test/c.js');
  p.write({ 'test/c.js': "it.only('c', () => {});" });
  t.eq((await p.results(args)).statuses, { c: 'passed' });
});

test('helper files alone are no tests', async (t) => {
  t.eq((await project(t, { 'test/helper.js': '' }).run(['--globals'])).code, 3);
});

test('in one process, a shard still gets the root hooks of the other files', async (t) => {
  const p = project(t, {
    'test/a.js': 'before(function () { this.db = 1; });',
    'test/b.js': "it('b', function () { require('node:assert').ok(this.db); });",
  });
  t.eq((await p.results(['--globals', '--isolate=none', '--jobs=1', '--shard=2/2'])).statuses, {
    b: 'passed',
  });
});
