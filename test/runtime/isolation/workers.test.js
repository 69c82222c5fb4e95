// When a worker is kept, and when it makes way.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const file = (body, top = '') =>
  `import { test } from 'tapframe'; ${top}; test(import.meta.filename.slice(-10), async (t) => { t.log.info(process.pid); ${body} });`;
const copies = (count, source) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${10 + index}.test.js`, source]));

/** Runs the files in turn, holds that all pass, and counts the workers. */
async function workersFor(t, files, args = [], env = {}) {
  const p = project(t, { 'package.json': { type: 'module' }, ...files });
  const { tests, code, counts, stdout } = await p.results(['--jobs=1', '--timeout=30000', ...args], { env });
  t.eq([code, counts.warnings], [0, 0], '%s', stdout);
  return new Set(Object.values(tests).map(({ logs }) => logs[0].message)).size;
}

/** Shared, so that it keeps what it is given. */
const KEEPER = { 'node_modules/keeper/index.js': 'exports.kept = [];' };
const SHARE = ['--shared-packages=keeper'];
const megabytes = (count) => `Array.from({ length: ${count} }, () => new Array(131072).fill(0.5))`;

test('a worker that grows makes way before a file runs out of memory', async (t) => {
  const leak = file(
    `kept.push(${megabytes(12)}); t.eq(${megabytes(40)}.length, 40);`,
    "import { kept } from 'keeper'",
  );
  const env = { NODE_OPTIONS: '--max-old-space-size=100' };
  t.op(await workersFor(t, { ...KEEPER, ...copies(10, leak) }, SHARE, env), '>', 2);
});

test('buffers that are kept count too', async (t) => {
  const body = 'kept.push(Buffer.alloc(60e6, 1)); await new Promise((resolve) => setTimeout(resolve, 60));';
  t.eq(
    await workersFor(t, { ...KEEPER, ...copies(6, file(body, "import { kept } from 'keeper'")) }, SHARE),
    2,
  );
});

test('garbage does not cost the worker', { params: ['', '--max-old-space-size=400'] }, async (t) => {
  const files = {
    '0.test.js': file(''),
    ...copies(4, file('t.eq(table.length, 200)', `const table = ${megabytes(200)}`)),
  };
  t.eq(await workersFor(t, files, [], { NODE_OPTIONS: t.params }), 1);
});

test("a file's AsyncLocalStorage does not keep its store alive", async (t) => {
  const top = `import { AsyncLocalStorage } from 'node:async_hooks'; import { kept } from 'keeper';
    const storage = new AsyncLocalStorage(); storage.enterWith({}); kept.push(new WeakRef(storage))`;
  const body =
    'await new Promise(setImmediate); gc(); t.eq(kept.slice(0, -2).filter((each) => each.deref()), []);';
  t.eq(
    await workersFor(t, { ...KEEPER, ...copies(5, file(body, top)) }, SHARE, { NODE_OPTIONS: '--expose-gc' }),
    1,
  );
});

test('connections that are kept alive end with their file', async (t) => {
  const server = createServer((request, response) => response.end(String(request.socket.remotePort)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.defer(() => void server.close());
  const body = `const { SERVER } = process.env;
    const ports = [await (await fetch(SERVER)).text(), await new Promise((resolve) => get(SERVER, (response) => resolve(text(response))))];
    t.eq(ports.filter((port) => kept.includes(port)), []);
    kept.push(...ports);`;
  const top =
    "import { get } from 'node:http'; import { text } from 'node:stream/consumers'; import { kept } from 'keeper'";
  const files = { ...KEEPER, '0.test.js': file('Object.getPrototypeOf({})'), ...copies(3, file(body, top)) };
  t.eq(await workersFor(t, files, SHARE, { SERVER: `http://127.0.0.1:${server.address().port}` }), 1);
});

test('what is first loaded under a fake clock does not keep it', async (t) => {
  const files = {
    'a.test.js': file("t.clock.install(0); await import('./late.js');").replace('process.pid', "'1'"),
    'late.js': "import 'node:timers'; import 'node:http'; Object.getPrototypeOf(globalThis);",
    'b.test.js': file(
      `const timers = await import('node:timers');
      await new Promise((resolve) => timers.setTimeout(resolve));
      await timers.default.promises.setTimeout(1);
      t.assert(performance.now() > 1 && process.hrtime.bigint() > 0n);`,
    ).replace('process.pid', "'1'"),
  };
  await workersFor(t, files, ['--timeout=5000']);
});

test('a shared package keeps its patches and listeners', async (t) => {
  const patch = `const fs = require('fs'); const { close } = fs; fs.close = function patched(...args) { close(...args); };
    process.on('warning', function heard() {}); Object.defineProperty(globalThis, Symbol.for('mark'), { value: 1 });`;
  const body =
    "t.eq([fs.close.name, process.listeners('warning').at(-1).name, globalThis[Symbol.for('mark')]], ['patched', 'heard', 1]); fs.close = () => {};";
  const files = copies(3, file(body, "import fs from 'node:fs'; import 'keeper'"));
  t.eq(await workersFor(t, { 'node_modules/keeper/index.js': patch, ...files }, SHARE), 1);
});

for (const [what, patch, before, check] of [
  ['sets a global', 'globalThis.filled = 1', '', "typeof filled === 'undefined'"],
  ['sets a variable', "process.env.FILLED = '1'", '', '!process.env.FILLED'],
  [
    'wraps a mock',
    'const { abs } = Math; Math.abs = (value) => abs(value)',
    'Math.abs = () => 0',
    'Math.abs(-1) === 1',
  ],
]) {
  test(`a shared package that ${what} costs the worker`, async (t) => {
    const files = {
      'a.test.js': file(`${before}; await import('keeper');`),
      'b.test.js': file(`t.assert(${check})`),
    };
    t.eq(await workersFor(t, { 'node_modules/keeper/index.js': patch, ...files }, SHARE), 2);
  });
}

test('a patch to process.emit hears of the exit once for each file', {
  params: ['modules', 'process'],
}, async (t) => {
  const top = `import { appendFileSync } from 'node:fs'; const { emit } = process; let heard = false;
    process.emit = (...args) => { if (args[0] === 'exit' && !heard) { heard = true; appendFileSync('exits', 'x'); } return emit.apply(process, args); };
    process.on('beforeExit', () => appendFileSync('exits', 'too soon')); crypto.randomUUID()`;
  const p = project(t, { 'package.json': { type: 'module' }, ...copies(3, file('', top)) });
  t.eq((await p.run(['--jobs=1', `--isolate=${t.params}`])).code, 0);
  t.eq(p.read('exits'), 'xxx');
});

test("without process.binding, a worker is kept, and makes way for an unref'd watcher", async (t) => {
  const env = { NODE_OPTIONS: '--require ./no-binding.cjs' };
  const files = { 'no-binding.cjs': 'delete process.binding;' };
  const watching = (end) =>
    file(
      `t.eq(process.binding, undefined); watch('.', { persistent: false })${end};`,
      "import { watch } from 'node:fs'",
    );
  t.eq(await workersFor(t, { ...files, ...copies(3, watching('.close()')) }, [], env), 1);
  t.eq(await workersFor(t, { ...files, ...copies(3, watching('')) }, [], env), 3);
});
