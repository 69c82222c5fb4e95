// The first releases of majors, whose private parts differ from those of the last.
import { join } from 'node:path';
import { beforeAll, describe, test } from 'tapframe';
import { repository } from '../helpers/project.js';
import { install } from '../helpers/runners.js';
import { sameFigures, suite, toolProject } from '../main/coverage/comparisons.js';

const LONG = { timeout: 900_000 };
const folder = join(repository, 'test/system/oldest');

beforeAll(() => install(folder), LONG);

describe('Jest 29.0', LONG, () => {
  test('has its flags read, and runs in the workers', (t) =>
    sameFigures(t, toolProject(t, folder, 'jest --coverage', suite()), ['--delegate=never']));

  test('gives its own figures by v8', (t) =>
    sameFigures(t, toolProject(t, folder, 'jest --coverage --coverageProvider=v8', suite()), []));
});

test('Jest 30.0 holds no file to the global threshold when each has its own', LONG, (t) => {
  const installed = join(repository, 'test/system/jest/30.0');
  install(installed);
  const jest = { coverageThreshold: { global: { lines: 100 }, './src': {} } };
  return sameFigures(t, toolProject(t, installed, 'jest --coverage', suite(), { jest }), [
    '--delegate=never',
  ]);
});

test('vitest 3.0 gives its own figures by v8', LONG, (t) => {
  const files = suite({ esm: true, extension: 'ts', head: "import { it } from 'vitest';" });
  return sameFigures(t, toolProject(t, folder, 'vitest run --coverage', files, { type: 'module' }), []);
});
