import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const FILES = {
  'sum.ts': 'export const sum: number = 3;',
  'a.test.ts': `import { test } from 'tapframe'; import { sum } from './sum';
    test('a', (t) => { Object.freeze(Array.prototype); t.eq(sum, 3); });`,
  'b.test.ts': `import { test } from 'tapframe'; test('b', (t) => t.eq(1, 1));`,
};

test('DEBUG says on stderr what was found, scheduled, resolved, cached and replaced', {
  timeout: 60_000,
}, async (t) => {
  const p = project(t, FILES);
  const run = (DEBUG) => p.run(['--jobs=1', '--reporter=tap'], { env: { DEBUG } });
  const { code, stdout, stderr } = await run('tapframe:*');
  t.eq([code, stdout.includes('tapframe:')], [0, false]);
  t.match(stderr, 'tapframe:discovery found a.test.ts');
  t.match(stderr, 'tapframe:pool slot 1 takes b.test.ts');
  t.match(stderr, 'tapframe:resolve ./sum from . (import): sum.ts');
  t.match(stderr, 'tapframe:cache miss for sum.ts');
  t.match(stderr, /tapframe:worker .* is replaced: .*Array/);
  t.match((await run('tapframe:cache')).stderr, /^(tapframe:cache hit .*\n)+$/);
  t.eq((await run('other:*')).stderr, '');
});
