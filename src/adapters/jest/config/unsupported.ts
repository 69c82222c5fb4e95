// The settings and flags that are not honoured, each with what follows from that.
import { displayPath } from '../../../core/util/paths.ts';
import type { ProjectConfig } from '../data.ts';
import { uncheckedThresholds } from './coverage.ts';
import type { JestConfiguration } from './read-config.ts';
import type { JestCommand } from './script.ts';

const isPackage = (path: unknown, name: string): boolean =>
  String(path).replaceAll('\\', '/').includes(`/${name}/`) || path === name;

/** Why a project's tests cannot run here at all, if they cannot. */
export function refusal({ runner, testRunner, runtime, displayName }: ProjectConfig): string | undefined {
  const [setting, path] =
    runner && !isPackage(runner, 'jest-runner')
      ? ['runner', runner]
      : isPackage(testRunner, 'jest-circus')
        ? ['runtime', runtime]
        : ['testRunner', testRunner];
  if (!path) return undefined;
  const [whose, flag] = displayName
    ? [` of "${displayName.name}"`, ` --selectProjects ${displayName.name}`]
    : ['', ''];
  return (
    `Jest's "${setting}" is ${displayPath(path)}, which tapframe cannot stand in for, so the tests${whose} did not run.\n` +
    `Remove the setting, or run them with: npx jest${flag}`
  );
}

/** A further call of Jest in the test script may run other tests. */
export function otherCommands([first, ...others]: JestCommand[]): string[] {
  return others
    .filter(({ text }) => text !== first?.text)
    .map(
      ({ text }) =>
        `The test script also runs "${text}", and tapframe follows only its first call of Jest.\n` +
        'List both configurations under Jest\'s "projects", or choose one with --framework-config.',
    );
}

export function warningsOf(
  { globalConfig, configs, given, remarks }: JestConfiguration,
  { argv }: JestCommand,
  measuresCoverage: boolean,
): string[] {
  const some = (has: (config: ProjectConfig) => unknown): boolean => configs.some(has);
  const thresholds = measuresCoverage ? uncheckedThresholds(globalConfig) : [];
  const reporters = [given.reporters ?? [], argv.reporters ?? []]
    .flat()
    .map((each) => String([each].flat()[0]));
  const custom = reporters.filter((name) => !/^(default|summary|github-actions)$/.test(name));
  const formats = [measuresCoverage ? (argv.coverageReporters ?? given.coverageReporters ?? []) : []]
    .flat()
    .map((each) => String([each].flat()[0]))
    .filter((name) => !/^(text|text-summary|lcov|lcovonly|html|cobertura|none)$/.test(name));
  const ignored: [unknown, setting: string, consequence: string][] = [
    [custom.length, `"reporters" (${custom.join(', ')})`, 'Choose reports with --reporter.'],
    [
      formats.length,
      `"coverageReporters" (${formats.join(', ')})`,
      'Coverage is written as lcov, Cobertura and HTML.',
    ],
    [argv.json ?? argv.outputFile, '--json', 'Choose reports with --reporter.'],
    [globalConfig.testResultsProcessor, '"testResultsProcessor"', 'Choose reports with --reporter.'],
    [
      globalConfig.testSequencer && !isPackage(globalConfig.testSequencer, 'test-sequencer'),
      '"testSequencer"',
      'Files run in our order, so none may depend on another.',
    ],
    [globalConfig.filter ?? some((config) => config.filter), '"filter"', 'Every test file runs.'],
    [argv.shard, '--shard', 'Every test file runs, unless tapframe is given --shard.'],
    [
      argv.onlyChanged ?? argv.changedSince ?? argv.lastCommit ?? argv.findRelatedTests ?? given.onlyChanged,
      'choice of tests by changed files',
      'Every test file runs.',
    ],
    [
      globalConfig.bail > 1,
      `"bail" of ${globalConfig.bail}`,
      'Every test file runs. --bail stops at the first failure.',
    ],
    [some((config) => config.detectLeaks), '"detectLeaks"', 'No file fails for keeping memory.'],
    [
      some(
        ({ haste }) =>
          haste?.hasteImplModulePath ??
          haste?.hasteMapModulePath ??
          (haste?.enableSymlinks || haste?.retainAllFiles),
      ),
      '"haste"',
      'Only its platforms apply: modules are found by their paths, and links are not searched for tests.',
    ],
    [
      thresholds.length,
      `"coverageThreshold" for ${thresholds.join(', ')}`,
      'Only global percentages are checked, over all files.',
    ],
  ];
  return [
    ...ignored.flatMap(([isSet, setting, consequence]) =>
      isSet ? [`Jest's ${setting} is not honoured. ${consequence}`] : [],
    ),
    ...new Set(remarks.map((remark) => `Jest says of its configuration: ${remark}`)),
  ];
}
