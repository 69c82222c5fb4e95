import { describe } from 'tapframe';
import { checking, IMPORT, placeOf, REQUIRE, testEach } from './cases.js';

const THROWS =
  "interface Gone {\n  a: 1;\n}\nenum E { A }\nexport function boom(é: string): never {\n\t/* é😀 */ throw new Error('boom');\n}";
const loads = (head) => checking(head, '');

// The files, the one with the fault, the text at which the fault stands, and the message.
const faults = {
  'a throw in a TypeScript module': [
    { 'lib.ts': THROWS, 'a.test.ts': checking("import { boom } from './lib';", "boom('')") },
    'lib.ts',
    'new Error',
    /^boom$/,
  ],
  'a throw in required TypeScript with a BOM and CRLF': [
    {
      'lib.ts': `\uFEFF${THROWS.replaceAll('\n', '\r\n')}`,
      'a.test.cjs': checking('', "require('./lib').boom()", REQUIRE),
    },
    'lib.ts',
    'new Error',
    /^boom$/,
  ],
  'a throw on the first line': [
    { 'a.test.js': `${IMPORT} throw new Error('boom');` },
    'a.test.js',
    'new Error',
    /^boom$/,
  ],
  'a throw after import() in CommonJS': [
    { 'a.test.cjs': checking('', "await import('node:os'); throw new Error('boom')", REQUIRE) },
    'a.test.cjs',
    'new Error',
    /^boom$/,
  ],
  'a syntax error in TypeScript': [
    { 'lib.ts': "const a = 'é😀';\nconst é: number = ];", 'a.test.ts': loads("import './lib';") },
    'lib.ts',
    '];',
    /Unexpected/,
  ],
  'a syntax error in an ES module': [
    { 'a.test.mjs': loads('const a = ];') },
    'a.test.mjs',
    '];',
    /Unexpected/,
  ],
  'a syntax error in CommonJS': [
    { 'a.test.cjs': checking('const a = ];', '', REQUIRE) },
    'a.test.cjs',
    '];',
    /Unexpected/,
  ],
  'a missing module': [
    { 'a.test.ts': loads("import './gone';") },
    'a.test.ts',
    "'./gone'",
    /Cannot find module '\.\/gone'.*\nCheck the path/,
  ],
  'a missing package': [
    { 'a.test.ts': loads("import 'gone';") },
    'a.test.ts',
    "'gone'",
    /Install the package/,
  ],
  'a missing export': [
    { 'lib.js': 'export const one = 1;', 'a.test.js': loads("import { two } from './lib.js';") },
    'a.test.js',
    "'./lib.js'",
    /no export named 'two'/,
  ],
  'a missing default export': [
    { 'lib.ts': 'export const one = 1;', 'a.test.ts': checking("import one from './lib';", 'one') },
    'a.test.ts',
    "'./lib'",
    /no export named 'default'/,
  ],
  'a standard decorator': [
    { 'a.test.ts': loads('const mark = () => {};\n@mark class A {}') },
    'a.test.ts',
    '@mark',
    /npm install --save-dev typescript\n.*experimentalDecorators/,
  ],
};

describe('the original place of', () => {
  const cases = Object.fromEntries(Object.entries(faults).map(([name, [files]]) => [name, files]));
  testEach(cases, (t, [end], files, folder) => {
    const [, file, text, message] = faults[folder];
    t.eq(end.status, 'error');
    t.soft.match(end.problems[0].message, message);
    t.eq(end.problems[0].location, { file: `${folder}/${file}`, ...placeOf(text, files[file]) });
  });
});

describe('the file is named for', () => {
  const cases = {
    'a tsconfig that extends nothing': {
      'tsconfig.json': { extends: './gone.json' },
      'a.test.ts': loads(''),
    },
    'a tsconfig that is cut off': {
      'tsconfig.json': '{ "compilerOptions": { "paths" ',
      'a.test.ts': loads(''),
    },
    'a tsconfig with a mistyped module': {
      'tsconfig.json': { compilerOptions: { module: 'comonjs' } },
      'a.test.ts': loads(''),
    },
    'a damaged file that a tsconfig extends': {
      'base.json': '{ "compilerOptions": ',
      'tsconfig.json': { extends: './base.json' },
      'a.test.ts': loads(''),
    },
    'broken JSON': { 'data.json': '{ "a": }', 'a.test.ts': loads("import './data.json';") },
    'an import that is no script': {
      'query.graphql': 'query Users { users { name } }',
      'a.test.ts': loads("import './query.graphql';"),
    },
  };
  testEach(cases, (t, [end], files) => {
    t.eq(end.status, 'error');
    const [{ message, location }] = end.problems;
    t.match(`${location?.file} ${message}`, `/${Object.keys(files)[0]}`);
  });
});
