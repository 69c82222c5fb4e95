import {
  appendFileSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { test } from 'tapframe';
import { Pack } from '../../../src/runtime/loader/cache/code-pack.ts';
import { project } from '../../helpers/project.js';

const FILES = {
  'node_modules/thing/index.js': `#!/usr/bin/env node
    exports.value = () => 1;
    exports.place = () => /index.js:\\d+:\\d+/.exec(new Error().stack)[0];
    exports.later = require('./later');`,
  'node_modules/thing/later.js': `module.exports = Function('return import("node:path")');`,
  'a.test.js': `import { test } from 'tapframe'; import thing from 'thing';
    test('x', async (t) => t.log.info(thing.value(), thing.place(), (await thing.later()).posix.sep));`,
};

const skip = process.versions.node.startsWith('20.') && 'no code is kept on Node 20';
const seen = async (p) => (await p.results()).tests.x.logs?.[0].message;
const packOf = (p, kind = 'packages') =>
  p.path(
    `.tapframe/cache/${readdirSync(p.path('.tapframe/cache')).find((name) => name.startsWith(`${kind}-`))}`,
  );

test("a package's kept code behaves as its source, and a change of the same length is seen", {
  skip,
}, async (t) => {
  const p = project(t, FILES);
  t.eq(await seen(p), '1 index.js:3:51 /');
  const { size } = statSync(packOf(p));
  t.eq(await seen(p), '1 index.js:3:51 /');
  t.eq(statSync(packOf(p)).size, size);
  p.write({ 'node_modules/thing/index.js': FILES['node_modules/thing/index.js'].replace('=> 1', '=> 2') });
  t.eq(await seen(p), '2 index.js:3:51 /');
  t.op(statSync(packOf(p)).size, '>', size);
});

test("a project's kept code behaves as its source, and a change of the same length is seen", {
  skip,
}, async (t) => {
  const source = `export const value = (): number => awaited;
    const awaited = await Promise.resolve(1);
    export const place = () => /thing.ts:\\d+:\\d+/.exec(new Error().stack)[0];`;
  const p = project(t, {
    'thing.ts': source,
    'a.test.ts': `import { test } from 'tapframe'; import { place, value } from './thing.ts';
      test('x', async (t) => t.log.info(value(), place(), (await Function('return import("node:path")')()).posix.sep));`,
  });
  t.eq(await seen(p), '1 thing.ts:3:56 /');
  const { size } = statSync(packOf(p, 'project'));
  t.eq(await seen(p), '1 thing.ts:3:56 /');
  t.eq(statSync(packOf(p, 'project')).size, size);
  p.write({ 'thing.ts': source.replace('resolve(1)', 'resolve(2)') });
  t.eq(await seen(p), '2 thing.ts:3:56 /');
  t.op(statSync(packOf(p, 'project')).size, '>', size);
});

test('two misplaced brackets in CommonJS stay a syntax error', async (t) => {
  const p = project(t, { 'a.test.cjs': `require('tapframe').test('x', () => {}); }); (() => {` });
  const { code, stdout } = await p.run();
  t.eq(code, 1);
  t.match(stdout, /SyntaxError/);
});

test('code that a package evaluates can still import', async (t) => {
  const ways = [
    '(0, eval)(code)',
    'new (async () => {}).constructor("return " + code)()',
    'globalThis.Function("return " + code)()',
  ].map((way, at) => [`node_modules/p${at}/index.js`, `module.exports = (code) => ${way};`]);
  const p = project(t, {
    ...Object.fromEntries(ways),
    'a.test.cjs': `require('tapframe').test('x', async (t) => {
      for (const name of ['p0', 'p1', 'p2']) t.eq((await require(name)('import("node:path")')).posix.sep, '/'); });`,
  });
  for (const _ of ['cold', 'warm']) t.eq((await p.results()).statuses, { x: 'passed' });
});

test('keeping code costs no worker in a run of many files', async (t) => {
  const files = Array.from({ length: 24 }, (_, at) => [
    [`node_modules/p${at}/index.js`, 'exports.type = ({}).constructor;'],
    [
      `f${at}.test.js`,
      `import { test } from 'tapframe'; import 'node:v8'; import 'p${at}'; test('x', () => {});`,
    ],
  ]);
  const p = project(t, Object.fromEntries(files.flat()));
  for (const _ of ['cold', 'warm']) {
    const { code, stderr } = await p.run(['--jobs=2'], { env: { DEBUG: 'tapframe:worker' } });
    t.eq([code, stderr.match(/.*is replaced.*/g)], [0, null]);
  }
});

const entry = (key, text) => ({ key, version: 'v', bytes: Buffer.from(text) });
const textOf = (path, key) => new Pack(path).read(key, 'v')?.toString();

test('a pack gives the right bytes or none, wherever it is damaged', (t) => {
  const path = project(t).path('pack');
  new Pack(path).add([entry('a', 'old'), entry('b', 'bee')]);
  new Pack(path).add([entry('c', 'sea')]);
  const whole = readFileSync(path);
  t.eq([textOf(path, 'b'), textOf(path, 'c'), new Pack(path).read('b', 'other')], ['bee', 'sea', undefined]);
  for (let at = 0; at < whole.length; at++) {
    writeFileSync(path, whole.with(at, whole[at] ^ 1));
    t.eq(
      [textOf(path, 'a') ?? 'old', textOf(path, 'b') ?? 'bee', textOf(path, 'c') ?? 'sea'],
      ['old', 'bee', 'sea'],
    );
  }
});

test('a pack with too many batches is started again', (t) => {
  const path = project(t).path('pack');
  for (const key of 'ab') new Pack(path, 2).add([entry(key, key)]);
  t.eq([textOf(path, 'a'), textOf(path, 'b')], ['a', 'b']);
  for (const key of 'cd') new Pack(path, 2).add([entry(key, key)]);
  t.eq([textOf(path, 'a'), textOf(path, 'd')], [undefined, 'd']);
});

test('a pack that a kill cut short is started again', (t) => {
  const path = project(t).path('pack');
  new Pack(path).add([entry('a', 'x'.repeat(20))]);
  truncateSync(path, statSync(path).size - 10);
  appendFileSync(path, readFileSync(path));
  new Pack(path).add([entry('a', 'new')]);
  t.eq(textOf(path, 'a'), 'new');
});

test("a package's own files are found as Node finds them", async (t) => {
  const names = [
    'plain',
    'plain.js',
    'both',
    'both.js',
    'folder/index.js',
    'twin/index.js',
    'twin.js',
    'real/x.js',
  ];
  const requests = [
    './plain',
    './both.js',
    './folder',
    './twin',
    './twin/',
    './link',
    './linked/x',
    './data',
    '../thing/twin',
  ];
  const p = project(t, {
    ...Object.fromEntries(names.map((name) => [`node_modules/thing/${name}`, ''])),
    'node_modules/thing/link.js': '',
    'node_modules/thing/data.json': '1',
    'node_modules/thing/index.js': `module.exports = ${JSON.stringify(requests)}.map((name) => require.resolve(name)).join();`,
    'a.test.cjs': "require('tapframe').test('x', (t) => t.log.info(require('thing')));",
  });
  symlinkSync('twin.js', p.path('node_modules/thing/link'));
  symlinkSync('real', p.path('node_modules/thing/linked'));
  t.eq(await seen(p), (await p.node(['-p', "require('thing')"])).stdout.trim());
});
