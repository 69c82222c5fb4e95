// What a runner does around its tests. Each case has to end as `verify` finds it under the runner itself.
import { test } from 'tapframe';
import { repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const PASSES = "test('passes', () => {});";
const V = "import { expect, test } from 'vitest';";
const N = "import assert from 'node:assert'; import test from 'node:test';";
const SNAPSHOT = '// Jest Snapshot v1, https://jestjs.io/docs/snapshot-testing\n\nexports[`gone 1`] = `1`;\n';
const jest = (options, files, script = 'jest') => ({
  'package.json': { scripts: { test: script }, jest: { transform: {}, ...options } },
  'a.test.js': PASSES,
  ...files,
});
const vitest = (config, body, files, script = 'vitest run') => ({
  'package.json': { type: 'module', scripts: { test: script } },
  'vitest.config.js': `export default ${config};`,
  'a.test.js': V + body,
  ...files,
});
const scripted = (script, files, more) => ({
  'package.json': { scripts: { test: script }, ...more },
  ...files,
});
const environment = (body) =>
  jest(
    { testEnvironment: './e.js' },
    {
      'e.js': `module.exports = class extends require('jest-environment-node').TestEnvironment { ${body} };`,
    },
  );
const twoBuilds = (condition) => ({
  'node_modules/lib/package.json': { exports: { [condition]: './special.cjs', default: './usual.cjs' } },
  'node_modules/lib/special.cjs': "exports.build = 'special';",
  'node_modules/lib/usual.cjs': "exports.build = 'usual';",
  'node_modules/user/index.js': "exports.build = require('lib').build;",
});

const CASES = {
  'an obsolete snapshot': ['FAIL', jest({}, { '__snapshots__/a.test.js.snap': SNAPSHOT })],
  'the snapshots of a deleted file': ['FAIL', jest({}, { '__snapshots__/b.test.js.snap': SNAPSHOT })],
  'an exit code from a teardown': [
    'FAIL',
    jest({ globalTeardown: './t.js' }, { 't.js': 'module.exports = () => { process.exitCode = 1; };' }),
  ],
  'an error that an environment adds': [
    'FAIL',
    environment(
      "handleTestEvent({ name, test }) { if (name === 'test_done') test.errors.push(new Error('rule')); }",
    ),
  ],
  "an environment's unhandled error": [
    'FAIL',
    environment(
      "handleTestEvent({ name }, state) { if (name === 'test_done') state.unhandledErrors.push(new Error('rule')); }",
    ),
  ],
  'a console that is not configurable': [
    'PASS',
    environment(
      "constructor(...args) { super(...args); Object.defineProperty(this.global, 'console', { value: console, writable: true, configurable: false }); }",
    ),
  ],
  'a pattern on the absolute path': [
    'FAIL',
    jest({}, { 'unit/b.test.js': "test('fails', () => { throw new Error(); });" }, "jest '.*/unit/.*'"),
  ],
  'no beforeEach for a concurrent test': [
    'PASS',
    jest(
      {},
      { 'a.test.js': "beforeEach(() => { throw new Error(); }); test.concurrent('a', async () => {});" },
    ),
  ],
  'allowOnly: false': ['FAIL', vitest('{ test: { allowOnly: false } }', "test.only('a', () => {});")],
  'an onConsoleLog that throws': [
    'FAIL',
    vitest(
      "{ test: { onConsoleLog(text) { if (text.includes('x')) throw new Error('no logs'); } } }",
      "test('a', () => console.log('x'));",
    ),
  ],
  "the script's NODE_OPTIONS": [
    'PASS',
    vitest('{}', "test('a', () => gc());", {}, 'NODE_OPTIONS=--expose-gc vitest run'),
  ],
  'the production condition': [
    'PASS',
    vitest(
      "{ ssr: { resolve: { conditions: ['production', 'node'] } } }",
      "import { build } from 'user'; test('a', () => expect(build).toBe('usual'));",
      twoBuilds('production'),
    ),
  ],
  'a condition for require': [
    'PASS',
    vitest(
      "{ ssr: { resolve: { conditions: ['mine'] } } }",
      "test('a', () => expect(require('lib').build).toBe('special'));",
      twoBuilds('mine'),
    ),
  ],
  'import.meta.resolve': [
    'PASS',
    scripted('node --experimental-import-meta-resolve --test a.test.mjs', {
      'other/b.ts': '',
      'a.test.mjs': `${N} const parent = new URL('other/main.js', import.meta.url);
      test('a', () => { for (const name of ['./b.js', './b', './b.ts?x', '../other/']) assert.equal(import.meta.resolve(name, parent), new URL(name, parent).href); });`,
    }),
  ],
  'a body as the option fn': [
    'FAIL',
    scripted('node --dns-result-order ipv4first --test', {
      'a.test.mjs': `${N} test({ name: 'a', fn() { throw new Error(); } });`,
    }),
  ],
  'forbid-only': ['FAIL', scripted('mocha --forbid-only', { 'test/a.js': "it.only('a', () => {});" })],
  'currentTest.skip() in before': [
    'PASS',
    scripted('mocha', {
      'test/a.js':
        "describe('s', () => { before(function () { this.currentTest.skip(); }); it('a', () => {}); it('b', () => {}); });",
    }),
  ],
  'done at once in an async test': [
    'PASS',
    scripted('mocha', { 'test/a.js': "it('a', async (done) => done());" }),
  ],
  'a require hook in a module package': [
    'PASS',
    scripted(
      'mocha -r ./hook.cjs -r ./setup',
      {
        'hook.cjs': `const usual = require.extensions['.js'];
      require.extensions['.js'] = (module, path) => path.includes('node_modules') ? usual(module, path) : module._compile(require('fs').readFileSync(path, 'utf8'), path, 'commonjs');`,
        'setup.js': "globalThis.same = require('assert').equal;",
        'test/a.js': "it('a', () => same(require('path').sep.length, 1));",
      },
      { type: 'module' },
    ),
  ],
};

for (const [name, [verdict, files]] of Object.entries(CASES)) {
  test(name, async (t) => {
    const p = projectWith(t, repository, ['jest', 'jest-environment-node', 'vitest', 'mocha'], files);
    const { code, stdout } = await p.run(['verify']);
    t.eq(code, 0, stdout);
    t.match(stdout, new RegExp(`tapframe: +${verdict}.*\\n(\\d) of \\1 files? ran in tapframe's workers`));
  });
}

test("nyc's preloads apply, and a Mocha file that exits while loading takes no other with it", async (t) => {
  const files = {
    'up.js': 'globalThis.rate = 19;',
    'test/a.js': 'process.exit(0);',
    'test/b.js': "it('b', () => rate);",
    'test/c.js': 'process.exit(0);',
  };
  const { counts, statuses } = await projectWith(
    t,
    repository,
    [],
    scripted('nyc mocha', files, { nyc: { require: ['./up.js'] } }),
  ).results();
  t.eq([counts.errors, statuses.b], [2, 'passed']);
});

test('a transformer with a global and a thread starts once, and slow garbage collection is no endless loop', async (t) => {
  const p = projectWith(
    t,
    repository,
    ['jest'],
    jest(
      { transform: { '\\.js$': 'compiler' } },
      {
        'slow-gc.cjs':
          'globalThis.gc = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1400);',
        'node_modules/compiler/package.json': {},
        'node_modules/compiler/index.js':
          "require('fs').appendFileSync('starts', 'x'); globalThis.facade = {}; module.exports = { kept: Buffer.alloc(+process.env.KEPT), process(code) { new (require('worker_threads').Worker)('setInterval(() => {}, 1e3)', { eval: true }).unref(); return { code }; } };",
        'b.test.js': PASSES,
      },
    ),
  );
  t.eq([(await p.run(['--jobs=1'], { env: { KEPT: '0' } })).code, p.read('starts')], [0, 'x']);
  t.eq(
    (await p.run(['--jobs=1'], { env: { KEPT: '200e6', NODE_OPTIONS: '--require ./slow-gc.cjs' } })).code,
    0,
  );
});

for (const [runner, files] of [
  ['jest', jest({})],
  ['vitest', vitest('{}', '')],
]) {
  test(`${runner}: with -u, snapshots from before a crash are written`, async (t) => {
    const source = `${runner === 'vitest' ? V : ''} test('before', () => { expect(1).toMatchSnapshot(); });
      test('crashes', () => { process.getBuiltinModule('child_process').execSync('kill -9 ' + process.pid); });
      test('after', () => { expect(2).toMatchSnapshot(); });`;
    const p = projectWith(t, repository, [runner], { ...files, 'a.test.js': source });
    await p.run(['-u']);
    t.match(p.read('__snapshots__/a.test.js.snap'), /after 1[\s\S]*before 1/);
  });
}

for (const type of ['module', 'commonjs']) {
  test(`an imported interface may be the default export, in a ${type} package`, async (t) => {
    const p = projectWith(t, repository, [], {
      'package.json': { type },
      'k.ts': 'export default interface I { n: number }\nexport interface J { n: number }',
      'i.ts': "import I from './k'; export default I; export const one = 1;",
      'j.ts': "import { J } from './k'; export default J; export const two = 2;",
      'a.test.ts':
        "import { test } from 'tapframe'; import { one } from './i'; import { two } from './j'; test('a', (t) => t.eq(one + one, two));",
    });
    t.eq((await p.results()).statuses, { a: 'passed' });
  });
}
