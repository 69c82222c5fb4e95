import { basename, dirname, join } from 'node:path';
import { unlessThrown } from '../model/errors.ts';
import {
  closeSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  sleep,
  statSync,
  writeAll,
} from '../unpatched/builtins.ts';
import { loadPackage } from './load-package.ts';
import { runFolder } from './paths.ts';

/** Replaces a file in one step, so that a reader or a kill finds either the old content or the new. */
export function replaceFile(path: string, chunks: Iterable<string | Uint8Array>): void {
  // The name matches no glob that is meant for reports, in case a kill leaves it behind.
  const temporary = join(dirname(path), `.${basename(path)}.${process.pid}.tmp`);
  makeFolder(dirname(path));
  const descriptor = openSync(temporary, 'w');
  try {
    try {
      for (const chunk of chunks) writeAll(descriptor, chunk);
    } finally {
      closeSync(descriptor);
    }
    rename(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** On Windows, a reader or a virus scanner that has the old file open blocks the rename for a moment. */
function rename(from: string, to: string, triesLeft = process.platform === 'win32' ? 10 : 0): void {
  try {
    renameSync(from, to);
  } catch (error) {
    if (triesLeft === 0) throw error;
    sleep(50);
    rename(from, to, triesLeft - 1);
  }
}

/** Like a recursive `mkdirSync`, which never returns for a path under /proc. */
export function makeFolder(path: string): void {
  try {
    mkdirOnce(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT' || dirname(path) === path) throw error;
    makeFolder(dirname(path));
    mkdirOnce(path);
  }
}

function mkdirOnce(path: string): void {
  try {
    mkdirSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // The root of a Windows drive gives EPERM although it exists.
    if (code !== 'EEXIST' && !(code === 'EPERM' && dirname(path) === path)) throw error;
  }
}

/** A new folder that only this user can enter. It is removed with the process, if not before. */
export function scratchFolder(): { path: string; remove(): void } {
  const { tmpdir } = loadPackage<typeof import('node:os')>('node:os');
  const path = loadPackage<typeof import('node:fs')>('node:fs').mkdtempSync(join(tmpdir(), 'tapframe-'));
  if (scratchFolders.size === 0) process.once('exit', removeScratchFolders);
  scratchFolders.add(path);
  return { path, remove: () => rmSync(path, { recursive: true, force: true }) };
}

const scratchFolders = new Set<string>();

function removeScratchFolders(): void {
  for (const path of scratchFolders) rmSync(path, { recursive: true, force: true });
}

/** Holds the logs of the last runs, and caches. */
export const STATE_FOLDER: string = join(runFolder, '.tapframe');

/** Creates a folder in `.tapframe/`, which keeps itself out of git. Throws if the project is read-only. */
export function makeStateFolder(name: string): void {
  makeFolder(join(STATE_FOLDER, name));
  const ignore = join(STATE_FOLDER, '.gitignore');
  if (!statSync(ignore, { throwIfNoEntry: false })) replaceFile(ignore, ['*\n']);
}

/**
 * For a report that could not be replaced, and would pass for this run's. It gets a name that no glob for reports
 * matches, which takes no room on a full disk. In a folder that cannot be changed, it is emptied.
 */
export function setAside(path: string): void {
  if (!unlessThrown(() => statSync(path).isFile())) return;
  try {
    renameSync(path, join(dirname(path), `.${basename(path)}.outdated`));
  } catch {
    unlessThrown(() => closeSync(openSync(path, 'w')));
  }
}
