// What the paths on the command line stand for.
import { basename, dirname, join, relative, resolve } from 'node:path';
import { snapshotFileOf } from '../../api/snapshots/snapshot-file.ts';
import { UsageError } from '../../core/model/errors.ts';
import { realpathSync } from '../../core/unpatched/builtins.ts';
import { statOf } from '../../core/util/files.ts';
import { glob } from '../../core/util/globs.ts';
import { displayPath, isWithin, runFolder } from '../../core/util/paths.ts';
import { TEST_SCRIPT } from './project-search.ts';

export interface NamedPaths {
  folders: string[];
  files: { path: string; line?: number }[];
}

/** `isRunnable` sifts what a glob matches. With `lenient`, paths that do not exist, or no longer, are passed over. */
export function readPaths(
  paths: string[],
  isRunnable: (path: string) => boolean,
  lenient: boolean,
): NamedPaths {
  const named: NamedPaths = { folders: [], files: [] };
  for (const given of paths) {
    const stats = statOf(given);
    const [, file, line] = /^(.+?):(\d+)(:\d+)?$/.exec(given) ?? [];
    if (stats?.isDirectory()) named.folders.push(usualFolder(spelledAsOnDisk(resolve(given))));
    else if (stats) named.files.push({ path: usualFile(resolve(given)) });
    else if (file && statOf(file)?.isFile())
      named.files.push({ path: usualFile(resolve(file)), line: Number(line) });
    else {
      const matches = expand(given, lenient).filter(isRunnable);
      if (matches.length === 0 && paths.length > 1 && !lenient)
        throw new UsageError(`${given}: this pattern matches no test file.\nCorrect it, or leave it out.`);
      for (const path of matches) named.files.push({ path: usualFile(path) });
    }
  }
  return named;
}

function expand(given: string, lenient: boolean): string[] {
  if (/[*?{[]/.test(given) || lenient) return glob([given], runFolder, false);
  throw new UsageError(
    `${given}: there is no such file or folder.\nCheck the path. To select tests by name, use --grep.`,
  );
}

/** The name under which a search finds the folder, so that a link to it gives its tests their usual ids. */
function usualFolder(path: string): string {
  const real = realpathSync(path);
  if (isSearched(real)) return real;
  // It leads out of the project, but may be reached through a link to the project itself.
  return isWithin(runFolder, path) || dirname(path) === path
    ? path
    : join(usualFolder(dirname(path)), basename(path));
}

/** A link to a file that is no test by itself, or one with snapshots of its own, is a test file in its own right. */
function usualFile(given: string): string {
  const path = join(usualFolder(dirname(given)), basename(spelledAsOnDisk(given)));
  const real = realpathSync(path);
  return real !== path && isSearched(real) && TEST_SCRIPT.test(real) && !statOf(snapshotFileOf(path))
    ? real
    : path;
}

function isSearched(path: string): boolean {
  return isWithin(runFolder, path) && !/(^|\/)(\.|(node_modules|dist)(\/|$))/.test(displayPath(path));
}

/**
 * Windows and macOS find a file in any case, but ids, snapshots and coverage go by its name. This spells
 * an absolute path as the disk does, with the drive letter of the project, and follows no link.
 */
function spelledAsOnDisk(path: string): string {
  if (process.platform === 'linux') return path;
  try {
    const given = relative(runFolder, path);
    const actual = relative(realpathSync(runFolder), realpathSync(path));
    return resolve(runFolder, actual.toLowerCase() === given.toLowerCase() ? actual : given);
  } catch {
    return path;
  }
}
