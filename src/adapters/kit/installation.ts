import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { UsageError, unlessThrown } from '../../core/model/errors.ts';
import { readJson } from '../../core/util/files.ts';

/** The project's own copy of a runner. */
export interface Installation {
  /** The real path of its package. */
  folder: string;
  version: string;
  major: number;
}

/** For a private part of a runner that is not as its adapter needs it. No result is better than a wrong one. */
export function unknownInternals(runner: string, part: string, command: string): Error {
  return new UsageError(
    `${runner} does not have ${part} where tapframe expects it.\nUpdate tapframe, or run these tests with: ${command}`,
  );
}

/** Node's `require`, as in a file of that folder. */
export function requireFrom(folder: string): NodeJS.Require {
  return createRequire(join(folder, 'package.json'));
}

/** The real folder of a package that `from` can require, if there is one. */
export function packageFolder(name: string, from: string): string | undefined {
  return unlessThrown(() => dirname(requireFrom(from).resolve(`${name}/package.json`)));
}

/** Refuses a major version whose results have not been compared. `tested` lists the others, as a message does. */
export function installationIn(
  folder: string,
  runner: string,
  tested: string,
  command: string,
): Installation {
  const version = String(readJson(join(folder, 'package.json')).version);
  const major = Number.parseInt(version, 10);
  if (tested.split(/\D+/).includes(String(major))) return { folder, version, major };
  throw new UsageError(
    `${runner} ${version} is installed, and tapframe runs the tests of ${runner} ${tested} only.\n` +
      `Install one of those, or run these tests with: ${command}`,
  );
}
