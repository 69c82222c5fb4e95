// One Jest project with many small tests. Those that are named "red: ..." fail under Jest.

const DECLARING = {
  'order.test.js': `
    const log = [];
    beforeAll(() => { log.push('beforeAll'); });
    beforeEach(function () { this.shared = 1; log.push('outer'); });
    afterEach(() => { log.push('outer after 1'); });
    afterEach(() => { log.push('outer after 2'); });
    describe('hooks', () => {
      beforeEach((done) => { log.push('inner'); setTimeout(done, 1); });
      afterEach(() => log.push('inner after'));
      test('share this', function () { expect(this.shared).toBe(1); });
    });
    test('run in order', () => {
      expect(log).toEqual(['beforeAll', 'outer', 'inner', 'inner after', 'outer after 1', 'outer after 2', 'outer']);
    });
    describe('a failed beforeEach', () => {
      beforeEach(() => { throw new Error('no'); });
      describe('inside', () => {
        afterEach(() => { log.push('cleaned'); });
        test('red: does not run', () => {});
      });
    });
    test('leaves no afterEach out', () => expect(log).toContain('cleaned'));
    describe('a failed beforeAll', () => {
      beforeAll(() => Promise.reject(new Error('no')));
      test('red: one', () => {});
      describe('deeper', () => { test('red: two', () => {}); });
      test.skip('skipped', () => {});
    });
    describe('a short chain of promises', () => {
      let ready;
      beforeEach(() => { Promise.resolve().then(() => {}).then(() => {}).then(() => {}).then(() => { ready = true; }); });
      test('ends before the test', () => expect(ready).toBe(true));
    });`,
  'forms.test.js': `
    class Cart {}
    describe(Cart, () => { it(7, () => {}); });
    test.each([[1, 2], [2, 3]])('each %i -> %p (%#)', (a, b) => expect(a + 1).toBe(b));
    test.each([{ a: { b: 1 } }])('each $a.b with done', (row, done) => done());
    test.each\`
      a    | b
      \${1} | \${'x'}
    \`('template $a $b', ({ a }) => expect(a).toBe(1));
    describe.each(['p', 'q'])('suite %s', (name) => { test('has it', () => expect(name).toMatch(/p|q/)); });
    test.todo('later');
    xit('x', () => {});
    describe.skip('off', () => { test('a', () => {}); test.todo('b'); });
    test.failing('failing', () => { throw new Error('x'); });
    test.failing('red: failing passes', () => {});
    test('generator', function* () { expect(yield Promise.resolve(1)).toBe(1); });
    test('red: returns a value', () => 1);
    test('red: done with text', (done) => done('no'));
    test('red: done twice', (done) => { done(); done(); });
    test('red: done and a promise', async (done) => done());
    test('red: times out', () => new Promise(() => {}), 30);
    test('blocks past its timeout', () => { const end = Date.now() + 60; while (Date.now() < end); }, 20);
    test('red: too few assertions', () => { expect.assertions(2); expect(1).toBe(1); });
    test('red: no assertion', () => { expect.hasAssertions(); });
    test('counts anew', () => { expect.assertions(1); expect(expect.getState().currentTestName).toBe('counts anew'); });
    test('red: nested', () => { test('inner', () => {}); });
    test('red: throws in a timer', (done) => { setTimeout(() => { throw new Error('x'); }); }, 300);
    test('red: equality', () => {
      expect({ a: 1, b: [2] }).toEqual({ a: 1, b: [3] });
    });
    expect.extend({ toBeEven: (n) => ({ pass: n % 2 === 0, message: () => 'odd' }) });
    test('extends', () => expect([2]).toEqual([expect.toBeEven()]));
    test('knows the realm', () => {
      expect({ s: 'a', f() {} }).toStrictEqual({ s: expect.any(String), f: expect.any(Function) });
      expect(() => null.x).toThrow(TypeError);
    });`,
  'early-rejection.test.js': `
    const rejected = Promise.reject(new Error('expected'));
    test('is handled in time', () => expect(rejected).rejects.toThrow('expected'));`,
  'only.test.js': `
    test('left out', () => {});
    describe.only('chosen', () => { test('left out', () => {}); test.only('runs', () => {}); });
    describe.only('whole', () => { describe('inner', () => { test('runs', () => {}); }); });`,
  'concurrent.test.js': `
    let release;
    const gate = new Promise((resolve) => { release = resolve; });
    test.concurrent('waits', () => gate);
    test('between', () => {});
    test.concurrent.each([1])('releases %i', async () => release());`,
  'retry.test.js': `
    jest.retryTimes(2);
    jest.setTimeout(400);
    let runs = 0;
    test('third time', () => expect(++runs).toBe(3));
    test('red: has the timeout of the file', () => new Promise(() => {}), 10);`,
  'empty.test.js': '',
  'throws.test.js': `test('lost', () => {}); describe('broken', () => { throw new Error('no'); });`,
};

