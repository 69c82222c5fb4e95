import { join } from 'node:path';
import { statSync } from '../unpatched/builtins.ts';
import { runFolder } from './paths.ts';
import { makeFolder, replaceFile } from './replace-file.ts';

/** Holds the logs of the last runs, and caches. */
export const STATE_FOLDER: string = join(runFolder, '.tapframe');

/** Creates a folder in `.tapframe/`, which keeps itself out of git. Throws if the project is read-only. */
export function makeStateFolder(name: string): void {
  makeFolder(join(STATE_FOLDER, name));
  const ignore = join(STATE_FOLDER, '.gitignore');
  if (!statSync(ignore, { throwIfNoEntry: false })) replaceFile(ignore, ['*\n']);
}
