import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const FILES = {
  'value.ts': 'export class Box { size?: number; }\nexport const value = 1;',
  'a.test.ts': `import { test } from 'tapframe';
    import { Box, value } from './value';
    test('x', (t) => t.log.info(value, Object.keys(new Box()).length));`,
};

async function seen(p) {
  const { x } = (await p.results()).tests;
  return `${x.logs[0].message} at ${x.location.line}:${x.location.column}`;
}

function entries(p, wanted = /^\w+$/) {
  const names = readdirSync(p.path('.tapframe/cache')).filter((name) => wanted.test(name));
  return names.map((name) => p.path(`.tapframe/cache/${name}`));
}

test('a second run reads the cache, and a change of source or settings does not', async (t) => {
  const p = project(t, FILES);
  t.eq(await seen(p), '1 1 at 3:5');
  t.eq(entries(p).length, 2);
  for (const entry of entries(p)) utimesSync(entry, 1, 1);
  t.eq(await seen(p), '1 1 at 3:5');
  t.eq(
    entries(p).map((entry) => statSync(entry).mtimeMs),
    [1000, 1000],
  );

  const { atime, mtime } = statSync(p.path('value.ts'));
  p.write({ 'value.ts': FILES['value.ts'].replace('= 1', '= 2') });
  utimesSync(p.path('value.ts'), atime, mtime);
  t.eq(await seen(p), '2 1 at 3:5');
  p.write({ 'tsconfig.json': { compilerOptions: { useDefineForClassFields: false } } });
  t.eq(await seen(p), '2 0 at 3:5');
});

test('a damaged entry changes no result', async (t) => {
  const p = project(t, FILES);
  await seen(p);
  for (const damage of [
    (text) => text.replace(/value = 1;\n$/, 'value = 7;\n'),
    (text) => text.slice(0, -10),
    () => '',
  ]) {
    const before = entries(p).map((entry) => readFileSync(entry, 'latin1'));
    t.ne(before.map(damage), before);
    for (const [index, entry] of entries(p).entries()) writeFileSync(entry, damage(before[index]), 'latin1');
    t.eq(await seen(p), '1 1 at 3:5');
  }
});

test('a module that one test file rewrites is new for the next', async (t) => {
  const writes = (n) => `import { test } from 'tapframe'; import { writeFileSync } from 'node:fs';
    test('${n}', async (t) => {
      writeFileSync('made.ts', 'export default ${n};');
      t.eq((await import('./made.ts')).default, ${n});
    });`;
  const p = project(t, { 'a.test.js': writes(1), 'b.test.js': writes(2) });
  t.eq((await p.results(['--jobs=1'])).counts.passed, 2);
});

test("damage to V8's code cache changes no result, and is mended", async (t) => {
  const p = project(t, FILES);
  await seen(p);
  const files = entries(p, /^(cli|worker)-.*\.v8$/);
  t.eq(files.length, 2);
  const damaged = files.map((file) => readFileSync(file).fill(0x55, 1000, 50_000));
  for (const [index, file] of files.entries()) writeFileSync(file, damaged[index]);
  t.eq(await seen(p), '1 1 at 3:5');
  for (const [index, file] of files.entries()) t.assertFalse(readFileSync(file).equals(damaged[index]));
});
