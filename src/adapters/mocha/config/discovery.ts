// The files that Mocha would load, in its order.
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { statOf } from '../../../core/util/files.ts';
import { glob, matcher } from '../../../core/util/globs.ts';
import { listOf, type Options } from './options.ts';

function inFolder(folder: string, extensions: string[], recursive: boolean): string[] {
  return readdirSync(folder)
    .sort()
    .flatMap((name) => {
      const path = join(folder, name);
      if (statOf(path)?.isDirectory()) return recursive ? inFolder(path, extensions, true) : [];
      return !name.startsWith('.') && extensions.some((end) => name.endsWith(end)) && statOf(path)?.isFile()
        ? [path]
        : [];
    });
}

function lookUp(spec: string, root: string, extensions: string[], recursive: boolean): string[] {
  const path = resolve(root, spec);
  const stats = statOf(path);
  if (stats) return stats.isDirectory() ? inFolder(path, extensions, recursive) : [path];
  const patterns = /[*?[{(]/.test(spec) ? [spec] : extensions.map((end) => spec + end);
  return glob(patterns, root, false).sort((a, b) => a.localeCompare(b, 'en'));
}

/** `specs` are files, folders and globs. */
export function filesOf(specs: string[], options: Options, root: string): string[] {
  const given = listOf(options, 'extension');
  const extensions = (given.length > 0 ? given : ['js', 'cjs', 'mjs']).map(
    (end) => `.${end.replace(/^\./, '')}`,
  );
  const isIgnored = matcher(listOf(options, 'ignore'), root);
  const files = specs
    .flatMap((spec) => lookUp(spec, root, extensions, Boolean(options.recursive)))
    .filter((path) => !isIgnored(path));
  return [...new Set(options.sort ? files.sort() : files)];
}
