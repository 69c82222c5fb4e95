import { basename, dirname, join, relative, sep } from 'node:path';
import { isUsageError, NeedsRunner } from '../../../core/model/errors.ts';
import { DEFAULT_INCLUDE } from '../../../core/settings/defaults.ts';
import type {
  Invocation,
  Project,
  RunnerConfiguration,
  RunnerProject,
} from '../../../core/settings/project.ts';
import type { Settings } from '../../../core/settings/settings.ts';
import { rmSync, setImmediate, toJson } from '../../../core/unpatched/builtins.ts';
import { isProjectFile } from '../../../core/util/file-kinds.ts';
import { glob } from '../../../core/util/globs.ts';
import { digest } from '../../../core/util/hash.ts';
import { importsTapframe, scanImports } from '../../../core/util/imports.ts';
import { displayPath, isWithin } from '../../../core/util/paths.ts';
import type { ConfigAdapter } from '../../kit/config/adapter.ts';
import { launchOf, namesFile } from '../../kit/config/adapter.ts';
import { detectBySigns } from '../../kit/config/manifest.ts';
import { programOf, requireFrom } from '../../kit/installation.ts';
import { settingsReason } from '../../kit/settings-table.ts';
import {
  type GlobalHook,
  type JestData,
  obsoleteSnapshots,
  type ProjectConfig,
  withoutIncidentals,
} from '../data.ts';
import { type Argv, parseArguments } from './arguments.ts';
import { coverageSettings, coverageSources, coverageToolOf } from './coverage.ts';
import { anyOf, Crawler, indexModules, orphanedSnapshots } from './crawl.ts';
import { testsAmong } from './find-tests.ts';
import { importsOf } from './imports.ts';
import { findInstallation } from './installation.ts';
import { type JestConfiguration, readConfiguration } from './read-config.ts';
import { delegatedOfProject, delegatedOfRun } from './settings.ts';

const EXTENSIONS = ['js', 'ts', 'mjs', 'cjs', 'mts', 'cts', 'json'];
const RUNS_NO_TEST = /^(-[hv]|--(help|version|init|clearCache|showConfig|listTests|collectTests))$/;
const IN_TESTS_FOLDER = '**/__tests__/**/*.{js,jsx,ts,tsx}';

export const jest: ConfigAdapter<JestData> = {
  name: 'jest',
  title: 'Jest',
  specifiers: ['@jest/globals'],
  usualFiles: [IN_TESTS_FOLDER],
  programs: /^jest$/,
  usualScripts: ['test:unit', 'unit', 'test:jest', 'jest', 'test:ci'],
  isCalledBy: (program, { args }) => program === 'jest' && !args.some((word) => RUNS_NO_TEST.test(word)),
  // The flags of a call that names another configuration file are meant for other tests.
  withConfiguration: (invocation, file) =>
    namesFile(invocation, file) ? invocation : { ...invocation, args: ['--config', file] },
  detect: ({ root }) =>
    detectBySigns(
      root,
      'jest',
      EXTENSIONS.map((extension) => `jest.config.${extension}`),
    ),
  command: (invocation) => [...programOf('jest', invocation), ...invocation.args],
  async configure(project, invocation) {
    try {
      return await readProjects(project, invocation);
    } catch (error) {
      // After a move to tapframe, a leftover Jest configuration must not fail the run.
      if (isUsageError(error) && !project.settings.framework && hasOnlyNativeTests(project.root))
        return { projects: [] };
      throw error;
    }
  },
};

function hasOnlyNativeTests(root: string): boolean {
  const files = glob([...DEFAULT_INCLUDE, IN_TESTS_FOLDER], root, true);
  return files.length > 0 && files.every((path) => importsTapframe(scanImports(path)));
}

/** Jest has no timeout for loading a file. Time spent in transformers does not count against ours. */
const LOAD_TIMEOUT = 30_000;

