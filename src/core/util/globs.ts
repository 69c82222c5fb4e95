import { resolve } from 'node:path';
import { globPattern, projectPattern } from './glob-pattern.ts';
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
  const matches = loadPackage<typeof import('picomatch')>('picomatch')(
    patterns.map((pattern) => projectPattern(root, pattern)),
    { dot: true },
  );
  return (path) => matches(relativePath(root, path));
}

/** As `matcher`, where a pattern for a folder also stands for all in it. */
export function excluder(patterns: string[], root: string): PathTest {
  return matcher(
    patterns.flatMap((pattern) => [pattern, `${globPattern(pattern).replace(/\/$/, '')}/**`]),
    root,
  );
}
