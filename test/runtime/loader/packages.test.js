// Packages are fresh for each file, and behave as under Node.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';

const SLOW = { timeout: 60_000 };
const HEAD = "import { test } from 'tapframe';";
const CODE = 'const code = (promise) => promise.then(() => "loaded", (error) => error.code ?? error.name);';
const REQUIRE =
  "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
// Exports `add(a, b)`.
const WASM = Buffer.from(
  '0061736d0100000001070160027f7f017f030201000707010361646400000a09010700200020016a0b',
  'hex',
);

/** Each is an ES package whose default export is compared. */
const PACKAGES = {
  'state-in-each-kind': {
    'index.js':
      "import cjs from './c.cjs'; import data from './d.json' with { type: 'json' }; let n = 0; export default [++n, ++cjs.es.state.n, ++cjs.n, ++data.n];",
    'c.cjs': "exports.n = 0; exports.es = require('./e.mjs');",
    'e.mjs': 'export const state = { n: 0 };',
    'd.json': { n: 0 },
  },
  'strict-resolution': {
    'package.json': {
      type: 'module',
      name: 'strict-resolution',
      exports: { '.': './index.js', './a': './a.js' },
      imports: { '#a': { node: './a.js' }, '#fs': 'fs' },
    },
    'index.js': `${CODE} import a from '#a'; import self from 'strict-resolution/a'; import { sep } from 'node:path'; import fs from '#fs'; import old from 'old-main';
      const tries = ['./a', './gone.js', 'gone', 'strict-resolution/hidden', '#gone', './a.js?x', './dir', 'node:gone', './a%2Ejs'];
      export default [a, self, sep, old, typeof fs.open, await Promise.all(tries.map((each) => code(import(each))))];`,
    'a.js': 'export default "js";',
    'a.ts': 'export default "ts";',
    'dir/index.js': '',
    'node_modules/old-main/package.json': { main: 'lib' },
    'node_modules/old-main/lib/index.js': 'module.exports = "old";',
  },
  'require-resolution': {
    'index.js': "export { default } from './c.cjs';",
    'c.cjs':
      "module.exports = [require('./part'), require.resolve('./part').slice(-13), module.children.length, module.loaded, this === exports, arguments.length, require.cache[__filename] === module];",
    'part.ts': 'export default "ts";',
    'part/package.json': {},
    'part/index.js': 'module.exports = "folder";',
  },
  'import-meta': {
    'index.js':
      "const { url, dirname, filename } = import.meta; export default [url, dirname, filename, import.meta.resolve('./x.js'), import.meta.resolve('fs'), typeof require, typeof __dirname, this];",
  },
  'names-of-commonjs': {
    'index.js': `${CODE} import * as all from './c.cjs'; import c, { a, never } from './c.cjs'; import * as star from './star.js'; c.a = 9;
      export default [Object.keys(all), Object.keys(star), a, all.a, never, await code(import('./bad.js'))];`,
    'c.cjs':
      "exports.a = 1; exports.__esModule = true; exports.default = 2; if (!exports) exports.never = 1; exports['hid' + 'den'] = 3;",
    'passes.cjs': "module.exports = require('./c.cjs');",
    'star.js': "export * from './passes.cjs';",
    'bad.js': "import { nothing } from './c.cjs';",
  },
  'require-of-es-modules': {
    'index.js': `${REQUIRE} import * as named from './named.js'; let refused; try { require('./outer.js'); } catch (error) { refused = error.code; }
      export default [require('./named.js') === named, { ...require('./default.js') }, require('./own.js'), require('./detected/x.js').x, refused];`,
    'named.js': 'export const b = 1, a = 2;',
    'default.js': 'export default 1;',
    'own.js': "const v = 5; export { v as 'module.exports' };",
    'outer.js': "import './waits.js';",
    'waits.js': 'await 1;',
    'detected/package.json': {},
    'detected/x.js': 'export const x = 1;',
  },
  'import-in-commonjs': {
    'index.js':
      "import load from './c.cjs'; import * as own from './e.js'; export default [(await load()) === own, own.raise(), load.text];",
    'c.cjs':
      "/** @type {import('./gone')} */\nmodule.exports = () => import /* here */ ('./e.js'); module.exports.text = ['import(1)', { import(a) { return a; } }.import(2)];",
    'e.js': 'let n = 0; export const raise = () => ++n;',
  },
  'order-with-top-level-await': {
    'index.js':
      "import log from './log.js'; import './a.js'; import './b.js'; import './c.cjs'; import './d.js'; export default log;",
    'log.js': 'export default (globalThis.orderOfModules = []);',
    'a.js':
      "import log from './log.js'; log.push('a1'); await new Promise((resolve) => setTimeout(resolve, 5)); log.push('a2');",
    'b.js': "import log from './log.js'; log.push('b');",
    'c.cjs': "orderOfModules.push('c'); delete globalThis.orderOfModules;",
    'd.js': "import log from './log.js'; import './a.js'; log.push('d');",
  },
  'functions-in-a-cycle': {
    'index.js':
      "import { early } from './b.js'; import { helper } from './c.js'; export { helper }; export function hoisted() { return helper(); } export default early;",
    'b.js': "import { hoisted, helper } from './index.js'; export const early = [hoisted(), helper()];",
    'c.js': 'export function helper() { return 1; }',
  },
  'link-errors': {
    'index.js': `${CODE} import log from './log.js'; export default [await code(import('./missing.js')), await code(import('./twice.js')), Object.keys(await import('./stars.js')), log];`,
    'log.js': 'export default [];',
    'logs.js': "import log from './log.js'; log.push('ran'); export const x = 1;",
    'other.js': 'export const x = 2, y = 3;',
    'missing.js': "import './logs.js'; import { gone } from './other.js';",
    'twice.js': "import { x } from './stars.js';",
    'stars.js': "export * from './other.js'; export * from './third.js'; export * from './stars.js';",
    'third.js': "export const x = 4; export { y } from './other.js';",
  },
  'comments-among-imports': {
    'index.js':
      "import /** a */ a, { /** b */ b } from /** c */ './a.js'; export { /** @internal */ c } from './a.js'; export default [a, b];",
    'a.js': 'export default 1; export const b = 2, c = 3;',
  },
  'a-copy-of-node-names': {
    'index.js': `import os, { arch } from 'node:os'; import { syncBuiltinESMExports } from 'node:module'; const real = os.arch; os.arch = () => 'stub';
      const before = arch(); syncBuiltinESMExports(); const after = arch(); os.arch = real; syncBuiltinESMExports(); export default [before, after];`,
  },
  webassembly: {
    'index.js':
      "import { readFileSync } from 'node:fs'; export default (await WebAssembly.instantiate(readFileSync(new URL('add.wasm', import.meta.url)))).instance.exports.add(1, 2);",
    'add.wasm': WASM,
  },
};

