// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are source code
import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { describe, test } from 'tapframe';
import { repository, testFile } from './repository.js';

describe('--changed', { timeout: 120_000 }, () => {
  test('follows aliases, barrels, workspace packages, require and mocks', async (t) => {
    const p = repository(t, {
      'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
      'src/index.ts': "export {\n  a, // it's deep\n} from './deep é.js';",
      'src/deep é.ts': 'export const a = 1;',
      'src/old.cjs': "// require(name)\nmodule.exports = require('./data.json');",
      'src/data.json': '1',
      'src/mocked.ts': "export const load = () => import('./lazy');",
      'src/lazy.ts': '',
      'lib/package.json': { name: 'lib', exports: './main.js' },
      'lib/main.js': '',
      'alias.test.ts': testFile("import '@/index'; import './package.json';"),
      'alias.test.ts.snap': '',
      'package.json': {},
      'workspace.test.ts': testFile("import 'lib';"),
      'require.test.cjs': "require('./src/old.cjs'); require('tapframe').test('t', () => {});",
      'mock.test.ts': testFile('', "await t.mock.import<object>('./src/mocked.ts', {});"),
      'reads.test.ts': testFile("const path = ['src', 'data.json'];"),
      'fixture.txt': '',
    });
    p.link('lib', p.path('lib'));
    const all = ['alias', 'mock', 'reads', 'require', 'workspace'];
    await p.expectSelections({
      'src/deep é.ts': ['alias'],
      'lib/main.js': ['workspace'],
      'src/data.json': ['reads', 'require'],
      'src/lazy.ts': ['mock'],
      'alias.test.ts.snap': ['alias'],
      'package.json': all,
      'fixture.txt': all,
    });
  });

  test('a doubt selects its importers, and the report says why', async (t) => {
    const p = repository(t, {
      'tapframe.config.json': { programs: [{ include: 'program.sh', command: 'sh' }] },
      'program.sh': 'echo 1..1; echo ok',
      'plugins.js': 'export const load = (name) => import(`./${name}.js`);',
      'broken.js': "export const = import('./plugins.js');",
      'dist/built.js': '',
      'computed.test.js': testFile("import './plugins.js';"),
      'unresolved.test.js': testFile('', "await import('~/x').catch(() => {});"),
      'unparsed.test.js': testFile('', "await import('./broken.js').catch(() => {});"),
      'built.test.js': testFile("import './dist/built.js';"),
      'spawns.test.js': testFile("import 'node:child_process';"),
      'lists.test.js': testFile("import fs from 'node:fs';", "fs.readdirSync('.');"),
      'joins.test.js': testFile(
        "import { join } from 'node:path';",
        "join('.', 'edited', '..', 'edited.test.js');",
      ),
      'certain.test.ts': testFile("import type { A } from 'not-installed';"),
      'edited.test.js': testFile(),
    });
    t.eq((await p.selection()).names, []);
    p.touch('edited.test.js');
    const { changed } = await p.selection();
    t.eq([changed.changedFiles, changed.leftOut], [1, 1]);
    t.eq(changed.reasons.map(({ reason }) => reason).sort(), [
      'a TAP program may use any file',
      'broken.js cannot be parsed',
      'dist/built.js is ignored by git, and may be built from a change',
      'edited.test.js changed',
      'lists.test.js lists a folder',
      'plugins.js has a computed import',
      'spawns.test.js may run other programs',
      'the test file changed',
      "unresolved.test.js imports '~/x', which cannot be resolved",
    ]);
  });

  test('renamed, deleted, untracked and ignored files', async (t) => {
    const p = repository(t, {
      'a.ts': '',
      'b.ts': '',
      'b.js': '',
      'fixture.js': '',
      'docs/guide.md': '',
      'docs/example.md': '',
      'tapframe.config.json': { changedIgnore: ['docs', '!docs/example.md'] },
      'a.test.ts': testFile("import './a.js';"),
      'a.test.ts.snap': '',
      'b.test.ts': testFile("import './b';"),
    });
    const after = async (change) => {
      change();
      const { names } = await p.selection();
      p.reset();
      return names;
    };
    const rename = () => {
      p.git('mv', 'a.ts', 'c.ts');
      p.write({ 'a.test.ts': testFile("import './c.js';") });
    };
    t.eq(await after(rename), ['a']);
    t.eq(await after(() => rmSync(p.path('a.ts'))), ['a']);
    t.assert((await after(() => rmSync(p.path('b.ts')))).includes('b'), 'b.js takes its place');
    t.eq(await after(() => p.git('rm', 'a.test.ts', 'a.test.ts.snap', 'a.ts')), []);
    t.eq(await after(() => rmSync(p.path('fixture.js'))), ['a', 'b']);
    t.eq(await after(() => p.write({ 'new/c.test.ts': testFile() })), ['new/c']);
    await p.expectSelections({ 'docs/guide.md': [], 'docs/example.md': ['a', 'b'] });
  });

  test('projects and their setups, in a sub-folder of the repository', async (t) => {
    const p = repository(t, {
      'README.md': '',
      'shared.js': '',
      'app/tapframe.config.json': {
        changedIgnore: '**/*.md',
        globalSetup: './setup.js',
        projects: [
          { name: 'one', root: 'one', import: './preload.js' },
          { name: 'two', root: 'two', globalSetup: './setup.js' },
        ],
      },
      'app/setup.js': 'export default () => {};',
      'app/one/preload.js': "import '../../shared.js';",
      'app/one/a.test.js': testFile(),
      'app/two/setup.js': 'export default () => {};',
      'app/two/b.test.js': testFile("import '../../shared.js';"),
      'app/two/c.test.js': testFile(),
    });
    const [a, b, c] = ['[one] one/a', '[two] two/b', '[two] two/c'];
    const expected = {
      'shared.js': [a, b],
      'app/two/setup.js': [b, c],
      'app/setup.js': [a, b, c],
      'README.md': [],
    };
    await p.expectSelections(expected, ['--changed'], { cwd: 'app' });
    await p.expectSelections({ 'app/two/c.test.js': [] }, ['--changed', '--project=one'], { cwd: 'app' });
    await p.expectSelections({ 'app/two/c.test.js': [b, c] }, ['--changed', '--isolate=none'], {
      cwd: 'app',
    });
  });

  test("other runners' mocks", async (t) => {
    const p = repository(t, {
      'db.js': '',
      '__mocks__/db.js': '',
      '__mocks__/fs.js': '',
      'db.test.js': testFile("const unused = () => runner.mock('./db');"),
      'fs.test.js': testFile("import 'node:fs';"),
    });
    await p.expectSelections({ 'db.js': ['db'], '__mocks__/db.js': ['db'], '__mocks__/fs.js': ['fs'] });
    p.write({
      'flow.js': 'export const a: ?number = 1;',
      'flow.test.js': "it('t', () => import('./flow.js').catch(() => {}));",
    });
    p.commit();
    await p.expectSelections({ 'db.js': ['db', 'flow'] }, ['--changed', '--framework=mocha']);
  });

  test('with modules broken at random, it fails the files that a full run does', async (t) => {
    const [MODULES, TESTS] = [16, 6];
    const FORMS = [
      (to) => `import './m${to}.js';`,
      (to) => `export * from '#src/m${to}';`,
      (to) => `await import('@/m${to}');`,
      (to) => `await import('./m' + ${to} + '.ts');`,
    ];
    const edge = fc.record({ step: fc.nat(7), form: fc.constantFrom(0, 0, 0, 1, 1, 1, 2, 2, 2, 3) });
    const edges = fc.sample(fc.array(edge, { maxLength: 2 }), { seed: 5, numRuns: MODULES });
    const moduleText = (list, from) =>
      list
        .flatMap(({ step, form }) => (from + step + 1 < MODULES ? FORMS[form](from + step + 1) : []))
        .join('\n');
    const p = repository(t, {
      'package.json': { type: 'module', imports: { '#src/*': './src/*.ts' } },
      'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
      ...Object.fromEntries(edges.map((list, n) => [`src/m${n}.ts`, moduleText(list, n)])),
      ...Object.fromEntries(
        Array.from({ length: TESTS }, (_, n) => [`t${n}.test.ts`, testFile(`import '@/m${n * 2}';`)]),
      ),
    });
    const redFiles = async (args) => {
      const { stdout } = await p.run([...args, '--reporter=events']);
      const events = stdout.trim().split('\n').map(JSON.parse);
      const red = events.filter(({ status }) => status === 'error').map(({ file }) => file);
      return { red: red.sort(), leftOut: events[0].changed?.leftOut };
    };
    let telling = 0;
    for (const broken of new Set(fc.sample(fc.nat(MODULES - 1), { seed: 6, numRuns: 6 }))) {
      p.write({ [`src/m${broken}.ts`]: "throw new Error('broken');" });
      const { red, leftOut } = await redFiles(['--changed']);
      t.eq(red, (await redFiles([])).red, 'with m%d broken', broken);
      if (red.length > 0 && leftOut > 0) telling++;
      p.reset();
    }
    t.op(telling, '>', 0);
  });
});
