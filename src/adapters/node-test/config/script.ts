// The arguments of a call of Node's test runner.
import { parseArgs } from 'node:util';
import type { Invocation } from '../../../core/settings/project.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import type { Flag } from '../../kit/config/node-options.ts';
import { programName } from '../../kit/config/wrappers.ts';

export interface NodeCall {
  /** `node` runs a file as a program. borp is a thin wrapper with patterns of its own. */
  kind: 'node --test' | 'node' | 'borp';
  /** By their long names in Node, without the dashes. */
  flags: Flag[];
  /** The flags as they are written. */
  flagWords: string[];
  patterns: string[];
}

type Options = Record<string, { type: 'string' | 'boolean'; short?: string }>;

/** Each is a name, after its short form if it has one. */
function optionsOf(list: string, type: 'string' | 'boolean' = 'string'): Options {
  const entries = list.split(/\s+/).map((each) => each.split(':').reverse());
  return Object.fromEntries(entries.map(([name, short]) => [name, short ? { type, short } : { type }]));
}

const NODE_VALUES =
  optionsOf(`r:require C:conditions import loader experimental-loader env-file env-file-if-exists tsconfig
  test-concurrency test-name-pattern test-skip-pattern test-reporter test-reporter-destination test-timeout`);
const BORP_OPTIONS = {
  ...optionsOf(`c:concurrency t:timeout p:pattern i:ignore r:reporter X:coverage-exclude P:post-compile lines branches
    functions statements`),
  ...optionsOf('o:only C:coverage T:no-typescript w:watch', 'boolean'),
};
/** Node's counterpart of each flag of borp's. Those with none are left to the coverage check, or change nothing. */
const BORP_AS_NODE: Record<string, string> = Object.fromEntries(
  ['concurrency', 'timeout', 'only', 'reporter'].map((name) => [name, `test-${name}`]),
);
const BORP_ONLY = /^((check-)?coverage.*|lines|branches|functions|statements|no-typescript|no-timeout)$/;

let fromHelp: Options | undefined;

/** Only its help tells which of Node's flags take a value. */
function valueFlagsOfNode(): Options {
  const { execFileSync } = loadPackage<typeof import('node:child_process')>('node:child_process');
  const help = (): string => execFileSync(process.execPath, ['--help'], { encoding: 'utf8', env: {} });
  fromHelp ??= optionsOf(
    [...help().matchAll(/--([\w-]+)(?=(?:, --[\w-]+)?=)/g)].map(([, name]) => name).join(' '),
  );
  return fromHelp;
}

export function parseCall({ program, args }: Invocation): NodeCall {
  const isBorp = programName(program) === 'borp';
  const mayBeValue = (word: string, at: number): boolean =>
    !word.startsWith('-') &&
    /^--(?!test$)[^=]+$/.test(args[at - 1] ?? '') &&
    !NODE_VALUES[args[at - 1]?.slice(2) ?? ''];
  const options = isBorp
    ? BORP_OPTIONS
    : { ...(args.some(mayBeValue) && valueFlagsOfNode()), ...NODE_VALUES };
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const given = tokens.filter((token) => token.kind === 'option');
  const flags = given
    .filter(({ name }) => !isBorp || !BORP_ONLY.test(name))
    .map(({ name, value }): Flag => [(isBorp && BORP_AS_NODE[name]) || name, value]);
  const flagWords = given.map(({ name, value }) => `--${name}${value === undefined ? '' : `=${value}`}`);
  const kind = isBorp ? 'borp' : !program || flags.some(([name]) => name === 'test') ? 'node --test' : 'node';
  return { kind, flags, flagWords, patterns: positionals };
}
