// Mocha's options, from the test script, a .mocharc file and package.json.
import { parseArgs } from 'node:util';
import type { Invocation } from '../../../core/settings/project.ts';
import { programName } from '../../kit/config/wrappers.ts';

/** By their long names. A list option is always a list of strings. */
export type Options = Record<string, unknown>;

const ALIASES: Record<string, string> = {
  A: 'async-only',
  b: 'bail',
  c: 'color',
  colors: 'color',
  C: 'no-color',
  f: 'fgrep',
  g: 'grep',
  globals: 'global',
  G: 'growl',
  i: 'invert',
  exclude: 'ignore',
  j: 'jobs',
  n: 'node-option',
  p: 'parallel',
  R: 'reporter',
  O: 'reporter-option',
  'reporter-options': 'reporter-option',
  r: 'require',
  s: 'slow',
  S: 'sort',
  t: 'timeout',
  timeouts: 'timeout',
  u: 'ui',
  w: 'watch',
  _: 'spec',
};
const LISTS =
  'extension file global ignore import loader experimental-loader conditions node-option reporter-option require spec watch-files watch-ignore'.split(
    ' ',
  );
const SPLIT_AT_COMMAS = /^(extension|global|node-option)$/;
const TAKE_VALUES = [
  ...LISTS,
  ...'config package opts fgrep grep jobs reporter retries slow timeout ui compilers env-file'.split(' '),
];

function longName(name: string): string {
  const dashed =
    name.length > 1 ? name.replace(/(?<=[a-z])[A-Z]/g, (letter) => `-${letter.toLowerCase()}`) : name;
  return Object.hasOwn(ALIASES, dashed) ? (ALIASES[dashed] as string) : dashed;
}

function set(options: Options, given: string, value: unknown): void {
  const name = longName(given);
  if (name.startsWith('no-') && !/^no-(warnings|deprecation|experimental-.*|strip-types)$/.test(name)) {
    options[longName(name.slice(3))] = !value;
  } else if (LISTS.includes(name)) {
    const items = [value]
      .flat()
      .filter((item) => item !== null && item !== undefined && item !== false)
      .map(String);
    const split = SPLIT_AT_COMMAS.test(name) ? items.flatMap((item) => item.split(/ *, */)) : items;
    options[name] = [...new Set([...listOf(options, name), ...split])];
  } else if (value !== null && value !== undefined) options[name] = value === 'false' ? false : value;
}

export function listOf(options: Options, name: string): string[] {
  return Array.isArray(options[name]) ? options[name] : [];
}

export function fromArguments(args: string[]): Options {
  const takesValue = (name: string): boolean => TAKE_VALUES.includes(longName(name));
  const written = args.flatMap((word) => /^--([^=]+)/.exec(word)?.[1] ?? []);
  const names = [...Object.keys(ALIASES), ...written].filter(takesValue);
  const types = Object.fromEntries(names.map((name) => [name, { type: 'string' as const }]));
  const { tokens } = parseArgs({ args, options: types, strict: false, tokens: true });
  const options: Options = {};
  for (const [at, token] of tokens.entries()) {
    const before = tokens[at - 1];
    if (token.kind === 'option') set(options, token.name, token.value?.replace(/^=/, '') ?? true);
    else if (token.kind !== 'positional') continue;
    else if (before?.kind === 'option' && !before.value && /^(true|false)$/.test(token.value))
      set(options, before.name, token.value === 'true');
    else set(options, 'spec', token.value);
  }
  return options;
}

/** The first source wins, and lists are joined. */
export function merged(sources: Options[]): Options {
  const all: Options = {};
  for (const source of sources) {
    const own: Options = {};
    for (const [name, value] of Object.entries(source)) set(own, name, value);
    for (const [name, value] of Object.entries(own))
      if (LISTS.includes(name) || !(name in all)) set(all, name, value);
  }
  return all;
}

export function optionsOfCall({ program, args: rest, nodeFlags, preloads }: Invocation): Options {
  // ts-mocha's own flags name a tsconfig.json, and it runs TypeScript.
  const isTs = programName(program) === 'ts-mocha';
  const own = rest.filter(
    (word, index) =>
      !isTs ||
      !(/^(-p|--project|--paths|--type-check)$/.test(word) || /^(-p|--project)$/.test(rest[index - 1] ?? '')),
  );
  const required = preloads.map((name) => `--require=${name}`);
  return fromArguments([...nodeFlags, ...required, ...own, ...(isTs ? ['--extension=ts,js'] : [])]);
}