const MOCKING = {
  'src/add.js': 'exports.add = (a, b) => a + b;\nexports.Sum = class { total() { return 1; } };\n',
  'src/counter.js': 'let count = 0;\nmodule.exports = () => ++count;\n',
  'src/user.js': "module.exports = 'real';\n",
  'src/__mocks__/user.js': "module.exports = 'manual';\n",
  'src/note.txt': 'text',
  '__mocks__/some-package.js': "module.exports = 'mocked package';\n",
  'node_modules/some-package/index.js': "module.exports = 'package';\n",
  'node_modules/dual/package.json': { exports: { browser: './browser.js', default: './node.js' } },
  'node_modules/dual/browser.js': "module.exports = 'browser';\n",
  'node_modules/dual/node.js': "module.exports = 'node';\n",
  'mocks.test.js': `
    const { add, Sum } = require('@/add');
    const { jest: imported, expect: same } = require('@jest/globals');
    jest.mock('./src/add');
    jest.mock('./src/user');
    jest.mock('node:os', () => ({ ...jest.requireActual('node:os'), hostname: () => 'mock' }));
    jest.mock('ghost', () => 'virtual', { virtual: true });
    test('automocks, hoisted', () => { expect(add(1, 2)).toBeUndefined(); expect(new Sum().total()).toBeUndefined(); });
    test('are cleared', () => expect(add).not.toHaveBeenCalled());
    test('actual', () => expect(jest.requireActual('./src/add').add(1, 2)).toBe(3));
    test('manual', () => expect([require('./src/user'), require('some-package')]).toEqual(['manual', 'mocked package']));
    test('factories', () => expect([require('node:os').hostname(), require('ghost')]).toEqual(['mock', 'virtual']));
    test('isolated and reset', () => {
      expect(require('./src/counter')()).toBe(1);
      jest.isolateModules(() => expect(require('./src/counter')()).toBe(1));
      jest.resetModules();
      jest.doMock('./src/counter', () => () => 9);
      expect(require('./src/counter')()).toBe(9);
    });
    test('globals', () => same(imported.isMockFunction(add)).toBe(true));
    test('transformer', () => expect(require('./src/note.txt')).toBe('TEXT'));
    test('timers', async () => {
      jest.useFakeTimers({ now: 1000 });
      const fired = jest.fn();
      setTimeout(fired, 50);
      await jest.advanceTimersByTimeAsync(50);
      expect([fired.mock.calls.length, Date.now()]).toEqual([1, 1050]);
    });`,
};

const leaving = (environment) => `/** @jest-environment ${environment} */
  test('finds nothing of another file', () => {
    const found = [globalThis.left, [].left, process.env.LEFT, require('fs').left, Buffer.left, performance.left];
    expect(found).toEqual(found.map(() => undefined));
    expect([require('./src/counter')(), require('./src/user'), expect(1).toBeLeft]).toEqual([1, 'real', undefined]);
    expect(() => require('ghost')).toThrow('Cannot find module');
    globalThis.left = Array.prototype.left = process.env.LEFT = 1;
    if (process.env.RESTORES_MODULES) require('fs').left = Buffer.left = 1;
    Object.defineProperty(globalThis, 'performance', { value: { left: 1, now: () => 0 }, configurable: false });
    expect.extend({ toBeLeft: () => ({ pass: true }) });
  });`;

const SURROUNDINGS = {
  ...Object.fromEntries(
    ['node', 'jsdom'].flatMap((name) => [1, 2].map((n) => [`leaves-${name}-${n}.test.js`, leaving(name)])),
  ),
  'setup.js':
    'globalThis.early = typeof expect;\nmodule.exports = async () => { globalThis.awaited = true; };\n',
  'after-env.js': 'beforeEach(() => { globalThis.late = typeof expect; });\n',
  'global-setup.js':
    "module.exports = async () => { process.env.FROM_SETUP = 'yes'; globalThis.kept = 'kept'; };\n",
  'global-teardown.js':
    "module.exports = () => require('fs').writeFileSync(__dirname + '/torn-down', globalThis.kept);\n",
  'upper.js':
    "exports.process = (text) => ({ code: 'module.exports = ' + JSON.stringify(text.toUpperCase()) });\n",
  'environment.js': `
    const { TestEnvironment } = require('jest-environment-node');
    module.exports = class extends TestEnvironment {
      constructor(config, context) { super(config, context); this.global.pragma = context.docblockPragmas.colour; }
      async setup() { await super.setup(); this.global.events = []; }
      handleTestEvent({ name, test }) { if (/^test_(start|done|fn_failure)$/.test(name)) this.global.events.push(name + ' ' + test.name); }
    };`,
  'settings.test.js': `
    test('setup files', () => expect([early, awaited, late, VERSION]).toEqual(['undefined', true, 'function', 3]));
    test('variables', () => {
      expect(process.env).toMatchObject({ NODE_ENV: 'test', FROM_SETUP: 'yes', FROM_CONFIG: 'yes', FROM_SCRIPT: 'yes' });
      expect(process.env.JEST_WORKER_ID).toMatch(/^[12]$/);
    });
    test('conditions', () => expect(require('dual')).toBe('node'));
    test('console', () => {
      const write = jest.spyOn(process.stdout, 'write');
      console.count('seen');
      write.mockRestore();
    });`,
  'dom.test.js': `/**
     * @jest-environment jsdom
     * @jest-environment-options {"url": "https://example.com/a"}
     */
    test('window', () => {
      expect([location.href, require('dual'), typeof setImmediate]).toEqual(['https://example.com/a', 'browser', 'undefined']);
      expect(document.defaultView).toBe(globalThis);
      setInterval(() => {}, 10);
    });
    test('red: a listener throws', () => {
      jest.spyOn(console, 'error').mockImplementation(() => {});
      document.body.addEventListener('click', () => { throw new Error('x'); });
      document.body.click();
    });`,
  'custom.test.js': `/**
     * @jest-environment ./environment.js
     * @colour red
     */
    test('red: first', () => { throw new Error('x'); });
    test('hears of tests', () => {
      expect([pragma, ...events]).toEqual(['red', 'test_start red: first', 'test_fn_failure red: first', 'test_done red: first', 'test_start hears of tests']);
    });`,
  'ignored/never.test.js': "test('red: ignored', () => { throw 1; });\n",
  'other/__tests__/found.js':
    "test('in a project of its own', () => expect(typeof window).toBe('object'));\n",
  'other/jest.config.json': { displayName: 'other', testEnvironment: 'jsdom' },
};

