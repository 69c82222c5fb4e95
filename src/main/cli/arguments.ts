import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { nearest, UsageError } from '../../core/model/errors.ts';
import type { Settings } from '../../core/settings/settings.ts';
import {
  COMMAND_NAMES,
  type Command,
  flagName,
  OPTIONS,
  type Option,
  unmetExpectation,
} from '../config/options.ts';

export interface Invocation {
  command: Command;
  /** Whether the command was spelled out. */
  explicit: boolean;
  paths: string[];
  flags: Settings;
  help: boolean;
  version: boolean;
}

interface Flag {
  name: string;
  rawName: string;
  value?: string;
  inlineValue?: boolean;
}

const BY_FLAG = new Map(Object.entries(OPTIONS).map(([key, option]) => [flagName(key), { key, option }]));

function tokenise(args: string[]): {
  tokens: NonNullable<ReturnType<typeof parseArgs>['tokens']>;
  positionals: string[];
} {
  const options = Object.fromEntries(
    [...BY_FLAG].map(([name, { option }]) => {
      const type = option.type === 'boolean' ? ('boolean' as const) : ('string' as const);
      return [name, option.short ? { type, short: option.short } : { type }];
    }),
  );
  return parseArgs({ args, options, strict: false, tokens: true, allowPositionals: true });
}

/** What can be made out of arguments that were refused. It passes over every mistake. */
export function guessArguments(args: string[]): {
  command: Command;
  paths: string[];
  reporters: string[];
  config?: string;
} {
  const { positionals, tokens } = tokenise(args);
  const [word = ''] = positionals;
  const meant = (isCommand(word) || isMistypedCommand(word)) && nearest(word, COMMAND_NAMES);
  const command = (meant || 'run') as Command;
  // From the words themselves, since a flag with no value takes the next flag for one.
  const reporters = args.flatMap((arg, at) => {
    const [, name, value = args[at + 1]] = /^--?([\w-]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (!name || !value || value.startsWith('--')) return [];
    const isMeant =
      name === 'reporter' || (value.includes('=') && nearest(name, [...BY_FLAG.keys()]) === 'reporter');
    return isMeant ? [value] : [];
  });
  const config = tokens
    .filter((token) => token.kind === 'option')
    .findLast(({ name }) => name === 'config')?.value;
  // A word that is no command may as well be a mistyped path.
  const mayBeRun = command !== 'report' && !isCommand(word) && positionals.length === 1;
  return { command: mayBeRun ? 'run' : command, paths: positionals, reporters, config };
}

export function parseArguments(args: string[]): Invocation {
  const { tokens, positionals } = tokenise(args);
  const explicit = isCommand(positionals[0]);
  const command = explicit ? (positionals.shift() as Command) : 'run';
  const given = tokens.filter((token) => token.kind === 'option');
  const help = given.some(({ name }) => name === 'help' || name === 'h');
  const version = given.some(({ name }) => name === 'version' || name === 'v');
  const flags: Record<string, unknown> = {};

  for (const token of help || version ? [] : given) {
    const negated = BY_FLAG.get(token.name.replace(/^no-/, ''));
    const isNegation = token.name.startsWith('no-') && negated?.option.type === 'boolean';
    const known = isNegation ? negated : BY_FLAG.get(token.name);
    if (!known) throw unknownFlag(token, command);
    const { key, option } = known;
    if (!option.commands.includes(command)) throw misplacedFlag(token, key, option, command);
    const value = checkedValue(withoutEqualsSign(token), option, !isNegation);
    flags[key] = option.type === 'strings' ? [...((flags[key] as string[]) ?? []), value] : value;
  }
  return { command, explicit, paths: positionals, flags, help, version };
}

/** Jest and vitest read `-t=name` as `-t name`. */
function withoutEqualsSign(token: Flag): Flag {
  return token.rawName === '-t' && token.inlineValue
    ? { ...token, value: token.value?.replace(/^=/, '') }
    : token;
}

function checkedValue({ rawName, value, inlineValue }: Flag, option: Option, on: boolean): unknown {
  if (option.type === 'boolean') {
    if (value === undefined) return on;
    throw new UsageError(
      `${rawName} takes no value.\nWrite ${rawName} alone, or --no-${rawName.slice(2)} to turn it off.`,
    );
  }
  if (value === undefined || (!inlineValue && value.startsWith('--'))) {
    throw new UsageError(`${rawName} has no value.\nWrite ${rawName} ${option.value}.`);
  }
  const parsed = option.type === 'integer' && /^\d+$/.test(value) ? Number(value) : value;
  const expected = unmetExpectation(option, parsed);
  if (expected) throw new UsageError(`${rawName} cannot be "${value}".\nMake it ${expected}.`);
  return parsed;
}

/** Our counterparts of their flags. */
const OTHER_RUNNERS = new Map(
  Object.entries({
    r: 'import',
    j: 'jobs',
    c: 'config',
    q: 'quiet',
    silent: 'quiet',
    randomize: 'shuffle',
    require: 'import',
    runinband: 'jobs 1',
    nofileparallelism: 'jobs 1',
    maxworkers: 'jobs',
    onlychanged: 'changed',
    onlyfailures: 'failed',
    selectprojects: 'project',
    passwithnotests: 'allow-empty',
    testnamepattern: 'grep',
    testtimeout: 'timeout',
    outputfile: 'reporter junit=FILE',
    watchall: 'watch',
  }),
);

function unknownFlag({ name, rawName }: Flag, command: Command): UsageError {
  const usable = Object.entries(OPTIONS).filter(([, option]) => option.commands.includes(command));
  const names = [...usable.map(([key]) => flagName(key)), 'no-color', 'help', 'version'];
  if (name === 'ci')
    return new UsageError('--ci is not a flag of tapframe.\nSet the variable CI=true instead.');
  const suggestion = OTHER_RUNNERS.get(name.replaceAll('-', '').toLowerCase()) ?? nearest(name, names);
  return new UsageError(
    `${rawName} is not a flag of tapframe.\n${suggestion ? `Did you mean --${suggestion}? ` : ''}--help lists them all.`,
  );
}

function misplacedFlag({ rawName }: Flag, key: string, { commands }: Option, command: Command): UsageError {
  const remedy =
    commands.length > 0
      ? `It belongs to ${commands.map((each) => `"tapframe ${each}"`).join(' and ')}.`
      : `Set "${key}" in tapframe.config.json.`;
  return new UsageError(`${rawName} is not a flag of "tapframe ${command}".\n${remedy}`);
}

function isMistypedCommand(word: string): boolean {
  return /^[a-z]+$/.test(word) && !existsSync(word);
}

/** `tapframe init`, `verify` and `explain` run the tests in a folder of that name if there is one, as earlier releases do. */
function isCommand(word: string | undefined): boolean {
  return (
    COMMAND_NAMES.includes(word as Command) &&
    !(/^(init|verify|explain)$/.test(word as string) && existsSync(word as string))
  );
}
