import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { UsageError } from '../../core/model/errors.ts';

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
  try {
    return dirname(requireFrom(from).resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
}
