// Every option of vitest's `test` configuration and of its command line.
import { delegatedSettings, onlyWrites, type SettingsTable, whenSet } from '../../kit/settings-table.ts';
import { OWN_REPORTERS } from '../protocol.ts';
import type { Config } from './internals.ts';

const POOLS = /^(forks|threads|vmForks|vmThreads)$/;
const GROUPS = ['sequence', 'experimental'];
/** What vitest keeps among the options for itself. Its parser also gives a short flag under both names. */
const NOT_AN_OPTION =
  /^(\w|_\w+|defines|viteDefine|viteOverrides|(provided|ui|snapshot|cli)Options|resolvedProjects|mergeReportsLabel|experimental\.diagnostics)$/;

function mayFailTheRun(reporters: unknown): boolean {
  const list = [reporters].flat().map((each) => [each].flat()[0]);
  return list.some((name) => typeof name !== 'string' || !(OWN_REPORTERS.test(name) || onlyWrites(name)));
}

export function runsOneAtATime(config: Config): boolean {
  const { singleFork, singleThread } = config.poolOptions?.[config.pool] ?? {};
  return Boolean(
    config.fileParallelism === false || Number(config.maxWorkers) === 1 || singleFork || singleThread,
  );
}

/** Side by side, any file may be the first of its worker, so none can rely on what another left. */
function sharesModules(_: unknown, config: Config): boolean {
  return (config.poolOptions?.[config.pool]?.isolate ?? config.isolate) === false && runsOneAtATime(config);
}

export const VITEST_SETTINGS: SettingsTable<Config> = {
  honoured: `
    alias allowOnly bail cache chaiConfig clearMocks cliExclude config configLoader coverage css
    dangerouslyIgnoreUnhandledErrors deps diff dir dom env environment environmentMatchGlobs environmentOptions
    exclude execArgv expandSnapshotDiff expect fakeTimers fileParallelism forceRerunTriggers globalSetup globals hookTimeout include
    includeSource maxConcurrency maxWorkers mockReset mode name passWithNoTests project projects provide repeats
    resolveSnapshotPath restoreMocks retry root sequence.concurrent sequence.hooks sequence.setupFiles
    sequence.shuffle server setupFiles snapshotEnvironment snapshotFormat snapshotSerializers strictTags tags
    tagsFilter taskTitleValueFormatTruncate testNamePattern testTimeout testTransformMode typecheck unstubEnvs
    unstubGlobals update workspace`,
  harmless: `
    api attachmentsDir benchmark clearScreen color compare detectAsyncLeaks disableConsoleIntercept
    experimental.fsModuleCache experimental.fsModuleCachePath experimental.importDurations
    experimental.openTelemetry experimental.preParse experimental.printImportBreakdown experimental.vcsProvider
    fsModuleCache fsModuleCachePath hideSkippedTests includeTaskLocation inspect inspectBrk
    inspector logHeapUsage minWorkers onStackTrace open outputFile outputJson printConsoleTrace run
    sequence.seed sharedViteServer silent slowTestThreshold teardownTimeout ui uiBase vmMemoryLimit watch
    watchTriggerPatterns`,
  delegated: {
    browser: (_: unknown, config) => config.browser?.enabled,
    changed: whenSet,
    clearCache: whenSet,
    'experimental.viteModuleRunner': (value: unknown) => value === false,
    injectCjsGlobals: (value: unknown) => value === false,
    isolate: sharesModules,
    listTags: whenSet,
    mergeReports: whenSet,
    // Its third parameter is an object of vitest's main process.
    onConsoleLog: (listener: () => void) => listener?.length > 2,
    onUnhandledError: whenSet,
    pool: (_: unknown, config) => !POOLS.test(config.pool) || config.poolRunner,
    poolMatchGlobs: (globs: [string, string][]) => globs.some(([, pool]) => !POOLS.test(pool)),
    poolOptions: sharesModules,
    related: whenSet,
    reporter: mayFailTheRun,
    reporters: mayFailTheRun,
    runner: whenSet,
    'sequence.groupOrder': whenSet,
    'sequence.sequencer': (sequencer: () => void) => !/^(Base|Random)Sequencer$/.test(sequencer.name),
    shard: whenSet,
    standalone: whenSet,
  },
};

/** `given` holds the options as the user or a plugin has written them, and `config` what vitest made of them. */
export function delegatedAmong(given: object, config: Config): string[] {
  const settings = Object.entries(given).flatMap(([name, value]): [string, unknown][] =>
    GROUPS.includes(name)
      ? Object.entries(Object(value)).map(([key, each]) => [`${name}.${key}`, each])
      : [[name, value]],
  );
  const options = settings.filter(([name]) => !NOT_AN_OPTION.test(name));
  return delegatedSettings(VITEST_SETTINGS, options, config);
}
