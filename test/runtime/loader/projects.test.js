import { symlinkSync } from 'node:fs';
import { describe } from 'tapframe';
import { checking, ESM, passesInPlace, placeOf, REQUIRE, testEach } from './cases.js';

const ONE = 'export const one: number = 1;';
const TYPES = 'interface Gone {\n  a: 1;\n}\n\n\ntype Too = Gone;';
const importsOne = (specifier) => checking(`import { one } from '${specifier}';`, 't.eq(one, 1)');
const options = (compilerOptions) => ({ 'tsconfig.json': { compilerOptions } });
const JSX = 'const h = (tag, props, ...children) => ({ tag, props, children });';
const everyKind = {
  'a.test.ts': checking(TYPES, 't.eq(<number>1, 1 satisfies number)'),
  'a.test.mts': checking(TYPES, 't.eq(typeof require, "undefined")'),
  'a.test.cts': checking(TYPES, 't.eq(typeof module.exports, "object")'),
  'b.test.cts': checking(TYPES, 't.eq(typeof __dirname, "string")', REQUIRE),
  'a.test.tsx': checking(TYPES, 't.eq((<T,>(value: T) => value)(1), 1)'),
  'a.test.js': checking('', 't.eq(this, undefined)'),
  'a.test.mjs': checking('', 't.eq(typeof __dirname, "undefined")'),
  'a.test.cjs': checking('', 't.eq(this, module.exports)', REQUIRE),
};
const packages = {
  'node_modules/modern/package.json': {
    type: 'module',
    exports: { '.': './main.js', './sub': './lib/sub.js' },
  },
  'node_modules/modern/main.js': 'export default "modern";',
  'node_modules/modern/lib/sub.js': 'export const sub = await "sub";',
  'node_modules/classic/package.json': { main: 'lib/main' },
  'node_modules/classic/lib/main.js': 'module.exports = () => "classic"; module.exports.named = 1;',
  'node_modules/dual/package.json': { exports: { import: './a.mjs', require: './a.cjs' } },
  'node_modules/dual/a.mjs': 'export const by = "import";',
  'node_modules/dual/a.cjs': 'exports.by = "require";',
};

