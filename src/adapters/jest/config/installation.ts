import { join } from 'node:path';
import { UsageError } from '../../../core/model/errors.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { readManifest } from '../../kit/config/manifest.ts';
import { packageFolder, requireFrom } from '../../kit/installation.ts';
import type { JestInstallation, JestPackages } from '../data.ts';

const TESTED_MAJORS = [29, 30];

/** Finds the project's own Jest, and refuses a version whose results we have not compared. */
export function findInstallation(root: string): JestInstallation {
  const jest = packageFolder('jest', root) ?? packageFolder('jest-cli', root);
  const core = jest && packageFolder('@jest/core', jest);
  const runner = core && packageFolder('jest-runner', core);
  if (!jest || !core) {
    throw new UsageError(
      `The tests of ${displayPath(join(root, 'package.json'))} are written for Jest, which is not installed.\n` +
        "Install the project's dependencies, with jest among them: its matchers, mocks and transformers run the tests.",
    );
  }
  const version = String(readManifest(jest).version);
  const major = Number.parseInt(version, 10);
  if (!TESTED_MAJORS.includes(major)) {
    throw new UsageError(
      `Jest ${version} is installed, and tapframe runs the tests of Jest ${TESTED_MAJORS.join(' and ')} only.\n` +
        'Install one of those, or run these tests with: npx jest',
    );
  }
  return { folder: jest, version, major, core, runner: runner ?? core };
}

/** One of the dependencies of @jest/core. In the main process, Node loads it. */
export function requireJest<Name extends keyof JestPackages>(
  { core }: JestInstallation,
  name: Name,
): JestPackages[Name] {
  return requireFrom(core)(name);
}
