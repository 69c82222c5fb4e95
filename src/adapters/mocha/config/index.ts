// What Mocha's options mean for a run.
import { join, resolve } from 'node:path';
import { causeOf, UsageError } from '../../../core/model/errors.ts';
import type {
  Invocation,
  Project,
  RunnerConfiguration,
  RunnerProject,
  Sign,
} from '../../../core/settings/project.ts';
import type { Settings } from '../../../core/settings/settings.ts';
import { statOf } from '../../../core/util/files.ts';
import { glob, matcher } from '../../../core/util/globs.ts';
import { displayPath, isWithin } from '../../../core/util/paths.ts';
import { escapeRegExp } from '../../../core/util/polyfills.ts';
import { type ConfigAdapter, launchOf, resolveFile, withVariables } from '../../kit/config/adapter.ts';
import { detectBySigns } from '../../kit/config/manifest.ts';
import type { Flag, NodeOptions } from '../../kit/config/node-options.ts';
import { isNodeFlag, sortNodeFlags } from '../../kit/config/node-options.ts';
import { programOf } from '../../kit/installation.ts';
import { delegatedSettings, settingsReason } from '../../kit/settings-table.ts';
import type { DelegationData } from '../data.ts';
import { type MochaData, milliseconds } from '../data.ts';
import { CONFIG_FILES, installedVersion, readOptions } from './config-files.ts';
import { filesOf } from './discovery.ts';
import { listOf, type Options, optionsOfCall } from './options.ts';
import { MOCHA_SETTINGS } from './settings.ts';

const DEFAULT_TIMEOUT = 2000;
/** Mocha has no limit for a load, and its timeouts are too short to derive one from. */
const LOAD_TIMEOUT = 180_000;

export const mocha: ConfigAdapter<MochaData> = {
  name: 'mocha',
  title: 'Mocha',
  specifiers: ['mocha'],
  usualFiles: ['test/*.{js,cjs,mjs}'],
  programs: /^(_|ts-)?mocha$/,
  numbersFirst: true,
  isCalledBy: (program, { args }) =>
    mocha.programs.test(program) && !/^(init|--version|--help)$/.test(args[0] ?? ''),
  withConfiguration: (invocation, file) => ({ ...invocation, args: [...invocation.args, '--config', file] }),
  detect,
  configure,
  command: (invocation) => [...programOf('mocha', invocation), ...invocation.args],
};

function detect({ root, settings }: Pick<Project, 'root' | 'settings'>): Sign | undefined {
  return settings.globals ? 'setting' : detectBySigns(root, 'mocha', CONFIG_FILES);
}

function configure(project: Project, invocation: Invocation): RunnerConfiguration<MochaData> {
  const { root, settings } = project;
  const variables = { ...invocation.npmVariables, ...invocation.variables };
  const read = () => withArguments(invocation.args, () => readOptions(root, optionsOfCall(invocation)));
  const [{ options, files }, set] = withVariables(variables, () => takingVariables(read));
  const { own, node } = sortOptions(options, invocation, !settings.globals);
  const faults: string[] = [];
  const projects = [
    projectOf(
      project,
      options,
      { ...invocation, variables: { ...invocation.variables, ...set } },
      node,
      faults,
    ),
  ];
  const from = files.length > 1 ? ` (${displayPath(files[0] as string)})` : '';
  const description = ['Mocha', installedVersion(root)].filter(Boolean).join(' ') + from;
  const lacking = [...delegatedSettings(MOCHA_SETTINGS, own), ...node.delegated];
  // Under --globals the tests are tapframe's own, which Mocha cannot run.
  if (settings.globals) {
    const warnings = [...lacking.map((name) => `Mocha's option "${name}" is not honoured.`), ...faults];
    return { description: from ? description : undefined, projects, warnings, files };
  }
  const hasGrep = Boolean(options.grep ?? options.fgrep);
  return {
    description,
    projects,
    runSettings: {
      ...(Boolean(options.bail) && { bail: true }),
      ...(Boolean(options.parallel) && Number(options.jobs) > 0 && { jobs: Number(options.jobs) }),
    },
    delegated: settingsReason(lacking),
    delegationData: {
      reporter: options.reporter as string,
      hasGrep,
      watches: Boolean(options.watch),
    } satisfies DelegationData,
    warnings: node.warnings,
    faults,
    files,
  };
}

/** A configuration may look at the command line, and has to find Mocha's there. */
function withArguments<Result>(args: string[], action: () => Result): Result {
  const { argv } = process;
  process.argv = [process.execPath, 'mocha', ...args];
  try {
    return action();
  } finally {
    process.argv = argv;
  }
}

/** Also gives the variables that a configuration sets, which are for its own tests alone. */
function takingVariables<Result>(action: () => Result): [Result, Record<string, string>] {
  const before = { ...process.env };
  const result = action();
  const set = Object.entries(process.env).filter(([name, value]) => before[name] !== value);
  for (const [name] of set)
    if (name in before) process.env[name] = before[name];
    else delete process.env[name];
  return [result, Object.fromEntries(set) as Record<string, string>];
}