const cases = {
  'each extension with no type': everyKind,
  'each extension in an ES package': { ...everyKind, ...ESM },
  'import syntax in a CommonJS package': {
    'package.json': { type: 'commonjs' },
    'one.js': 'export const one = 1;',
    'a.test.ts': importsOne('./one'),
  },
  packages: {
    ...packages,
    'a.test.ts': checking(
      `import modern from 'modern'; import { sub } from 'modern/sub';
      import classic, { named } from 'classic'; import { by } from 'dual';`,
      "t.eq([modern, sub, classic(), named, by], ['modern', 'sub', 'classic', 1, 'import'])",
    ),
    'a.test.cjs': checking(
      '',
      `t.eq([require('modern').default, require('dual').by, (await import('modern/sub')).sub], ['modern', 'require', 'sub'])`,
      REQUIRE,
    ),
  },
  'enums, namespaces and parameter properties': {
    'kinds.ts':
      'export const enum Far { A = 4 }\nexport enum Text { A = "a" }\nexport namespace Space { export const one = 1; }',
    'a.test.ts': checking(
      `import { Far, Space, Text } from './kinds';
      enum Near { A, B = A + 2 }
      class Point { constructor(public x: number, private readonly y = 2) {} }`,
      "t.eq([Far.A, Text.A, Near.B, Near[2], Space.one, { ...new Point(1) }], [4, 'a', 2, 'B', 1, { x: 1, y: 2 }])",
    ),
  },
  experimentalDecorators: {
    ...options({ experimentalDecorators: true, emitDecoratorMetadata: true }),
    'types.ts': 'export interface Shape {}\nexport class Service {}',
    'a.test.ts': checking(
      `import { Service, Shape } from './types';
      const seen: unknown[] = [];
      const mark = (_: unknown, key?: string, index?: unknown) => void seen.push(typeof index === 'number' ? index : key);
      let types: unknown;
      Reflect.metadata = (key, value) => () => { if (key === 'design:paramtypes') types = value; };
      @mark class Marked { @mark field = 1; @mark method() {} constructor(@mark a: Service, b: Shape) {} }
      delete Reflect.metadata;`,
      "t.eq([seen, types], [['field', 'method', 0, undefined], [Service, Object]])",
    ),
  },
  'class fields follow the target': {
    ...options({ target: 'es2020' }),
    'a.test.ts': checking(
      'class A { unset?: number; twice = this.x * 2; constructor(public x: number) {} }',
      't.eq({ ...new A(1) }, { x: 1, twice: 2 })',
    ),
  },
  'using declarations': {
    'a.test.ts': checking(
      'let closed = false;\n{ using held = { [Symbol.dispose]() { closed = true; } }; }',
      't.assert(closed)',
    ),
  },
  'classic JSX': {
    ...options({ jsx: 'react', jsxFactory: 'h' }),
    'a.test.tsx': checking(
      JSX,
      "t.eq(<p id='a'>\n      text\n    </p>, { tag: 'p', props: { id: 'a' }, children: ['text'] })",
    ),
  },
  'automatic JSX': {
    ...options({ jsx: 'react-jsx', jsxImportSource: 'view' }),
    'node_modules/view/jsx-runtime.js': 'exports.jsx = (tag, props) => [tag, props];',
    'a.test.jsx': checking('', "t.eq(<p>a</p>, ['p', { children: 'a' }])"),
  },
  'relative imports': {
    ...ESM,
    'one.ts': ONE,
    'one.js': 'export const one = "stale";',
    'folder/index.ts': ONE,
    'other.mts': ONE,
    'view.tsx': ONE,
    'user.model.ts': ONE,
    'bare.test.ts': importsOne('./one'),
    'js.test.ts': importsOne('./one.js'),
    'ts.test.ts': importsOne('./one.ts'),
    'mjs.test.ts': importsOne('./other.mjs'),
    'tsx.test.ts': importsOne('./view.js'),
    'dotted.test.ts': importsOne('./user.model'),
    'index.test.ts': importsOne('./folder'),
    'folder/dot.test.ts': importsOne('.'),
  },
  'tsconfig paths and extends': {
    'tsconfig.json': '\uFEFF{\n  // A comment\n  "extends": ["shared/base.json", "./config/base"],\n}',
    'node_modules/shared/base.json': { compilerOptions: { jsx: 'react', jsxFactory: 'h' } },
    'config/base.json': {
      compilerOptions: { paths: { '@/*': ['../missing/*', '../src/*'], one: ['../src/one.ts'] } },
    },
    'src/one.ts': ONE,
    'a.test.ts': importsOne('@/one.js'),
    'b.test.ts': importsOne('one'),
    'c.test.tsx': checking(JSX, "t.eq((<p />).tag, 'p')"),
    'd.test.cjs': checking('', "t.eq(require('@/one').one, 1)", REQUIRE),
  },
  baseUrl: { ...options({ baseUrl: 'src' }), 'src/lib/one.ts': ONE, 'a.test.ts': importsOne('lib/one') },
  'imports and exports of the own package': {
    'package.json': {
      name: 'own',
      type: 'module',
      imports: { '#lib/*': './lib/*.js' },
      exports: './lib/one.js',
    },
    'lib/one.ts': ONE,
    'a.test.ts': importsOne('#lib/one'),
    'b.test.ts': importsOne('own'),
  },
  JSON: {
    'data.json': '\uFEFF{ "one": 1 }',
    'a.test.ts': checking(
      "import data, { one } from './data.json';",
      "t.eq([data, one, require('./data.json')], [{ one: 1 }, 1, { one: 1 }])",
    ),
    'a.test.mjs': checking(
      "import data from './data.json' with { type: 'json' };",
      "t.eq(data, { one: 1 });\n    t.eq((await import('./data.json', { with: { type: 'json' } })).default, data)",
    ),
  },
  'top-level await': {
    'one.ts': 'export const one = await new Promise((resolve) => setTimeout(resolve, 5, 1));',
    'a.test.ts': checking(
      "import { one } from './one';\nconst two = await Promise.resolve(one + 1);",
      't.eq(two, 2)',
    ),
  },
  'top-level await only before a bracket': {
    'a.test.ts': checking('const one = await (async () => 1)();', 't.eq(one, 1)'),
    'b.test.ts': checking('const [one] = await [1];', 't.eq(one, 1)'),
  },
  'import.meta in a földer with spaces, 100% & #1': {
    'café.ts': ONE,
    'b.test.ts': importsOne('./café'),
    'a.test.ts': checking(
      "import { basename, join } from 'node:path';\nimport { pathToFileURL } from 'node:url';\nconst { url, dirname, filename, resolve } = import.meta;",
      `t.eq([filename, url], [join(dirname, 'a.test.ts'), pathToFileURL(filename).href]);
      t.eq([__dirname, __filename], [dirname, filename]);
      t.match(basename(dirname), 'földer with spaces');
      t.eq((await import(resolve('./café.ts'))).one, 1)`,
    ),
  },
  workspace: {
    'packages/lib/package.json': { name: '@work/lib', type: 'module', exports: './src/index.ts' },
    'packages/lib/tsconfig.json': { compilerOptions: { paths: { '~/*': ['./src/*'] } } },
    'packages/lib/src/index.ts': "export * from '~/one';",
    'packages/lib/src/one.ts': ONE,
    'packages/app/node_modules/@work/.keep': '',
    'packages/app/a.test.ts': importsOne('@work/lib'),
  },
  'a BOM, CRLF and a shebang': Object.fromEntries(
    Object.entries(everyKind).flatMap(([name, source]) => [
      [`bom-${name}`, `\uFEFF${source.replaceAll('\n', '\r\n')}`],
      [`shebang-${name}`, `#!/usr/bin/env node\n${source}`],
    ]),
  ),
};

testEach(cases, passesInPlace, ({ path }) => {
  symlinkSync(
    path('workspace/packages/lib'),
    path('workspace/packages/app/node_modules/@work/lib'),
    'junction',
  );
});

describe('a test has the column of its declaration', () => {
  const alone = Object.entries(everyKind).map(([name, source]) => [
    name.replace('.test.', ' in '),
    { [name]: source },
  ]);
  testEach(Object.fromEntries(alone), (t, [{ location }], files) => {
    t.eq(location.column, placeOf("test('loads'", Object.values(files)[0]).column);
  });
});
