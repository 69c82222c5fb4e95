import { join } from 'node:path';
import { UsageError } from '../../../core/model/errors.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { installationIn, packageFolder, requireFrom } from '../../kit/installation.ts';
import type { JestInstallation, JestPackages } from '../data.ts';

/** Finds the project's own Jest. */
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
  return { ...installationIn(jest, 'Jest', [29, 30]), core, runner: runner ?? core };
}

/** One of the dependencies of @jest/core. In the main process, Node loads it. */
export function requireJest<Name extends keyof JestPackages>(
  { core }: JestInstallation,
  name: Name,
): JestPackages[Name] {
  return requireFrom(core)(name);
}
