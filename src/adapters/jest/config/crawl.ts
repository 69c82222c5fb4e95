import { basename, dirname, extname, join, sep } from 'node:path';
import { readBytes } from '../../../core/unpatched/builtins.ts';
import { entriesOf, isFile } from '../../../core/util/files.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { readManifest } from '../../kit/config/manifest.ts';
import type { ModuleIndex, ProjectConfig } from '../data.ts';

const NEVER_SEARCHED = new Set(['node_modules', '.git', '.hg', '.sl', '.tapframe']);
const MOCKS = `${sep}__mocks__${sep}`;

/** Lists the project's files. Each folder is read once. */
export class Crawler {
  readonly #files = new Map<string, string[]>();

  /** The files that Jest knows of. Like Jest, it follows no links. */
  filesOf({ roots, modulePathIgnorePatterns, moduleFileExtensions }: ProjectConfig): string[] {
    const isIgnored = anyOf(modulePathIgnorePatterns);
    return [...new Set(roots.flatMap((root) => this.under(root)))].filter(
      (path) => moduleFileExtensions.includes(extname(path).slice(1)) && !isIgnored(path),
    );
  }

  under(folder: string): string[] {
    const filesIn = (entry: ReturnType<typeof entriesOf>[0]): string | string[] => {
      const path = join(folder, entry.name);
      return entry.isFile()
        ? path
        : entry.isDirectory() && !NEVER_SEARCHED.has(entry.name)
          ? this.under(path)
          : [];
    };
    return getOrCreate(this.#files, folder, () => entriesOf(folder).flatMap(filesIn));
  }
}

export function indexModules(files: string[]): ModuleIndex {
  const mocks: ModuleIndex['mocks'] = {};
  const packages = new Map<string, string | undefined>();
  for (const path of files) {
    const mock = path.split(MOCKS)[1];
    if (mock) mocks[mock.slice(0, mock.length - extname(mock).length).replaceAll('\\', '/')] = path;
    const name = basename(path) === 'package.json' && readManifest(dirname(path)).name;
    // A name that two packages have leads to neither.
    if (typeof name === 'string') packages.set(name, packages.has(name) ? undefined : path);
  }
  return { mocks, packages: Object.fromEntries(packages) as ModuleIndex['packages'] };
}

export function anyOf(patterns: (string | RegExp)[], flags?: string): (path: string) => boolean {
  const expressions = patterns.map((pattern) => new RegExp(pattern, flags));
  return (path) => expressions.some((expression) => expression.test(path));
}

/** The snapshot files whose test file is gone. */
export function orphanedSnapshots(config: ProjectConfig, crawler: Crawler): string[] {
  // With a custom resolver, which runs only in a worker, a snapshot's test file is not known here.
  if (config.snapshotResolver) return [];
  const isIgnored = anyOf([...config.testPathIgnorePatterns, ...config.modulePathIgnorePatterns]);
  return [...new Set(config.roots.flatMap((root) => crawler.under(root)))].filter((path) => {
    if (!path.endsWith('.snap') || basename(dirname(path)) !== '__snapshots__') return false;
    const test = join(dirname(path), '..', basename(path, '.snap'));
    if (isIgnored(test) || isFile(test) || !isFile(path)) return false;
    return readBytes(path).toString().startsWith('// Jest Snapshot');
  });
}
