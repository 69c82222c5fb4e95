// Most of what a package requires is its own files, which one listing of their folder finds sooner than Node does.
import { readdirSync } from 'node:fs';
import { basename, dirname, resolve, sep } from 'node:path';
import { realpathSync } from '../unpatched/builtins.ts';
import { onRealDisk } from '../unpatched/originals.ts';
import { IS_PNP } from '../util/pnp.ts';

type Kind = 'file' | 'folder' | 'other';

const list = readdirSync;
const RELATIVE_FILE = /^\.\.?\/.*[^./]$/;
/** The entries of each. Empty for a folder that is missing or behind a link. */
const folders = new Map<string, Map<string, Kind>>();

export function forgetPackageFiles(): void {
  folders.clear();
}

/** What Node would find for a request, if that is a plain script of a package. Otherwise it is left to Node. */
export function packageFile(request: string, importer: string): string | undefined {
  if (IS_PNP || !RELATIVE_FILE.test(request)) return undefined;
  const path = resolve(dirname(importer), request);
  if (!path.includes(`${sep}node_modules${sep}`)) return undefined;
  const entries = entriesOf(dirname(path));
  const name = basename(path);
  const kind = entries.get(name);
  if (kind === 'file') return path;
  // Node passes over a folder of that name, and follows a link.
  return kind !== 'other' && entries.get(`${name}.js`) === 'file' ? `${path}.js` : undefined;
}

function entriesOf(folder: string): Map<string, Kind> {
  let entries = folders.get(folder);
  if (!entries) {
    entries = new Map();
    folders.set(folder, entries);
    try {
      const found = onRealDisk(() =>
        realpathSync(folder) === folder ? list(folder, { withFileTypes: true }) : [],
      );
      for (const entry of found)
        entries.set(entry.name, entry.isFile() ? 'file' : entry.isDirectory() ? 'folder' : 'other');
    } catch {
      // Node will say what is wrong.
    }
  }
  return entries;
}
