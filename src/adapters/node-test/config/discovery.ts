// The files that Node's runner would run.
import { resolve } from 'node:path';
import { statOf } from '../../../core/util/files.ts';
import { excluder, glob } from '../../../core/util/globs.ts';
import type { NodeCall } from './script.ts';

function extensions(): string {
  return (process.features as { typescript?: unknown }).typescript
    ? '{js,mjs,cjs,ts,mts,cts}'
    : '{js,mjs,cjs}';
}

export function defaultFiles(folder: string): string[] {
  const names = ['test', 'test/**/*', 'test-*', '*[._-]test'];
  const isTestFolder = /[\\/]test$/.test(folder) && !statOf(resolve(folder, 'package.json'));
  return glob(
    (isTestFolder ? ['*'] : names).map((name) => `**/${name}.${extensions()}`),
    folder,
    false,
  );
}

export function filesOf({ kind, patterns, flags }: NodeCall, root: string): string[] {
  const valuesOf = (flag: string): string[] =>
    flags.flatMap(([name, value]) => (name === flag && value ? [value] : []));
  if (kind === 'borp') {
    const given = [...patterns, ...valuesOf('pattern')];
    const isIgnored = excluder(valuesOf('ignore'), root);
    return glob(
      given.length > 0 ? given : ['**/*.test.{js,mjs,cjs,ts,mts,cts}'],
      root,
      given.length === 0,
    ).filter((path) => !isIgnored(path));
  }
  if (patterns.length === 0) return defaultFiles(root);
  return patterns.flatMap((pattern) => {
    const path = resolve(root, pattern);
    if (statOf(path)?.isDirectory()) return defaultFiles(path);
    if (statOf(path)) return [path];
    if (kind === 'node') return statOf(`${path}.js`) ? [`${path}.js`] : [];
    return glob([pattern], root, false);
  });
}
