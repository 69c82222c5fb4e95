// Jest's coverage: its settings and thresholds as ours, and its own reporter for the figures.
import { relative, resolve } from 'node:path';
import type { TestResult } from '@jest/test-result';
import { type FileSelector, type Threshold, thresholdsIn } from '../../../core/model/coverage.ts';
import type { CoverageTool, Meter } from '../../../core/settings/coverage-tool.ts';
import type { Invocation } from '../../../core/settings/project.ts';
import type { Settings } from '../../../core/settings/settings.ts';
import { statOf } from '../../../core/util/files.ts';
import { relativePath, runFolder } from '../../../core/util/paths.ts';
import { figuresOf } from '../../kit/figures.ts';
import { isOlderThan } from '../../kit/installation.ts';
import { coverageOptionsOf, type GlobalConfig, type JestData, type ProjectConfig } from '../data.ts';
import { requireJest } from './installation.ts';
import { asInJest } from './read-config.ts';

export interface CoveredProject {
  data: JestData;
  config: ProjectConfig;
  /** All that Jest's crawl finds, unless the project has no test. */
  files(): string[];
}

export function coverageSettings({ collectCoverage, coverageDirectory }: GlobalConfig): Settings {
  return {
    ...(collectCoverage && { coverage: true }),
    ...(coverageDirectory && { coverageFolder: relative(runFolder, coverageDirectory) || '.' }),
  };
}

export function coverageToolOf(projects: CoveredProject[], invocation: Invocation): CoverageTool | undefined {
  const data = projects[0]?.data;
  if (!data) return undefined;
  const { collectCoverage, coverageProvider, coverageReporters } = data.globalConfig;
  // Earlier releases give other figures in our workers than in their own.
  const needsRunner = coverageProvider === 'v8' && isOlderThan(data.installation.version, '29.7');
  return {
    name: 'Jest',
    root: invocation.folder,
    thresholds: thresholdsOf(data, invocation.folder),
    isOn: collectCoverage,
    reporters: coverageReporters.map((each) => String([each].flat()[0])),
    unsummable: coverageProvider === 'v8' ? ['branches'] : [],
    includes: (path) => projects.some((each) => isInstrumented(path, each.data)),
    needsRunner: () => needsRunner,
    open: needsRunner ? undefined : () => meterOf(projects, data, invocation),
  };
}

/** A path counts as a whole, and a glob file by file. What neither has is left to `global`. */
function thresholdsOf({ globalConfig, installation }: JestData, root: string): Threshold[] {
  const { global, ...others } = globalConfig.coverageThreshold ?? {};
  const own = Object.entries(others).flatMap(([given, limits]): Threshold[] => {
    const path = relativePath(root, resolve(root, given));
    const eachFile = /[*?[{(]/.test(path) && !statOf(resolve(root, given));
    const prefix = path && /[\\/]$/.test(given) ? `${path}/` : path;
    const scope = { files: eachFile ? { globs: [path] } : { prefix }, eachFile, ifNone: 'missed' as const };
    const thresholds = thresholdsIn(limits, scope);
    return thresholds.length > 0 ? thresholds : [{ kind: 'lines', limit: 0, ...scope }];
  });
  const except = [...new Set(own.map(({ files }) => files as FileSelector))];
  const ifNone = isOlderThan(installation.version, '30.4') ? undefined : 'all';
  return [...thresholdsIn(global, { except, ifNone }), ...own];
}

function isInstrumented(path: string, { installation, config, globalConfig }: JestData): boolean {
  const { shouldInstrument } = requireJest(installation, '@jest/transform');
  return shouldInstrument(path, coverageOptionsOf(globalConfig), config);
}

/** As in Jest, a file that never ran counts only if `collectCoverageFrom` names it. */
export function coverageSources(data: JestData, files: string[], loaded: string[]): string[] {
  const isNamed = [data.config, data.globalConfig].some((each) => each.collectCoverageFrom?.length > 0);
  return [...loaded, ...(isNamed ? files : [])].filter(
    (path) => /\.[cm]?[jt]sx?$/.test(path) && !/\.d\.[cm]?ts$/.test(path) && isInstrumented(path, data),
  );
}

function meterOf(
  projects: CoveredProject[],
  { installation, globalConfig }: JestData,
  invocation: Invocation,
): Meter {
  const { CoverageReporter } = requireJest(installation, '@jest/reporters');
  const { globsToMatcher } = requireJest(installation, 'jest-util');
  // With two workers or more, it transforms the files that never ran outside this process.
  const maxWorkers = Math.max(2, globalConfig.maxWorkers);
  const quiet = { coverageReporters: [], useStderr: true, coverageThreshold: undefined as never };
  const reporter = new CoverageReporter({ ...globalConfig, ...quiet, maxWorkers }, {} as never);
  const loaded = new Set<string>();
  const contexts = projects.map(({ config, data, files }) => {
    const matchFilesWithGlob = (globs: string[], root: string): string[] => {
      const matches = globsToMatcher(globs);
      return files().filter(
        (path) => !loaded.has(path) && matches(relativePath(root, path)) && isInstrumented(path, data),
      );
    };
    return { config, hasteFS: { matchFilesWithGlob } };
  });
  return {
    forWorkers: { by: 'runner' },
    add(counts: TestResult) {
      for (const path of Object.keys(counts.coverage ?? {})) loaded.add(path);
      reporter.onTestResult(undefined as never, counts);
    },
    async finish() {
      const results: { coverageMap?: object } = {};
      const notes: string[] = [];
      await asInJest(invocation, 'error', notes, () => {
        Object.assign(process.env, projects[0]?.data.variables);
        return reporter.onRunComplete(new Set(contexts) as never, results as never);
      });
      // Each complaint ends with the error's stack.
      return {
        files: figuresOf(results.coverageMap),
        notes: notes.map((note) => note.replace(/ STACK: .*/, '')),
      };
    },
  };
}
