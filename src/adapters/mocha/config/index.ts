// What Mocha's options mean for a run.
import { join, resolve } from 'node:path';
import { causeOf, UsageError } from '../../../core/model/errors.ts';
import type { Project, RunnerConfiguration, RunnerProject, Sign } from '../../../core/settings/project.ts';
import type { Settings } from '../../../core/settings/settings.ts';
import { statOf } from '../../../core/util/files.ts';
import { glob } from '../../../core/util/globs.ts';
import { displayPath, isWithin } from '../../../core/util/paths.ts';
import { type ConfigAdapter, resolveFile } from '../../kit/config/adapter.ts';
import { detectBySigns } from '../../kit/config/manifest.ts';
import { isReplacedLoader, uncheckedTypes } from '../../kit/config/replaced-loaders.ts';
import { isNodeFlag, launchOf, testCommands } from '../../kit/config/scripts.ts';
import { type MochaData, milliseconds } from '../data.ts';
import { CONFIG_FILES, installedVersion, readOptions } from './config-files.ts';
import { filesOf } from './discovery.ts';
import { type Invocation, listOf, MOCHA_SCRIPT, type Options } from './options.ts';

const DEFAULT_TIMEOUT = 2000;
/** Mocha has no limit for a load, and its timeouts are too short to derive one from. */
const LOAD_TIMEOUT = 180_000;
const HONOURED =
  /^(spec|extension|recursive|ignore|sort|file|require|import|timeout|retries|bail|parallel|jobs|grep|fgrep|invert|check-leaks|global|node-option|config|package|opts|ui|delay)$/;
/** Options about reports, watching and exiting, which tapframe's own settings replace. */
const NO_EFFECT =
  /^(\$schema|reporter(-option)?|color|diff|inline-diffs|full-trace|growl|slow|exit|watch(-.*)?|inspect.*|fail-zero|forbid-only|posix-exit-codes|enable-source-maps|(no-)?(experimental-)?(strip|transform)-types)$/;

export const mocha: ConfigAdapter<MochaData> = {
  name: 'mocha',
  specifiers: ['mocha'],
  usualFiles: ['test/*.{js,cjs,mjs}'],
  detect,
  configure,
};

function detect({ root, settings }: Project): Sign | undefined {
  if (settings.globals) return 'setting';
  const { commands, isMain } = testCommands(root, MOCHA_SCRIPT);
  if (commands.length > 0) return isMain ? 'script' : 'configuration';
  return detectBySigns(root, {
    name: 'mocha',
    command: /(?<![\w./-])mocha(?![\w./-])/,
    configFiles: CONFIG_FILES,
  });
}

function configure(project: Project): RunnerConfiguration<MochaData> {
  const { root, settings } = project;
  const { commands, warnings, faults } = testCommands(root, MOCHA_SCRIPT);
  const invocations: Invocation[] = commands.length > 0 ? commands : [{ options: {}, variables: {} }];
  const chosen = (settings.framework ?? 'mocha') === 'mocha' ? settings.frameworkConfig : undefined;
  const read = invocations.map(({ options }) => readOptions(root, options, chosen));
  const notes = settings.globals ? { warnings: [], faults: [] } : { warnings, faults };
  // Under --globals there is one project, as its tests' ids have no project's name in them.
  const projects = (settings.globals ? read.slice(0, 1) : read).map(({ options }, at, { length }) => ({
    ...projectOf(project, options, (invocations[at] as Invocation).variables, notes),
    name: length > 1 ? `mocha-${at + 1}` : undefined,
  }));
  const { options, files } = read[0] as (typeof read)[0];
  const from = files.length > 1 ? ` (${displayPath(files[0] as string)})` : '';
  const name = ['Mocha', installedVersion(root)].filter(Boolean).join(' ');
  return {
    description: settings.globals && !from ? undefined : name + from,
    projects,
    runSettings: settings.globals
      ? undefined
      : {
          ...(Boolean(options.bail) && { bail: true }),
          ...(Boolean(options.parallel) && Number(options.jobs) > 0 && { jobs: Number(options.jobs) }),
        },
    warnings: [...new Set([...notes.warnings, ...(settings.globals ? notes.faults : [])])],
    faults: settings.globals ? [] : [...new Set(notes.faults)],
    files: read.flatMap((each) => each.files),
  };
}

type Notes = Record<'warnings' | 'faults', string[]>;