function installed(packages) {
  const entries = Object.entries(packages).flatMap(([name, files]) =>
    Object.entries({ 'package.json': { type: 'module', main: 'index.js' }, ...files }).map(([file, text]) => [
      `node_modules/${name}/${file}`,
      text,
    ]),
  );
  return Object.fromEntries(entries);
}

/** Runs each text as the body of a test in a file of its own, in one worker. Gives what each returned. */
async function returned(t, p, bodies, args = []) {
  for (const [index, [head, body]] of bodies.entries()) {
    p.write({
      [`f${index}.test.mjs`]: `${HEAD} ${head} test('f${index}', async (t) => t.log.info('%s', JSON.stringify([process.pid, await (async () => { ${body} })()])));`,
    });
  }
  const { tests, code, stdout } = await p.results(['--jobs=1', ...args]);
  t.eq(code, 0, '%s', stdout);
  const results = bodies.map((_, index) => JSON.parse(tests[`f${index}`].logs[0].message));
  t.eq(new Set(results.map(([pid]) => pid)).size, 1, 'one worker ran them all');
  return results.map(([, value]) => value);
}

test('packages give each file what they give under Node', SLOW, async (t) => {
  const names = Object.keys(PACKAGES);
  const load = `const all = {}; for (const name of ${JSON.stringify(names)}) all[name] = (await import(name)).default;`;
  const p = project(t, { ...installed(PACKAGES), 'node.mjs': `${load} console.log(JSON.stringify(all));` });
  const { stdout, stderr } = await p.node(['node.mjs']);
  t.match(stdout, /^\{/, '%s', stderr);
  const expected = JSON.parse(stdout);
  const body = ['', `${load} return all;`];
  for (const actual of await returned(t, p, [body, body]))
    for (const name of names) t.soft.eq(actual[name], expected[name], name);
});

describe('one registry', SLOW, () => {
  test("gives a package the test's copies of the project's modules", async (t) => {
    const p = project(t, {
      ...installed({
        plugins: { 'index.js': `${REQUIRE} export const load = (url) => import(url); export { require };` },
      }),
      'state.ts': 'export const state: { n: number } = { n: 0 };',
    });
    const body = [
      "import { load, require } from 'plugins'; import { state } from './state.ts';",
      "state.n++; return [(await load(import.meta.resolve('./state.ts'))).state.n, require(import.meta.dirname + '/state').state.n];",
    ];
    t.eq(await returned(t, p, [body, body]), [
      [1, 1],
      [1, 1],
    ]);
  });

  test('forgets what a file put into require.cache, and files that are gone', async (t) => {
    const p = project(t, {
      'node_modules/dep/index.js': 'module.exports = "real";',
      'made/index.js': 'module.exports = "folder";',
      'made.js': 'module.exports = "file";',
    });
    const first = `const path = require.resolve('dep'); require.cache[path] = { exports: 'stub', loaded: true };
      const made = require('./made'); require('node:fs').rmSync('made.js'); return [(await import('dep')).default, made];`;
    const results = await returned(t, p, [
      [REQUIRE, first],
      [REQUIRE, "return [require('dep'), require('./made')];"],
    ]);
    t.eq(results, [
      ['stub', 'file'],
      ['real', 'folder'],
    ]);
  });

  test("keeps tapframe's own dependencies apart", async (t) => {
    const p = project(t);
    p.link('tinyspy');
    const body = [
      REQUIRE,
      `t.mock.fn(); const before = Object.keys(require.cache).filter((path) => path.includes('node_modules'));
      const spy = await import('tinyspy'); spy.spyOn({ f() {} }, 'f'); return [before, spy.spies.size];`,
    ];
    t.eq(await returned(t, p, [body, body]), [
      [[], 1],
      [[], 1],
    ]);
  });

  test('frees the modules of earlier files', async (t) => {
    const p = project(t, {
      'node_modules/big/index.js': "exports.table = require('./e.mjs').table;",
      'node_modules/big/e.mjs': 'export const table = new Array(3e6).fill(0.5);',
    });
    const body = [
      "import big from 'big';",
      'gc(); return big.table.length && process.memoryUsage().heapUsed;',
    ];
    const results = p.results;
    p.results = (args) => results(args, { env: { NODE_OPTIONS: '--expose-gc' } });
    const sizes = await returned(t, p, Array(5).fill(body));
    t.op(sizes[4] - sizes[0], '<', 30e6, 'a copy takes 24 MB');
  });

  test('loads an addon once, and its wrapper for each file', async (t) => {
    const scope = join(repository, 'node_modules/@rolldown');
    const addon = JSON.stringify(
      join(
        scope,
        readdirSync(scope).find((name) => name.startsWith('binding')),
      ),
    );
    const p = project(t, {
      'node_modules/wrapper/index.js': `const addon = require(${addon}); addon.setUp = (addon.setUp ?? 0) + 1; module.exports = addon;`,
    });
    const body = [
      "import addon from 'wrapper';",
      "return [addon.setUp, addon.parseSync('a.js', 'a').errors.length];",
    ];
    t.eq(await returned(t, p, [body, body, body]), Array(3).fill([1, 0]));
  });

  test('imports WebAssembly', async (t) => {
    const body = ["import { add } from './add.wasm';", 'return add(2, 3);'];
    t.eq(await returned(t, project(t, { 'add.wasm': WASM }), [body]), [5]);
  });
});

describe('--shared-packages', SLOW, () => {
  const counter = { 'index.js': 'let n = 0; export const raise = () => ++n;' };
  const files = installed({
    '@heavy/es': counter,
    'heavy-cjs': {
      'package.json': {},
      'index.js': "let n = 0; exports.raise = () => ++n; exports.peer = () => require('peer');",
    },
    peer: { 'package.json': {}, 'index.js': "module.exports = require('./part');", 'part.js': '' },
    light: counter,
    files: {
      'index.js': "import { existsSync } from 'node:fs'; export const has = (path) => existsSync(path);",
    },
  });
  const raises = [
    '',
    "const all = []; for (const name of ['@heavy/es', 'heavy-cjs', 'light']) all.push((await import(name)).raise()); return all;",
  ];
  const globs = [
    { args: [], second: [1, 1, 1] },
    { args: ['@heavy/*', 'heavy-*'], second: [2, 2, 1] },
    { args: ['*', '!light'], second: [2, 2, 1] },
  ];

  test('keeps the packages that match', { params: globs }, async (t) => {
    const args = t.params.args.map((glob) => `--shared-packages=${glob}`);
    t.eq(await returned(t, project(t, files), [raises, raises], args), [[1, 1, 1], t.params.second]);
  });

  test('gives a test the same copy of their dependencies', async (t) => {
    const body = [
      `${REQUIRE} import peer from 'peer'; import heavy from 'heavy-cjs';`,
      "return [heavy.peer() === peer, require('peer/part') === peer];",
    ];
    const p = project(t, { ...files, 'tapframe.config.json': { sharedPackages: 'heavy-cjs' } });
    t.eq(await returned(t, p, [body, body]), Array(2).fill([true, true]));
  });

  test("does not keep a mock of Node's functions in them", async (t) => {
    const mocks = [
      "import fs from 'node:fs';",
      "t.mock.method(fs, 'existsSync', () => true); return (await import('files')).has('gone');",
    ];
    const looks = ["import { has } from 'files';", "return has('gone');"];
    t.eq(await returned(t, project(t, files), [mocks, looks], ['--shared-packages=files']), [true, false]);
  });
});
