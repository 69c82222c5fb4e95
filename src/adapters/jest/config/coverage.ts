// Jest's coverage settings, as ours.
import { relative } from 'node:path';
import type { Settings } from '../../../core/settings/settings.ts';
import { runFolder } from '../../../core/util/paths.ts';
import type { GlobalConfig, JestData } from '../data.ts';
import { requireJest } from './installation.ts';

export function coverageSettings({
  collectCoverage,
  coverageDirectory,
  coverageThreshold,
}: GlobalConfig): Settings {
  const thresholds = Object.entries(coverageThreshold?.global ?? {}).filter(([, least]) => least > 0);
  return {
    ...(collectCoverage && { coverage: true }),
    ...(coverageDirectory && { coverageFolder: relative(runFolder, coverageDirectory) || '.' }),
    ...(thresholds.length > 0 && {
      coverageThreshold: thresholds.map(([kind, least]) => `${kind}=${least}`),
    }),
  };
}

/** The thresholds that we have no counterpart of. */
export function uncheckedThresholds({ coverageThreshold }: GlobalConfig): string[] {
  return Object.entries(coverageThreshold ?? {}).flatMap(([name, limits]) =>
    name === 'global'
      ? Object.entries(limits).flatMap(([kind, limit]) => (limit < 0 ? `the count of uncovered ${kind}` : []))
      : [`"${name}"`],
  );
}

/** As in Jest, a file that never ran counts only if `collectCoverageFrom` names it. */
export function coverageSources(
  { installation, config, globalConfig }: JestData,
  files: string[],
  loaded: string[],
): string[] {
  const { shouldInstrument } = requireJest(installation, '@jest/transform');
  const own: string[] = config.collectCoverageFrom ?? [];
  const collectCoverageFrom: string[] = own.length > 0 ? own : (globalConfig.collectCoverageFrom ?? []);
  const { rootDir: globalRootDir, coverageProvider } = globalConfig;
  const options = { collectCoverage: true, collectCoverageFrom, globalRootDir, coverageProvider };
  return [...loaded, ...(collectCoverageFrom.length > 0 ? files : [])].filter(
    (path) =>
      /\.[cm]?[jt]sx?$/.test(path) && !/\.d\.[cm]?ts$/.test(path) && shouldInstrument(path, options, config),
  );
}
