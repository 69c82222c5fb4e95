// The same projects under the real vitest and under tapframe. Each major version has a folder of its own.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, test } from 'tapframe';
import { SNAPSHOT_FILES, SUITE } from '../adapters/vitest/suite.js';
import { project, repository, until } from '../helpers/project.js';

const LONG = { timeout: 900_000 };
const WORKERS = { env: { DEBUG: 'tapframe:worker,tapframe:config' } };
const IMPORT = "import { afterAll, beforeAll, describe, expect, test } from 'vitest';\n";

function withVitest(t, major, files) {
  const folder = join(repository, 'test/system/vitest', String(major));
  const receipt = join(folder, 'node_modules/.package-lock.json');
  if (
    !existsSync(receipt) ||
    statSync(receipt).mtimeMs < statSync(join(folder, 'package-lock.json')).mtimeMs - 5000
  )
    execFileSync('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: folder });
  const p = project(t, { 'package.json': { type: 'module' }, ...files });
  const { devDependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  for (const name in devDependencies) p.link(name, join(folder, 'node_modules', name));
  return p;
}

const verdictOf = (status) => ({ passed: 'passed', failed: 'red', error: 'red' })[status] ?? 'not run';

async function verdictsOfVitest(p, args) {
  await p.node(
    ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json', '--outputFile=report.log', ...args],
    { env: { FROM_SCRIPT: '1' } },
  );
  return JSON.parse(p.read('report.log'))
    .testResults.flatMap(({ name, assertionResults }) =>
      assertionResults.map(({ ancestorTitles, title, status }) =>
        [basename(name), ...ancestorTitles, title, verdictOf(status)].join(' > '),
      ),
    )
    .sort();
}

function verdictsOf({ events }) {
  return events
    .filter(({ type }) => type === 'test:end')
    .map(({ file, suite, name, status }) => [basename(file), ...suite, name, verdictOf(status)].join(' > '))
    .sort();
}

for (const major of [3, 4, 5]) {
  const skip = major === 5 && Number.parseInt(process.versions.node, 10) < 22 && 'vitest 5 needs Node 22';
  test(`vitest ${major}: the same results, and the same snapshots`, { ...LONG, skip }, async (t) => {
    const [theirs, ours] = [withVitest(t, major, SUITE), withVitest(t, major, SUITE)];
    const expected = await verdictsOfVitest(theirs, ['--update', '--exclude=**/left-out*']);
    t.op(expected.length, '>', 60);
    t.eq(
      expected.filter((line) => line.includes('red: ') !== line.endsWith('red')),
      [],
    );
    const run = await ours.results(['--update-snapshots', '--jobs=1', '--reporter=text'], WORKERS);
    t.eq(verdictsOf(run), expected);
    for (const file of SNAPSHOT_FILES) t.eq(ours.read(file), theirs.read(file));
    t.eq(ours.read('teardown.log'), 'done');
    t.eq(run.stderr.match(/.*is replaced: (?!.*the global setup).*/g), null);
    const [first, second] = run.tests['red: soft'].problems;
    t.eq(
      [first.kind, second.diff, second.location.file],
      ['failure', '  {\n-   "a": 2,\n+   "a": 1,\n  }', 'declaring.test.ts'],
    );
    t.eq([run.statuses['red: extend'], run.statuses['red: throws']], ['failed', 'error']);
    t.assert(run.stdout.includes('Pass --coverage to check them'));
    t.eq(run.tests.retry.failedAttempts.length, 2);
  });
}

describe('vitest 4', LONG, () => {
  test('a warm run starts no Vite, and no change is missed', async (t) => {
    const p = withVitest(t, 4, {
      'vite.config.js': `import { readFileSync } from 'node:fs';
        import vue from '@vitejs/plugin-vue';
        const own = { name: 'own', transform: (code) => code.replace('WORD', () => readFileSync('word.txt', 'utf8')) };
        export default { plugins: [vue(), own], test: { environment: 'happy-dom', env: { SEEN: process.env.GIVEN ?? '-' } } };`,
      'word.txt': 'one',
      'Hello.vue':
        '<script setup lang="ts">const n: number = 1</script><template><p>{{ n }}</p></template><style>p{}</style>',
      'value/index.ts': "export default 'WORD';",
      'a.test.ts': `${IMPORT}import { createApp } from 'vue';\nimport Hello from './Hello.vue';\nimport value from './value';
        const page = document.createElement('div');
        createApp(Hello).mount(page);
        test([page.textContent, value, process.env.SEEN].join(' '), () => {});`,
    });
    const run = async (env) => {
      const { statuses, stderr } = await p.results([], { env: { ...WORKERS.env, ...env } });
      return [...Object.keys(statuses), stderr.includes('starting Vite')];
    };
    t.eq(await run(), ['1 one -', true]);
    t.eq(await run(), ['1 one -', false]);
    p.write({ 'Hello.vue': '<template><p>2</p></template>' });
    t.eq(await run(), ['2 one -', true]);
    p.write({ 'word.txt': 'two' });
    t.eq(await run(), ['2 two -', true]);
    p.write({ 'value.ts': "export default 'nearer';" });
    t.eq(await run(), ['2 nearer -', true]);
    t.eq(await run({ GIVEN: 'x' }), ['2 nearer x', true]);
  });

  test('faults are red, and the other tests still run', async (t) => {
    const p = withVitest(t, 4, {
      'ends.test.ts': `${IMPORT}test('loops', () => { for (;;); }, 100);
        test('is killed', () => { process.kill(process.pid, 'SIGKILL'); return new Promise(() => {}); });
        test('exits', () => process.exit(0));
        test('rejects', async () => { Promise.reject(new Error('stray')); await new Promise((r) => setTimeout(r, 5)); });
        describe('before', () => { beforeAll(() => { throw new Error('no'); }); test('blocked', () => {}); });
        describe('after', () => { afterAll(() => { throw new Error('no'); }); test('fine', () => {}); });
        test('new snapshot', () => expect(1).toMatchSnapshot());
        test('still runs', () => {});`,
      'only.test.ts': `${IMPORT}test.only('only', () => {});`,
      'syntax.test.ts': `${IMPORT}const = 1;`,
      'missing.test.ts': `${IMPORT}import './nowhere';`,
      'empty.test.ts': IMPORT,
    });
    const run = await p.results([], { env: { CI: '1' } });
    t.eq(run.code, 1);
    t.eq(verdictsOf(run), [
      'empty.test.ts > (loading) > red',
      'ends.test.ts > after > (afterAll) > red',
      'ends.test.ts > after > fine > passed',
      'ends.test.ts > before > (beforeAll) > red',
      'ends.test.ts > before > blocked > not run',
      'ends.test.ts > exits > red',
      'ends.test.ts > is killed > red',
      'ends.test.ts > loops > red',
      'ends.test.ts > new snapshot > red',
      'ends.test.ts > rejects (unhandled rejection) > red',
      'ends.test.ts > rejects > passed',
      'ends.test.ts > still runs > passed',
      'missing.test.ts > (loading) > red',
      'only.test.ts > only > red',
      'syntax.test.ts > (loading) > red',
    ]);
    t.eq(p.exists('__snapshots__'), false);
  });

  test('projects run, with coverage, and what cannot run is named', async (t) => {
    const p = withVitest(t, 4, {
      'vitest.config.js': `export default { test: { coverage: { include: ['src'] }, onUnhandledError() {}, projects: ['packages/*',
        { test: { name: 'own', runner: './runner.js' } }, { test: { name: 'types', include: [], typecheck: { enabled: true } } }] } };`,
      'runner.js': '',
      'src/sign.ts':
        'export function sign(n: number) {\n  if (n < 0) {\n    return -1;\n  }\n  return 1;\n}\n',
      'packages/a/package.json': { name: 'a' },
      'packages/a/vitest.config.mjs': 'export default { define: { NAME: \'"a"\' } };',
      'packages/a/a.test.ts': `${IMPORT}import { sign } from '../../src/sign';\ntest(NAME, () => expect(sign(1)).toBe(1));`,
      'native.test.ts':
        "import { test } from 'tapframe';\ntest('native', (t) => t.eq(typeof NAME, 'undefined'));",
    });
    const run = await p.results(['--coverage', '--reporter=text']);
    t.eq([run.code, run.statuses.a, run.tests.a.project, run.statuses.native], [1, 'passed', 'a', 'passed']);
    for (const named of [
      'custom "runner" in the project "own"',
      '"typecheck" in the project "types"',
      '"onUnhandledError"',
    ])
      t.assert(run.stdout.includes(named), named);
    t.eq(p.read('coverage/lcov.info').match(/^DA:.*/gm), ['DA:2,1', 'DA:3,0', 'DA:5,1']);
  });
});

test('each package of a workspace runs in its own folder, with its own configuration', LONG, async (t) => {
  const files = ['a', 'b'].flatMap((name) => [
    [`packages/${name}/package.json`, { name, type: 'module', scripts: { test: 'vitest --globals' } }],
    [`packages/${name}/vite.config.js`, `export default { define: { NAME: '"${name}"' } };`],
    [`packages/${name}/x.test.ts`, 'test(NAME, () => expect(process.cwd().at(-1)).toBe(NAME));'],
  ]);
  const p = withVitest(t, 3, {
    'pnpm-workspace.yaml': "packages:\n  - 'packages/*'\n",
    ...Object.fromEntries(files),
  });
  t.eq((await p.results()).statuses, { a: 'passed', b: 'passed' });
  t.eq((await p.results(['packages/a', 'packages/b/x.test.ts'])).statuses, { a: 'passed', b: 'passed' });
  t.eq((await p.results(['--project=b'])).statuses, { b: 'passed' });
});

test('vitest 3: a workspace file gives projects', LONG, async (t) => {
  const files = {
    'vitest.workspace.js': `export default ['dom', 'node'].map((name) => ({
      test: { name, include: ['*.test.ts'], environment: name === 'dom' ? 'happy-dom' : 'node' } }));`,
    'a.test.ts': `${IMPORT}test(typeof document, () => expect(typeof document).toBe('object'));`,
  };
  const p = withVitest(t, 3, files);
  const verdicts = verdictsOf(await p.results());
  t.eq(verdicts.map((line) => line.replace(/^\[\w+\] /, '')).sort(), await verdictsOfVitest(p, []));
  t.eq(verdicts.length, 2);
});

test('watch mode follows changed modules, new ones and the configuration', {
  timeout: 90_000,
}, async (t) => {
  const config = (limit) => `export default { define: { LIMIT: ${limit} } };`;
  const p = withVitest(t, 4, {
    'vitest.config.js': config(2),
    'value.ts': 'export default 1;',
    'a.test.ts': `${IMPORT}import value from './value';\ntest('value', () => expect(value).toBe(LIMIT));`,
    'b.test.ts': `${IMPORT}import './new';\ntest('new', () => {});`,
  });
  const { output } = p.start(['--watch', '--reporter=text'], { input: null });
  const after = async (files, text) => {
    const from = output.stdout.length;
    p.write(files);
    await until(t, () => output.stdout.includes(text, from));
  };
  await after({}, 'Tests    1 failed, 1 error');
  await after({ 'value.ts': 'export default 2;' }, '✓ value');
  await after({ 'new.ts': '' }, '✓ new');
  await after({ 'value.js': 'export default 5;' }, 'expected 5 to be 2');
  await after({ 'value.js': 'export default 2;' }, '✓ value');
  await after({ 'vitest.config.js': config(3) }, 'Tests    1 failed, 1 passed');
  t.match(output.stdout, /expected 2 to be 3/);
});

test('a second call of vitest is red if it has other files, and else a warning', LONG, async (t) => {
  const p = withVitest(t, 4, {
    'package.json': { type: 'module', scripts: { test: 'vitest run && vitest run -c other.config.js' } },
    'other.config.js': "export default { test: { include: ['*.e2e.ts'] } };",
    'a.test.ts': `${IMPORT}test('a', () => {});`,
  });
  const { code, counts } = await p.results();
  t.eq([code, counts.warnings], [0, 1]);
  p.write({ 'b.e2e.ts': '' });
  t.eq((await p.results()).statuses, { a: 'passed', '(configuration)': 'error' });
});

test('a version that is not tested is refused', async (t) => {
  const p = project(t, {
    'node_modules/vitest/package.json': { name: 'vitest', version: '2.1.9' },
    'a.test.ts': `${IMPORT}test('a', () => {});`,
  });
  const { code, stdout } = await p.run();
  t.eq([code, stdout.includes('vitest 2.1.9 is installed')], [1, true]);
});
