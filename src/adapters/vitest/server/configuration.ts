// Sorts vitest's settings: those that workers need, those that become ours, and those that are delegated.
import { resolve } from 'node:path';
import type { TestProject, Vitest } from 'vitest/node';
import { unobserved } from '../../../core/inputs/recording.ts';
import { testFilesOf } from '../discovery.ts';
import {
  encode,
  type GlobalSetup,
  type ResolvedConfiguration,
  type ResolvedCoverage,
  type ResolvedProject,
} from '../protocol.ts';
import { describeCoverage } from './coverage.ts';
import { type Config, workspaceFile } from './internals.ts';
import { delegatedAmong, runsOneAtATime } from './settings.ts';

export function describeConfiguration(
  vitest: Vitest,
  { filter: filters, options: flags }: { filter: string[]; options: object },
  envBefore: NodeJS.ProcessEnv,
): ResolvedConfiguration {
  const globalSetups: GlobalSetup[] = [vitest.config.globalSetup ?? []]
    .flat()
    .map((file) => ({ project: undefined, file }));
  const { '--': _, ...given } = flags as Record<string, unknown>;
  const projects = vitest.projects.map((project) => {
    const { config, name, vite } = project;
    const delegated = delegatedAmong({ ...writtenOptions(vite, config, vitest), ...given }, config);
    if (config !== vitest.config && delegated.length === 0)
      for (const file of [config.globalSetup ?? []].flat()) globalSetups.push({ project: name, file });
    return describeProject(project, vitest, envBefore, delegated);
  });
  const coverage = describeCoverage(vitest);
  const ofRoot = delegatedAmong(writtenOptions(vitest.vite, vitest.config, vitest), vitest.config);
  const viteConfigs = [vitest, ...vitest.projects].map(({ vite }) => vite.config);
  const files = viteConfigs.flatMap(({ configFile, configFileDependencies = [] }) =>
    [configFile ?? [], configFileDependencies].flat().map((file) => resolve(file)),
  );
  const runSettings = runSettingsOf(vitest.config, coverage);
  const workspace = workspaceFile(vitest);
  const env = unobserved(() => Object.entries(process.env)).filter(
    ([name, value]) => envBefore[name] !== value,
  );
  return {
    configFile: vitest.vite.config.configFile,
    files: [...new Set([...files, ...(workspace ? [workspace] : [])])],
    projects,
    filters: filters.map((filter) => filter.replace(/^\.\//, '')),
    globalSetups,
    env: Object.fromEntries(env) as Record<string, string>,
    runSettings: {
      ...runSettings,
      ...(vitest.projects.every(({ config }) => config.sequence.shuffle) && { shuffle: true }),
    },
    coverage,
    refusesCache: vitest.config.cache === false,
    triggers: vitest.config.forceRerunTriggers,
    // These act on the whole run, and any other of the root's only on its own project.
    delegated: ofRoot.filter((name) =>
      /^(reporters|on[A-Z]\w+|sequence\..*|changed|related|shard)$/.test(name),
    ),
  };
}

/** The names of the variables that the configuration hands to the tests, and the prefixes by which Vite adds more. */
export function variablesOf(vitest: Vitest): [names: string[], prefixes: string[]] {
  const owners = [vitest, ...vitest.projects];
  return [
    vitest.projects.flatMap(({ serializedConfig }) => Object.keys(serializedConfig.env ?? {})),
    owners.flatMap(({ vite }) => vite.config.envPrefix ?? 'VITE_'),
  ];
}

/** The `test` options as the user and the plugins have given them. vitest 5 keeps only what it made of them. */
function writtenOptions(vite: Vitest['vite'], resolved: Config, vitest: Vitest): object {
  if (Reflect.get(vitest.vite.config, 'test') !== vitest.config)
    return Object(Reflect.get(vite.config, 'test'));
  return { ...resolved, reporters: Reflect.get(vitest.config, '_writtenReporters') ?? [] };
}

/** For vitest 5: keeps the configuration's reporters for `writtenOptions`, and from being loaded. */
export const setReportersAside = {
  name: 'tapframe:reporters',
  config(config: { test?: { reporters?: unknown } }): void {
    config.test = Object.assign(config.test ?? {}, {
      _writtenReporters: config.test?.reporters,
      reporters: [{}],
    });
  },
};

function nodeFlagsOf(config: Config): string[] {
  return [...(config.execArgv ?? []), ...(config.poolOptions?.[config.pool]?.execArgv ?? [])];
}

function runSettingsOf(
  { passWithNoTests, allowOnly, bail }: Config,
  { include, exclude }: ResolvedCoverage,
): Record<string, unknown> {
  return {
    ...(passWithNoTests && { allowEmpty: true }),
    ...(allowOnly && process.env.CI && { allowOnly: true }),
    ...(bail === 1 && { bail: true }),
    ...(include.length > 0 && { coverageInclude: include }),
    ...(exclude.length > 0 && { coverageExclude: exclude }),
  };
}

function describeProject(
  project: TestProject,
  vitest: Vitest,
  envBefore: NodeJS.ProcessEnv,
  delegated: string[],
): ResolvedProject {
  const { serializedConfig, vite } = project;
  const config: Config = project.config;
  const mode = vite.config.isProduction ? 'production' : 'development';
  const conditions: string[] = vite.environments
    ? (vite.config.ssr.resolve?.conditions ?? [])
    : [mode, ...vite.config.resolve.conditions];
  const { typecheck } = config;
  const searchFolder = resolve(config.dir || config.root);
  // Workers inherit these anyway, and secrets among them must not reach the cache.
  const env = Object.entries(serializedConfig.env ?? {}).filter(([name, value]) => envBefore[name] !== value);
  const described: ResolvedProject = {
    name: project.name,
    delegated,
    runsElsewhere: delegated.some((name) => /^(browser|runner|pool)$/.test(name)),
    typeTests: typecheck?.enabled
      ? { searchFolder, include: typecheck.include, exclude: typecheck.exclude, includeSource: [] }
      : undefined,
    config: encode(
      withoutFunctions({
        ...serializedConfig,
        env: Object.fromEntries(env),
        environment: config.environment,
        environmentMatchGlobs: config.environmentMatchGlobs,
        testTransformMode: config.testTransformMode,
      }),
    ),
    root: config.root,
    searchFolder,
    include: typecheck?.enabled && typecheck.only ? [] : config.include,
    exclude: config.exclude,
    includeSource: config.includeSource ?? [],
    provided: encode(project.getProvidedContext()),
    conditions: conditions
      .map((each) => (each === 'development|production' ? mode : each))
      .filter((each) => each === mode || !/^(development|production)$/.test(each)),
    nodeFlags: nodeFlagsOf(config),
    hasConsoleListener: Boolean(vitest.config.onConsoleLog),
    ignoresStrayErrors: Boolean(vitest.config.dangerouslyIgnoreUnhandledErrors),
    serial: [config, vitest.config as Config].some(runsOneAtATime),
    timeout: Number.isFinite(config.testTimeout) ? config.testTimeout : 0,
  };
  if ((vitest.config as Config).resolveSnapshotPath) {
    const pathOf = (file: string): string => vitest.snapshot.resolvePath(file, { config: serializedConfig });
    described.snapshotPaths = Object.fromEntries(testFilesOf(described).map((file) => [file, pathOf(file)]));
  }
  return described;
}

function withoutFunctions(value: unknown): unknown {
  if (typeof value === 'function') return undefined;
  if (Array.isArray(value)) return value.map(withoutFunctions);
  if (Object.prototype.toString.call(value) !== '[object Object]') return value;
  return Object.fromEntries(
    Object.entries(value as object).map(([key, each]) => [key, withoutFunctions(each)]),
  );
}
