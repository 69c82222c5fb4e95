import { isAbsolute } from 'node:path';
import { relativePath } from './paths.ts';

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
