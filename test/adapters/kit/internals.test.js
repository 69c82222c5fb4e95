// A release of a runner that changes a private part has its tests delegated, and never gets a wrong result.
import { cpSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';

const PACKAGES = join(repository, 'node_modules');

/** Runs a passing test in a project that has its own `copies` of packages, with `before` replaced in `file`. */
async function runChanged(t, { script, copies, source }, file, before, after) {
  const p = project(t, { 'app/package.json': { scripts: { test: script } }, 'app/a.test.js': source });
  rmSync(p.path('node_modules'), { recursive: true });
  symlinkSync(PACKAGES, p.path('node_modules'), 'junction');
  for (const name of copies)
    cpSync(join(PACKAGES, name), p.path(`app/node_modules/${name}`), { recursive: true });
  const path = `app/node_modules/${file}`;
  t.op(p.read(path).indexOf(before), '>', 0);
  p.write({ [path]: p.read(path).replaceAll(before, after) });
  return p.run(['--reporter=tap'], { cwd: 'app' });
}

const JEST = {
  script: 'jest',
  copies: ['jest', 'jest-cli', '@jest/core', 'jest-runtime'],
  source: "test('passes', () => {});",
};
const VITEST = {
  script: 'vitest run',
  copies: ['vitest', '@vitest/runner'],
  source: "import { expect, test } from 'vitest'; test('passes', () => expect(1).toBe(1));",
};
const RUNTIME = 'jest-runtime/build/index.js';
const TASKS = '@vitest/runner/dist/chunk-artifact.js';
const chunk = (name) =>
  `vitest/dist/chunks/${readdirSync(join(PACKAGES, 'vitest/dist/chunks')).find((each) => each.startsWith(name))}`;

for (const [part, ...change] of [
  ['the value of jest.setTimeout()', JEST, RUNTIME, 'TEST_TIMEOUT_SYMBOL', 'TIMEOUT'],
  ['the values of jest.retryTimes()', JEST, RUNTIME, "'RETRY_TIMES'", "'RETRIES'"],
  ['the retries of a suite', JEST, RUNTIME, 'RETRY_TIMES_SETTER', 'SUITE_RETRIES'],
  ['the wrapper of its modules', JEST, RUNTIME, "'__dirname', '__filename'", "'__filename', '__dirname'"],
  ['the functions that run a test', VITEST, TASKS, 'withTimeout', 'withDeadline'],
  ['its call of onBeforeTryTask()', VITEST, TASKS, 'onBeforeTryTask', 'onBeforeTry'],
  ['(storeSnapshots is new)', VITEST, chunk('test.'), 'rpc().snapshotSaved', 'rpc().storeSnapshots'],
]) {
  test(`a change to ${part} is named, and the runner itself runs the test`, async (t) => {
    const { stdout } = await runChanged(t, ...change);
    t.match(stdout, /ok 1 - passes|exited with code/);
    t.assert(stdout.includes(`${part} where tapframe expects it`), stdout);
  });
}

for (const [runner, file, text] of [
  [JEST, RUNTIME, 'TEST_TIMEOUT_SYMBOL'],
  [VITEST, TASKS, 'withTimeout'],
]) {
  test(`an unchanged copy passes under ${runner.script}`, async (t) => {
    t.eq((await runChanged(t, runner, file, text, text)).code, 0);
  });
}