/** Tells Mocha's own options from those that it passes on to Node. */
function sortOptions(
  options: Options,
  invocation: Invocation,
  asMocha: boolean,
): { own: [string, unknown][]; node: NodeOptions } {
  const given = Object.entries(options).filter(([, value]) => value !== false);
  const flags = given
    .filter(([name]) => isNodeFlag(name) && name !== 'require')
    .flatMap(([name, value]) =>
      [value].flat().map((each): Flag => [name, each === true ? undefined : String(each)]),
    );
  const passedOn = listOf(options, 'node-option').map(
    (option) => option.split(/[= ](.*)/s).slice(0, 2) as Flag,
  );
  // A `require` hook decides what Mocha runs. Under --globals, that is for --import to ask for.
  const isReplaced = (name: string): boolean => !asMocha && /\/register\b|^esm$/.test(name);
  const node = sortNodeFlags([...passedOn, ...flags], invocation, isReplaced);
  const required = sortNodeFlags(
    listOf(options, 'require').map((name) => ['require', name]),
    invocation,
    isReplaced,
  );
  for (const key of ['modules', 'delegated', 'warnings'] as const) node[key].push(...required[key]);
  return { own: given.filter(([name]) => !isNodeFlag(name)), node };
}

function projectOf(
  project: Project,
  options: Options,
  { program, variables }: Invocation,
  { flags, modules: preloads }: NodeOptions,
  faults: string[],
): RunnerProject<MochaData> {
  const { root, settings: given } = project;
  const asMocha = !given.globals;
  const serial = asMocha && !options.parallel && (given.isolate ?? 'none') === 'none';
  const required = preloads.flatMap((each) => findModule('require', each, root, faults));
  const firstFiles = listOf(options, 'file').flatMap((each) => findModule('file', each, root, faults));
  const settings: Settings = {
    ...(asMocha && {
      timeout: DEFAULT_TIMEOUT,
      loadTimeout: given.timeout === undefined ? LOAD_TIMEOUT : undefined,
    }),
    ...(options.timeout !== undefined && { timeout: timeoutOf(options.timeout) }),
    ...(Number(options.retries) > 0 && { retries: Math.floor(Number(options.retries)) }),
    ...(serial && { isolate: 'none' }),
    import: serial ? required : [...required, ...firstFiles],
  };
  const specs = listOf(options, 'spec');
  const fixturesApart = asMocha && !serial && required.length > 0;
  const isDetected = program !== '' || detect(project) !== undefined;
  return {
    settings,
    serial,
    loadsTogether: true,
    keepsDefaultFiles: !asMocha || !isDetected,
    launch: launchOf(flags, variables),
    globalSetup: fixturesApart ? required.at(-1) : undefined,
    excludes: matcher(listOf(options, 'ignore'), root),
    findTests(folder) {
      const all = filesOf(specs.length > 0 ? specs : ['test'], options, root);
      const isWhole = folder === undefined || folder === root;
      const inside = isWhole ? all : all.filter((path) => isWithin(folder, path));
      if (!asMocha) {
        const plain = glob(['*.{js,cjs,mjs}'], isWhole ? join(root, 'test') : folder, true);
        const direct = isWhole || options.recursive || specs.length > 0 ? inside : [];
        return [...direct, ...plain].filter(
          (path) => !settings.import?.includes(path) || plain.includes(path),
        );
      }
      if (inside.length === 0 && !isWhole && isWithin(root, folder)) return filesOf([folder], options, root);
      return serial && isWhole && inside.length > 0 ? [...firstFiles, ...inside] : inside;
    },
    data: {
      asMocha,
      fixturesApart,
      required,
      firstFiles: serial ? firstFiles : [],
      grep: asMocha ? grepOf(options) : undefined,
      requiresFirst: (installedVersion(root) ?? '0').localeCompare('11.7', 'en', { numeric: true }) >= 0,
      forbidsOnly: asMocha && Boolean(options['forbid-only']) && !given.allowOnly,
      allowedGlobals: asMocha && options['check-leaks'] ? listOf(options, 'global') : undefined,
    },
  };
}

function timeoutOf(value: unknown): number {
  if (value === false || /^\d+$/.test(String(value))) return milliseconds(Number(value));
  if (/^[\d.]+ *[a-z]*$/i.test(String(value))) return milliseconds(String(value));
  throw new UsageError(
    `Mocha's timeout is ${JSON.stringify(value)}.\nMake it a number of milliseconds, or a text such as "5s".`,
  );
}

function findModule(option: string, given: string, root: string, faults: string[]): string[] {
  const path = resolve(root, given);
  const isLocal = statOf(path) ?? statOf(`${path}.js`);
  for (const specifier of isLocal ? [path, given] : [given, path]) {
    for (const kind of ['import', 'require'] as const) {
      const found = resolveFile(specifier, join(root, 'package.json'), kind);
      if (typeof found === 'string') return [found];
    }
  }
  faults.push(
    `Mocha's option "${option}" names ${given}, and there is no such file or package.\nCheck the path, or install the package.`,
  );
  return [];
}

function grepOf({ grep, fgrep, invert }: Options): MochaData['grep'] {
  const literal = fgrep && escapeRegExp(String(fgrep));
  if (!grep && !literal) return undefined;
  const [, source = String(literal || grep), flags = ''] =
    (!literal && /^\/(.*)\/([gimsuy]*)$/.exec(String(grep))) || [];
  try {
    return { source: new RegExp(source).source, flags: flags.replace(/[gy]/g, ''), invert: Boolean(invert) };
  } catch (error) {
    throw new UsageError(`Mocha's option "grep": ${causeOf(error)}.\nCorrect the pattern.`);
  }
}
