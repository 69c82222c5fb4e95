import { resolve } from 'node:path';
import type { GlobalConfig, JestData } from '../data.ts';
import type { Argv } from './arguments.ts';
import { anyOf } from './crawl.ts';
import { requireJest } from './installation.ts';

/** Those of `files` that the configuration and the script's own patterns choose. */
export function testsAmong(
  files: string[],
  { config, globalConfig, installation }: JestData,
  argv: Argv,
): string[] {
  const { testMatch, testRegex, testPathIgnorePatterns, cwd } = config;
  const matchesGlob =
    testMatch.length > 0 && requireJest(installation, 'jest-util').globsToMatcher(testMatch);
  const matchesRegex = testRegex.length > 0 && anyOf(testRegex);
  const isIgnored = anyOf(testPathIgnorePatterns);
  const patterns = argv._.map(String);
  const isChosen = argv.runTestsByPath
    ? (path: string): boolean => patterns.some((pattern) => resolve(cwd, pattern) === path)
    : pathFilter(globalConfig, config.rootDir);
  return files.filter(
    (path) =>
      (!matchesGlob || matchesGlob(path)) &&
      (!matchesRegex || matchesRegex(path)) &&
      !isIgnored(path) &&
      isChosen(path),
  );
}

/** Jest 29 has made one expression of the patterns, and Jest 30 an object. */
function pathFilter({ testPathPatterns, ...rest }: GlobalConfig, rootDir: string): (path: string) => boolean {
  const executor = testPathPatterns?.toExecutor({ rootDir });
  return executor ? (path) => executor.isMatch(path) : anyOf([Object(rest).testPathPattern], 'i');
}