export const SUITE = {
  'package.json': { scripts: { test: 'npm run unit', unit: 'FROM_SCRIPT=yes jest --config ci.config.js' } },
  'ci.config.js': `
    process.env.FROM_CONFIG = 'yes';
    module.exports = async () => ({
      globalSetup: './global-setup.js',
      globalTeardown: './global-teardown.js',
      projects: ['<rootDir>/other', {
        displayName: 'main',
        preset: './preset/jest-preset.json',
        testPathIgnorePatterns: ['/ignored/', '/other/'],
        setupFiles: ['./setup.js'],
        setupFilesAfterEnv: ['./after-env.js'],
        moduleNameMapper: { '^@/(.*)$': '<rootDir>/src/$1' },
        transform: { '\\\\.js$': 'babel-jest', '\\\\.txt$': './upper.js' },
        globals: { VERSION: 3 },
      }],
    });`,
  'preset/jest-preset.json': { clearMocks: true },
  ...DECLARING,
  ...MOCKING,
  ...SURROUNDINGS,
};

export const SNAPSHOTS = {
  'package.json': { jest: { snapshotSerializers: ['./money.js'] } },
  'money.js': "module.exports = { test: (value) => value?.cents, print: ({ cents }) => cents + ' cents' };\n",
  'a.test.js': `describe('cart', () => {
  test('stored', () => {
    expect({ price: { cents: 5 }, at: new Date() }).toMatchSnapshot({ at: expect.any(Date) });
    expect('a \`b\`\\n\${c}').toMatchSnapshot('hint');
    expect(() => { throw new Error('no'); }).toThrowErrorMatchingSnapshot();
  });
  test('inline', async () => {
    expect({ a: [1] }).toMatchInlineSnapshot();
    expect(2).toMatchInlineSnapshot(\`1\`); expect(3).toMatchInlineSnapshot();
    await expect(Promise.resolve('x')).resolves.toMatchInlineSnapshot();
  });
  test.skip('skipped', () => expect(1).toMatchSnapshot());
  test.concurrent.each([1, 2])('overlaps %i', async (n) => { await null; expect(n).toMatchSnapshot(); });
});
`,
  '__snapshots__/a.test.js.snap': (header) =>
    `// Jest Snapshot v1, ${header}\n\nexports[\`cart skipped 1\`] = \`1\`;\n\nexports[\`cart stored 1\`] = \`old\`;\n\nexports[\`gone 1\`] = \`1\`;\n`,
};

export const ES_MODULES = {
  'package.json': {
    type: 'module',
    scripts: { test: 'node --experimental-vm-modules node_modules/jest/bin/jest.js' },
    jest: { transform: {} },
  },
  'name.js': "export default 'real';\n",
  'greet.js': "import name from './name.js';\nexport const greet = () => 'hello ' + name;\n",
  'late.cjs': "module.exports = () => import('./name.js');\n",
  'mocked.test.js': `
    import { jest } from '@jest/globals';
    jest.unstable_mockModule('./name.js', () => ({ default: 'mock' }));
    const { greet } = await import('./greet.js');
    test('mocked', () => expect(greet()).toBe('hello mock'));
    test('from CommonJS', async () => expect((await (await import('./late.cjs')).default()).default).toBe('mock'));`,
  'real.test.js': `
    import { greet } from './greet.js';
    import late from './late.cjs';
    test('real', () => expect([greet(), import.meta.url]).toEqual(['hello real', expect.stringMatching(/real.test.js$/)]));
    test('red: from CommonJS', async () => expect((await late()).default).toBe('mock'));`,
};
