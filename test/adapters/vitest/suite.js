// One project with every feature, which vitest and tapframe both run. Tests named `red` are meant to fail.
const CONFIG = `
import { readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
const plugin = {
  name: 'own',
  resolveId: (id) => (id === 'virtual:answer' ? '\\0virtual:answer' : undefined),
  load: async (id) => (id === '\\0virtual:answer' ? 'export default 42' : undefined),
  async transform(code, id) {
    if (id.endsWith('.greeting')) return { code: 'export default ' + JSON.stringify(code + readFileSync('suffix.txt')), map: null };
  },
};
export default defineConfig({
  plugins: [plugin],
  define: { __VERSION__: '"1.2"', __PI__: 'Math.PI', 'import.meta.env.DEFINED': '"yes"' },
  resolve: { alias: { '@': new URL('./src', import.meta.url).pathname } },
  test: {
    globals: true,
    setupFiles: ['./setup.ts'],
    globalSetup: ['./global.ts'],
    includeSource: ['src/**/*.ts'],
    env: { FROM_CONFIG: 'config' },
    provide: { fixed: 1 },
    coverage: { thresholds: { lines: 1 } },
    css: { include: [/\\.module\\./], modules: { classNameStrategy: 'non-scoped' } },
    server: { deps: { inline: ['inlined', 'both'] } },
  },
});`;

const MOCKS = `
import { readFileSync } from 'node:fs';
import { Store, list } from '@/store';
import { sum } from '@/sum';
import { user } from '@/user';
import { spied } from '@/spied';
import * as partial from '@/partial';
import { viaInlined } from 'inlined';
import fromPackage from 'plain';
const { fake } = vi.hoisted(() => ({ fake: vi.fn(() => 'hoisted') }));
vi.mock('@/store');
vi.mock('./src/user');
vi.mock('plain');
vi.mock('@/spied', { spy: true });
vi.mock('node:fs', () => ({ readFileSync: fake }));
vi.mock(import('./src/partial'), async (original) => ({ ...(await original()), two: 'mocked' }));
vi.mock('@/sum', () => ({ sum: () => 0 }));
test('factory', () => expect([sum(1, 2), readFileSync('x')]).toEqual([0, 'hoisted']));
test('automock', () => { expect(new Store().get()).toBe(undefined); expect(list).toEqual([]); });
test('__mocks__', () => expect([user, fromPackage]).toEqual(['beside', 'in the root']));
test('spy', () => { expect(spied()).toBe('real'); expect(spied).toHaveBeenCalledOnce(); });
test('importOriginal', () => expect({ ...partial }).toEqual({ one: 1, two: 'mocked' }));
test('an inlined package sees mocks', () => expect(viaInlined()).toBe('hoisted'));
test('importActual', async () => expect((await vi.importActual('@/sum')).sum(1, 2)).toBe(3));
test('importMock', async () => expect(vi.isMockFunction((await vi.importMock('@/counter')).next)).toBe(true));
test('a name that the factory lacks', async () => { const all = await import('@/sum'); expect(() => all.other).toThrow(/No "other" export/); });
test('doMock and doUnmock', async () => {
  vi.doMock('@/counter', async () => ({ next: () => 'late' }));
  const both = await Promise.all([import('@/counter'), import('@/counter')]);
  expect(both[0].next()).toBe('late');
  vi.doUnmock('@/counter');
  expect((await import('@/counter')).next()).toBe(1);
});
test('resetModules', async () => {
  expect((await import('@/counter')).next()).toBe(2);
  vi.resetModules();
  expect((await import('@/counter')).next()).toBe(1);
});
test('spyOn a namespace', async () => {
  const counter = await import('@/counter');
  vi.spyOn(counter, 'next').mockReturnValue(9);
  expect((await import('@/uses-counter')).twice()).toBe(18);
});
test('dynamicImportSettled', async () => { let got; import('@/cycle-a').then((m) => { got = m; }); await vi.dynamicImportSettled(); expect(got.a()).toBe('b'); });
test('mockObject', () => expect(vi.mockObject({ f: () => 1 }).f()).toBe(undefined));`;

