// Every option of Jest's configuration and command line.
import { delegatedSettings, onlyWrites, type SettingsTable, whenSet } from '../../kit/settings-table.ts';
import type { ProjectConfig } from '../data.ts';
import type { Argv } from './arguments.ts';
import type { JestConfiguration } from './read-config.ts';

const isOtherThan = (name: string) => (path: unknown) =>
  path && path !== name && !String(path).replaceAll('\\', '/').includes(`/${name}/`);
const isOwnReporter = (name: string): boolean => /^(default|summary|github-actions|agent)$/.test(name);

export const JEST_SETTINGS: SettingsTable = {
  honoured: `
    automock bail cache ci clearMocks collectCoverage collectCoverageFrom config coverage coverageDirectory
    coveragePathIgnorePatterns coverageProvider coverageThreshold displayName env errorOnDeprecated expand extensionsToTreatAsEsm
    fakeTimers forceCoverageMatch globalSetup globalTeardown globals id ignoreProjects injectGlobals maxConcurrency
    maxWorkers moduleDirectories moduleFileExtensions moduleNameMapper modulePathIgnorePatterns modulePaths
    passWithNoTests preset prettierPath projects randomize resetMocks resetModules resolver restoreMocks rootDir
    roots runInBand runTestsByPath sandboxInjectedGlobals selectProjects setupFiles setupFilesAfterEnv silent
    snapshotFormat snapshotResolver snapshotSerializers testEnvironment testEnvironmentOptions testMatch
    testNamePattern testPathIgnorePatterns testPathPattern testPathPatterns testRegex testTimeout transform
    transformIgnorePatterns unmockedModulePathPatterns updateSnapshot`,
  harmless: `
    $schema all cacheDirectory changedFilesWithAncestor color colors coverageReporters debug
    dependencyExtractor detectOpenHandles forceExit json logHeapUsage noStackTrace notify notifyMode
    openHandlesTimeout outputFile replname seed showSeed skipFilter skipNodeResolution slowTestThreshold
    testLocationInResults useStderr verbose watch watchAll watchPathIgnorePatterns watchPlugins watchman
    workerGracefulExitTimeout workerIdleMemoryLimit workerThreads`,
  delegated: {
    changedSince: whenSet,
    detectLeaks: whenSet,
    filter: whenSet,
    findRelatedTests: whenSet,
    haste: (haste: ProjectConfig['haste']) =>
      haste.hasteImplModulePath ?? haste.hasteMapModulePath ?? (haste.enableSymlinks || haste.retainAllFiles),
    lastCommit: whenSet,
    onlyChanged: whenSet,
    onlyFailures: whenSet,
    reporters: (reporters: (string | [string])[]) =>
      reporters
        .map((each) => [each].flat()[0] as string)
        .some((name) => !isOwnReporter(name) && !onlyWrites(name)),
    runner: isOtherThan('jest-runner'),
    runtime: whenSet,
    shard: whenSet,
    testFailureExitCode: (code: unknown) => Number(code) === 0,
    testResultsProcessor: (path: unknown) => path && !onlyWrites(path),
    testRunner: isOtherThan('jest-circus'),
    testSequencer: isOtherThan('test-sequencer'),
    waitForUnhandledRejections: whenSet,
  },
};

/** Of the options that a project has resolved, only those in the table count: the others are new defaults. */
function resolved(config: object): [string, unknown][] {
  return Object.entries(config).filter(([name]) => Object.hasOwn(JEST_SETTINGS.delegated, name));
}

export function delegatedOfRun({ globalConfig, given, remarks }: JestConfiguration, argv: Argv): string[] {
  const { _, $0, ...flags } = argv;
  const inline = (given.projects ?? []).filter((project) => typeof project === 'object');
  const written = [given, ...inline, flags]
    .flatMap((options) => Object.entries(options))
    .filter(([name]) => name === 'reporters' || !Object.hasOwn(JEST_SETTINGS.delegated, name));
  // Those of presets and of the projects' own files show only in Jest's warnings.
  const unknown = remarks.flatMap((remark) => /Unknown option "([^".]+)"/.exec(remark)?.[1] ?? []);
  const settings = [
    ...resolved(globalConfig),
    ...written,
    ...unknown.map((name): [string, true] => [name, true]),
  ];
  return delegatedSettings(JEST_SETTINGS, settings);
}

export function delegatedOfProject(config: ProjectConfig): string[] {
  return delegatedSettings(JEST_SETTINGS, resolved(config));
}
