// The other major versions of vitest, and Vue's plugin. Each has a folder with its packages.
import { join } from 'node:path';
import { beforeAll, describe, test } from 'tapframe';
import { compareWithVitest } from '../adapters/vitest/comparisons.js';
import { IMPORT, verdictsOf, verdictsOfVitest, WORKERS, withVitest } from '../adapters/vitest/kit.js';
import { repository } from '../helpers/project.js';
import { install } from '../helpers/runners.js';
import { compareVitestCoverage } from '../main/coverage/comparisons.js';

const LONG = { timeout: 900_000 };
const folderOf = (major) => join(repository, 'test/system/vitest', String(major));

function installed(major) {
  install(folderOf(major));
  return folderOf(major);
}

for (const major of [3, 5]) {
  const skip = major === 5 && Number.parseInt(process.versions.node, 10) < 22 && 'vitest 5 needs Node 22';
  describe(`vitest ${major}`, { ...LONG, skip }, () => {
    beforeAll(() => install(folderOf(major)));
    compareWithVitest(folderOf(major));
    compareVitestCoverage(folderOf(major), major);

    test('a second run starts no Vite, and reuses the result', async (t) => {
      const p = withVitest(t, folderOf(major), {
        'vitest.config.ts': 'export default {};',
        'a.test.ts': `${IMPORT}test('a', () => {});`,
      });
      const run = () => p.run(['--reuse'], WORKERS);
      t.match((await run()).stderr, 'starting Vite');
      const { stdout, stderr } = await run();
      t.assertFalse(stderr.includes('starting Vite'), stderr);
      t.match(stdout, '1 reused');
    });
  });
}

test('a warm run starts no Vite, and no change is missed', LONG, async (t) => {
  const p = withVitest(t, installed(4), {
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

test('vitest 3: a workspace file gives projects', LONG, async (t) => {
  const files = {
    'vitest.workspace.js': `export default ['dom', 'node'].map((name) => ({
      test: { name, include: ['*.test.ts'], environment: name === 'dom' ? 'happy-dom' : 'node' } }));`,
    'a.test.ts': `${IMPORT}test(typeof document, () => expect(typeof document).toBe('object'));`,
  };
  const p = withVitest(t, installed(3), files);
  const verdicts = verdictsOf(await p.results());
  t.eq(verdicts.map((line) => line.replace(/^\[\w+\] /, '')).sort(), await verdictsOfVitest(p, []));
  t.eq(verdicts.length, 2);
});
