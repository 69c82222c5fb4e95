// node:test has no configuration file: what there is to know stands in the test script.
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { causeOf, UsageError } from '../../../core/model/errors.ts';
import type { DelegationRequest } from '../../../core/protocol/delegation.ts';
import type { Invocation, Project, RunnerConfiguration, Sign } from '../../../core/settings/project.ts';
import type { Settings } from '../../../core/settings/settings.ts';
import { ownFolder } from '../../../core/util/file-kinds.ts';
import { statOf } from '../../../core/util/files.ts';
import { scanImports } from '../../../core/util/imports.ts';
import { isWithin, relativePath } from '../../../core/util/paths.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { type ConfigAdapter, launchOf } from '../../kit/config/adapter.ts';
import { type Flag, isNodeFlag, sortNodeFlags } from '../../kit/config/node-options.ts';
import { programName } from '../../kit/config/wrappers.ts';
import { programOf } from '../../kit/installation.ts';
import { delegatedSettings, settingsReason } from '../../kit/settings-table.ts';
import { type Filters, patternOf } from '../filters.ts';
import { hasSnapshots, honoursOnlyAlone } from '../version.ts';
import { spelledOut } from './borp.ts';
import { coverageToolOf } from './coverage.ts';
import { defaultFiles, filesOf } from './discovery.ts';
import { parseCall } from './script.ts';
import { NODE_TEST_SETTINGS } from './settings.ts';

/** Node has no timeout. This one is there so that a run with a hang in it ends. */
const BACKSTOP = 60_000;
const FILES_SAMPLED = 5;

export const nodeTest: ConfigAdapter<Filters> = {
  name: 'node',
  title: 'node:test',
  specifiers: ['node:test'],
  usualFiles: ['test.{js,mjs}', 'test/*.{js,cjs,mjs}'],
  programs: /^(node|tsx|borp)$/,
  numbersFirst: true,
  isCalledBy(program, invocation) {
    if (!nodeTest.programs.test(program)) return false;
    const call = parseCall(invocation);
    const main = { ...call, patterns: call.patterns.slice(0, 1) };
    return (
      call.kind !== 'node' || (main.patterns.length > 0 && filesOf(main, invocation.folder).some(holdsTests))
    );
  },
  combine,
  detect,
  configure,
  command,
};

/** A script that only calls `run()` holds no tests. */
function usesModule(path: string): boolean {
  return scanImports(path).imports.some(
    ({ specifier, names, isType }) => specifier === 'node:test' && !isType && !/^\{\s*run\s*\}/.test(names),
  );
}

/** Also an index that only imports the test files. */
function holdsTests(path: string): boolean {
  const parts = scanImports(path).imports.filter(
    ({ specifier, names }) => specifier.startsWith('.') && names === '',
  );
  return usesModule(path) || parts.some(({ specifier }) => usesModule(resolve(path, '..', specifier)));
}

/** Calls that differ only in their files are one project. */
function combine(invocations: Invocation[]): Invocation[] {
  const groups = new Map<string, Invocation>();
  for (const each of invocations.map(spelledOut)) {
    const { kind, flagWords, patterns } = parseCall(each);
    const key = JSON.stringify([
      { ...each, text: '', args: flagWords, npmVariables: {} },
      patterns.length > 0,
    ]);
    const { args } = getOrCreate(groups, key, () => ({ ...each, args: flagWords }));
    args.push(...(kind === 'node' ? patterns.slice(0, 1) : patterns));
  }
  return [...groups.values()];
}

function detect({ root }: Pick<Project, 'root'>): Sign | undefined {
  const folder = join(root, 'test');
  const names = statOf(folder)?.isDirectory()
    ? readdirSync(folder).filter((name) => /\.[cm]?[jt]s$/.test(name))
    : [];
  const sample = [
    join(root, 'test.js'),
    join(root, 'test.mjs'),
    ...names.slice(0, FILES_SAMPLED).map((name) => join(folder, name)),
  ];
  return sample.some(usesModule) ? 'dependency' : undefined;
}

