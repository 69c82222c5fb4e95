// The packages of an npm, pnpm or Yarn workspace.
import { basename, dirname, join, resolve } from 'node:path';
import { causeOf, UsageError } from '../../../core/model/errors.ts';
import { readBytes } from '../../../core/unpatched/builtins.ts';
import { decodeText, isFile, readJson } from '../../../core/util/files.ts';
import { glob, matcher } from '../../../core/util/globs.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { ancestorsOf, displayPath, isWithin } from '../../../core/util/paths.ts';
import { readManifest } from './manifest.ts';

/** Their folders, without the root. */
export function workspacePackages(root: string): string[] {
  const { workspaces } = readManifest(root);
  const patterns: unknown =
    pnpmPatterns(root) ??
    Object(workspaces).packages ??
    workspaces ??
    readJson(join(root, 'lerna.json')).packages;
  if (!Array.isArray(patterns)) return [];
  const manifests = patterns.map((pattern) => `${String(pattern).replace(/\/$/, '')}/package.json`);
  return glob(manifests, root, true)
    .map(dirname)
    .filter((folder) => folder !== root)
    .sort();
}

function pnpmPatterns(root: string): unknown {
  const path = join(root, 'pnpm-workspace.yaml');
  if (!isFile(path)) return undefined;
  try {
    const { parse } = loadPackage<typeof import('yaml')>('yaml');
    return parse(decodeText(readBytes(path)), { logLevel: 'error' })?.packages;
  } catch (error) {
    const cause = causeOf(error).split('\n')[0]?.replace(/:$/, '');
    throw new UsageError(`Cannot read ${displayPath(path)}: ${cause}.\nCorrect the file.`);
  }
}

/** The folder of the nearest package.json. */
export function packageAt(folder: string): string | undefined {
  return ancestorsOf(folder).find((each) => isFile(join(each, 'package.json')));
}

export function packageName(folder: string): string {
  return String(readManifest(folder).name ?? basename(folder));
}

/**
 * The packages that a package manager's filters choose: globs for names or folders, and with `!` those to
 * leave out. Undefined if one goes by dependencies or by changes.
 */
export function chosenPackages(folder: string, filters: string[]): string[] | undefined {
  if (filters.some((filter) => /\.\.\.|[[^]/.test(filter))) return undefined;
  const all = ancestorsOf(folder).reduce<string[]>(
    (found, root) => (found.length > 0 ? found : workspacePackages(root)),
    [],
  );
  const matches = (filter: string, root: string): boolean => {
    const pattern = filter.replace(/^!/, '').replace(/^\{([^,]*)\}$/, './$1');
    const name = packageName(root);
    const isNamed = loadPackage<typeof import('picomatch')>('picomatch')(pattern, { bash: true });
    return (
      isNamed(name) ||
      isNamed(name.replace(/^@[^/]+\//, '')) ||
      matcher([pattern.replace(/^\.\//, '')], folder)(root) ||
      isWithin(resolve(folder, pattern), root)
    );
  };
  const wanted = filters.filter((filter) => !filter.startsWith('!'));
  return all.filter(
    (root) =>
      (wanted.length === 0 || wanted.some((filter) => matches(filter, root))) &&
      !filters.some((filter) => filter.startsWith('!') && matches(filter, root)),
  );
}
