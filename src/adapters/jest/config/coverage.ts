// Jest's coverage settings, as ours.
import { relative } from 'node:path';
import type { Settings } from '../../../core/settings/settings.ts';
import { runFolder } from '../../../core/util/paths.ts';
import type { GlobalConfig, JestData } from '../data.ts';
import { requireFrom } from './installation.ts';

export function coverageSettings({
  collectCoverage,
  coverageDirectory,
  coverageThreshold,
}: GlobalConfig): Settings {
  const thresholds = Object.entries<number>(coverageThreshold?.global ?? {}).filter(([, least]) => least > 0);
  return {
    ...(collectCoverage && { coverage: true }),
    ...(coverageDirectory && { coverageFolder: relative(runFolder, coverageDirectory) || '.' }),
    ...(thresholds.length > 0 && {
      coverageThreshold: thresholds.map(([kind, least]) => `${kind}=${least}`),
    }),
  };
}

/** The thresholds that we have no counterpart of. */
export function uncheckedThresholds({ coverageThreshold = {} }: GlobalConfig): string[] {
  return Object.entries<Record<string, number>>(coverageThreshold ?? {}).flatMap(([name, limits]) =>
    name === 'global'
      ? Object.keys(limits)
          .filter((kind) => (limits[kind] as number) < 0)
          .map((kind) => `the count of uncovered ${kind}`)
      : [`"${name}"`],
  );
}

/** As in Jest, a file that never ran counts only if `collectCoverageFrom` names it. */
export function coverageSources(
  { installation, config, globalConfig }: JestData,
  files: string[],
  loaded: string[],
): string[] {
  const { shouldInstrument } = requireFrom(installation.core)('@jest/transform');
  const own: string[] = config.collectCoverageFrom ?? [];
  const collectCoverageFrom: string[] = own.length > 0 ? own : (globalConfig.collectCoverageFrom ?? []);
  const options = { collectCoverage: true, collectCoverageFrom, globalRootDir: globalConfig.rootDir };
  return [...loaded, ...(collectCoverageFrom.length > 0 ? files : [])].filter(
    (path) =>
      /\.[cm]?[jt]sx?$/.test(path) && !/\.d\.[cm]?ts$/.test(path) && shouldInstrument(path, options, config),
  );
}
