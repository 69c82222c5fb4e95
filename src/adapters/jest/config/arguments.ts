// Jest's command line, read with its own parser and its own list of options.
import { join } from 'node:path';
import type { Config } from '@jest/types';
import { isFile } from '../../../core/util/files.ts';
import { packageFolder, requireFrom, unknownInternals } from '../../kit/installation.ts';
import type { JestInstallation } from '../data.ts';

/** Jest's flags by their names in camelCase, with the other words under `_`. */
export type Argv = Config.Argv;

interface Flag {
  alias?: string;
  type?: string;
  string?: boolean;
}

export function parseArguments(args: string[], { folder, version }: JestInstallation): Argv {
  if (args.length === 0) return { $0: 'jest', _: [] };
  const cli = packageFolder('jest-cli', folder) ?? folder;
  const flags = Object.entries(flagsOf(cli, version));
  const named = (has: (flag: Flag) => unknown): string[] =>
    flags.flatMap(([name, flag]) => (has(flag) ? name : []));
  const aliases = Object.fromEntries(flags.flatMap(([name, { alias }]) => (alias ? [[name, alias]] : [])));
  const parsed: Argv = requireFrom(packageFolder('yargs', cli) ?? cli)('yargs-parser')(args, {
    alias: aliases,
    array: named(({ type }) => type === 'array'),
    boolean: named(({ type }) => type === 'boolean'),
    number: named(({ type }) => type === 'number'),
    string: named(({ type, string }) => type === 'string' || string),
    configuration: { 'parse-positional-numbers': false },
  });
  const isSpelling = (name: string): boolean => name.includes('-') || Object.values(aliases).includes(name);
  return Object.fromEntries(Object.entries(parsed).filter(([name]) => !isSpelling(name))) as Argv;
}

/** The early releases of Jest 29 do not export them. */
function flagsOf(cli: string, version: string): Record<string, Flag> {
  const require = requireFrom(cli);
  const file = ['build/args.js', 'build/cli/args.js'].map((path) => join(cli, path)).find(isFile);
  const flags = require(cli).yargsOptions ?? (file && require(file).options);
  if (flags) return flags;
  throw unknownInternals(`Jest ${version}`, 'the list of its flags');
}
