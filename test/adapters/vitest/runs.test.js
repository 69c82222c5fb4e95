// What tapframe adds to a suite for vitest: faults, projects, watch mode, and a word on what it cannot honour.
import { test } from 'tapframe';
import { project, repository, until } from '../../helpers/project.js';
import { IMPORT, verdictsOf, withVitest } from './kit.js';

test('faults are red, and the other tests still run', async (t) => {
  const p = withVitest(t, repository, {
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

test('projects run, with coverage, and what needs vitest is named', async (t) => {
  const p = withVitest(t, repository, {
    'vitest.config.js': `export default { test: { coverage: { include: ['src'] }, projects: ['packages/*',
        { test: { name: 'own', runner: './runner.js' } }, { test: { name: 'types', include: [], typecheck: { enabled: true } } }] } };`,
    'runner.js': '',
    'b.test-d.ts': '',
    'src/sign.ts': 'export function sign(n: number) {\n  if (n < 0) {\n    return -1;\n  }\n  return 1;\n}\n',
    'packages/a/package.json': { name: 'a' },
    'packages/a/vitest.config.mjs': 'export default { define: { NAME: \'"a"\' } };',
    'packages/a/a.test.ts': `${IMPORT}import { sign } from '../../src/sign';\ntest(NAME, () => expect(sign(1)).toBe(1));`,
    'native.test.ts':
      "import { test } from 'tapframe';\ntest('native', (t) => t.eq(typeof NAME, 'undefined'));",
  });
  const run = await p.results(['--coverage', '--reporter=text', '--delegate=never']);
  t.eq([run.code, run.statuses.a, run.tests.a.project, run.statuses.native], [1, 'passed', 'a', 'passed']);
  for (const named of [
    'of own to vitest: tapframe does not have its setting "runner"',
    'they are type tests',
  ])
    t.assert(run.stdout.includes(named), named);
  t.eq(p.read('coverage/lcov.info').match(/^DA:.*/gm), ['DA:2,1', 'DA:3,0', 'DA:5,1']);
});

test('each package of a workspace runs in its own folder, with its own configuration', async (t) => {
  const files = ['a', 'b'].flatMap((name) => [
    [`packages/${name}/package.json`, { name, type: 'module', scripts: { test: 'vitest --globals' } }],
    [`packages/${name}/vite.config.js`, `export default { define: { NAME: '"${name}"' } };`],
    [`packages/${name}/x.test.ts`, 'test(NAME, () => expect(process.cwd().at(-1)).toBe(NAME));'],
  ]);
  const p = withVitest(t, repository, {
    'pnpm-workspace.yaml': "packages:\n  - 'packages/*'\n",
    ...Object.fromEntries(files),
  });
  t.eq((await p.results()).statuses, { a: 'passed', b: 'passed' });
  t.eq((await p.results(['packages/a', 'packages/b/x.test.ts'])).statuses, { a: 'passed', b: 'passed' });
  t.eq((await p.results(['--project=b'])).statuses, { b: 'passed' });
});

test('watch mode follows changed modules, new ones and the configuration', {
  timeout: 90_000,
}, async (t) => {
  const config = (limit) => `export default { define: { LIMIT: ${limit} } };`;
  const p = withVitest(t, repository, {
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

test('a second call of vitest is a second project', async (t) => {
  const p = withVitest(t, repository, {
    'package.json': { type: 'module', scripts: { test: 'vitest run && vitest run -c other.config.js' } },
    'other.config.js': "export default { test: { include: ['*.e2e.ts'] } };",
    'a.test.ts': `${IMPORT}test('a', () => {});`,
  });
  p.write({ 'b.e2e.ts': `${IMPORT}test('b', () => {});` });
  const { code, tests } = await p.results();
  t.eq([code, tests.a.id, tests.b.id], [0, 'a.test.ts > a', '[vitest-2] b.e2e.ts > b']);
});

test('a version that is not tested is delegated', async (t) => {
  const p = project(t, {
    'node_modules/vitest/package.json': { name: 'vitest', version: '2.1.9', bin: 'bin.js' },
    'node_modules/vitest/bin.js': '',
    'a.test.ts': `${IMPORT}test('a', () => {});`,
  });
  const { code, stdout } = await p.run();
  t.eq(
    [code, stdout.includes('to vitest: tapframe is tested with vitest 3, 4, 5, and not with 2.1.9')],
    [1, true],
  );
});
