import { realpathSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { runFolder } from '../../core/util/paths.ts';

/**
 * Windows and macOS find a file in any case, but ids, snapshots and coverage go by its name. This spells
 * an absolute path as the disk does, with the drive letter of the project, and follows no link.
 */
export function spelledAsOnDisk(path: string): string {
  if (process.platform === 'linux') return path;
  try {
    const given = relative(runFolder, path);
    const actual = relative(realpathSync.native(runFolder), realpathSync.native(path));
    return resolve(runFolder, actual.toLowerCase() === given.toLowerCase() ? actual : given);
  } catch {
    return path;
  }
}
