// The changes that select no test: those that `changedIgnore` names, and what tapframe itself writes.
import { resolve } from 'node:path';
import { reporterFiles, type Settings } from '../../core/settings/settings.ts';
import { statOf } from '../../core/util/files.ts';
import { excluder, type PathTest } from '../../core/util/globs.ts';
import { isWithin, runFolder } from '../../core/util/paths.ts';
import { STATE_FOLDER } from '../../core/util/replace-file.ts';
import type { Changes } from './git.ts';

export function ignoredChanges(settings: Settings, { root, untracked }: Changes): PathTest {
  const given = settings.changedIgnore ?? [];
  const patterns = given.filter((pattern) => !pattern.startsWith('!'));
  const isException = excluder(
    given.flatMap((pattern) => (pattern.startsWith('!') ? pattern.slice(1) : [])),
    runFolder,
  );
  const isListed = excluder(patterns, runFolder);
  // From the run's folder, ** would not reach the rest of the repository.
  const isListedAnywhere = excluder(
    patterns.filter((pattern) => pattern.startsWith('**')),
    root,
  );
  const isOutput = outputsOf(settings);
  return (path) =>
    ((isListed(path) || isListedAnywhere(path)) && !isException(path)) ||
    isWithin(STATE_FOLDER, path) ||
    (untracked.has(path) && isOutput(path));
}

/** Otherwise the report of one shard would make the next one select everything. */
export function outputsOf(settings: Settings): PathTest {
  const { timings, history, coverage, coverageFolder = 'coverage', cacheFolder } = settings;
  const given = [...reporterFiles(settings), timings, history, cacheFolder, coverage && coverageFolder];
  // The shards' reports differ in a number.
  const withoutNumbers = (path: string): string => path.replace(/\d+/g, '0');
  const outputs = given
    .flatMap((path) => (path ? resolve(runFolder, path) : []))
    .filter((path) => !isWithin(path, runFolder))
    .map(withoutNumbers);
  const streams = [1, 2].map(statOf).filter((stats) => stats?.isFile());
  return (path) => {
    if (outputs.some((output) => isWithin(output, withoutNumbers(path)))) return true;
    const stats = streams.length > 0 && statOf(path);
    return stats ? streams.some((each) => each?.ino === stats.ino && each.dev === stats.dev) : false;
  };
}
