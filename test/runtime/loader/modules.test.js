import { describe } from 'tapframe';
import { checking, ESM, passesInPlace, REQUIRE, testEach } from './cases.js';

const COUNTER = 'export let count = 0;\nexport function raise() { return ++count; }';
const COMPILED =
  "Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 1; exports.named = 2;";
const raisesEach = checking(
  `import { raise } from './counter.js'; import classic from './counter.cjs';
    import data from './data.json'; import * as kept from 'kept';`,
  't.eq([raise(), ++classic.count, ++data.count, kept.raise()], [1, 1, 1, 1])',
);

const cases = {
  'live bindings': {
    'counter.js': COUNTER,
    'barrel.js': "export { count as renamed } from './counter.js'; export * from './counter.js';",
    'a.test.js': checking(
      "import { count, raise } from './counter.js'; import * as barrel from './barrel.js';",
      'raise();\n    t.eq([count, { count }.count, barrel.count, barrel.renamed], [1, 1, 1, 1]);\n    t.throws(() => { barrel.count = 5; }, TypeError)',
    ),
  },
  'imports are hoisted and run in order': {
    'log.js': 'export default [];',
    'first.js': "import log from './log.js'; log.push('first');",
    'second.js': "import log from './log.js'; log.push('second');",
    'a.test.js': checking(
      "log.push('own');\nimport './first.js';\nimport './second.js';\nimport log from './log.js';",
      "t.eq(log, ['first', 'second', 'own'])",
    ),
  },
  'an imported function has no this, and a default has its name': {
    'lib.js': 'export function self() { return this; }\nexport default () => {};',
    'class.js': 'export default class {}',
    'a.test.js': checking(
      "import arrow, { self } from './lib.js'; import Class from './class.js';",
      "t.eq([self(), self?.(), arrow.name, Class.name], [undefined, undefined, 'default', 'default'])",
    ),
  },
  'a line with no semicolon before an imported call': {
    'counter.js': COUNTER,
    'a.test.js': checking(
      "import { raise, count } from './counter.js'\nconst before = count\nraise()",
      't.eq([before, count], [0, 1])',
    ),
  },
  'a local name hides an import': {
    'counter.js': COUNTER,
    'a.test.js': checking(
      "import { count } from './counter.js';",
      't.eq([((count) => count)(5), { count: 6 }.count, count], [5, 6, 0])',
    ),
  },
  'a namespace has sorted keys and its tag': {
    'lib.js':
      'export const b = 1, a = 2; export { a as "a-b" }; export const { c, d: [e] } = { c: 3, d: [4] };',
    'a.test.js': checking(
      "import * as lib from './lib.js';",
      "t.eq(Object.entries(lib), [['a', 2], ['a-b', 2], ['b', 1], ['c', 3], ['e', 4]]);\n    t.eq(lib[Symbol.toStringTag], 'Module')",
    ),
  },
  'a default import beside a namespace': {
    'lib.js': 'export default 1; export const two = 2;',
    'a.test.ts': checking("import one, * as lib from './lib.js';", 't.eq([one, lib.two], [1, 2])'),
  },
  'names that are destructured or are strings': {
    'lib.js': 'export const { a, b: [c] } = { a: 1, b: [2] }; export { a as "a-b" };',
    'a.test.js': checking("import { c, 'a-b' as a } from './lib.js';", 't.eq([a, c], [1, 2])'),
  },
  'a class that extends an earlier export of its barrel': {
    'index.ts': "export * from './base'; export * from './child';",
    'base.ts': 'export class Base {}',
    'child.ts': "import { Base } from '.'; export class Child extends Base {}",
    'a.test.ts': checking("import { Base, Child } from '.';", 't.assert(new Child() instanceof Base)'),
  },
  cycles: {
    'even.js':
      "import { odd, early } from './odd.js';\nexport function even(n) { return n === 0 || odd(n - 1); }\nexport const late = early;",
    'odd.js': `import { even, late } from './even.js';
      export function odd(n) { return n !== 0 && even(n - 1); }
      export let early;
      try { late; } catch (error) { early = [even(0), error.name]; }`,
    'a.test.js': checking(
      "import { even, late } from './even.js';",
      "t.eq([even(4), late], [true, [true, 'ReferenceError']])",
    ),
  },
  'a cycle through a barrel': {
    'index.ts': "export * from './a'; export * from './b';",
    'a.ts': "import { b } from './index'; export const a = () => b;",
    'b.ts': "import { a } from './index'; export const b = 1; export const c = a();",
    'a.test.ts': checking("import { a, c } from './index';", 't.eq([a(), c], [1, 1])'),
  },
  'export star': {
    'lib.js': 'export const a = 1, b = 2; export default 3;',
    'barrel.js':
      "export * from './lib.js'; export const b = 'own'; export * as all from './lib.js'; export * from './classic.cjs';",
    'classic.cjs': 'exports.c = 4;',
    'a.test.js': checking(
      "import * as barrel from './barrel.js';",
      "t.eq([barrel.a, barrel.b, barrel.c, barrel.all.default, 'default' in barrel], [1, 'own', 4, 3, false])",
    ),
  },
  'a type that is passed on without the word type': {
    'lib.ts': 'export interface Shape {}\nexport const one = 1;',
    'barrel.ts': "export { Shape, one } from './lib';",
    'a.test.ts': checking(
      "import { Shape, one } from './barrel';\nconst shape: Shape = one;",
      't.eq(shape, 1)',
    ),
  },
  'import of CommonJS': {
    'plain.cjs': 'module.exports = { named: 1 };',
    'compiled.cjs': COMPILED,
    'a.test.mjs': checking(
      "import plain, { named } from './plain.cjs'; import compiled from './compiled.cjs';",
      't.eq([plain, named, compiled.default], [{ named: 1 }, 1, 1])',
    ),
    'a.test.ts': checking(
      "import compiled, { named } from './compiled.cjs';",
      't.eq([compiled, named], [1, 2])',
    ),
  },
  'require of TypeScript and ES modules': {
    'counter.ts': `${COUNTER}\nexport default 1 as number;`,
    'assigned.cts': "import path = require('node:path');\nexport = path.sep as string;",
    'waits.mjs': 'export default await 1;',
    'a.test.cjs': checking(
      "const counter = require('./counter');",
      `(await import('./counter.ts')).raise();
      t.eq([counter.count, counter.default, require('./assigned.cts')], [1, 1, require('node:path').sep]);
      t.throws(() => require('./waits.mjs'), { code: 'ERR_REQUIRE_ASYNC_MODULE' });
      t.eq((await import('./waits.mjs')).default, 1)`,
      REQUIRE,
    ),
  },
  'dynamic import': {
    ...ESM,
    'slow.ts': 'export const value = await new Promise((resolve) => setTimeout(resolve, 5, {}));',
    'throws.ts': 'throw new Error("boom");',
    'a.test.ts': checking(
      "import { writeFileSync } from 'node:fs';",
      `const [a, b] = await Promise.all([import('./slow'), import(new URL('slow.ts', import.meta.url))]);
      t.assert(a === b && a.value);
      t.assert((await t.rejects(import('./throws'), 'boom')) === (await t.rejects(import('./throws'))));
      await t.rejects(import('./written'), { code: 'ERR_MODULE_NOT_FOUND' });
      writeFileSync(new URL('written.ts', import.meta.url), 'export default 1;');
      t.eq((await import('./written')).default, 1);
      t.eq((await import('data:text/javascript,export default 2')).default, 2)`,
    ),
  },
  'a query string gives another copy': {
    'counter.ts': `${COUNTER}\nexport const { url } = import.meta;`,
    'a.test.ts': checking(
      "import { raise } from './counter.ts'; import * as copy from './counter.ts?a';",
      "t.eq([raise(), copy.raise(), (await import('./counter.ts?a')).raise()], [1, 1, 2]);\n    t.match(copy.url, /counter\\.ts\\?a$/)",
    ),
  },
};

describe('semantics', () => testEach(cases, passesInPlace));

// A run of its own, where no other case can get the worker replaced.
describe('each file', () => {
  const files = {
    'counter.js': COUNTER,
    'counter.cjs': 'module.exports = { count: 0 };',
    'data.json': { count: 0 },
    'node_modules/kept/package.json': { type: 'module', main: 'index.js' },
    'node_modules/kept/index.js': COUNTER,
    'a.test.js': raisesEach,
    'b.test.js': raisesEach,
  };
  testEach({ 'gets fresh modules, those of packages too': files }, passesInPlace);
});
