import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const LOG = `const log = (text) => require('node:fs').appendFileSync('log', text + '\\n');\n`;
const passes = (name) => `it('${name}', () => {});`;
const script = (test, more) => ({ 'package.json': { scripts: { test }, ...more } });
const namesOf = async (p, args) => Object.keys((await p.results(args)).statuses);

const FORMATS = {
  '.mocharc.json': '// a comment\n{ "spec": "checks/*.js" }',
  '.mocharc.jsonc': '\uFEFF{ "spec": ["checks/*.js"], }',
  '.mocharc.yml': 'spec:\r\n  - checks/*.js\r\n',
  '.mocharc.cjs': 'module.exports = { spec: "checks" };',
  '.mocharc.mjs': 'export default { spec: "checks/a" };',
  'package.json': { mocha: { spec: 'checks/**/*.js' } },
};

for (const [file, content] of Object.entries(FORMATS)) {
  test(`${file} says which files run`, async (t) => {
    const p = project(t, {
      [file]: content,
      'checks/a.js': passes('found'),
      'test/b.test.js': passes('left out'),
    });
    const { statuses, stdout } = await p.results(['--reporter=text']);
    t.eq(statuses, { found: 'passed' });
    t.match(stdout.split('\n')[0], /Mocha/);
  });
}

test("the script's arguments win, lists are joined, and files keep Mocha's order in one process", async (t) => {
  const p = project(t, {
    'package.json': {
      scripts: {
        test: 'npm run lint && npm run unit',
        lint: 'eslint .',
        unit: 'cross-env MODE=test nyc mocha -t 1s -r ./one --file first.js z a --recursive',
      },
    },
    '.mocharc.json': { timeout: 10, require: 'two.js', ignore: 'a/ignored.js', 'node-option': ['expose-gc'] },
    'one.js': `${LOG}exports.mochaGlobalSetup = function () { this.n = 1; log('setup'); }; exports.mochaGlobalTeardown = function () { log('teardown ' + this.n); };`,
    'two.js': `${LOG}exports.mochaHooks = { beforeAll() { log('before'); }, afterAll() { log('after'); } };`,
    'first.js': `${LOG}log('first');`,
    'z/z.js': `${LOG}it('z', function () { global.left = this.timeout(); log(process.env.MODE + ' ' + typeof gc); });`,
    'a/deep/a.js': `${LOG}it('a', () => log('a ' + global.left));`,
    'a/ignored.js': passes('ignored'),
  });
  t.eq(await namesOf(p), ['z', 'a']);
  t.eq(p.read('log'), 'first\nsetup\nbefore\ntest function\na 1000\nafter\nteardown 1\n');
});

test('a variable that the configuration sets reaches the tests', async (t) => {
  const p = project(t, {
    '.mocharc.cjs': 'process.env.STAGE = "test"; module.exports = {};',
    'test/a.js': 'it(String(process.env.STAGE), () => {});',
  });
  t.eq(await namesOf(p), ['test']);
});

test('with parallel, files are apart and global fixtures still run once', async (t) => {
  const body = (name) =>
    `it('${name}', function () { if (global.seen || this.timeout() !== 2000) throw new Error('wrong'); global.seen = true; });`;
  const p = project(t, {
    ...script('mocha --parallel --require fixtures.js'),
    'fixtures.js': `${LOG}exports.mochaGlobalSetup = () => log('setup'); exports.mochaGlobalTeardown = () => log('teardown');`,
    'test/a.js': body('a'),
    'test/b.js': body('b'),
  });
  t.eq((await p.results()).statuses, { a: 'passed', b: 'passed' });
  t.eq(p.read('log'), 'setup\nteardown\n');
});

test('a suite is dropped after its hook fails, and its tests are reported as not run', async (t) => {
  const p = project(t, {
    ...script('mocha'),
    'test/a.js': `${LOG}describe('before', () => { beforeEach((done) => done(new Error('x'))); after(() => log('after'));
        ${passes('a')}${passes('b')} describe('inner', () => { before(() => log('inner')); ${passes('c')} }); });
      describe('after', () => { afterEach(function (done) { this.timeout(10); }); ${passes('a')}${passes('b')} });
      describe('fine', () => { afterEach(() => {}); beforeEach(function () { if (this.currentTest.title === 'b') this.skip(); });
        it('a', () => { throw new Error('x'); }); ${passes('b')}${passes('c')} });`,
  });
  const { tests } = await p.results();
  t.eq(
    Object.values(tests).map(({ reason, status }) => reason ?? status),
    [
      'error',
      'not run: beforeEach failed',
      'not run: beforeEach failed',
      'error',
      'not run: afterEach failed',
      'error',
      'skipped',
      'passed',
    ],
  );
  t.eq(p.read('log'), 'after\n');
});

test('grep, invert and check-leaks apply', async (t) => {
  const p = project(t, {
    ...script('mocha -g "cart slow" -i --check-leaks --global allowed'),
    'test/a.js': `describe('cart', () => { ${passes('slow')} it('leaks', () => { global.leak = 1; }); it('may', () => { global.allowed = 1; }); });`,
  });
  t.eq((await p.results()).statuses, { 'cart > leaks': 'error', 'cart > may': 'passed' });
});

test('a compiler that is required gets the test files', async (t) => {
  const p = project(t, {
    ...script('mocha -r ./hook.js --extension spec'),
    'hook.js': `require.extensions['.spec'] = (m, path) => m._compile('it(' + JSON.stringify(require('fs').readFileSync(path, 'utf8')) + ', () => {})', path);`,
    'test/a.spec': 'compiled',
  });
  t.eq(await namesOf(p), ['compiled']);
});

test('what only Mocha can run is red without it, and so are wrong options', async (t) => {
  const p = project(t, { '.mocharc.json': { asyncOnly: true }, 'test/a.js': passes('a') });
  for (const [content, message] of [
    [{ asyncOnly: true }, /its setting "async-only"/],
    [{ ui: 'exports' }, /its setting "ui"/],
    [{ require: 'missing' }, /"require" names missing/],
    [{ timeout: 'soon' }, /timeout is "soon"/],
    ['{ "spec": ', /\.mocharc\.json:1: this is not valid JSON/],
    ['[]', /does not hold Mocha's options/],
  ]) {
    p.write({ '.mocharc.json': content });
    const { code, stdout } = await p.run(['--delegate=never']);
    t.eq(code, 1);
    t.match(stdout, message);
  }
});

test('--globals reads the options too, and keeps its own files and its isolation', async (t) => {
  const p = project(t, {
    '.mocharc.json': { spec: 'checks/*.js', require: 'setup.js' },
    'setup.js': `${LOG}exports.mochaHooks = { beforeAll() { log('before'); } };`,
    'checks/a.js': `it('a', function () { if (this.timeout() !== 5000) throw new Error('x'); });`,
    'test/b.js': passes('b'),
  });
  t.eq((await p.results(['--globals', '--import=setup.js'])).statuses, { a: 'passed', b: 'passed' });
  t.eq(p.read('log'), 'before\nbefore\n');
});
