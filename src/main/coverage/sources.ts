import { resolve } from 'node:path';
import { projectPattern } from '../../core/util/globs.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { relativePath, SCRIPT } from '../../core/util/paths.ts';

const NEVER = ['**/node_modules/**', '**/lcov-report/**', '**/*.d.{ts,mts,cts}', '**/*.d.*.ts'];
/** An include that starts inside one of these, such as `dist/**`, lifts it. */
const BY_DEFAULT = [
  '**/*.{test,spec}.*',
  '**/{test,tests,__tests__,__mocks__}/**',
  'spec/**',
  '**/*.config.*',
  '**/dist/**',
  'coverage/**',
];

export interface SourceSearch {
  /** Where the patterns start. */
  root: string;
  include: string[] | undefined;
  exclude: string[];
}

/** The absolute paths of the files to measure, whether they were loaded or not, in the order of their names. */
export function findSources({ root, include = [], exclude }: SourceSearch): string[] {
  const normalised = (pattern: string): string => normalisedFrom(root, pattern);
  const { globSync } = loadPackage<typeof import('tinyglobby')>('tinyglobby');
  const picomatch = loadPackage<typeof import('picomatch')>('picomatch');
  const wanted = include.filter((pattern) => !pattern.startsWith('!')).map(normalised);
  const negated = include.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));
  const unwanted = [...exclude, ...negated].map(normalised).flatMap((pattern) => [pattern, `${pattern}/**`]);
  const isUnwanted = picomatch(unwanted, { dot: true });

  const found = (wanted.length > 0 ? wanted : ['**']).flatMap((pattern) => {
    const { base } = picomatch.scan(pattern);
    const ignore = [...NEVER, ...BY_DEFAULT.filter((rule) => !base || !picomatch.isMatch(base, rule))];
    // A folder outside the project has to be the search's start for the rules to hold inside it.
    const outside = /^(\.\.\/)*/.exec(pattern)?.[0] ?? '';
    const cwd = resolve(root, outside);
    const matches = globSync(pattern.slice(outside.length), { cwd, ignore, followSymbolicLinks: false });
    return matches.map((match) => relativePath(root, resolve(cwd, match)));
  });
  return [...new Set(found)]
    .filter((file) => SCRIPT.test(file) && !isUnwanted(file))
    .sort()
    .map((file) => resolve(root, file));
}

function normalisedFrom(root: string, pattern: string): string {
  return projectPattern(root, pattern).replace(/^\.(\/|$)|\/$/g, '') || '**';
}