const VITE = `
import { inject } from 'vitest';
import answer from 'virtual:answer';
import greeting from './src/hello.greeting';
import raw from './suffix.txt?raw';
import styles from './src/a.module.css';
import data from './src/data.json';
import { missing } from '@/sum';
import plain, { named } from 'plain';
import { mode, nested } from 'conditional';
import legacy from './src/legacy.cjs';
test('plugins', () => expect([answer, greeting, raw]).toEqual([42, 'hello!', '!']));
test('assets', () => expect([styles.box, data.a]).toEqual(['box', 1]));
test('define', () => expect([__VERSION__, __PI__, import.meta.env.DEFINED]).toEqual(['1.2', Math.PI, 'yes']));
test('env', () => expect(import.meta.env).toMatchObject({ MODE: 'test', FROM_CONFIG: 'config', VITE_DOT: 'dot', FROM_SETUP: 'setup', VITEST: 'true' }));
test('flags in env', () => expect([import.meta.env.DEV, import.meta.env.PROD, import.meta.env.SSR]).toEqual([true, false, true]));
test('a variable of the test script', () => expect(process.env.FROM_SCRIPT).toBe('1'));
test('worker id', () => expect(Number(process.env.VITEST_POOL_ID)).toBeLessThan(100));
test('glob', () => expect(Object.keys(import.meta.glob('./src/cycle-*.ts'))).toHaveLength(2));
test('a missing name', () => expect(missing).toBe(undefined));
test('CommonJS', () => expect([plain.named, named, legacy.old, require('./src/legacy.cjs').old]).toEqual([1, 1, 1, 1]));
test('inlined and required', async () => expect([(await import('both')).value, (await import('requires-both')).value]).toEqual([1, 1]));
test('conditions', () => expect([mode, nested]).toEqual(['development', 'development']));
test('inject', () => expect([inject('fixed'), inject('when')]).toEqual([1, { at: 5 }]));
test('__dirname', () => expect(__dirname).toBe(process.cwd()));
test('a missing module', () => expect(import('./no' + 'where.ts')).rejects.toThrow());`;

const DECLARING = `
import { onTestFailed, onTestFinished } from 'vitest';
const order = [];
describe('hooks', () => {
  beforeAll(() => { order.push('all'); return () => order.push('all undone'); });
  beforeEach(() => { order.push('each'); return () => order.push('each undone'); });
  afterEach(() => { order.push('first'); });
  afterEach(() => { order.push('second'); });
  afterAll(() => { order.push('after'); });
  test('one', () => { onTestFinished(() => { order.push('finished'); }); });
});
test('order', () => expect(order).toEqual(['all', 'each', 'second', 'first', 'each undone', 'finished', 'after', 'all undone']));
test.each([[1, 2], [3, 4]])('each %i %i', (a, b) => expect(b).toBe(a + 1));
test.for([{ a: 'x' }])('for $a', ({ a }, { expect }) => expect(a).toBe('x'));
describe.each\`n\n\${1}\n\${2}\`('table $n', ({ n }) => { test('n', () => expect(n).toBeGreaterThan(0)); });
const extended = test.extend({ list: async ({}, use) => use([1]), more: ({ list }, use) => use([...list, 2]) });
extended('fixtures', ({ more, task }) => expect([more, task.name]).toEqual([[1, 2], 'fixtures']));
test.skip('skip', () => {});
test.todo('todo');
test.skipIf(true)('skipIf', () => {});
describe.skip('skipped', () => { test('inner', () => {}); });
test('context.skip', (context) => { context.skip(); throw new Error('no'); });
test.fails('fails', () => expect(1).toBe(2));
test.fails('red: fails and passes', () => {});
let tries = 0, rounds = 0;
test('retry', { retry: 2 }, () => expect(++tries).toBe(3));
test('red: retry', { retry: 1 }, () => expect(1).toBe(2));
test('repeats', { repeats: 2 }, () => { rounds++; });
test('repeated', () => expect(rounds).toBe(3));
describe.concurrent('concurrent', () => {
  let open;
  const gate = new Promise((resolve) => { open = resolve; });
  test('waits', () => gate);
  test('opens', () => open());
});
test('red: soft', () => { expect.soft(1).toBe(2); expect.soft({ a: 1 }).toEqual({ a: 2 }); });
test('poll', async () => { let n = 0; await expect.poll(() => ++n, { interval: 1 }).toBe(3); });
test('red: assertions', () => { expect.assertions(1); });
test('extend', () => expect(2).toBeEven());
test('red: extend', () => expect(3).toBeEven());
test('red: timeout', () => new Promise(() => {}), 20);
test('red: throws', () => { onTestFailed(() => { order.length = 0; }); throw new TypeError('plain'); });
test('onTestFailed', () => expect(order).toEqual([]));
test('exit throws', () => expect(() => process.exit(1)).toThrow(/process.exit/));
describe('slow hook', () => {
  beforeEach(() => new Promise((resolve) => setTimeout(resolve, 900)));
  test('has its own timeout', () => {}, 500);
});
describe('async body', async () => { await 0; test('declared', () => {}); });
test('fake timers leave node:timers alone', async () => {
  vi.useFakeTimers({ now: 0 });
  await new Promise((resolve) => require('node:timers').setImmediate(resolve));
  const late = vi.fn();
  setTimeout(late, 1000);
  vi.advanceTimersByTime(1000);
  expect([late.mock.calls.length, Date.now()]).toEqual([1, 1000]);
});`;

