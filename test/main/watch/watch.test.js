import { renameSync, rmSync } from 'node:fs';
import { test } from 'tapframe';
import { project, until } from '../../helpers/project.js';

const uses = (module) =>
  `import { test } from 'tapframe'; import { value } from './${module}.js';\ntest('${module}', (t) => { t.log.info(process.pid); t.eq(value, 1); });`;

/** `round(action)` does something, waits for the run that follows, and gives its results by name. */
async function watch(t, args = []) {
  const p = project(t, {
    'a.test.ts': uses('one'),
    'b.test.ts': uses('two'),
    'one.ts': "export { value } from './deep.js';",
    'deep.ts': 'export const value = 1;',
    'two.ts': 'export const value = 1;',
  });
  const { child, output, done } = p.start(['--watch', '--jobs=1', '--reporter=events', ...args], {
    input: null,
  });
  const pids = new Set();
  const round = async (action) => {
    output.stdout = output.stderr = '';
    action?.();
    await until(t, () => output.stdout.includes('"run:end"') && output.stderr.endsWith('q quit\n'));
    const lastRun = output.stdout.slice(output.stdout.lastIndexOf('{"type":"run:start"'));
    const ends = lastRun
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .filter(({ type }) => type === 'test:end');
    for (const { logs } of ends) if (logs) pids.add(logs[0].message);
    return Object.fromEntries(ends.map(({ name, status }) => [name, status]));
  };
  t.eq(await round(), { one: 'passed', two: 'passed' });
  const save = (files) => round(() => p.write(files));
  return { p, round, save, pids, output, done, press: (keys) => child.stdin.write(keys) };
}

test('reruns only what a change affects, on the warm worker', async (t) => {
  const { p, round, save, pids, press, done } = await watch(t);
  t.eq(await save({ 'deep.ts': 'export const value = 2;' }), { one: 'failed' });
  t.eq(await save({ 'deep.ts': 'export const value = 1;' }), { one: 'passed' });
  const replace = () => {
    p.write({ '.two.swp': 'export const value = 3;' });
    renameSync(p.path('.two.swp'), p.path('two.ts'));
  };
  t.eq(await round(replace), { two: 'failed' });
  t.eq(pids.size, 1);
  press('q');
  t.eq((await done).code, 1);
});

test('survives syntax errors, and follows new and deleted files', async (t) => {
  const { p, round, save, output, press, done } = await watch(t);
  t.eq(await save({ 'deep.ts': 'export const value = ;' }), { '(loading)': 'error' });
  t.eq(await save({ 'deep.ts': 'export const value = 1;' }), { one: 'passed' });
  t.eq(await save({ 'c.test.ts': uses('three') }), { '(loading)': 'error' });
  t.eq(await save({ 'three.ts': 'export const value = 1;' }), { three: 'passed' });
  t.eq(await round(() => rmSync(p.path('three.ts'))), { '(loading)': 'error' });
  rmSync(p.path('c.test.ts'));
  await until(t, () => output.stderr.includes('Watching 2 test files'));
  t.eq(await save({ 'tsconfig.json': '{}' }), { one: 'passed', two: 'passed' });
  press('q');
  t.eq((await done).code, 0);
});

test('keys rerun all, the failed, or a filter', async (t) => {
  const { round, save, press, output } = await watch(t);
  await save({ 'two.ts': 'export const value = 2;' });
  t.eq(await round(() => press('f')), { two: 'failed' });
  press('t');
  await until(t, () => output.stderr.includes('Test names match'));
  t.eq(await round(() => press('one\n')), { one: 'passed' });
  t.match(output.stderr, 'Still failing: b.test.ts');
  t.eq(await round(() => press('a')), { one: 'passed', two: 'failed' });
});

test('a shared process starts afresh for each round', async (t) => {
  const { save } = await watch(t, ['--isolate=none']);
  t.eq((await save({ 'deep.ts': 'export const value = 2;' })).one, 'failed');
});

test('once its failing file is deleted, the session ends green', async (t) => {
  const { p, save, output, press, done } = await watch(t);
  await save({ 'two.ts': 'export const value = 2;' });
  rmSync(p.path('b.test.ts'));
  await until(t, () => output.stderr.includes('Watching 1 test file'));
  press('q');
  t.eq((await done).code, 0);
});
