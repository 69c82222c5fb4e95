// The loader's interface to the rest of the runner is not public, so a small program is bundled around it.
import { join } from 'node:path';
import { build } from 'rolldown';
import { test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';

const SLOW = { timeout: 60_000 };
const source = (name) => JSON.stringify(join(repository, 'src/runtime/loader', name));
const DOM = {
  'node_modules/dom/package.json': { type: 'module', exports: { import: './index.js' } },
  'node_modules/dom/index.js': "export { default } from './main.cjs';",
  'node_modules/dom/main.cjs': "exports.raise = () => ++require('lazy').n;",
  'node_modules/lazy/index.js': 'exports.n = 0;',
};

/** Runs `program`, and gives what it has put into `seen`. */
async function seenBy(t, files, program) {
  const p = project(t, {
    ...files,
    'main.js': `import { Loader } from ${source('loader.ts')};
      import { fileRegistry, loadPersistentPackage } from ${source('registry/registry.ts')};
      import { onNewSource } from ${source('compile/scripts.ts')};
      import { Recording, useRecorder } from ${source('../../core/inputs/recording.ts')};
      const seen = [];
      const loader = new Loader({ loadingPackage: () => () => {} });
      const load = (specifier) => loader.import(specifier, process.cwd() + '/a.js');
      ${program}
      console.log(JSON.stringify(seen));`,
  });
  for (const name of ['oxc-resolver', 'oxc-transform', 'cjs-module-lexer', 'picomatch']) p.link(name);
  const transform = { define: { BUILD_ID: '"test"' } };
  await build({
    input: p.path('main.js'),
    platform: 'node',
    transform,
    output: { file: p.path('dist/main.mjs') },
  });
  const { stdout, stderr } = await p.node(['dist/main.mjs']);
  t.match(stdout, /^\[/, '%s', stderr);
  return JSON.parse(stdout);
}

test("tapframe's own copy of a package stays loaded, apart from the tests'", SLOW, async (t) => {
  const program = `seen.push(loadPersistentPackage('gone', process.cwd()));
    for (const file of ['a.js', 'b.js']) {
      loader.begin(file);
      const own = (await load('dom')).default;
      const kept = loadPersistentPackage('dom', process.cwd()).default;
      seen.push([own.raise(), kept.raise(), own.raise()]);
      loader.reset();
    }`;
  t.eq(await seenBy(t, DOM, program), [null, [1, 1, 2], [1, 2, 2]]);
});

test('shared packages may differ from file to file', SLOW, async (t) => {
  const program = `for (const globs of [['dom'], [], ['dom'], ['other'], []]) {
      loader.begin('a.js', globs);
      seen.push((await load('dom')).default.raise());
      loader.reset();
    }`;
  t.eq(await seenBy(t, DOM, program), [1, 1, 2, 1, 1]);
});

test('each source is heard once, and is an input of each file that loads it', SLOW, async (t) => {
  const program = `let heard = 0;
    onNewSource(() => heard++);
    for (const file of ['a.js', 'b.js']) {
      loader.begin(file);
      const recording = new Recording();
      useRecorder(recording);
      await load('./app.js');
      const files = recording.record.inputs.map(([key]) => key).filter((key) => key.startsWith('file '));
      seen.push([heard, files.map((key) => key.slice(process.cwd().length + 6))]);
      loader.reset();
    }`;
  const files = { ...DOM, 'app.js': "import dom from 'dom'; dom.raise();" };
  t.eq(
    await seenBy(t, files, program),
    Array(2).fill([
      4,
      ['app.js', ...['dom/index.js', 'dom/main.cjs', 'lazy/index.js'].map((name) => `node_modules/${name}`)],
    ]),
  );
});

test('an interceptor can redirect a request, and replace a module that does not exist', SLOW, async (t) => {
  const program = `loader.begin('a.js');
    fileRegistry.intercept(({ specifier }) =>
      ({ alias: { redirect: './real.cjs' }, virtual: { exports: () => 2 } })[specifier]);
    seen.push(...(await load('./app.js')).default);`;
  const files = {
    'real.cjs': 'module.exports = 1;',
    'app.js':
      "import a from 'alias'; import b from 'virtual'; export default [a, b, require('alias'), require('virtual')];",
  };
  t.eq(await seenBy(t, files, program), [1, 2, 1, 2]);
});
