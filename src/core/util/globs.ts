import { isAbsolute, resolve } from 'node:path';
import { loadPackage } from './load-package.ts';
import { relativePath } from './paths.ts';

export type PathTest = (path: string) => boolean;

/** Absolute paths, outside node_modules. */
export function glob(patterns: string[], cwd: string, skipDist: boolean): string[] {
  const { globSync } = loadPackage<typeof import('tinyglobby')>('tinyglobby');
  const ignore = ['**/node_modules/**', ...(skipDist ? ['**/dist/**'] : [])];
  return globSync(patterns.map(globPattern), { cwd, ignore, expandDirectories: false }).map((path) =>
    resolve(cwd, path),
  );
}

/** Tests absolute paths against patterns that start at `root`. */
export function matcher(patterns: string[], root: string): PathTest {
  if (patterns.length === 0) return () => false;
  const picomatch = loadPackage<typeof import('picomatch')>('picomatch');
  const relative = patterns.map((pattern) => projectPattern(root, pattern));
  const matches = picomatch(relative, { dot: true });
  // One such as `../**` also leads back into the root, so it is held against the path from where it starts.
  const fromAbove = relative.flatMap((pattern) => {
    const [, up, rest] = /^((?:\.\.\/)+)(.+)/s.exec(pattern) ?? [];
    return up && rest ? [{ start: resolve(root, up), matches: picomatch(rest, { dot: true }) }] : [];
  });
  return (path) =>
    matches(relativePath(root, path)) ||
    fromAbove.some((each) => each.matches(relativePath(each.start, path)));
}

/** As `matcher`, where a pattern for a folder also stands for all in it. */
export function excluder(patterns: string[], root: string): PathTest {
  return matcher(
    patterns.flatMap((pattern) => [pattern, `${globPattern(pattern).replace(/\/$/, '')}/**`]),
    root,
  );
}

/** A pair such as `\[id\]`, which no path has, or else any one backslash. */
const ESCAPED_BRACKETS_OR_BACKSLASH = /\\[[({][^\\/]*\\[\])}]|\\/g;

/** Glob libraries take every backslash for an escape. On Windows, users write them between folders. */
export function globPattern(pattern: string): string {
  if (process.platform !== 'win32') return pattern;
  return pattern.replace(ESCAPED_BRACKETS_OR_BACKSLASH, (match) => (match === '\\' ? '/' : match));
}

/** A pattern to hold against paths that are relative to `root`. */
export function projectPattern(root: string, pattern: string): string {
  const slashed = globPattern(pattern);
  return isAbsolute(slashed) ? relativePath(root, slashed) || '.' : slashed;
}
