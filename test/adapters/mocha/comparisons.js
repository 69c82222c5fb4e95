// The same files under Mocha and under tapframe: the same results, and the same calls in the same order.
import { test } from 'tapframe';
import { projectWith, sameVerdicts } from '../../helpers/runners.js';

const LOG = `const log = (text) => require('node:fs').appendFileSync(process.env.RUNNER + '.log', text + '\\n');
const logs = (text) => () => log(text); const fail = () => { throw new Error('a real bug'); };\n`;

const FILES = {
  '.mocharc.yml':
    'require: [setup.js]\nfile: first.js\nspec: [z, "a/**/*.js"]\nignore: a/ignored.js\ngrep: left out\ninvert: true\n',
  'setup.js': `${LOG}exports.mochaGlobalSetup = logs('setup'); exports.mochaGlobalTeardown = logs('teardown');
    exports.mochaHooks = { beforeAll: logs('root before'), afterEach: logs('root after each'), afterAll: logs('root after') };`,
  'first.js': `${LOG}log('first loads'); it('first', function () { log(this.timeout()); });`,
  'z/z.js': `${LOG}log('z loads'); it('shares', () => { global.left = 1; }); describe('left', () => it('out', fail));`,
  'a/ignored.js': `${LOG}it('ignored', fail);`,
  'a/deep/hooks.js': `${LOG}it('sees', () => log(global.left)); it('fails', fail); it('pending');
    describe('before', () => { before(fail); after(logs('after')); it('a', logs('a')); });
    describe('each', () => { beforeEach(fail); afterEach(logs('after each')); after(logs('after')); it('a', logs('a')); it('b', logs('b'));
      describe('inner', () => { before(logs('inner')); it('c', logs('c')); }); });
    describe('last', () => { it('runs', logs('runs')); });`,
};

const TOPICS = {
  done: `it('later', (done) => void setTimeout(done, 1));
    it('with an error', (done) => done(new Error('no')));
    it('with a text', (done) => done('no'));
    it('with a promise too', async (done) => { await null; done(); });
    it('never', function (done) { this.timeout(20); });`,
  'retries and timeouts': `let runs = 0;
    it('third time', function () { this.retries(2); log(this.test.currentRetry()); if (++runs < 3) fail(); });
    describe('suite', function () {
      this.timeout('30ms');
      it('inherits', function () { log(this.timeout()); return new Promise(() => {}); });
      it('raises', function (done) { this.timeout(5000); setTimeout(done, 60); });
    });`,
  skipping: `it('at run time', function () { this.skip(); fail(); });
    it('pending');
    describe('in before', () => { before(function () { this.skip(); }); it('a', fail); });
    describe('in beforeEach', () => { beforeEach(function () { this.skip(); }); afterEach(logs('after')); it('a', fail); });
    describe.skip('suite', () => it('a', fail));`,
  only: `it('left out', fail);
    describe.only('chosen', () => { it('left out', fail); it.only('runs', logs('runs')); });
    describe.only('whole', () => describe('inner', () => it('runs', logs('inner'))));`,
  'hooks and their this': `describe('outer', () => {
      before(function () { this.value = 1; });
      afterEach(function () { log(this.currentTest.title + ' ' + this.currentTest.state); });
      describe('inner', () => { beforeEach(logs('inner')); it('sees', function () { log(this.value); }); });
      it('first', fail);
    });`,
};

async function runBoth(t, folder, files) {
  const manifest = { 'package.json': { scripts: { test: 'mocha' } }, 'mocha.log': '', 'tapframe.log': '' };
  const p = projectWith(t, folder, ['mocha'], { ...manifest, ...files });
  const real = await p.node(['node_modules/mocha/bin/mocha.js', '--reporter=json'], {
    env: { RUNNER: 'mocha' },
  });
  const ours = await p.results([], { env: { RUNNER: 'tapframe' } });
  t.eq(p.read('tapframe.log'), p.read('mocha.log'));
  return { ...JSON.parse(real.stdout), ...ours };
}

/** Declares the comparisons with the Mocha that is installed in `folder`. */
export function compareWithMocha(folder) {
  for (const [topic, source] of Object.entries(TOPICS)) {
    test(topic, async (t) => {
      const { passes, failures, pending, statuses } = await runBoth(t, folder, { 'test/a.js': LOG + source });
      const theirs = Object.entries({ passed: passes, failed: failures, skipped: pending }).flatMap(
        ([status, tests]) => tests.map(({ fullTitle }) => [fullTitle, status]),
      );
      const ours = Object.entries(statuses).map(([name, status]) => [
        name.replaceAll(' > ', ' '),
        status.replace('error', 'failed'),
      ]);
      await sameVerdicts(t, Object.fromEntries(ours), Object.fromEntries(theirs));
    });
  }

  test('options, root hooks and failed hooks', async (t) => {
    const { passes, failures, statuses, code } = await runBoth(t, folder, FILES);
    const namesWith = (pattern) => Object.keys(statuses).filter((name) => pattern.test(statuses[name]));
    t.eq(
      namesWith(/passed/).map((name) => name.replaceAll(' > ', ' ')),
      passes.map(({ fullTitle }) => fullTitle),
    );
    t.eq([code, namesWith(/failed|error/).length, failures.length], [1, 3, 3]);
  });
}
