import { relative, resolve, sep } from 'node:path';
import { unlessThrown } from '../../../core/model/errors.ts';
import type { JestInstallation, ProjectConfig } from '../data.ts';
import { anyOf } from './crawl.ts';
import { requireJest } from './installation.ts';
import type { JestCommand } from './script.ts';

/** Those of `files` that the configuration and the script's own patterns choose. */
export function testsAmong(
  files: string[],
  config: ProjectConfig,
  { argv }: JestCommand,
  installation: JestInstallation,
): string[] {
  const { testMatch, testRegex, testPathIgnorePatterns, cwd } = config;
  const matchesGlob =
    testMatch.length > 0 && requireJest(installation, 'jest-util').globsToMatcher(testMatch);
  const matchesRegex = testRegex.length > 0 && anyOf(testRegex);
  const isIgnored = anyOf(testPathIgnorePatterns);
  const patterns = [argv._, argv.testPathPattern ?? [], argv.testPathPatterns ?? []].flat() as string[];
  const isChosen = argv.runTestsByPath
    ? (path: string): boolean => patterns.some((pattern) => resolve(cwd, pattern) === path)
    : pathFilter(patterns, cwd);
  return files.filter(
    (path) =>
      (!matchesGlob || matchesGlob(path)) &&
      (!matchesRegex || matchesRegex(path)) &&
      !isIgnored(path) &&
      isChosen(path),
  );
}

function pathFilter(patterns: string[], folder: string): (path: string) => boolean {
  if (patterns.length === 0) return () => true;
  const expressions = patterns.map((pattern) => pattern.replace(/^\.\//, '^'));
  // Jest runs every test when a pattern is no regular expression, such as a glob that the shell left alone.
  const matches = unlessThrown(() => anyOf(expressions, 'i'));
  if (!matches) return () => true;
  const slashed = (path: string): string => path.replaceAll(sep, '/');
  const matchesWhole = anyOf(
    expressions.filter((pattern) => /^\/|^[A-Za-z]:/.test(pattern)),
    'i',
  );
  return (path) => matches(slashed(relative(folder, path))) || matchesWhole(slashed(path));
}