/** Each copy passes only if the other has left nothing behind. */
const MESSY = `// @vitest-environment happy-dom
// @vitest-environment-options { "url": "http://localhost:9/x" }
import { next } from '@/counter';
import plain from 'plain';
test('starts clean', () => {
  expect([next(), plain.touched, globalThis.stubbed, process.env.STUBBED, document.body.innerHTML]).toEqual([1, undefined, undefined, undefined, '']);
  expect([expect(1).toBeLeft === undefined, vi.isFakeTimers(), HTMLElement.prototype.left]).toEqual([true, false, undefined]);
  expect([location.pathname, import.meta.env.SSR]).toEqual(['/x', false]);
  plain.touched = HTMLElement.prototype.left = true;
  document.body.innerHTML = '<p></p>';
  vi.stubGlobal('stubbed', 1).stubEnv('STUBBED', '1');
  expect.extend({ toBeLeft: () => ({ pass: true }) });
  new MessageChannel().port1.onmessage = new BroadcastChannel('x').onmessage = () => {};
  setTimeout(() => { throw new Error('too late'); }, 60_000);
  vi.useFakeTimers();
});`.replace('expect(1).toBeLeft === undefined', "!('toBeLeft' in expect(1))");

export const SUITE = {
  'package.json': {
    type: 'module',
    scripts: { test: 'tsc && FROM_SCRIPT=1 vitest run --coverage --exclude "**/left-out*"' },
  },
  'vite.config.ts': CONFIG,
  '.env': 'VITE_DOT=dot',
  'suffix.txt': '!',
  'setup.ts': `expect.extend({ toBeEven: (n) => ({ pass: n % 2 === 0, message: () => n + ' is odd' }) });`,
  'global.ts': `import { writeFileSync } from 'node:fs';
    export function setup({ provide }) { provide('when', { at: 5 }); process.env.FROM_SETUP = 'setup'; }
    export function teardown() { writeFileSync('teardown.log', 'done'); }`,
  'src/sum.ts': `export const sum = (a: number, b: number) => a + b;
    if (import.meta.vitest) import.meta.vitest.test('in source', () => expect(sum(1, 1)).toBe(2));`,
  'src/store.ts': 'export class Store { get() { return 1; } }\nexport const list = [1];',
  'src/user.ts': "export const user = 'real';",
  'src/__mocks__/user.ts': "export const user = 'beside';",
  '__mocks__/plain.js': "export default 'in the root';",
  'src/spied.ts': "export const spied = () => 'real';",
  'src/partial.ts': 'export const one = 1, two = 2;',
  'src/counter.ts': 'let n = 0;\nexport const next = () => ++n;',
  'src/uses-counter.ts': "import { next } from './counter';\nexport const twice = () => next() * 2;",
  'src/cycle-a.ts': "import { b } from './cycle-b';\nexport const a = () => b();",
  'src/cycle-b.ts':
    "import { a } from './cycle-a';\nexport const b = () => a && 'b', isMocked = () => vi.isMockFunction(a);",
  'src/hello.greeting': 'hello',
  'src/a.module.css': '.box { color: red }',
  'src/data.json': { a: 1 },
  'src/legacy.cjs': 'module.exports = { old: 1 };',
  'node_modules/plain/package.json': { main: 'index.js' },
  'node_modules/both/package.json': { main: 'index.js' },
  'node_modules/both/index.js': 'exports.value = 1;',
  'node_modules/requires-both/package.json': { main: 'index.js' },
  'node_modules/requires-both/index.js': "exports.value = require('both').value;",
  'node_modules/plain/index.js': 'Object.assign(module.exports, { named: 1 });',
  'node_modules/inlined/package.json': { type: 'module', main: 'index.js' },
  'node_modules/inlined/index.js':
    "import { readFileSync } from 'fs';\nexport const viaInlined = () => readFileSync('x');",
  'node_modules/conditional/package.json': {
    name: 'conditional',
    exports: { '.': './index.js', './mode': { development: './development.js', default: './other.js' } },
  },
  'node_modules/conditional/index.js': "exports.mode = exports.nested = require('conditional/mode');",
  'node_modules/conditional/development.js': "module.exports = 'development';",
  'node_modules/conditional/other.js': "module.exports = 'other';",
  'node_modules/vitest-environment-own/package.json': { type: 'module', main: 'index.js' },
  'node_modules/vitest-environment-own/index.js': `export default { name: 'own', transformMode: 'ssr', viteEnvironment: 'ssr',
    setup(global) { global.own = 1; return { teardown() { delete global.own; } }; } };`,
  'mocks.test.ts': MOCKS,
  'vite.test.ts': VITE,
  'declaring.test.ts': DECLARING,
  'messy-1.test.ts': MESSY,
  'messy-2.test.ts': MESSY,
  'cycle.test.ts': `import { a } from '@/cycle-a';
    import { isMocked } from '@/cycle-b';
    vi.mock('@/cycle-a');
    test('an automock in a cycle', () => expect([a(), isMocked()]).toEqual([undefined, true]));`,
  'around.test.ts': `import { AsyncLocalStorage } from 'node:async_hooks';
    import { aroundAll, aroundEach } from 'vitest';
    const storage = new AsyncLocalStorage();
    describe.runIf(aroundAll)('around', () => {
      aroundAll?.((run) => storage.run('all', run));
      aroundEach?.((run) => storage.run(storage.getStore() + ' each', run));
      test('context', () => expect(storage.getStore()).toBe('all each'));
    });
    test('outside', () => expect(storage.getStore()).toBe(undefined));`,
  'own.test.ts': "// @vitest-environment own\ntest('own environment', () => expect(own).toBe(1));",
  'left-out.test.ts': "test('red: left out', () => expect(1).toBe(2));",
  'snapshots.test.ts': `test('snapshots', async () => {
  expect({ b: [1, new Map([['k', 'v']])], a: 'x\`y' }).toMatchSnapshot();
  expect({ inline: true }).toMatchInlineSnapshot();
  expect('new').toMatchInlineSnapshot(\`"old"\`);
  await expect('whole file').toMatchFileSnapshot('./out/file.txt');
});
test.skip('kept', () => expect(1).toMatchSnapshot());
`,
  '__snapshots__/snapshots.test.ts.snap':
    '// Vitest Snapshot v1, https://vitest.dev/guide/snapshot.html\n\nexports[`obsolete 1`] = `1`;\n',
};

export const SNAPSHOT_FILES = ['snapshots.test.ts', '__snapshots__/snapshots.test.ts.snap', 'out/file.txt'];
