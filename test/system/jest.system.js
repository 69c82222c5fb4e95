// The older Jest, and the transformers that are too large to install for every run of the tests.
import { join } from 'node:path';
import { beforeAll, describe, test } from 'tapframe';
import { compareWithJest } from '../adapters/jest/comparisons.js';
import { problemOf, withJest } from '../adapters/jest/kit.js';
import { checkDebugging, debuggedFiles } from '../helpers/debugger.js';
import { repository } from '../helpers/project.js';
import { install } from '../helpers/runners.js';
import { compareJestCoverage } from '../main/coverage/comparisons.js';

const LONG = { timeout: 900_000 };
const folderOf = (major) => join(repository, 'test/system/jest', String(major));

beforeAll(() => [29, 30].map(folderOf).forEach(install), LONG);

describe('Jest 29', LONG, () => {
  compareWithJest(29, folderOf(29));
  compareJestCoverage(folderOf(29), 29);
});

test('a type error of ts-jest is red, also when only an imported type has changed', LONG, async (t) => {
  const p = withJest(t, folderOf(29), {
    'package.json': { jest: { preset: 'ts-jest' } },
    'tsconfig.json': {
      compilerOptions: {
        strict: true,
        types: [],
        lib: ['es2020'],
        skipLibCheck: true,
        esModuleInterop: true,
      },
    },
    'price.ts': 'export const price: number = 1;\n',
    'a.test.ts': `import { price } from './price';
      declare const test: (name: string, body: () => void) => void;
      const cost: number = price;
      test('typed', () => void cost);`,
  });
  t.eq((await p.results()).statuses, { typed: 'passed' });
  p.write({ 'price.ts': "export const price: string = '1';\n" });
  const run = await p.results();
  t.match(problemOf(run, '(loading)').message, /a\.test\.ts:3:13 - error TS2322/);
});

test(
  'ts-jest checks a file again when a global type that it does not import has changed',
  LONG,
  async (t) => {
    const globals = (type) => `declare global { var price: ${type}; }\nexport {};\n`;
    const p = withJest(t, folderOf(29), {
      'package.json': { jest: { preset: 'ts-jest' } },
      'tsconfig.json': {
        compilerOptions: {
          strict: true,
          types: [],
          lib: ['es2020'],
          skipLibCheck: true,
          esModuleInterop: true,
        },
      },
      'globals.ts': globals('number'),
      'a.test.ts': `declare const test: (name: string, body: () => void) => void;
      export const cost = (): number => price;
      test('typed', () => {});`,
    });
    t.eq((await p.results(['--reuse'])).statuses, { typed: 'passed' });
    p.write({ 'globals.ts': globals('string') });
    t.match(problemOf(await p.results(['--reuse']), '(loading)').message, /error TS2322/);
  },
);

for (const [major, jest] of [
  [29, { preset: 'ts-jest' }],
  [30, { transform: { '\\.ts$': '@swc/jest' } }],
])
  test(`a debugger stops in the TypeScript that Jest ${major} has compiled`, LONG, (t) => {
    const files = {
      ...debuggedFiles('declare const test: (name: string, body: () => void) => void;'),
      'package.json': { jest },
      'tsconfig.json': {
        compilerOptions: {
          target: 'es2020',
          module: 'commonjs',
          types: [],
          skipLibCheck: true,
          esModuleInterop: true,
        },
      },
    };
    return checkDebugging(t, withJest(t, folderOf(major), files));
  });

test('cached transforms follow their configuration, and coverage its settings', LONG, async (t) => {
  const plugin = (text) =>
    `module.exports = () => ({ visitor: { StringLiteral({ node }) { if (node.value === 'MARK') node.value = '${text}'; } } });`;
  const p = withJest(t, folderOf(30), {
    'package.json': { scripts: { test: 'jest --coverage' } },
    'jest.config.js': `module.exports = {
      transform: { '\\\\.ts$': '@swc/jest', 'test\\\\.js$': 'babel-jest' },
      coveragePathIgnorePatterns: ['ignored'],
      coverageThreshold: { global: { functions: 60 } },
    };`,
    'babel.config.js': "module.exports = { plugins: [require('./mark.js')] };",
    'mark.js': plugin('one'),
    'typed.ts':
      'interface A {\n  a: 1;\n}\nexport function used(): number {\n  return 1;\n}\nexport function unused(): number {\n  return 2;\n}\n',
    'plain.js': 'exports.used = () => {\n  return 1;\n};\nexports.unused = () => {\n  return 2;\n};\n',
    'ignored.js': 'exports.unused = () => {};\n',
    'never-loaded.js': 'exports.unused = () => {};\n',
    'a.test.js':
      "require('./ignored');\ntest('MARK', () => expect(require('./typed').used()).toBe(require('./plain').used()));",
  });
  const first = await p.results();
  t.eq([first.statuses.one, first.code], ['passed', 1]);
  const records = p.read('coverage/lcov.info').split('end_of_record').slice(0, -1);
  const missed = records.map((text) => [
    /SF:(.*)/.exec(text)[1],
    ...[...text.matchAll(/^DA:(\d+),0/gm)].map(([, line]) => line),
  ]);
  t.eq(missed, [
    ['plain.js', '5'],
    ['typed.ts', '7', '8'],
  ]);
  p.write({ 'mark.js': plugin('two') });
  t.eq((await p.results(['--no-coverage'])).statuses, { two: 'passed' });
});
