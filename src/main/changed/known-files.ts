// Finds files of the repository by the inexact names that code has for them, without touching the disk.

import { basename, dirname, join, resolve, sep } from 'node:path';
import { SCRIPT } from '../../core/util/paths.ts';

const MOCKS = `${sep}__mocks__${sep}`;

/** The same for `cart`, `cart.ts`, `cart.js` and `cart/index.ts`, any of which one import can mean. */
export function stemOf(path: string): string {
  return path.replace(/\.(d\.[cm]?ts|[cm]?[jt]s|[jt]sx|json)$/, '').replace(/[\\/]index$/, '');
}

export class KnownFiles {
  readonly #all: Set<string>;
  readonly #byStem = new Map<string, string[]>();
  readonly #dataByName = new Map<string, string[]>();
  /** By the stem of the file beside their folder, and by the package that they are named after. */
  readonly #mocks = new Map<string, string[]>();

  constructor(paths: Set<string>) {
    this.#all = paths;
    for (const path of paths) {
      const stem = stemOf(path);
      append(this.#byStem, stem, path);
      if (!SCRIPT.test(path)) append(this.#dataByName, basename(path), path);
      const at = path.lastIndexOf(MOCKS);
      if (at < 0) continue;
      append(this.#mocks, stemOf(path.slice(0, at) + path.slice(at + MOCKS.length - 1)), path);
      append(this.#mocks, stem.slice(at + MOCKS.length).replaceAll(sep, '/'), path);
    }
  }

  has(path: string): boolean {
    return this.#all.has(path);
  }

  /** The files that an import of `path` could mean by other rules, or meant before one was deleted. */
  alike(path: string): string[] {
    return this.#byStem.get(stemOf(path)) ?? [];
  }

  mocksOfFile(path: string): string[] {
    return this.#mocks.get(stemOf(path)) ?? [];
  }

  mocksOfPackage(specifier: string): string[] {
    return this.#mocks.get(specifier.replace(/^node:/, '')) ?? [];
  }

  /** The files that a string may name, as a path from one of `folders` or as the end of a data file's path. */
  mentioned(text: string, folders: string[]): string[] {
    const path = text.replace(/^(<\w+>|\$\{[^}]*\})?\//, '');
    const found = [...folders.map((folder) => resolve(folder, path)), resolve(text)].flatMap((each) =>
      this.has(each) ? [each] : text.startsWith('.') ? this.alike(each) : [],
    );
    if (found.length > 0) return found;
    const end = join(sep, path);
    return this.#dataByName.get(basename(path))?.filter((each) => each.endsWith(end)) ?? [];
  }

  /** Ours lie beside the test, and other runners' there or in a folder. */
  snapshotsOf(test: string): string[] {
    return snapshotPaths(test).filter((path) => this.has(path));
  }
}

function snapshotPaths(test: string): string[] {
  return [`${test}.snap`, `${test}.snapshot`, join(dirname(test), '__snapshots__', `${basename(test)}.snap`)];
}

export function append<Value>(lists: Map<string, Value[]>, key: string, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
