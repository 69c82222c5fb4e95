import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { isUsageError } from '../../../core/model/errors.ts';
import { DEFAULT_INCLUDE } from '../../../core/settings/defaults.ts';
import type { Project, RunnerConfiguration, RunnerProject } from '../../../core/settings/project.ts';
import type { Settings } from '../../../core/settings/settings.ts';
import { setImmediate, toJson } from '../../../core/unpatched/builtins.ts';
import { isProjectFile } from '../../../core/util/file-kinds.ts';
import { glob } from '../../../core/util/globs.ts';
import { digest } from '../../../core/util/hash.ts';
import { importsTapframe, scanImports } from '../../../core/util/imports.ts';
import { displayPath, isWithin, runFolder } from '../../../core/util/paths.ts';
import type { ConfigAdapter } from '../../kit/config/adapter.ts';
import { detectBySigns } from '../../kit/config/manifest.ts';
import { allCommands, launchOf, testCommands } from '../../kit/config/scripts.ts';
import { checksTypes, type GlobalHook, type JestData, type ProjectConfig } from '../data.ts';
import { coverageSettings, coverageSources } from './coverage.ts';
import { Crawler, indexModules, removeOrphanedSnapshots } from './crawl.ts';
import { testsAmong } from './find-tests.ts';
import { findInstallation } from './installation.ts';
import { type JestConfiguration, readConfiguration } from './read-config.ts';
import { JEST_SCRIPT, type JestCommand, plainCommand } from './script.ts';
import { otherCommands, refusal, warningsOf } from './unsupported.ts';

const EXTENSIONS = ['js', 'ts', 'mjs', 'cjs', 'mts', 'cts', 'json'];
const IN_TESTS_FOLDER = '**/__tests__/**/*.{js,jsx,ts,tsx}';

export const jest: ConfigAdapter<JestData> = {
  name: 'jest',
  specifiers: ['@jest/globals'],
  usualFiles: [IN_TESTS_FOLDER],
  detect: ({ root }) =>
    detectBySigns(root, {
      name: 'jest',
      command: /(^|[\s/&;(])jest(\.js)?(\s|$)|\b(react-scripts|craco) test\b/,
      configFiles: EXTENSIONS.map((extension) => `jest.config.${extension}`),
    }),
  async configure(project) {
    try {
      return await readProjects(project);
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

async function readProjects(project: Project): Promise<RunnerConfiguration<JestData>> {
  const { root, settings } = project;
  const installation = findInstallation(root);
  const { commands, ...script } = testCommands(root, JEST_SCRIPT);
  const command = chosenCommand(commands, project);
  const read = await readConfiguration(root, installation, command);
  const { globalConfig, path } = read;
  const selected = read.configs.filter((config) => isSelected(config, command));
  const configs = selected.filter((config) => !refusal(config));
  const names = projectNames(read.configs, root);
  const workers = workerCount(read, command);
  const { nodeFlags: flags, variables } = command;

  // One crawl serves all the projects of a search. It is dropped afterwards, since files may change in watch mode.
  let current: Crawler | undefined;
  const crawler = (): Crawler => {
    if (!current) setImmediate(() => (current = undefined));
    current ??= new Crawler();
    return current;
  };

  if (settings.updateSnapshots) for (const config of configs) removeOrphanedSnapshots(config, crawler());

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
      setups: hooksOf('globalSetup'),
      teardowns: hooksOf('globalTeardown'),
      modules: { mocks: {}, packages: {} },
      fingerprints: { configuration: '', sources: '' },
    };
    return {
      name: names.get(config),
      settings: projectSettings(config.testTimeout ?? globalConfig.testTimeout, settings),
      serial: workers === 1,
      // In watch mode, a worker has to be replaced when its project's data changes.
      workerGroup: settings.watch ? undefined : (project.name ?? 'the run'),
      globalSetup: (data.setups[0] ?? data.teardowns[0])?.path,
      launch: launchOf(flags, variables),
      data,
      findTests(folder) {
        const files = crawler().filesOf(config);
        data.modules = {
          ...indexModules(files),
          listing: settings.watch ? digest(toJson(files)) : undefined,
        };
        data.fingerprints = crawler().fingerprints(root, checksTypes(config), globalConfig.coverageDirectory);
        const tests = testsAmong(files, config, command, installation);
        return folder === undefined ? tests : tests.filter((test) => isWithin(folder, test));
      },
      coverageSources: (loaded) => coverageSources(data, crawler().filesOf(config), loaded),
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
    warnings: [
      ...warningsOf(read, command, settings.coverage ?? globalConfig.collectCoverage),
      ...script.warnings,
    ],
    faults: [
      ...selected.flatMap((config) => refusal(config) ?? []),
      ...(settings.frameworkConfig ? [] : [...otherCommands(commands), ...script.faults]),
    ],
    files: [
      ...new Set([join(root, 'package.json'), ...(path ? [path] : []), ...configs.flatMap(keptModules)]),
    ],
  };
}

/** The script's call of Jest, with what tapframe's own settings say laid over it. */
function chosenCommand(commands: JestCommand[], { root, settings, own }: Project): JestCommand {
  let command = commands[0] ?? plainCommand();
  const argv: Partial<JestCommand['argv']> = {};
  if (settings.frameworkConfig) {
    const config = resolve(own.frameworkConfig ? root : runFolder, settings.frameworkConfig);
    // Ignore a call that names another configuration file: its flags are meant for other tests.
    command = [...commands, ...allCommands(root, JEST_SCRIPT)].find(
      (each) => resolve(root, String(each.argv.config)) === config,
    ) ?? {
      ...command,
      argv: { _: [] },
    };
    argv.config = config;
  }
  if (settings.environment)
    argv.env = settings.environment === 'happy-dom' ? '@happy-dom/jest-environment' : settings.environment;
  // With --findRelatedTests, the positional arguments are source paths.
  if (command.argv.findRelatedTests) argv._ = [];
  return { ...command, argv: { ...command.argv, ...argv } };
}

function isSelected({ displayName }: ProjectConfig, { argv }: JestCommand): boolean {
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
function workerCount({ globalConfig, given }: JestConfiguration, { argv }: JestCommand): number | undefined {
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
