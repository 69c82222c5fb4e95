// Takes off the programs that stand in front of a command's own, such as `npx`, `cross-env` and `c8`.
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { unlessThrown } from '../../../core/model/errors.ts';
import { isFile, readJson, readSource } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { ancestorsOf } from '../../../core/util/paths.ts';
import { requireFrom } from '../installation.ts';
import { npmEnvironment, readManifest } from './manifest.ts';
import type { ShellCommand } from './shell.ts';

export interface Wrapped extends ShellCommand {
  /** The flags for Node, as in `node --expose-gc node_modules/.bin/jest`. */
  nodeFlags: string[];
  /** The words of c8 or nyc, and those of the wrappers that we cannot stand in for. */
  coverageTool: string[];
  foreignWrapper: string[];
  /** What the coverage tool preloads, and the check by which it can fail the run. */
  preloads: string[];
  gate?: string;
}

const STARTS_PROGRAMS = /^(npx|pnpx|bunx|time|exec)$/;
const COVERAGE_TOOL = /^(c8|nyc|istanbul)$/;
/** They do nothing but set variables. */
const READS_ENV_FILES = /^(dotenv|dotenvx|env-cmd)$/;
const COVERAGE_FILES = {
  c8: ['.c8rc', '.c8rc.json', '.nycrc', '.nycrc.json'],
  nyc: ['.nycrc', '.nycrc.json', '.nycrc.yml', '.nycrc.yaml', 'nyc.config.js', 'nyc.config.cjs'],
};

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
  if (COVERAGE_TOOL.test(name))
    return from(at, { coverageTool: own, ...coverageOptions(name, own, command.folder) });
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

function coverageOptions(tool: string, words: string[], folder: string): Pick<Wrapped, 'preloads' | 'gate'> {
  const text = { type: 'string', multiple: true } as const;
  const options = { require: { ...text, short: 'i' }, config: text, 'nycrc-path': text };
  const { values } = parseArgs({ args: words.slice(1), options, strict: false, allowNegative: true });
  const named = values.config?.[0] ?? values['nycrc-path']?.[0];
  const usual = COVERAGE_FILES[tool === 'c8' ? 'c8' : 'nyc'];
  const file = ancestorsOf(folder)
    .flatMap((each) => usual.map((name) => join(each, name)))
    .find(isFile);
  const settings: Record<string, unknown> = {
    ...extended(Object(readManifest(folder)[tool]), folder),
    ...extended(readOptions(named ? resolve(folder, String(named)) : file), folder),
    ...values,
  };
  const checks = settings['100'] || settings['check-coverage'] || settings.checkCoverage;
  const preloads = tool === 'nyc' ? [settings.require ?? []].flat().map(String) : [];
  return { preloads, gate: checks && checks !== 'false' ? `${tool}'s check of the coverage` : undefined };
}

function readOptions(path: string | undefined): Record<string, unknown> {
  if (!path || !/\.(ya?ml|c?js)$/.test(path)) return path ? readJson(path) : {};
  const read = (): unknown =>
    path.endsWith('js')
      ? requireFrom(path)(path)
      : loadPackage<typeof import('yaml')>('yaml').parse(readSource(path));
  return Object(unlessThrown(read));
}

function extended(options: Record<string, unknown>, folder: string): Record<string, unknown> {
  const bases = [options.extends ?? []]
    .flat()
    .map((name) => unlessThrown(() => requireFrom(folder).resolve(String(name))));
  return Object.assign({}, ...bases.map(readOptions), options);
}
