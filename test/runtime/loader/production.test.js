// What would fail in production is told, and what was compiled for production still points at the source.
import { join } from 'node:path';
import { describe, test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';
import { checking, IMPORT, passesInPlace, placeOf, testEach } from './cases.js';

const SLOW = { timeout: 60_000 };
const tsconfig = (options) => ({
  'tsconfig.json': { compilerOptions: { module: 'commonjs', target: 'es2022', ...options } },
});
const COMMONJS = tsconfig();
const METADATA = tsconfig({ experimentalDecorators: true, emitDecoratorMetadata: true });
const utf16 = (value) => Buffer.from(`\ufeff${JSON.stringify(value)}`, 'utf16le');

describe('in a CommonJS project', () => {
  const cases = {
    'top-level await and import.meta work': {
      ...COMMONJS,
      'node_modules/waits/index.mjs': 'export const two = await 2;',
      'slow.ts': 'export const one = await new Promise((resolve) => setTimeout(resolve, 5, 1));',
      'left.ts': "import { one } from './slow'; export const left = one;",
      'right.ts': "import { one } from './slow'; export const right = one;",
      'a.test.ts': checking(
        "import { two } from 'waits/index.mjs';",
        `const [{ left }, { right }] = await Promise.all([import('./left'), import('./right')]);
        t.eq([left, right, two, import.meta.filename], [1, 1, 2, __filename])`,
      ),
    },
    'imports go through require': {
      ...COMMONJS,
      'price.ts': 'export const price = 1;',
      'cart.ts': "import { price } from './price'; export const total = price;",
      'a.test.ts': checking(
        "import { total } from './cart';",
        `delete require.cache[require.resolve('./cart')];
        require.cache[require.resolve('./price')]!.exports = { price: 2 };
        t.eq([total, require('./cart').total, (await import('./cart')).total], [1, 2, 2])`,
      ),
    },
    'a test imports a default with no interop, and stubs a namespace': {
      ...COMMONJS,
      'host.ts': "import { hostname } from 'node:os'; export const host = () => hostname();",
      'a.test.ts': checking(
        "import assert from 'node:assert'; import * as os from 'node:os'; import { host } from './host';",
        "t.mock.method(os, 'hostname', () => 'stub'); assert.equal(host(), 'stub')",
      ),
    },
    'a namespace can be stubbed with interop too': {
      ...tsconfig({ esModuleInterop: true }),
      'host.ts': "import { hostname } from 'node:os'; export const host = () => hostname();",
      'a.test.ts': checking(
        "import * as os from 'node:os'; import { host } from './host';",
        "t.mock.method(os, 'hostname', () => 'stub'); t.eq(host(), 'stub')",
      ),
    },
    'places survive rewritten lines': {
      ...COMMONJS,
      'a.test.ts': `#!/usr/bin/env node\r\n${checking("import {\n  sep,\n} from 'node:path'; namespace N { export let n = sep; } namespace N { export const m = n; }", 'class A { accessor x = N.m; }; t.eq(new A().x, sep)').replace(';\n    t.likely', '; t.likely')}`,
    },
    'tsconfig files may be UTF-16': {
      'tsconfig.json': utf16({ extends: './base.json' }),
      'base.json': utf16({ compilerOptions: { paths: { '@/*': ['./src/*'] } } }),
      'src/one.ts': 'export const one = 1;',
      'a.test.ts': checking("import { one } from '@/one';", 't.eq(one, 1)'),
    },
    "a package's broken tsconfig is passed over": {
      'node_modules/ships-ts/index.ts': 'export enum K { A }',
      'node_modules/ships-ts/tsconfig.json': { extends: 'gone/tsconfig.json' },
      'a.test.ts': checking("import { K } from 'ships-ts';", 't.eq(K.A, 0)'),
    },
    'files of one folder have their own paths': {
      'tsconfig.json': { files: [], references: [{ path: './app.json' }, { path: './tests.json' }] },
      'app.json': { include: ['lib.ts'], compilerOptions: { paths: { env: ['./real.ts'] } } },
      'tests.json': { include: ['*.test.ts'], compilerOptions: { paths: { env: ['./fake.ts'] } } },
      'real.ts': "export default 'real';",
      'fake.ts': "export default 'fake';",
      'lib.ts': "import env from 'env'; export default [env, require('env').default];",
      'a.test.ts': checking(
        "import lib from './lib'; import env from 'env';",
        "t.eq([...lib, env, require('env').default], ['real', 'real', 'fake', 'fake'])",
      ),
    },
  };
  testEach(cases, passesInPlace);
});

describe('assets', () => {
  const files = {
    'a.css': '.a {}',
    'b.module.scss': '.big { a: b }',
    'logo.svg': '<svg/>',
    'node_modules/ui/index.js': "require('./ui.css');",
    'node_modules/ui/ui.css': 'a {}',
  };
  const head =
    "import './a.css'; import 'ui'; import styles, { big } from './b.module.scss'; import * as all from './b.module.scss'; import logo from './logo.svg'; import text from './logo.svg?raw';";
  const checks =
    "t.eq([styles.big, styles['x-y'], big, all.small, text, await styles === styles], ['big', 'x-y', 'big', 'small', '<svg/>', true]); t.match(logo, /logo\\.svg$/)";
  const cases = {
    'in an ES module': { ...files, 'a.test.mjs': checking(head, checks) },
    'in CommonJS': {
      ...files,
      ...COMMONJS,
      'a.test.ts': checking(
        head,
        `${checks}; t.eq([require('./b.module.scss').big, require('./logo.svg')], ['big', logo])`,
      ),
    },
  };
  testEach(cases, passesInPlace);
});

describe('what Node would refuse', SLOW, () => {
  const uses = (name) => `${IMPORT} import { one } from './${name}'; test('x', (t) => t.eq(one, 1));`;
  const refused = [
    {
      'app.js': "export * from './member.js'; export const one = 1;",
      'member.js': "import { gone } from './app.js';",
    },
    {
      'app.js': "import './member.js'; export const one = require('node:os') && 1;",
      'member.js': "import { gone } from './app.js';",
    },
    { 'app.js': "import { gone } from './old.cjs'; export const one = 1;", 'old.cjs': 'exports.a = 1;' },
    {
      ...COMMONJS,
      'app.ts': "import { gone } from './k'; export const one = gone ?? 1;",
      'k.ts': 'export const k = 1;',
    },
  ];
  test('is an error if a name is missing', { params: refused }, async (t) => {
    const { code, stdout } = await project(t, { ...t.params, 'a.test.js': uses('app.js') }).run();
    t.eq(code, 1);
    t.match(stdout, /no export named 'gone'/);
  });

  const warned = [
    {
      says: /cannot import 'chunk' by name/,
      'app.mjs': "import { chunk } from 'old'; export const one = chunk;",
      'node_modules/old/index.js': 'const api = { chunk: 1 }; module.exports = api;',
    },
    {
      says: /esModuleInterop/,
      ...COMMONJS,
      'app.ts': "import os from 'node:os'; export const one = os ?? 1;",
    },
    {
      says: /can only be imported/,
      ...COMMONJS,
      'app.ts': "export { one } from 'new';",
      'node_modules/new/package.json': { exports: { import: './i.mjs' } },
      'node_modules/new/i.mjs': 'export const one = 1;',
    },
    {
      says: /metadata of Id.*\n.*npm install --save-dev typescript/,
      ...METADATA,
      'app.ts': 'type Id = [1][0]; const d = () => {}; class A { @d id!: Id; } export const one = 1;',
    },
  ];
  test('is a warning, in each file, if it works here', { params: warned }, async (t) => {
    const { says, ...files } = t.params;
    const app = Object.keys(files).find((name) => name.startsWith('app.'));
    const { code, events } = await project(t, {
      ...files,
      'a.test.js': uses(app),
      'b.test.js': uses(app),
    }).results(['--jobs=1']);
    t.eq(code, 0);
    const warnings = events.flatMap((event) => (event.type === 'file:end' && event.warnings) || []);
    t.eq(
      warnings.map(({ location }) => location.file),
      [app, app],
    );
    t.match(warnings[0].message, says);
  });
});

describe('stacks', SLOW, () => {
  test('keep their lines under a formatter of the test, for that file only', async (t) => {
    const installs = `interface Gone {}\n${IMPORT}\nconst before = Error.prepareStackTrace;
      Error.prepareStackTrace = (error, frames) => error + frames.map((frame) => '\\n    at ' + frame).join('');
      test('text', () => { throw new Error('x'); });
      test('frames', (t) => { Error.prepareStackTrace = (_, [frame]) => frame.getLineNumber(); t.eq(new Error().stack, 6); });
      test('chained', (t) => { Error.prepareStackTrace = (error, frames) => before(error, frames); t.match(new Error().stack, 'a.test.ts:7:'); Error.prepareStackTrace = () => ''; });`;
    const p = project(t, {
      'a.test.ts': installs,
      'b.test.ts': `${IMPORT} test('next', (t) => t.match(new Error().stack, 'b.test.ts:1:'));`,
    });
    const { tests, statuses } = await p.results(['--jobs=1']);
    t.eq(statuses, { text: 'error', frames: 'passed', chained: 'passed', next: 'passed' });
    t.eq(tests.text.problems[0].location, { file: 'a.test.ts', ...placeOf("new Error('x')", installs) });
  });

  test('point into a file that TypeScript compiled', { params: ['typescript5', 'typescript'] }, async (t) => {
    const source = checking('const mark = (_: any, __: any) => {};\nclass A { @mark m() {} }', '');
    const files = { 'one/a.test.ts': source };
    const p = project(t, { ...files, ...COMMONJS });
    p.link('typescript', join(repository, 'node_modules', t.params));
    const { tests } = await p.results(['--load-timeout=60000']);
    passesInPlace(t, Object.values(tests), { 'a.test.ts': source }, 'one');
  });
});

test('metadata goes stale with the types that it was made from', {
  ...SLOW,
  params: ['Id', 'Computed'],
}, async (t) => {
  const p = project(t, {
    ...METADATA,
    'id.ts': 'export type Id = string;',
    'index.ts': "export * from './id';",
    'a.test.ts': `${IMPORT} import { Id } from './index'; type Computed = [Id][0]; let seen: any; const mark = () => {};
      (Reflect as any).metadata = (_: string, type: any) => () => { seen = type.name; };
      class A { @mark id!: ${t.params}; } test('x', (t) => t.log.info(seen));`,
  });
  p.link('typescript', join(repository, 'node_modules/typescript5'));
  const seen = async () => (await p.results(['--load-timeout=60000'])).tests.x.logs[0].message;
  t.eq(await seen(), 'String');
  p.write({ 'id.ts': 'export type Id = number;' });
  t.eq(await seen(), 'Number');
});