async function readProjects(
  project: Project,
  invocation: Invocation,
): Promise<RunnerConfiguration<JestData>> {
  const { root, settings } = project;
  const installation = findInstallation(root);
  const { environment } = settings;
  const env = environment === 'happy-dom' ? '@happy-dom/jest-environment' : environment;
  const argv = { ...parseArguments(invocation.args, installation), ...(env && { env }) };
  const read = await readConfiguration(invocation, installation, argv);
  const { globalConfig, path } = read;
  const configs = read.configs.filter((config) => isSelected(config, argv));
  const names = projectNames(read.configs, root);
  const workers = workerCount(read, argv);
  // With --findRelatedTests, the positional arguments are source paths.
  if (argv.findRelatedTests) throw new NeedsRunner(settingsReason(['findRelatedTests']));

  // One crawl serves all the projects of a search. It is dropped afterwards, since files may change in watch mode.
  let current: Crawler | undefined;
  const crawler = (): Crawler => {
    if (!current) setImmediate(() => (current = undefined));
    current ??= new Crawler();
    return current;
  };

  const projects = configs.map((config, index): RunnerProject<JestData> => {
    const hasCommonHooks = globalConfig.globalSetup ?? globalConfig.globalTeardown;
    const hooksOf = (name: 'globalSetup' | 'globalTeardown'): GlobalHook[] => {
      const owners = hasCommonHooks ? configs : [config];
      const paths = new Set([...owners, globalConfig].flatMap((each) => each[name] || []));
      const ownerOf = (hook: string): ProjectConfig | undefined => owners.find((each) => each[name] === hook);
      return [...paths].map((hook) => ({
        path: hook,
        config: portable(ownerOf(hook) ?? (configs[0] as ProjectConfig)),
      }));
    };
    const data: JestData = {
      index,
      installation,
      circus: config.testRunner
        .slice(0, config.testRunner.lastIndexOf(`${sep}jest-circus${sep}`))
        .concat(sep, 'jest-circus'),
      config: portable(config),
      globalConfig: { ...globalConfig, projects: [] },
      variables: read.variables,
      runsInBand: workers === 1,
      setups: hooksOf('globalSetup'),
      teardowns: hooksOf('globalTeardown'),
      modules: { mocks: {}, packages: {} },
    };
    return {
      name: names.get(config),
      key: config.id,
      delegated: settingsReason(delegatedOfProject(config)),
      settings: projectSettings(config.testTimeout ?? globalConfig.testTimeout, settings),
      serial: workers === 1,
      savesSnapshotsLast: true,
      observesCompilers: true,
      importsOf: importsOf(data, invocation),
      refusesCache: !config.cache,
      identity: () => ({
        ...data,
        config: withoutIncidentals(data.config),
        globalConfig: withoutIncidentals(globalConfig),
        setups: data.setups.map((hook) => hook.path),
        teardowns: data.teardowns.map((hook) => hook.path),
      }),
      // In watch mode, a worker has to be replaced when its project's data changes.
      workerGroup: settings.watch ? undefined : `${root}, ${invocation.text}`,
      globalSetup: (data.setups[0] ?? data.teardowns[0])?.path,
      launch: launchOf(
        [
          ...invocation.nodeFlags,
          ...invocation.preloads.map((name) => `--require=${requireFrom(root).resolve(name)}`),
        ],
        invocation.variables,
      ),
      data,
      findTests(folder) {
        const files = crawler().filesOf(config);
        data.modules = {
          ...indexModules(files),
          listing: settings.watch ? digest(toJson(files)) : undefined,
        };
        const tests = testsAmong(files, { ...data, config }, argv);
        return folder === undefined ? tests : tests.filter((test) => isWithin(folder, test));
      },
      excludes: anyOf([...config.testPathIgnorePatterns, ...config.modulePathIgnorePatterns]),
      prepare(updatesSnapshots) {
        const orphans = orphanedSnapshots(config, crawler());
        if (updatesSnapshots || globalConfig.updateSnapshot === 'all')
          for (const each of orphans.splice(0)) rmSync(each);
        return orphans.length > 0 ? [obsoleteSnapshots(orphans.map(displayPath))] : [];
      },
      coverageSources: (loaded) => coverageSources(data, crawler().filesOf(config), loaded),
    };
  });

  const covered = projects.map(({ data, findTests }, index) => {
    const config = configs[index] as ProjectConfig;
    return {
      data,
      config,
      files: () => ((findTests(undefined) as string[]).length > 0 ? crawler().filesOf(config) : []),
    };
  });
  return {
    description: `Jest ${installation.version}${path ? `, ${displayPath(path)}` : ''}`,
    projects,
    runSettings: {
      ...coverageSettings(globalConfig),
      ...(workers && { jobs: workers }),
      ...(globalConfig.bail === 1 && { bail: true }),
      ...(globalConfig.passWithNoTests && { allowEmpty: true }),
      ...(globalConfig.randomize && { shuffle: true }),
    },
    delegated: settingsReason(delegatedOfRun(read, argv)),
    coverageTool: coverageToolOf(covered, invocation),
    delegationData: env && { env },
    warnings: read.remarks.map((remark) => `Jest says of its configuration: ${remark}`),
    files: [
      ...new Set([join(root, 'package.json'), ...(path ? [path] : []), ...configs.flatMap(keptModules)]),
    ],
  };
}

function isSelected({ displayName }: ProjectConfig, argv: Argv): boolean {
  const isIn = (list: unknown): boolean => (list as string[]).includes(displayName?.name as string);
  return (!argv.selectProjects || isIn(argv.selectProjects)) && !isIn(argv.ignoreProjects ?? []);
}

/** Jest's projects need no name, and ours do when there are several. */
function projectNames(configs: ProjectConfig[], root: string): Map<ProjectConfig, string> {
  const names = new Map<ProjectConfig, string>();
  for (const config of configs.length > 1 ? configs : []) {
    const folder = relative(root, config.rootDir).replaceAll(sep, '/') || basename(root) || dirname(root);
    const name = config.displayName?.name ?? folder;
    names.set(config, [...names.values()].includes(name) ? `${name} ${names.size + 1}` : name);
  }
  return names;
}

/** Jest's number of workers, if the project sets it: suites do so to share a port or a database. */
function workerCount({ globalConfig, given }: JestConfiguration, argv: Argv): number | undefined {
  if (argv.runInBand || globalConfig.detectOpenHandles) return 1;
  return (argv.maxWorkers ?? given.maxWorkers) === undefined ? undefined : globalConfig.maxWorkers;
}

function projectSettings(timeout: number | undefined, given: Settings): Settings {
  const limit = given.timeout ?? timeout;
  return {
    ...(timeout && { timeout }),
    loadTimeout: limit === 0 ? 0 : Math.max(LOAD_TIMEOUT, 2 * (limit ?? 0)),
  };
}

/** The project's modules that a worker loads only once. */
function keptModules({ testEnvironment, resolver, transform }: ProjectConfig): string[] {
  const paths = [testEnvironment, resolver, ...transform.map(([, path]) => path)];
  return paths.filter((path): path is string => Boolean(path && isProjectFile(path)));
}

/** Makes patterns of its regular expressions, since the configuration travels to the workers as JSON. */
function portable(config: ProjectConfig): ProjectConfig {
  return { ...config, testRegex: config.testRegex.map((each) => new RegExp(each).source) };
}
