// What real suites rely on in Mocha, beyond its documented interface.
import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const ASSERT = "const assert = require('node:assert');\n";

async function allPass(t, files, count, args = []) {
  const { counts, stdout, code, statuses } = await project(t, files).results(['--globals', ...args]);
  t.eq(code, 0, stdout);
  t.eq(Object.values(statuses), Array(count).fill('passed'));
  return counts;
}

test('the TDD interface', (t) =>
  allPass(
    t,
    {
      'test/a.js': `${ASSERT} const log = [];
        suite('s', () => {
          suiteSetup(() => log.push('first'));
          setup(() => log.push('in'));
          teardown(() => log.push('out'));
          suiteTeardown(() => log.push('last'));
          test('a', () => log.push('a'));
        });
        suite('later', () => test('b', () => assert.equal(log.join(), 'first,in,a,out,last')));`,
    },
    2,
  ));

test('what Mocha swallows is a warning, but not in a test of our own kind', async (t) => {
  const p = project(t, {
    'test/a.js': `
      before(() => { Promise.reject(new Error('in a hook')); });
      it('rejects', () => { Promise.reject(new Error('dropped')); });
      it('throws', (done) => { done(); throw new Error('too late'); });`,
    'b.test.mjs': `import { test } from 'tapframe'; test('own', () => { Promise.reject(new Error('no')); });`,
  });
  const { statuses, tests, events } = await p.results(['--globals', '--jobs=1']);
  t.eq(statuses, { own: 'error', rejects: 'passed', throws: 'passed' });
  t.match(tests.rejects.warnings[0].message, 'dropped');
  t.match(tests.throws.warnings[0].message, 'too late');
  t.match(JSON.stringify(events), 'in a hook');
  t.eq((await p.run(['--globals', 'test/a.js'])).code, 0);
  t.eq((await p.run(['--globals', 'test/a.js', '--max-warnings=2'])).code, 1);
});

test("a suite's own listener takes its unhandled rejections", (t) =>
  allPass(
    t,
    {
      'test/a.js': `${ASSERT} const seen = [];
        process.on('unhandledRejection', (reason) => seen.push(reason));
        it('rejects', () => { Promise.reject('mine'); });
        it('was heard', () => assert.deepEqual(seen, ['mine']));`,
    },
    2,
    ['--max-warnings=0'],
  ));

test('an error in a callback of something shared belongs to the running test', async (t) => {
  const p = project(t, {
    'test/a.js': `${ASSERT} const ticks = new (require('node:events'))(); let timer;
      before(() => { timer = setInterval(() => ticks.emit('tick'), 1); });
      after(() => clearInterval(timer));
      it('fails', (done) => { ticks.once('tick', () => assert.fail('wrong')); });
      it('skips', function (done) { ticks.once('tick', () => this.skip()); });
      it('rejects before done', async (done) => assert.fail('early'));`,
  });
  const { statuses } = await p.results(['--globals']);
  t.eq(statuses, { fails: 'failed', skips: 'skipped', 'rejects before done': 'failed' });
});

test('the event loop turns where it does under Mocha', (t) =>
  allPass(
    t,
    {
      'test/a.js': `${ASSERT}
        describe('outer', () => {
          let turned;
          const watch = () => { turned = false; setImmediate(() => { turned = true; }); };
          beforeEach(watch);
          afterEach(() => assert(turned));
          it('follows its own hook at once', () => assert(!turned));
          describe('inner', () => it('follows a turn', () => { assert(turned); watch(); }));
        });`,
    },
    2,
  ));

test('hooks see and steer the tests of their suite', async (t) => {
  const p = project(t, {
    'test/a.js': `${ASSERT}
      describe('s', function () {
        this.beforeAll(function () { assert.equal(this.currentTest.title, 'slow'); });
        beforeEach(function () {
          this.currentTest.timeout(20000).retries(1);
          if (this.currentTest.title === 'off') this.currentTest.skip();
        });
        afterEach(function () { if (this.currentTest.title === 'slow') assert(this.currentTest.duration > 20); });
        after(function () {
          assert.deepEqual(this.test.parent.tests.map((each) => each.state), ['passed', 'passed', 'pending']);
        });
        it('slow', (done) => setTimeout(done, 60)).timeout(10);
        it('again', function () { assert.equal(this._runnable.currentRetry(), 1); });
        it('off', () => assert.fail());
      });`,
  });
  const { statuses } = await p.results(['--globals']);
  t.eq(statuses, { 's > slow': 'passed', 's > again': 'passed', 's > off': 'skipped' });
});

test("TypeScript's import * gives a CommonJS module itself", (t) =>
  allPass(
    t,
    {
      'shop.js': 'exports.price = () => 1; exports.total = () => exports.price() * 2;',
      'a.test.ts': `import * as assert from 'assert'; import * as shop from './shop'; import whole from './shop';
        it('can be called', () => assert.throws(() => assert(false), assert.AssertionError));
        it('takes stubs', () => { (shop as any).price = () => 5; assert.equal(whole.total(), 10); });`,
    },
    2,
  ));

test('a compiler that --import registers gets the source of what is required', (t) =>
  allPass(
    t,
    {
      'register.js': `const inner = require.extensions['.ts'];
        require.extensions['.ts'] = (module, path) => {
          const compile = module._compile;
          module._compile = (code) => compile.call(module, 'exports.source = ' + JSON.stringify(code), path);
          inner(module, path);
        };`,
      'lib.ts': 'export const a: number = 1;',
      'test/a.js': `${ASSERT} it('a', () => assert.equal(require('../lib').source, 'export const a: number = 1;'));`,
    },
    1,
    ['--import=register.js'],
  ));

test('JavaScript finds its packages beside a tsconfig.json that cannot be used', async (t) => {
  const p = project(t, {
    'tsconfig.json': { extends: './absent.json' },
    'test/a.mjs': "import { expect } from 'chai'; it('a', () => expect(1).to.equal(1));",
  });
  p.link('chai');
  t.eq((await p.results(['--globals'])).statuses, { a: 'passed' });
});

test('the interface itself costs no worker', async (t) => {
  const file = "it('pid', () => require('node:fs').appendFileSync('pids', process.pid + ' '));";
  const p = project(t, { 'test/a.js': file, 'test/b.js': file });
  await p.run(['--globals', '--jobs=1']);
  t.match(p.read('pids'), /^(\d+) \1 $/);
});