function projectOf(
  project: Project,
  options: Options,
  variables: Record<string, string>,
  notes: Notes,
): RunnerProject<MochaData> {
  const { root, settings: given } = project;
  const asMocha = !given.globals;
  const serial = asMocha && !options.parallel && (given.isolate ?? 'none') === 'none';
  const { flags, modules } = nodeOptions(options, notes);
  const preloads = [...modules, ...listOf(options, 'require')]
    // A `require` hook decides what Mocha runs. Under --globals, that is for --import to ask for.
    .filter((each) => !isReplacedLoader(each) && (asMocha || !/\/register\b|^esm$/.test(each)));
  // A loader may be named by any of several options.
  const leftOut = Object.values(options)
    .flat()
    .map((value) => String(value).replace(/^[\w-]+[= ]/, ''))
    .filter(isReplacedLoader);
  if (asMocha) notes.warnings.push(...uncheckedTypes(leftOut, root, variables));
  const required = preloads.flatMap((each) => findModule('require', each, root, notes));
  const firstFiles = listOf(options, 'file').flatMap((each) => findModule('file', each, root, notes));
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
  const isDetected = detect(project) !== undefined;
  return {
    settings,
    serial,
    loadsTogether: true,
    keepsDefaultFiles: !asMocha || !isDetected,
    launch: launchOf(flags, variables),
    globalSetup: fixturesApart ? required.at(-1) : undefined,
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
      if (inside.length === 0 && !isWhole) return filesOf([folder], options, root);
      return serial && isWhole && inside.length > 0 ? [...firstFiles, ...inside] : inside;
    },
    data: {
      asMocha,
      fixturesApart,
      required,
      firstFiles: serial ? firstFiles : [],
      grep: asMocha ? grepOf(options) : undefined,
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

function findModule(option: string, given: string, root: string, notes: Notes): string[] {
  const path = resolve(root, given);
  const isLocal = statOf(path) ?? statOf(`${path}.js`);
  for (const specifier of isLocal ? [path, given] : [given, path]) {
    for (const kind of ['import', 'require'] as const) {
      const found = resolveFile(specifier, join(root, 'package.json'), kind);
      if (typeof found === 'string') return [found];
    }
  }
  notes.faults.push(
    `Mocha's option "${option}" names ${given}, and there is no such file or package.\nCheck the path, or install the package.`,
  );
  return [];
}

/** Sorts the options that are not Mocha's own, and names those that are not honoured. */
function nodeOptions(options: Options, notes: Notes): { flags: string[]; modules: string[] } {
  const flags: string[] = [];
  const modules = listOf(options, 'import');
  const others = Object.entries(options).filter(
    ([name, value]) => value !== false && !HONOURED.test(name) && !NO_EFFECT.test(name),
  );
  const written = others.flatMap(([name, value]) =>
    [value].flat().map((each) => (each === true ? name : `${name}=${each}`)),
  );
  for (const option of [...listOf(options, 'node-option'), ...written]) {
    const [, name = '', value = ''] = /^([^= ]*)[= ]?(.*)$/s.exec(option) ?? [];
    if (isReplacedLoader(value) || NO_EFFECT.test(name)) continue;
    if (name === 'import' || name === 'require') modules.push(value);
    else if (isNodeFlag(`--${name}`) && !name.endsWith('loader'))
      flags.push(`--${name}${value && `=${value}`}`);
    else notes.warnings.push(`Mocha's option "${option}" is not honoured.`);
  }
  if (options.delay)
    notes.faults.push(
      'Mocha\'s option "delay" is not supported.\nAwait the work at the top of the test file, and take out the call of run().',
    );
  if (!/^(bdd|tdd)$/.test(String(options.ui ?? 'bdd')))
    notes.faults.push(
      `Mocha's interface "${options.ui}" is not supported, only bdd and tdd.\nRun these tests with Mocha, and pipe its TAP into "tapframe report -".`,
    );
  return { flags, modules };
}

function grepOf({ grep, fgrep, invert }: Options): MochaData['grep'] {
  const literal = fgrep && String(fgrep).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  if (!grep && !literal) return undefined;
  const [, source = String(literal || grep), flags = ''] =
    (!literal && /^\/(.*)\/([gimsuy]*)$/.exec(String(grep))) || [];
  try {
    return { source: new RegExp(source).source, flags: flags.replace(/[gy]/g, ''), invert: Boolean(invert) };
  } catch (error) {
    throw new UsageError(`Mocha's option "grep": ${causeOf(error)}.\nCorrect the pattern.`);
  }
}
