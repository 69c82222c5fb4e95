import { dirname, relative, resolve, sep } from 'node:path';
import { IS_PNP } from './pnp.ts';

/**
 * The folder in which the run was started, which paths in reports are relative to. Neither a project's root
 * nor a test that changes directory moves it.
 */
export const runFolder: string = process.cwd();

/** Matches the path of a JavaScript or TypeScript file. */
export const SCRIPT: RegExp = /\.([cm]?[jt]s|[jt]sx)$/;
export const NODE_MODULES: string = `${sep}node_modules${sep}`;

/** A path as reports give it: relative to the run's folder, with forward slashes. */
export function displayPath(path: string): string {
  return relativePath(runFolder, physicalPath(path));
}

/** The reverse of `displayPath`. */
export function absolutePath(shown: string): string {
  return resolve(runFolder, shown);
}

/** With forward slashes. */
export function relativePath(folder: string, path: string): string {
  const shown = path.startsWith(folder + sep) ? path.slice(folder.length + 1) : relative(folder, path);
  return sep === '/' ? shown : shown.replaceAll(sep, '/');
}

/** Whether `path` is `folder` or lies below it. Both are absolute. */
export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** The folder, then a hash, then how many levels to go up, then the rest. */
const VIRTUAL = /^(.*?)[\\/]__virtual__[\\/][^\\/]+[\\/](\d+)[\\/](.*)$/s;

/**
 * Under Yarn Plug'n'Play, a workspace with peer dependencies is loaded by a path that exists only for
 * Yarn's hooks. This gives the file behind it, which is the one to show, to measure and to watch.
 */
export function physicalPath(path: string): string {
  const [, base, levels, rest] = (IS_PNP && VIRTUAL.exec(path)) || [];
  return base && rest ? resolve(base, '../'.repeat(Number(levels)), rest) : path;
}

/** The folder and all that it lies in, nearest first. */
export function ancestorsOf(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestorsOf(dirname(folder))];
}

/** The first answer of `look` from `folder` upwards, or null. `known` keeps the result for each folder on the way. */
export function nearestAbove<Found>(
  folder: string,
  known: Map<string, Found | null>,
  look: (folder: string) => Found | null | undefined,
): Found | null {
  let found = known.get(folder);
  if (found === undefined) found = look(folder);
  if (found === undefined)
    found = dirname(folder) === folder ? null : nearestAbove(dirname(folder), known, look);
  known.set(folder, found);
  return found;
}
