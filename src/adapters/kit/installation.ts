import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { NeedsRunner, unlessThrown } from '../../core/model/errors.ts';
import type { Invocation } from '../../core/settings/project.ts';
import { readJson } from '../../core/util/files.ts';

/** The project's own copy of a runner. */
export interface Installation {
  /** The real path of its package. */
  folder: string;
  version: string;
  major: number;
}

/** For a private part of a runner that is not as its adapter needs it. */
export function unknownInternals(runner: string, part: string): Error {
  return new NeedsRunner(`${runner} does not have ${part} where tapframe expects it`);
}

/** Node's `require`, as in a file of that folder. */
export function requireFrom(folder: string): NodeJS.Require {
  return createRequire(join(folder, 'package.json'));
}

/** The real folder of a package that `from` can require, if there is one. */
export function packageFolder(name: string, from: string): string | undefined {
  return unlessThrown(() => dirname(requireFrom(from).resolve(`${name}/package.json`)));
}

/** Leaves a major version whose results have not been compared to the runner itself. */
export function installationIn(folder: string, runner: string, testedMajors: number[]): Installation {
  const version = String(readJson(join(folder, 'package.json')).version);
  const major = Number.parseInt(version, 10);
  if (testedMajors.includes(major)) return { folder, version, major };
  throw new NeedsRunner(
    `tapframe is tested with ${runner} ${testedMajors.join(', ')}, and not with ${version}`,
  );
}

export function isOlderThan(version: string, other: string): boolean {
  return version.localeCompare(other, 'en', { numeric: true }) < 0;
}

/** The words that start a package's program: with this Node if the package is found, and else through the PATH. */
export function programOf(name: string, { program, folder, nodeFlags }: Invocation): string[] {
  const installed = packageFolder(name, folder);
  const { bin } = installed ? readJson(join(installed, 'package.json')) : { bin: undefined };
  const script = typeof bin === 'string' ? bin : Object(bin)[name];
  const isOwn = script && (program === '' || program === name);
  if (isOwn) return [process.execPath, ...nodeFlags, join(installed as string, script)];
  return nodeFlags.length > 0 ? [process.execPath, ...nodeFlags, program] : [program || name];
}
