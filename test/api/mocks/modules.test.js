import { describe, test } from 'tapframe';
import { project } from '../../helpers/project.js';
import { checking, IMPORT, passesInPlace, REQUIRE, testEach } from '../../runtime/loader/cases.js';

const SHOP = {
  'src/prices.ts': "export const price = () => 1; export default 'real';",
  'src/items.ts': "export * from './prices';",
  'src/cart.ts': `import { price } from './items'; import label from './prices'; let calls = 0;
    export const total = () => [price(), label, ++calls]; export const later = async () => (await import('./prices')).price();`,
};
const replacesPrices = checking(
  "import { total } from './src/cart';",
  `total();
  const cart = await t.mock.import('./src/cart', { './src/prices.js': { price: () => 2, default: 'fake' } });
  t.eq([cart.total(), await cart.later(), total()], [[2, 'fake', 1], 2, [1, 'real', 2]]);
  t.eq((await import('./src/prices')).price(), 1)`,
);
const DUAL = {
  'node_modules/dual/package.json': { exports: { import: './i.mjs', require: './i.cjs' } },
  'node_modules/dual/i.mjs': 'throw new Error("evaluated");',
  'node_modules/dual/i.cjs': 'throw new Error("evaluated");',
};

const cases = {
  'a project module, through the whole graph': { ...SHOP, 'a.test.ts': replacesPrices },
  'the same in a CommonJS project': {
    ...SHOP,
    'tsconfig.json': { compilerOptions: { module: 'commonjs' } },
    'a.test.ts': replacesPrices,
  },
  'a package, through import and require': {
    ...DUAL,
    'old.cjs': "exports.now = require('dual'); exports.later = () => require('dual');",
    'app.mjs': `import whole, { name } from 'dual'; import old from './old.cjs'; import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url); export const seen = () => [whole, { name }, old.now, old.later(), require('dual')];`,
    'a.test.mjs': checking(
      '',
      "const dual = { name: 'fake' }; t.eq((await t.mock.import('./app.mjs', { dual })).seen(), Array(5).fill(dual))",
    ),
  },
  "one of Node's, by either name, also inside packages": {
    'node_modules/host/index.js': "module.exports = () => require('os').hostname();",
    'app.js':
      "import { hostname } from 'os'; import os from 'node:os'; import host from 'host'; export const names = () => [hostname(), os.hostname(), host()];",
    'a.test.cjs': checking(
      "const host = require('host');",
      `const { names } = await t.mock.import('./app.js', { 'node:os': { hostname: () => 'fake' } });
      t.eq([names(), host()], [['fake', 'fake', 'fake'], require('os').hostname()])`,
      REQUIRE,
    ),
  },
  'a function, JSON and an asset': {
    'f.cjs': '',
    'd.json': {},
    's.css': '',
    'app.cjs': "module.exports = [require('./f.cjs')(), require('./d.json').n, require('./s.css').a];",
    'a.test.js': checking(
      '',
      "t.eq((await t.mock.import('./app.cjs', { './f.cjs': () => 1, './d.json': { n: 2 }, './s.css': { a: 3 } })).default, [1, 2, 3])",
    ),
  },
  'imports that overlap': {
    'value.js': 'export const value = 0;',
    'slow.js':
      "await new Promise((resolve) => setTimeout(resolve, 5)); export const { value } = await import('./value.js');",
    'a.test.js': checking(
      '',
      `const all = await Promise.all([1, 2].map((value) => t.mock.import('./slow.js', { './value.js': { value } })).concat(import('./slow.js')));
      t.eq(all.map(({ value }) => value), [1, 2, 0])`,
    ),
  },
  'specifiers are relative to the test file, also in a helper': {
    ...SHOP,
    'helpers/load.js': "export const load = (t) => t.mock.import('./src/cart.ts');",
    'a.test.js': checking(
      "import { load } from './helpers/load.js';",
      "t.eq([(await load(t)).total(), (await load(t)).total()], Array(2).fill([1, 'real', 1]))",
    ),
  },
  'mistakes are named': {
    ...SHOP,
    'a.test.js': checking(
      '',
      `await t.rejects(t.mock.import('./src/cart', { './prices': {} }), /cannot replace '.\\/prices': there is no such module/);
      await t.rejects(t.mock.import('./src/cart', { 'node:gone': {} }), /cannot replace 'node:gone'/);
      await t.rejects(t.mock.import('./src/cart', { fs: {}, 'node:fs': {} }), /the same module/);
      await t.rejects(t.mock.import('./gone', {}), /Cannot find module '.\\/gone'/);
      await t.rejects(t.mock.import('./src/cart', []), /as its replacements/);
      await t.rejects(t.mock.import(), /Give it a specifier/);
      await t.mock.import('./src/items', { './src/prices': {} });
      const { host } = await t.mock.import('./host.js', { os: {} });
      t.throws(host, /replacement for 'os' has no export named 'hostname'/)`,
    ),
    'host.js': "import { hostname } from 'os'; export const host = () => hostname();",
  },
};

describe('t.mock.import replaces', () => testEach(cases, passesInPlace));

test('t.mock.import says that it needs the command line', async (t) => {
  const p = project(t, { 'a.test.mjs': `${IMPORT} test('x', (t) => t.mock.import('node:os'));` });
  const { code, stdout } = await p.node(['a.test.mjs']);
  t.eq(code, 1);
  t.match(stdout, /needs tapframe's loader[\s\S]*npx tapframe/);
});
