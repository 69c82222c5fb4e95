// Jest's command line, read with its own parser and its own list of options.
import type { Config } from '@jest/types';
import { packageFolder, requireFrom } from '../../kit/installation.ts';
import type { JestInstallation } from '../data.ts';

/** Jest's flags by their names in camelCase, with the other words under `_`. */
export type Argv = Config.Argv;

interface Flag {
  alias?: string;
  type?: string;
  string?: boolean;
}

export function parseArguments(args: string[], { folder }: JestInstallation): Argv {
  if (args.length === 0) return { $0: 'jest', _: [] };
  const cli = packageFolder('jest-cli', folder) ?? folder;
  const flags = Object.entries<Flag>(requireFrom(cli)(cli).yargsOptions);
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
