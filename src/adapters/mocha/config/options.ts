// Mocha's options, from the test script, a .mocharc file and package.json.
import { type Command, nodeFlagsBefore, programName, type ScriptReader } from '../../kit/config/scripts.ts';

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
  /^(extension|file|global|ignore|import|loader|experimental-loader|conditions|node-option|reporter-option|require|spec|watch-files|watch-ignore)$/;
const SPLIT_AT_COMMAS = /^(extension|global|node-option)$/;
const TAKES_VALUE =
  /^(config|package|opts|fgrep|grep|jobs|reporter|retries|slow|timeout|ui|compilers|env-file)$/;

function longName(name: string): string {
  const dashed =
    name.length > 1 ? name.replace(/(?<=[a-z])[A-Z]/g, (letter) => `-${letter.toLowerCase()}`) : name;
  return Object.hasOwn(ALIASES, dashed) ? (ALIASES[dashed] as string) : dashed;
}

function set(options: Options, given: string, value: unknown): void {
  const name = longName(given);
  if (name.startsWith('no-') && !/^no-(warnings|deprecation|experimental-.*|strip-types)$/.test(name)) {
    options[longName(name.slice(3))] = !value;
  } else if (LISTS.test(name)) {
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

export function fromArguments(words: string[]): Options {
  const options: Options = {};
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, dashes, name, value] = /^(--?)([^=-][^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (name === undefined) {
      if (word !== '--') set(options, 'spec', word);
    } else if (dashes === '-' && name.length > 1) {
      // As in -bR spec, or -t5000.
      if (/^.\d/.test(name)) set(options, name[0] as string, name.slice(1));
      else rest.unshift(...[...name].map((letter) => `-${letter}`));
    } else {
      const long = longName(name);
      set(options, name, value ?? (LISTS.test(long) || TAKES_VALUE.test(long) ? rest.shift() : true));
    }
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
      if (LISTS.test(name) || !(name in all)) set(all, name, value);
  }
  return all;
}

export interface Invocation {
  options: Options;
  variables: Record<string, string>;
}

export const MOCHA_SCRIPT: ScriptReader<Invocation> = { program: /^(_|ts-)?mocha$/, parse: parseInvocation };

function parseInvocation({ words, variables }: Command, at: number): Invocation {
  const rest = words.slice(at + 1);
  // ts-mocha's own flags name a tsconfig.json, and it runs TypeScript.
  const isTs = programName(words[at] as string) === 'ts-mocha';
  const own = rest.filter(
    (word, index) =>
      !isTs ||
      !(/^(-p|--project|--paths|--type-check)$/.test(word) || /^(-p|--project)$/.test(rest[index - 1] ?? '')),
  );
  const forNode = nodeFlagsBefore(words, at);
  return { options: fromArguments([...forNode, ...own, ...(isTs ? ['--extension=ts,js'] : [])]), variables };
}
