// Sorts vitest's settings: those that workers need, those that become ours, and those that have to be named.
import { isAbsolute, relative, resolve } from 'node:path';
import type { TestProject, Vitest } from 'vitest/node';
import { testFilesOf } from '../discovery.ts';
import { encode, type GlobalSetup, type ResolvedConfiguration, type ResolvedProject } from '../protocol.ts';
import { type Config, workspaceFile } from './internals.ts';

const POOLS = ['forks', 'threads', 'vmForks', 'vmThreads'];
const HONOURED_NODE_FLAG = /^--(expose[-_]gc|no-warnings|no-deprecation|disable-warning|enable-source-maps)/;
const COVERAGE_KINDS = ['statements', 'branches', 'functions', 'lines'] as const;

export function describeConfiguration(
  vitest: Vitest,
  filters: string[],
  envBefore: NodeJS.ProcessEnv,
): ResolvedConfiguration {
  const warnings = new Set(runWarnings(vitest.config));
  const faults: ResolvedConfiguration['faults'] = [];
  const projects: ResolvedProject[] = [];
  const globalSetups: GlobalSetup[] = [vitest.config.globalSetup ?? []]
    .flat()
    .map((file) => ({ project: undefined, file }));
  for (const project of vitest.projects) {
    const { config, name } = project;
    const refuse = (message: string): unknown => faults.push({ project: name, message });
    const lost = lostTests(config);
    const where = name ? ` in the project "${name}"` : '';
    const command = `npx vitest run${name ? ` --project ${JSON.stringify(name)}` : ''}`;
    if (lost)
      refuse(
        `vitest's ${lost}${where} is not supported, so its tests did not run.\nRun them with: ${command}`,
      );
    if (config.typecheck?.enabled) {
      refuse(
        `vitest's "typecheck"${where} is not supported, so no types were tested.\nRun that with: ${command} --typecheck.only`,
      );
    }
    if (lost || config.typecheck?.only) continue;
    for (const warning of projectWarnings(config)) warnings.add(warning);
    projects.push(describeProject(project, vitest, envBefore));
    if (config !== vitest.config)
      for (const file of [config.globalSetup ?? []].flat()) globalSetups.push({ project: name, file });
  }
  const viteConfigs = [vitest, ...vitest.projects].map(({ vite }) => vite.config);
  const files = viteConfigs.flatMap(({ configFile, configFileDependencies = [] }) =>
    [configFile ?? [], configFileDependencies].flat().map((file) => resolve(file)),
  );
  const runSettings = runSettingsOf(vitest.config);
  const workspace = workspaceFile(vitest);
  const env = Object.entries(process.env).filter(([name, value]) => envBefore[name] !== value);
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
    enforcesCoverage: Boolean(vitest.config.coverage?.enabled && runSettings.coverageThreshold),
    warnings: [...warnings],
    faults,
  };
}

function lostTests(config: Config): string | undefined {
  if (config.browser?.enabled) return 'browser mode';
  if (config.runner) return 'custom "runner"';
  return POOLS.includes(config.pool ?? 'forks') && !config.poolRunner ? undefined : `pool "${config.pool}"`;
}

function nodeFlagsOf(config: Config): string[] {
  return [...(config.execArgv ?? []), ...(config.poolOptions?.[config.pool]?.execArgv ?? [])];
}

function sharesModules(config: Config): boolean {
  return (config.poolOptions?.[config.pool]?.isolate ?? config.isolate) === false && !/^vm/.test(config.pool);
}

function notHonoured(settings: Record<string, [isSet: unknown, instead: string]>): string[] {
  return Object.entries(settings).flatMap(([name, [isSet, instead]]) =>
    isSet ? `vitest's setting "${name}" is not honoured: ${instead}.` : [],
  );
}

function projectWarnings(config: Config): string[] {
  const nodeFlags = nodeFlagsOf(config).filter((flag) => !HONOURED_NODE_FLAG.test(flag));
  return notHonoured({
    execArgv: [nodeFlags.length > 0, `put ${nodeFlags.join(' ')} into NODE_OPTIONS`],
    isolate: [sharesModules(config), 'every file gets fresh modules'],
    poolMatchGlobs: [config.poolMatchGlobs?.length, 'every file runs in a process'],
    'experimental.viteModuleRunner': [
      config.experimental?.viteModuleRunner === false,
      'Vite transforms the files',
    ],
    detectAsyncLeaks: [config.detectAsyncLeaks, 'only handles that stay open are reported'],
    'sequence.groupOrder': [config.sequence?.groupOrder, 'projects run side by side'],
  });
}

