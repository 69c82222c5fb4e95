import { resolve } from 'node:path';
import { loadPackage } from '../../core/util/load-package.ts';
import type { FileSearch } from './protocol.ts';
import { sourceOf } from './store.ts';

/** The files that vitest would run. */
export function testFilesOf({ searchFolder, include, includeSource, exclude }: FileSearch): string[] {
  const { globSync } = loadPackage<typeof import('tinyglobby')>('tinyglobby');
  const options = {
    cwd: searchFolder,
    ignore: [...exclude, '**/.tapframe/**'],
    dot: true,
    expandDirectories: false,
  };
  const find = (patterns: string[]): string[] =>
    patterns.length > 0 ? globSync(patterns, options).map((path) => resolve(searchFolder, path)) : [];
  const inSource = find(includeSource).filter((path) => sourceOf(path)?.includes('import.meta.vitest'));
  return [...new Set([...find(include), ...inSource])].sort();
}
