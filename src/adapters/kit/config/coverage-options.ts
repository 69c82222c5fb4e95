// The options of c8 and nyc, from their flags and their configuration. The tool itself is asked only for figures.
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { type Threshold, thresholdsIn } from '../../../core/model/coverage.ts';
import { unlessThrown } from '../../../core/model/errors.ts';
import { isFile, readSource } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { ancestorsOf } from '../../../core/util/paths.ts';
import { requireFrom } from '../installation.ts';
import { withVariables } from './adapter.ts';
import { readManifest } from './manifest.ts';
import type { Shell } from './shell.ts';

/** By their long names, with dashes. */
type Options = Record<string, unknown>;

export interface CoverageOptions {
  thresholds: Threshold[];
  /** The modules that nyc loads first. */
  preloads: string[];
  reporters: string[];
  include: string[];
  exclude: string[];
  measuresPackages: boolean;
  /** Set if only the tool can tell its settings. */
  isUnreadable: boolean;
  /** The flags other than those for thresholds and reports. */
  measuringFlags: string[];
}

const FILES = {
  c8: ['.c8rc', '.c8rc.json', '.nycrc', '.nycrc.json'],
  nyc: ['', '.json', '.yml', '.yaml']
    .map((end) => `.nycrc${end}`)
    .concat(['js', 'cjs', 'mjs'].map((end) => `nyc.config.${end}`)),
};
const ALIASES: Record<string, string> = {
  c: 'config',
  i: 'require',
  n: 'include',
  r: 'reporter',
  x: 'exclude',
};
const SWITCHES =
  /^(\d|100|[as]|all|cache|check-coverage|clean|exclude-(after-remap|node-modules)|per-file|silent|skip-\w+)$/;
const NOT_MEASURING =
  /^(\d|100|[os]|check-coverage|per-file|lines|branches|functions|statements|reporter|reports?-dir|silent|skip-\w+|clean|t|temp-dir(ectory)?)$/;
/** What both tools ask of the lines unless they are told otherwise. */
const DEFAULT_LIMITS = { lines: 90 };

/** `args` may start with a command of the tool's, such as `check-coverage`. */
export function readCoverageOptions(
  tool: string,
  args: string[],
  { folder, variables }: Pick<Shell, 'folder' | 'variables'>,
): CoverageOptions {
  const { flags, measuringFlags } = readFlags(args);
  const named = flags.config ?? flags['nycrc-path'];
  const usual = FILES[tool === 'c8' ? 'c8' : 'nyc'];
  const file = named
    ? resolve(folder, String(named))
    : ancestorsOf(folder)
        .flatMap((each) => usual.map((name) => join(each, name)))
        .find(isFile);
  const read = (): Options => ({
    ...withBases(readManifest(folder)[tool], folder),
    ...(file && withBases(readFile(file), dirname(file))),
  });
  const configured = unlessThrown(() => withVariables(variables, read));
  const options: Options = { ...DEFAULT_LIMITS, ...configured, ...flags };
  const list = (name: string): string[] => [options[name] ?? []].flat().map(String);
  const checks = args[0] === 'check-coverage' || options['check-coverage'] || options['100'];
  // Neither tool takes a negative number for a count.
  const thresholds = thresholdsIn(options, { eachFile: Boolean(options['per-file']) }).filter(
    ({ limit }) => limit > 0,
  );
  return {
    thresholds: checks || !configured ? thresholds : [],
    preloads: tool === 'nyc' ? list('require') : [],
    reporters: list('reporter'),
    include: list('include'),
    exclude: list('exclude'),
    measuresPackages: options['exclude-node-modules'] === false,
    isUnreadable: !configured,
    measuringFlags,
  };
}

function longName(name: string): string {
  return ALIASES[name] ?? name.replace(/(?<=[a-z])[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** As for yargs, a flag that is not a switch takes the next word, unless that is a flag. */
function readFlags(args: string[]): { flags: Options; measuringFlags: string[] } {
  const { tokens } = parseArgs({ args, strict: false, tokens: true });
  const flags: Options = {};
  const measuringFlags: string[] = [];
  for (const [at, token] of tokens.entries()) {
    if (token.kind !== 'option') continue;
    const name = longName(token.name.replace(/^no-/, ''));
    const next = tokens[at + 1]?.kind === 'positional' ? args[token.index + 1] : undefined;
    const isValue =
      !token.name.startsWith('no-') && (!SWITCHES.test(name) || /^(true|false)$/.test(next ?? ''));
    const text = token.value ?? (isValue ? next : undefined);
    const value = token.name.startsWith('no-') || text === 'false' ? false : (text ?? true);
    flags[name] =
      name in flags && /^(require|reporter|include|exclude)$/.test(name)
        ? [flags[name], value].flat()
        : value;
    if (!NOT_MEASURING.test(name))
      measuringFlags.push(token.rawName + (text === undefined ? '' : `=${text}`));
  }
  return { flags, measuringFlags };
}

function readFile(path: string): unknown {
  if (/\.ya?ml$/.test(path)) return loadPackage<typeof import('yaml')>('yaml').parse(readSource(path));
  if (!/\.[cm]?js$/.test(path)) return JSON.parse(readSource(path));
  const load = requireFrom(dirname(path));
  // Another call may have other variables.
  delete load.cache[path];
  const exported = load(path);
  const options = exported.default ?? exported;
  if (options instanceof Promise) throw new TypeError('The options are not there yet.');
  return options;
}

function withBases(given: unknown, folder: string): Options {
  const entries = Object.entries(Object(given)).map(([name, value]) => [longName(name), value]);
  const options: Options = Object.fromEntries(entries);
  const bases = [options.extends ?? []].flat().map((name) => {
    const local = resolve(folder, String(name));
    const path = isFile(local) ? local : requireFrom(folder).resolve(String(name));
    return withBases(readFile(path), dirname(path));
  });
  return Object.assign({}, ...bases, options);
}
