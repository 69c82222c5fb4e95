import { join } from 'node:path';
import { describe, test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';
import { PRICE, readLcov, SHOP, SHOP_COUNTS, SLOW, testFile } from './kit.js';

const PLAIN = `function sign(n) {
  if (n < 0) return -1;
  return n > 0 ? 1 : 0;
}
module.exports = { sign };
`;

// The loader does not see an import that is made from a text, so Node runs the file itself.
const NATIVE = {
  'node_modules/native/index.js': "module.exports = new Function('url', 'return import(url)');",
};

async function covered(t, files, args = [], code = 0) {
  const p = project(t, files);
  const outcome = await p.run(['--coverage', ...args]);
  t.eq(outcome.code, code, outcome.stdout + outcome.stderr);
  return { ...outcome, lcov: readLcov(p) };
}

describe('counts', SLOW, () => {
  const modes = [
    { isolate: 'modules', jobs: 1, loads: 2 },
    { isolate: 'modules', jobs: 2, loads: 2 },
    { isolate: 'process', jobs: 1, loads: 2 },
    { isolate: 'none', jobs: 1, loads: 1 },
  ];
  test('add up over test files and workers', { params: modes }, async (t) => {
    const { isolate, jobs, loads } = t.params;
    const files = {
      ...SHOP,
      'src/plain.cjs': PLAIN,
      'c.test.js': testFile("import plain from './src/plain.cjs';", 'plain.sign(-1);'),
      'd.test.js': testFile("import plain from './src/plain.cjs';", 'plain.sign(1); plain.sign(2);'),
    };
    const { lcov } = await covered(t, files, ['--isolate', isolate, '--jobs', String(jobs)]);
    t.eq(lcov, {
      'src/plain.cjs': { lines: { 2: 3, 3: 2, 5: loads }, functions: { sign: 3 }, branches: [1, 2, 2, 0] },
      'src/price.ts': SHOP_COUNTS,
    });
  });

  test('are taken without costing a worker its reuse', async (t) => {
    const logsPid = testFile("import fs from 'node:fs';", "fs.appendFileSync('pids', process.pid + ' ');");
    const p = project(t, { 'a.test.js': logsPid, 'b.test.js': logsPid });
    await p.run(['--coverage', '--jobs', '1']);
    t.match(p.read('pids'), /^(\d+) \1 $/);
  });

  test('of a transformed module are those that Node gives for it untransformed', async (t) => {
    const source = `#!/usr/bin/env node
import { join } from 'node:path';
export const größe = '😀😀😀😀😀😀', wide = (x) => x ? '😀😀😀😀😀😀' : join('a', 'b');
export let late = await Promise.resolve(1);
export { join };
export default function (a = 1) {
  for (const n of [1, 2, 3]) if (n === a) continue; else late++;
  switch (a) { case 0: return 0; case 1: default: (late) += 1; }
  try { if (a) throw new Error(); } catch { late ||= 2; } finally { late--; }
  return (a && (join('a'))) || (late);
}
export class Box {
  static made = 0;
  #size = 1;
  constructor() { Box.made++; }
  get size() { return this.#size ?? 0; }
  async *[Symbol.asyncIterator]() { yield 1; }
  f() {}
}
`;
    const use = 'm.wide(0); m.default(); m.default(0); new m.Box().size;';
    const { lcov } = await covered(t, {
      ...NATIVE,
      'cjs/tsconfig.json': { compilerOptions: { module: 'commonjs', target: 'es2022' } },
      'cjs/compiled.ts': source.replaceAll('./names', '../names'),
      'native.mjs': source,
      'linked.mjs': source,
      'compiled.ts': source,
      'crlf.ts': `\ufeff${source.replaceAll('\n', '\r\n')}`,
      'a.test.js': testFile(
        "import native from 'native';",
        `const all = [native(new URL('native.mjs', import.meta.url).href), import('./linked.mjs'),
           import('./compiled.ts'), import('./crlf.ts'), import('./cjs/compiled.ts')];
         for (const m of await Promise.all(all)) { ${use} }`,
      ),
    });
    t.eq(lcov['native.mjs'].lines, {
      3: 1,
      4: 1,
      7: 6,
      8: 2,
      9: 1,
      10: 1,
      13: 1,
      14: 1,
      15: 1,
      16: 1,
      17: 0,
    });
    for (const file of ['linked.mjs', 'compiled.ts', 'crlf.ts', 'cjs/compiled.ts'])
      t.soft.eq(lcov[file], lcov['native.mjs'], file);
  });

  test('hold for imported names and short functions, which source maps leave out', async (t) => {
    const source = `import { sep as A, EOL } from './names.mjs';
import * as N from './names.mjs';
import call from './names.mjs';
export function pick(x) {
  call(x ? A : EOL, x ? N : N.sep);
  call(EOL ? A : /* A */ N);
  call(A || EOL || N, x && A, x ? call() : import.meta, [() => 1], { a: () => A }, (() => N));
  if (x) A; else call(EOL);
  { const A = 0; call(A && EOL); }
  return x ? EOL : A;
}
export const never = () => A, always = A;
export default A ? EOL : N;
`;
    const { lcov } = await covered(t, {
      ...NATIVE,
      'cjs/tsconfig.json': { compilerOptions: { module: 'commonjs', target: 'es2022' } },
      'cjs/compiled.ts': source.replaceAll('./names', '../names'),
      'names.mjs': "export const sep = '/', EOL = '.';\nexport default () => {};",
      'native.mjs': source,
      'linked.mjs': source,
      'compiled.ts': source.replace('x ? EOL : A', '(x as typeof A) ? (EOL as typeof A) : <typeof N>A'),
      'a.test.js': testFile(
        "import native from 'native';",
        `const all = [native(new URL('native.mjs', import.meta.url).href), import('./linked.mjs'), import('./compiled.ts'), import('./cjs/compiled.ts')];
         for (const m of await Promise.all(all)) for (const x of [0, 1, 1]) m.pick(x);`,
      ),
    });
    t.eq(lcov['native.mjs'].branches.slice(0, 9), [2, 1, 2, 1, 3, 0, 3, 0, 0]);
    for (const file of ['linked.mjs', 'compiled.ts', 'cjs/compiled.ts'])
      t.soft.eq(lcov[file], lcov['native.mjs'], file);
  });

  test('leave out types and whatever a transform adds', async (t) => {
    const { lcov } = await covered(t, {
      'tsconfig.json': { compilerOptions: { experimentalDecorators: true, jsx: 'react', jsxFactory: 'h' } },
      'shape.tsx': `export enum Kind { A, B }
declare const VERSION = 1;
function h(...parts: unknown[]) { return parts; }
function mark(..._: unknown[]) {}
export class Shape {
  constructor(private readonly kind: Kind) {}
  draw(): unknown;
  draw(big: boolean): unknown;
  @mark draw(big?: boolean) {
    return (big as boolean) ? <b>big</b> : <i>{this.kind}</i>;
  }
  @mark unused() {
    return 0;
  }
}
`,
      'a.test.ts': testFile("import { Shape } from './shape';", 'new Shape(0).draw();'),
    });
    t.eq(lcov['shape.tsx'], {
      lines: { 3: 1, 10: 1, 13: 0 },
      functions: { h: 1, mark: 2, constructor: 1, draw: 1, unused: 0 },
      branches: [0, 1],
    });
  });

  test('hold for a file that TypeScript compiled', { params: ['typescript5', 'typescript'] }, async (t) => {
    const p = project(t, {
      'shape.ts': `const mark = (..._: unknown[]) => {};
export class Shape {
  @mark draw(big: boolean) {
    return big ? 1 : 2;
  }
  @mark unused() {
    return 0;
  }
}
`,
      'a.test.ts': testFile("import { Shape } from './shape';", 'new Shape().draw(false);'),
    });
    p.link('typescript', join(repository, 'node_modules', t.params));
    await p.run(['--coverage', '--load-timeout=60000']);
    t.eq(readLcov(p)['shape.ts'], {
      lines: { 1: 1, 4: 1, 7: 0 },
      functions: { '(anonymous_0)': 2, draw: 1, unused: 0 },
      branches: [0, 1],
    });
  });

  test('hold for CommonJS with import() in it', async (t) => {
    const { lcov } = await covered(t, {
      'lazy.cjs': `// a comment\n\n\nexports.load = function load(now) {\n  if (now) return import('node:os');\n  return 0;\n};\n`,
      'a.test.js': testFile("import lazy from './lazy.cjs';", 'await lazy.load(true);'),
    });
    t.eq(lcov['lazy.cjs'], { lines: { 4: 1, 5: 1, 6: 0 }, functions: { load: 1 }, branches: [1, 0] });
  });

  test('skip what a comment ignores', async (t) => {
    const { lcov } = await covered(t, {
      'hints.ts': `export function pick(n: number) {
  /* v8 ignore next */
  if (n < 0) throw new Error();
  /* istanbul ignore else */
  if (n === 1) return 1;
  else n++;
  /* c8 ignore start */
  n++;
  n++;
  /* c8 ignore stop */
  // c8 ignore next 2
  n++;
  n++;
  return n;
}
// v8 ignore next
export function debug() {
  return 0;
}
`,
      'whole.ts': '/* v8 ignore file */\nexport const a = 1;\n',
      'a.test.ts': testFile("import { pick } from './hints';", 'pick(1);'),
    });
    t.eq(lcov, { 'hints.ts': { lines: { 5: 1, 14: 0 }, functions: { pick: 1 }, branches: [1] } });
  });

  test('survive process.exit, and a kill loses only those of the file up to it', async (t) => {
    const file = (name, ending) => `import { test } from 'tapframe';
      import { count } from './count.ts';
      test('first', () => count.${name}Before());
      test('ends', () => { ${ending} });
      test('next', () => count.${name}After());`;
    const names = ['earlier', 'exitBefore', 'exitAfter', 'killBefore', 'killAfter'];
    const files = {
      'count.ts': `export class count {\n${names.map((name) => `static ${name}() {}\n`).join('')}}`,
      'a.test.ts': testFile("import { count } from './count.ts';", 'count.earlier();'),
      'b.test.ts': file('kill', "process.kill(process.pid, 'SIGKILL');"),
      'c.test.ts': file('exit', 'process.exit(0);'),
    };
    const { lcov } = await covered(t, files, ['--jobs', '1'], 1);
    t.eq(lcov['count.ts'].functions, {
      earlier: 1,
      exitBefore: 1,
      exitAfter: 1,
      killBefore: 0,
      killAfter: 1,
    });
  });

  test('of another text under the same name are left out, with a note', async (t) => {
    const { lcov, stdout } = await covered(t, {
      'edited.ts': PRICE,
      'wrapped.cjs': PLAIN,
      'a.test.ts': testFile(
        "import fs from 'node:fs'; import vm from 'node:vm'; import { gross } from './edited';",
        `gross({ net: 1 }, true);
         fs.writeFileSync('edited.ts', 'export const other = 1;');
         const filename = fs.realpathSync('wrapped.cjs');
         vm.runInThisContext('(module) => {' + fs.readFileSync(filename) + '}', { filename })({});`,
      ),
    });
    t.eq(lcov['edited.ts'].lines, { 1: 0 });
    t.eq(lcov['wrapped.cjs'].lines, { 2: 0, 3: 0, 5: 0 });
    t.match(stdout, /Note: edited.ts: it changed during the run/);
    t.match(stdout, /Note: wrapped.cjs: another tool ran a changed copy/);
  });
});

describe('source files', SLOW, () => {
  const CODE = 'export const a = 1;\n';
  const OTHERS = {
    'dist/built.js': CODE,
    'vite.config.ts': CODE,
    'test/helper.ts': CODE,
    'src/__tests__/helper.ts': CODE,
    'src/other.spec.ts': CODE,
    'src/globals.d.ts': 'export const a = 1;',
    'coverage/old.js': CODE,
    '.cache/x.js': CODE,
    'node_modules/x/index.js': CODE,
    'scripts/deploy.mjs': CODE,
    'setup.ts': CODE,
  };
  const RUN = ['a.test.ts', 'b.test.ts', '--import', './setup.ts'];

  test('that no test loads have the totals they would have if loaded', async (t) => {
    const { lcov } = await covered(t, {
      ...SHOP,
      'src/unused.ts': PRICE,
      'src/types.ts': "import type { A } from 'a';\nexport interface B extends A {}\nexport type C = 1;\n",
      'src/index.ts': "export * from './price';\n",
      'src/early.js': 'if (process.env.A) return;\n//# sourceMappingURL=data:application/json;base64,e30=',
    });
    t.eq(Object.keys(lcov), ['src/early.js', 'src/price.ts', 'src/unused.ts']);
    t.eq(lcov['src/unused.ts'], {
      lines: { 6: 0, 7: 0, 9: 0, 13: 0 },
      functions: { gross: 0, refund: 0 },
      branches: [0, 0],
    });
    t.eq(lcov['src/early.js'].branches, [0, 0]);
  });

  test('with a syntax error count as not covered, and are named', async (t) => {
    const { lcov, stdout } = await covered(t, {
      ...SHOP,
      'bad.ts': `// ${'é'.repeat(20)}\n\nconst = 1;\nf();\nf();\n`,
    });
    t.eq(lcov['bad.ts'].lines, { 1: 0, 3: 0, 4: 0, 5: 0 });
    t.match(stdout, /Note: bad.ts:3: it cannot be parsed/);
  });

  const choices = [
    { flags: '', files: ['scripts/deploy.mjs', 'src/price.ts'] },
    { flags: '--coverage-include ./src/', files: ['src/price.ts'] },
    {
      flags: '--coverage-include src/**/*.ts --coverage-include dist',
      files: ['dist/built.js', 'src/price.ts'],
    },
    { flags: '--coverage-include . --coverage-include !src', files: ['scripts/deploy.mjs'] },
    { flags: '--coverage-exclude scripts', files: ['src/price.ts'] },
  ];
  test('are chosen', { params: choices }, async (t) => {
    const { lcov } = await covered(t, { ...SHOP, ...OTHERS }, [
      ...RUN,
      ...(t.params.flags.match(/\S+/g) ?? []),
    ]);
    t.eq(Object.keys(lcov), t.params.files);
  });

  test('may lie beside the project', async (t) => {
    const p = project(t, {
      'lib/price.ts': PRICE,
      'lib/price.test.ts': CODE,
      'app/a.test.ts': testFile("import { refund } from '../lib/price';", 'refund({ net: 1 });'),
    });
    await p.run(['--coverage', '--coverage-include', '../lib'], { cwd: 'app' });
    const lcov = readLcov(p, 'app/coverage/lcov.info');
    t.eq(Object.keys(lcov), ['../lib/price.ts']);
    t.eq(lcov['../lib/price.ts'].functions, { gross: 0, refund: 1 });
  });
});
