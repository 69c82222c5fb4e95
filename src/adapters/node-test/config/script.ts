// A test script's call of Node's test runner.
import { type Command, programName } from '../../kit/config/scripts.ts';

export interface Invocation {
  /** `node` is a file that is run as a program. borp is a thin wrapper with patterns of its own. */
  program: 'node --test' | 'node' | 'borp';
  /** Each flag by its long name, with its value if it has one. */
  flags: [name: string, value: string | undefined][];
  patterns: string[];
  variables: Record<string, string>;
}

const TAKES_VALUE =
  /^--(import|require|conditions|(experimental-)?loader|env-file(-if-exists)?|disable-warning|unhandled-rejections|tsconfig|(experimental-)?test-(concurrency|name-pattern|skip-pattern|reporter(-destination)?|shard|timeout|isolation|global-setup|rerun-failures|tag-filter|random-seed|coverage-\w+))$/;
const BORP_TAKES_VALUE =
  /^--(concurrency|timeout|pattern|ignore|reporter|coverage-exclude|lines|branches|functions|statements|post-compile)$/;
const SHORT: Record<string, string> = { '-r': '--require', '-C': '--conditions' };
const BORP_SHORT: Record<string, string> = {
  '-c': '--concurrency',
  '-t': '--timeout',
  '-p': '--pattern',
  '-i': '--ignore',
  '-r': '--reporter',
  '-X': '--coverage-exclude',
  '-o': '--only',
  '-P': '--post-compile',
};
const BORP_AS_NODE: Record<string, string> = {
  '--concurrency': '--test-concurrency',
  '--timeout': '--test-timeout',
  '--only': '--test-only',
  '--expose-gc': '--expose-gc',
  '--ignore': '--ignore',
  '--pattern': '--pattern',
};

export function parseInvocation({ words, variables }: Command, at: number): Invocation | undefined {
  const isBorp = programName(words[at] as string) === 'borp';
  const flags: Invocation['flags'] = [];
  const patterns: string[] = [];
  const rest = words.slice(at + 1);
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, written, value] = /^(-[^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    const name = written && ((isBorp ? BORP_SHORT : SHORT)[written] ?? written);
    if (!name) patterns.push(word);
    else if (name !== '--')
      flags.push([
        name,
        value ?? ((isBorp ? BORP_TAKES_VALUE : TAKES_VALUE).test(name) ? rest.shift() : undefined),
      ]);
  }
  if (isBorp) {
    const known = flags.flatMap(([name, value]): Invocation['flags'] =>
      BORP_AS_NODE[name] ? [[BORP_AS_NODE[name], value]] : [],
    );
    return { program: 'borp', flags: known, patterns, variables };
  }
  if (flags.some(([name]) => name === '--test'))
    return { program: 'node --test', flags, patterns, variables };
  return patterns.length > 0
    ? { program: 'node', flags, patterns: patterns.slice(0, 1), variables }
    : undefined;
}
