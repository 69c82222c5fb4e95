// Most of what a package requires is its own files, which two looks at the disk find sooner than Node does.
import { lstatSync, type Stats } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import { unlessThrown } from '../../../core/model/errors.ts';
import { onRealDisk, realpathSync } from '../../../core/unpatched/builtins.ts';
import { IS_PNP } from '../../../core/util/pnp.ts';

const lstat = lstatSync;
const RELATIVE_FILE = /^\.\.?\/.*[^./]$/;
/** Whether no link leads to each. */
const realFolders = new Map<string, boolean>();

/** What Node would find for a request, if that is a plain script of a package. Otherwise it is left to Node. */
export function packageFile(request: string, importer: string): string | undefined {
  if (IS_PNP || !RELATIVE_FILE.test(request)) return undefined;
  const path = resolve(dirname(importer), request);
  if (!path.includes(`${sep}node_modules${sep}`)) return undefined;
  // If it throws, Node will say what is wrong.
  return unlessThrown(() => onRealDisk(() => find(path)));
}

function find(path: string): string | undefined {
  const folder = dirname(path);
  if (!realFolders.has(folder)) realFolders.set(folder, realpathSync(folder) === folder);
  if (!realFolders.get(folder)) return undefined;
  const exact = entryAt(path);
  if (exact?.isFile()) return path;
  // Node passes over a folder of that name, and follows a link.
  return (!exact || exact.isDirectory()) && entryAt(`${path}.js`)?.isFile() ? `${path}.js` : undefined;
}

function entryAt(path: string): Stats | undefined {
  return lstat(path, { throwIfNoEntry: false });
}