function runWarnings(config: Config): string[] {
  const { sequencer } = config.sequence;
  const thresholds = Object.keys(config.coverage?.thresholds ?? {});
  const others = thresholds.filter(
    (key) =>
      ![...COVERAGE_KINDS, '100', 'autoUpdate'].includes(key) &&
      Reflect.get(config.coverage.thresholds as object, key),
  );
  return notHonoured({
    'sequence.sequencer': [
      sequencer && !/^(Base|Random)Sequencer$/.test(sequencer.name),
      'tapframe orders the files',
    ],
    onUnhandledError: [config.onUnhandledError, 'every unhandled error fails the run'],
    shard: [config.shard, 'all files run, unless you pass --shard'],
    changed: [config.changed || config.related, 'all files run, unless you pass --changed'],
    update: [config.update === true, 'pass --update-snapshots'],
    [`coverage.thresholds.${others[0]}`]: [
      config.coverage?.enabled && others.length > 0,
      'thresholds apply to all files together',
    ],
  });
}

function runSettingsOf({
  coverage,
  passWithNoTests,
  allowOnly,
  bail,
  root,
}: Config): Record<string, unknown> {
  const fromHere = (pattern: string): string => {
    const path = isAbsolute(pattern) ? pattern : resolve(root, pattern);
    return relative(process.cwd(), path).replaceAll('\\', '/');
  };
  // vitest takes a folder for all that it holds.
  const patterns = (list: string[] = []): string[] =>
    list
      .filter((each) => !each.includes('\0'))
      .map(fromHere)
      .flatMap((each) => (/\.[^/]+$/.test(each) ? each : [each, `${each}/**`]));
  const thresholds = COVERAGE_KINDS.flatMap((kind) => {
    const least = coverage.thresholds?.['100'] ? 100 : (coverage.thresholds?.[kind] ?? 0);
    return least > 0 ? `${kind}=${least}` : [];
  });
  const include = coverage.include?.filter((pattern: string) => pattern !== '**');
  return {
    ...(passWithNoTests && { allowEmpty: true }),
    ...(allowOnly && process.env.CI && { allowOnly: true }),
    ...(bail === 1 && { bail: true }),
    ...(include?.length && { coverageInclude: patterns(include) }),
    ...(coverage.exclude?.length && { coverageExclude: patterns(coverage.exclude) }),
    ...(thresholds.length > 0 && { coverageThreshold: thresholds }),
  };
}

function describeProject(
  project: TestProject,
  vitest: Vitest,
  envBefore: NodeJS.ProcessEnv,
): ResolvedProject {
  const { serializedConfig, vite } = project;
  const config: Config = project.config;
  const mode = vite.config.isProduction ? 'production' : 'development';
  const conditions: string[] = vite.environments
    ? (vite.config.ssr.resolve?.conditions ?? [])
    : [mode, ...vite.config.resolve.conditions];
  const pool = config.poolOptions?.[config.pool] ?? {};
  // Workers inherit these anyway, and secrets among them must not reach the cache.
  const env = Object.entries(serializedConfig.env ?? {}).filter(([name, value]) => envBefore[name] !== value);
  const described: ResolvedProject = {
    name: project.name,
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
    searchFolder: resolve(config.dir || config.root),
    include: config.include,
    exclude: config.exclude,
    includeSource: config.includeSource ?? [],
    provided: encode(project.getProvidedContext()),
    conditions: conditions.map((each) => (each === 'development|production' ? mode : each)),
    exposesGc: nodeFlagsOf(config).some((flag) => /^--expose[-_]gc/.test(flag)),
    ignoresStrayErrors: Boolean(vitest.config.dangerouslyIgnoreUnhandledErrors),
    serial: Boolean(
      [config, vitest.config as Config].some(
        (each) => each.fileParallelism === false || Number(each.maxWorkers) === 1,
      ) ||
        pool.singleFork ||
        pool.singleThread,
    ),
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
