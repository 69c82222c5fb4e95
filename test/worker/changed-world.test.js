import { test } from 'tapframe';
import { project } from '../helpers/project.js';
import { HEAD, isRed, runBeside } from './kit.js';

const CLEAN = `
  const { strictEqual: same } = process.getBuiltinModule('node:assert');
  console.log('next speaks');
  same(JSON.stringify([1]), '[1]');
  same(new Date().getFullYear() > 2000 && Date.now() > 1e12 && performance.now() > 1, true);
  same(nodeFs.readFileSync('package.json', 'utf8'), '{}');
  same([globalThis.added, process.env.ADDED, [].extra, globalThis.fetch.fake].join(''), '');
  return sleep(1);`;

const CHANGES = {
  console: 'globalThis.console = { log() {} }',
  'console.log': 'console.log = () => {}',
  'process.stdout.write': 'process.stdout.write = () => true',
  JSON: 'JSON.stringify = JSON.parse = () => { throw new Error(); }',
  toJSON: "Array.prototype.toJSON = Object.prototype.toJSON = () => 'nonsense'",
  Date: 'Date.now = () => 0; globalThis.Date = class {}',
  clocks: 'performance.now = () => 0; process.hrtime = () => [0, 0]',
  timers:
    'globalThis.setTimeout = globalThis.setImmediate = globalThis.clearTimeout = process.nextTick = () => {}',
  Promise: 'globalThis.Promise = undefined',
  fs: "for (const key in nodeFs.default) if (/Sync$/.test(key)) nodeFs.default[key] = () => { throw new Error('no fs'); }",
  stacks: "Error.prepareStackTrace = () => 'gone'; Error.stackTraceLimit = 0",
  prototypes: 'Array.prototype.extra = 1',
  fetch: 'globalThis.fetch = Object.assign(() => {}, { fake: 1 })',
  'directory, environment and globals': "process.chdir('..'); process.env.ADDED = globalThis.added = '1'",
};

for (const [name, change] of Object.entries(CHANGES)) {
  test(`a test replaces ${name}`, async (t) => {
    const source = `${HEAD}
      test('changes', () => { const wait = sleep(60); ${change}; return wait; });
      test('fails', (t) => { t.eq({ total: 1 }, { total: 2 }); });
      test('hangs', { timeout: 50 }, () => ({ then() {} }));`;
    const result = await runBeside(t, source, [], { nextFile: CLEAN, files: { 'package.json': '{}' } });
    t.call(isRed, result, 'fails', /t\.eq\(\{ total: 1 \}/);
    t.call(isRed, result, 'hangs', /Timed out/);
    t.match(result.junit.red[0].text, 'a.test.js:10:');
    t.match(result.junit.red[0].text, /\+ +total: 1/);
    const [changes] = result.junit.cases;
    t.eq(changes.outcome, 'passed');
    t.op(Number(changes.time), '>=', 0.05);
    t.match(result.junit.cases.at(-1).systemOut, 'next speaks');
  });
}

const PID =
  "import { test } from 'tapframe'; test(import.meta.filename.at(-9), async (t) => { t.log.info(process.pid); CODE });";

for (const [code, reused] of [
  ["process.chdir('..'); process.env.ADDED = globalThis.added = '1'; console.log(1)", true],
  [
    'new TextEncoder(); new AbortController(); structuredClone(1); crypto.randomUUID(); new Headers(); btoa("")',
    true,
  ],
  ["(await import('node:fs')).promises; await import('node:http'); await import('node:readline')", true],
  ['const { now } = Date; Date.now = () => 0; Date.now = now', true],
  [
    "for (const name of ['worker_threads', 'crypto', 'zlib', 'os', 'util', 'net']) ({ ...(await import(name)) })",
    true,
  ],
  ["(await import('node:os')).default.hostname = () => 'fake'", true],
  ['Headers = class {}', true],
  ['Date.now = () => 0', true],
  ['globalThis.TextEncoder = class {}', true],
  ['setTimeout(() => {}, 60_000).unref()', true],
  ["process.on('warning', () => {})", true],
  ["await import('polyfill')", true],
  ['Object.getPrototypeOf(Math)', true],
  ["({ ...(await import('node:http')).default })", true],
  ['Object.freeze(Math)', false],
]) {
  test(`the worker is ${reused ? 'reused' : 'replaced'} after ${code}`, async (t) => {
    const p = project(t, {
      'a.test.js': PID.replace('CODE', code),
      'b.test.js': PID.replace('CODE', ''),
      'node_modules/polyfill/index.js': 'globalThis.filled = true;',
    });
    const { tests, statuses } = await p.results(['--jobs=1']);
    t.eq(statuses, { a: 'passed', b: 'passed' });
    t.eq(tests.a.logs[0].message === tests.b.logs[0].message, reused);
  });
}

test('a test replaces the native functions beneath fs', async (t) => {
  const source = `${HEAD}
    test('mocks', (t) => {
      const native = process.binding('fs');
      for (const key in native) if (typeof native[key] === 'function') native[key] = () => { throw new Error('mocked'); };
      console.log('still heard');
      t.eq([1], [2]);
    });`;
  const result = await runBeside(t, source);
  t.call(isRed, result, 'mocks', /t\.eq\(\[1\], \[2\]\)/);
  t.match(result.junit.red[0].systemOut, 'still heard');
});