function configure({ root, settings: given }: Project, invocation: Invocation): RunnerConfiguration<Filters> {
  const call = parseCall(invocation);
  const valuesOf = (wanted: RegExp): string[] =>
    call.flags.flatMap(([name, value = '']) => (wanted.test(name) ? value : []));
  const has = (wanted: RegExp): boolean => valuesOf(wanted).length > 0;
  const forNode = [
    ...invocation.preloads.map((name): Flag => ['require', name]),
    ...call.flags.filter(([name]) => isNodeFlag(name)).flatMap((flag) => withEnvFile(flag, root)),
  ];
  const node = sortNodeFlags(forNode, invocation, (name) => name.startsWith('ts-node/register'));
  const own = call.flags
    .filter(([name]) => !isNodeFlag(name))
    .map(([name, value]): [string, unknown] => [name, value ?? true]);
  const sharesProcess = valuesOf(/test-isolation$/).at(-1) === 'none';
  const settings: Settings = {
    timeout: Number(valuesOf(/^test-timeout$/).at(-1)) || BACKSTOP,
    import: node.modules,
    ...(sharesProcess && { isolate: 'none' }),
    ...(has(/^test-update-snapshots$/) && { updateSnapshots: true }),
  };
  const data: Filters = {
    only: has(/^test-only$/) ? 'always' : call.kind === 'node' && honoursOnlyAlone ? 'if-marked' : undefined,
    names: valuesOf(/^test-name-pattern$/).map((text) => checkedPattern('--test-name-pattern', text)),
    skippedNames: valuesOf(/^test-skip-pattern$/).map((text) => checkedPattern('--test-skip-pattern', text)),
  };
  const findTests = (folder: string | undefined): string[] => {
    const all = filesOf(call, root);
    const inside = folder === undefined ? all : all.filter((path) => isWithin(folder, path));
    const isOutside = inside.length === 0 && folder !== undefined && isWithin(root, folder);
    return [...new Set(isOutside ? defaultFiles(folder) : inside)].sort();
  };
  const serial = sharesProcess || valuesOf(/^test-concurrency$/).includes('1');
  const launch = launchOf(node.flags, invocation.variables);
  const misplaced =
    '--framework-config has no effect on node:test, whose settings are the flags of the test script.';
  return {
    description: `node:test ${process.versions.node}`,
    projects: [{ settings, serial, launch, data, findTests, keepsDefaultFiles: invocation.program === '' }],
    delegated: settingsReason([...delegatedSettings(NODE_TEST_SETTINGS, own), ...node.delegated]),
    coverageTool: coverageToolOf(call, root),
    warnings: [...node.warnings, ...(given.framework === 'node' && given.frameworkConfig ? [misplaced] : [])],
    files: [join(invocation.root, 'package.json')],
  };
}

/** A worker starts in the run's folder. */
function withEnvFile([name, value = '']: Flag, root: string): Flag[] {
  if (!name.startsWith('env-file')) return [[name, value]];
  if (statOf(resolve(root, value))) return [['env-file', resolve(root, value)]];
  if (name !== 'env-file') return [];
  throw new UsageError(
    `The test script has --env-file=${value}, and there is no such file.\nCreate it, or take the flag out.`,
  );
}

function checkedPattern(flag: string, text: string): string {
  try {
    patternOf(text);
    return text;
  } catch (error) {
    throw new UsageError(`The test script's ${flag}: ${causeOf(error)}.\nCorrect it in package.json.`);
  }
}

/** Node reads these flags before any module loads, so they cannot be added from inside. */
function command(
  invocation: Invocation,
  { files, grep, snapshots, coverage, skipsThresholds, timeout, jobs }: DelegationRequest,
): string[] {
  const { kind, flagWords, patterns } = parseCall(invocation);
  const reporter = pathToFileURL(join(ownFolder, 'node-test-reporter.cjs')).href;
  const paths = files?.map((path) => relativePath(invocation.folder, path)) ?? patterns;
  const dropped = [
    /^--(watch|test$)/,
    ...(snapshots ? [/^--test-update-snapshots/] : []),
    ...(coverage === false ? [/^--(experimental-)?test-coverage/] : []),
    ...(skipsThresholds ? [/^--test-coverage-(lines|branches|functions)/] : []),
  ];
  const kept = flagWords.filter((word) => !dropped.some((pattern) => pattern.test(word)));
  if (kind === 'borp')
    return [
      ...programOf('borp', invocation),
      ...kept,
      `--reporter=${relativePath(invocation.folder, fileURLToPath(reporter))}`,
      ...paths,
    ];
  const count = (flag: string): number => kept.filter((word) => word.startsWith(`${flag}=`)).length;
  const destinations = count('--test-reporter') + 1 - count('--test-reporter-destination');
  // Before version 22, Node matches each name by itself, and none with its suites in front.
  const canSelect = grep && !/[ ^>]/.test(grep) && count('--test-name-pattern') === 0;
  const added = [
    `--test-reporter=${reporter}`,
    ...Array(Math.max(0, destinations)).fill('--test-reporter-destination=stdout'),
    coverage && '--experimental-test-coverage',
    canSelect && `--test-name-pattern=/${grep}/`,
    snapshots === 'update' && hasSnapshots && '--test-update-snapshots',
    timeout && `--test-timeout=${timeout}`,
    jobs && count('--test-concurrency') === 0 && `--test-concurrency=${jobs}`,
  ];
  const start = programName(invocation.program) === 'tsx' ? programOf('tsx', invocation) : [process.execPath];
  return [...start, '--test', ...kept, ...added.filter((word) => typeof word === 'string'), ...paths];
}
