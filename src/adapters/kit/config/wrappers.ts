// Takes off the programs that stand in front of a command's own, such as `npx`, `cross-env` and `c8`.
import type { Threshold } from '../../../core/model/coverage.ts';
import { unlessThrown } from '../../../core/model/errors.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { readCoverageOptions } from './coverage-options.ts';
import { npmEnvironment } from './manifest.ts';
import type { ShellCommand } from './shell.ts';

export interface Wrapped extends ShellCommand {
  /** The flags for Node, as in `node --expose-gc node_modules/.bin/jest`. */
  nodeFlags: string[];
  /** The words of c8 or nyc, and those of the wrappers that we cannot stand in for. */
  coverageTool: string[];
  foreignWrapper: string[];
  /** What the coverage tool preloads, and the thresholds that it checks. */
  preloads: string[];
  thresholds: Threshold[];
}

const STARTS_PROGRAMS = /^(npx|pnpx|bunx|time|exec)$/;
export const COVERAGE_TOOL = /^(c8|nyc|istanbul)$/;
/** They do nothing but set variables. */
const READS_ENV_FILES = /^(dotenv|dotenvx|env-cmd)$/;

/** The name of a program, without its folder, version and extension. */
export function programName(word = ''): string {
  return word.replace(/^.*[\\/]|(?<=.)@[^\\/]*$/g, '').replace(/\.([cm]?js|cmd|exe)$/, '');
}

/** Takes off one wrapper, if there is one. `isProgram` tells the words that a wrapper may be running. */
export function unwrap(command: Wrapped, isProgram: (word: string) => boolean): Wrapped | undefined {
  const { words, variables } = command;
  const [first, second = ''] = words;
  const name = programName(first);
  const from = (at: number, changes?: Partial<Wrapped>): Wrapped | undefined =>
    at > 0 && at < words.length ? { ...command, ...changes, words: words.slice(at) } : undefined;
  if (/^(env|cross-env)$/.test(name)) {
    const at = words.findIndex((word, index) => index > 0 && !/^\w+=/.test(word));
    const assigned = words.slice(1, at).map((word) => word.split(/=(.*)/s));
    if (!words[at]?.startsWith('-'))
      return from(at, { variables: { ...variables, ...Object.fromEntries(assigned) } });
  }
  const isExec = /^(npm|pnpm|yarn)$/.test(name) && /^(exec|x|run)$/.test(second);
  if (STARTS_PROGRAMS.test(name) || isExec || /^(pnpm|yarn)$/.test(name)) {
    const isOwn = (word: string): boolean => /^(--|-[ysq]|--(yes|no|no-install|silent|quiet))$/.test(word);
    const at = words.findIndex((word, index) => index > Number(isExec) && !isOwn(word));
    if (!words[at]?.startsWith('-')) return from(at);
  }
  // After a long flag, the word is that flag's value, as in `--preset jest`.
  const at = words.findIndex(
    (word, index) =>
      index > 0 &&
      isProgram(word) &&
      (COVERAGE_TOOL.test(name) || !/^--[^=]+$/.test(words[index - 1] as string)),
  );
  const own = words.slice(0, Math.max(0, at));
  if (name === 'node') {
    const script = words.findIndex(
      (word, index) => index > 0 && /node_modules|bin[\\/]/.test(word) && isProgram(word),
    );
    const nodeFlags = words.slice(1, script).filter((word) => word !== '--');
    return words.includes('--test') ? undefined : from(script, { nodeFlags });
  }
  if (at < 0) return undefined;
  if (COVERAGE_TOOL.test(name)) {
    const { preloads, thresholds } = readCoverageOptions(name, own.slice(1), command);
    return from(at, { coverageTool: own, preloads, thresholds });
  }
  const added = READS_ENV_FILES.test(name) && variablesFrom(own, command);
  if (added) return from(at, { variables: { ...variables, ...added } });
  return from(at, { foreignWrapper: [...command.foreignWrapper, ...own] });
}

/** Has the wrapper run a program that prints its environment. */
function variablesFrom(
  [program = '', ...args]: string[],
  { folder, variables }: ShellCommand,
): object | undefined {
  const { sync } = loadPackage<typeof import('cross-spawn')>('cross-spawn');
  const env: NodeJS.ProcessEnv = { ...process.env, ...npmEnvironment(folder), ...variables };
  const probe = [process.execPath, '-p', 'JSON.stringify(process.env)'];
  const { stdout } = sync(program, [...args, ...probe], {
    cwd: folder,
    env,
    encoding: 'utf8',
    timeout: 30_000,
  });
  const seen = unlessThrown(() => JSON.parse(stdout.trim().split('\n').at(-1) as string));
  return seen && Object.fromEntries(Object.entries(seen).filter(([key, value]) => env[key] !== value));
}
