import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { UsageError } from '../../../core/model/usage-error.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { readManifest } from '../../kit/config/manifest.ts';
import type { Foreign, Installation } from '../data.ts';

const TESTED_MAJORS = [29, 30];

/** Finds the project's own Jest, and refuses a version whose results we have not compared. */
export function findInstallation(root: string): Installation {
  const jest = packageFolder('jest', root) ?? packageFolder('jest-cli', root);
  const core = jest && packageFolder('@jest/core', jest);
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
  return { version, major, core };
}

export function packageFolder(name: string, from: string): string | undefined {
  try {
    return dirname(requireFrom(from).resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
}

/** For the command line's process, in which Node loads everything. */
export function requireFrom(folder: string): NodeJS.Require & ((name: string) => Foreign) {
  return createRequire(join(folder, 'package.json'));
}
