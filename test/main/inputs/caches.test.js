import {
  closeSync,
  ftruncateSync,
  openSync,
  readdirSync,
  readFileSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { describe, test } from 'tapframe';
import { checkOutAgain, projectIn, REUSE, WAYS } from './kit.js';

const LOG = { DEBUG: 'tapframe:cache,tapframe:config' };
const isWarm = ({ stderr }) => !/miss for|starting Vite/.test(stderr);
const names = async (p, env, args = []) =>
  Object.keys((await p.results(args, { env })).statuses)
    .sort()
    .join();

for (const name of ['native', 'Jest', 'vitest'])
  test(`${name}: a cache folder is warm in another checkout and job, and --no-cache stores nothing`, async (t) => {
    const first = projectIn(t, name, { 'src/a.js': WAYS[name].exports("'a'") });
    first.write({ 'a.test.js': first.testFile('a + WORD', first.way.imports('a', './src/a.js')) });
    await first.run(['--no-cache', '--reuse', '--cache-folder=kept']);
    t.eq([first.exists('kept'), first.exists('.tapframe/cache')], [false, false]);
    const job = (id) => ({
      env: { ...LOG, CI: 'true', GITHUB_SHA: id, GITHUB_STEP_SUMMARY: `summary-${id}`, [`JOB_${id}`]: id },
    });
    t.assertFalse(isWarm(await first.run(['--cache-folder=kept'], job('1'))));
    const second = checkOutAgain(t, first, name);
    const run = await second.results(['--cache-folder=kept'], job('2'));
    t.eq(
      [run.statuses, isWarm(run), second.exists('.tapframe/cache')],
      [{ afirst: 'passed' }, true, false],
      '%s',
      run.stderr,
    );
  });

test("a source that holds its checkout's path is not rewritten for another", async (t) => {
  for (const name of ['native', 'Jest', 'vitest']) {
    const first = projectIn(t, name);
    first.write({ 'a.test.js': first.testFile(`'${first.root}/a'`) });
    await first.run(REUSE);
    t.soft.eq(await names(checkOutAgain(t, first, name), {}, REUSE), `${first.root}/a`, name);
  }
});

test('damage and runs at the same time cost only a miss', async (t) => {
  const p = projectIn(t, 'vitest');
  p.write({ 'a.test.js': p.testFile('WORD') });
  const codes = await Promise.all([1, 2, 3].map(async () => (await p.run(REUSE)).code));
  t.eq(codes, [0, 0, 0]);
  for (const every of [1, 3, 7]) {
    for (const [at, name] of readdirSync(p.path('.tapframe/cache')).entries()) {
      const path = p.path(`.tapframe/cache/${name}`);
      if (at % every === 0) writeFileSync(path, readFileSync(path).subarray(0, at % 2 ? -5 : 2));
    }
    t.eq(await names(p, {}, REUSE), 'first');
  }
  t.match((await p.run(['--cache-folder=word.txt'])).stderr, 'is a file');
});

test("over its limit, a folder loses its oldest entries, and nobody else's files", async (t) => {
  const p = projectIn(t, 'native', { 'kept/notes.txt': '' });
  p.write({ 'a.test.js': p.testFile('1') });
  const large = ['0', '1', '2'].map((digit) => `kept/${digit.repeat(16)}`);
  for (const [at, name] of ['kept/notes.txt', ...large].entries()) {
    const descriptor = openSync(p.path(name), 'w');
    ftruncateSync(descriptor, 200 * 2 ** 20);
    closeSync(descriptor);
    utimesSync(p.path(name), at + 1, at + 1);
  }
  await p.run(['--cache-folder=kept']);
  t.eq(['kept/notes.txt', ...large].map(p.exists), [true, false, false, true]);
});

describe('vitest', () => {
  const withConfiguration = (t, source, value, head, files) => {
    const p = projectIn(t, 'vitest', { 'vitest.config.js': source, ...files });
    p.write({ 'a.test.js': p.testFile(value, head) });
    return p;
  };

  test('variables count by every way into the configuration', async (t) => {
    const p = withConfiguration(
      t,
      `import { loadEnv } from 'vite';
      export default { define: { OWN: JSON.stringify(loadEnv('test', '.', 'APP_').APP_NAME ?? '-') }, test: { env: { FIXED: 'f' } } };`,
      "[OWN, import.meta.env.VITE_NEW, import.meta.env.VITE_EXPANDED, process.env.FIXED].join(' ')",
      '',
      { '.env': 'VITE_EXPANDED=x$INNER' },
    );
    p.link('vite');
    const env = { FIXED: 'f', INNER: '1' };
    t.eq(await names(p, env), '-  x1 f');
    for (const [change, expected] of [
      [{ APP_NAME: 'a' }, 'a  x1 f'],
      [{ INNER: '2' }, 'a  x2 f'],
      [{ VITE_NEW: 'n' }, 'a n x2 f'],
      [{ FIXED: 'other' }, 'a n x2 f'],
    ])
      t.eq(await names(p, Object.assign(env, change)), expected);
  });

  for (const [kind, code] of [
    ['the clock', 'new Date().getTime()'],
    [
      'a process',
      "require('node:child_process').execFileSync(process.execPath, ['-p', 'Math.random()']).toString().trim()",
    ],
  ])
    test(`a configuration that uses ${kind} is evaluated each time`, async (t) => {
      const p = withConfiguration(
        t,
        `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
        const value = ${code}; export default { plugins: [{ name: 'v', transform: (code) => code.replace('VALUE', value) }] };`,
        'VALUE',
      );
      t.ne(await names(p), await names(p));
    });

  test('a plugin with state gives the results of a cold run, whichever module is edited', async (t) => {
    const p = withConfiguration(
      t,
      `let word;
      export default { plugins: [{ name: 'carry', transform(code, id) {
        word = /GIVES (\\w+)/.exec(code)?.[1] ?? word;
        if (word && code.includes('TAKEN')) return code.replace('TAKEN', word);
      } }] };`,
      'taken',
      "import './gives.js'; import taken from './takes.js';",
      { 'gives.js': '// GIVES one', 'takes.js': "export default 'plain';" },
    );
    t.eq(await names(p), 'plain');
    for (const [edit, expected] of [
      [{ 'takes.js': "export default 'TAKEN';" }, 'one'],
      [{}, 'one'],
      [{ 'gives.js': '// GIVES two' }, 'two'],
    ]) {
      p.write(edit);
      t.eq(await names(p, {}, REUSE), expected);
    }
  });

  test("a glob follows its folder, a plugin's package and declared files count, and vitest's --no-cache holds", async (t) => {
    const plugin = (word) => `import { readdirSync } from 'node:fs'; export default { name: 'p', load(id) {
      if (id.endsWith('declared.js')) { this.addWatchFile('declared.txt'); return "export default '${word}'"; } } };`;
    const p = withConfiguration(
      t,
      "import plugin from 'plugin'; export default { plugins: [plugin] };",
      "word + Object.keys(import.meta.glob('./pages/*'))",
      "import word from './declared.js';",
      {
        ...{ 'declared.js': '', 'declared.txt': '', 'pages/a.js': '' },
        'node_modules/plugin/package.json': { type: 'module', main: 'index.js' },
        'node_modules/plugin/index.js': "export { default } from './inner.js';",
        'node_modules/plugin/inner.js': plugin('one'),
      },
    );
    const run = async (edit) => {
      p.write(edit);
      const result = await p.results([], { env: LOG });
      return [Object.keys(result.statuses)[0], isWarm(result)];
    };
    await run({});
    t.eq(await run({ 'other.js': '' }), ['one./pages/a.js', true]);
    t.eq(await run({ 'declared.txt': 'edited' }), ['one./pages/a.js', false]);
    t.eq(await run({ 'pages/b.js': '' }), ['one./pages/a.js,./pages/b.js', false]);
    t.eq(await run({ 'node_modules/plugin/inner.js': plugin('two') }), [
      'two./pages/a.js,./pages/b.js',
      false,
    ]);
    await run({ 'package.json': { type: 'module', scripts: { test: 'vitest run --no-cache' } } });
    t.eq((await run({}))[1], false);
  });
});

test('Jest: what a plugin or a transformer reads counts, although their own keys leave it out', async (t) => {
  const p = projectIn(t, 'Jest', {
    'jest.config.js':
      "module.exports = { transform: { '\\\\.js$': 'babel-jest', '\\\\.sql$': './sql.js' } };",
    'plugin.js': `const { readFileSync } = require('node:fs'); let word;
      module.exports = ({ types }) => ({ visitor: { Identifier(path) { if (path.node.name !== 'WORD') return;
        word ??= readFileSync('word.txt', 'utf8') + process.env.SUFFIX; path.replaceWith(types.stringLiteral(word)); } } });`,
    'sql.js': "exports.process = () => ({ code: 'module.exports = ' + require('./prefix.json') });",
    ...{ 'word.txt': 'one', 'prefix.json': '1', 'query.sql': '' },
  });
  p.write({
    'a.test.js': p.testFile("'a' + WORD"),
    'b.test.js': p.testFile("'b' + WORD + require('./query.sql')"),
  });
  const run = (SUFFIX) => names(p, { SUFFIX }, ['--jobs=1']);
  t.eq(await run('x'), 'aonex,bonex1');
  p.write({ 'word.txt': 'two' });
  t.eq(await run('x'), 'atwox,btwox1');
  t.eq(await run('y'), 'atwoy,btwoy1');
  p.write({ 'prefix.json': '2' });
  t.eq(await run('y'), 'atwoy,btwoy2');
});
