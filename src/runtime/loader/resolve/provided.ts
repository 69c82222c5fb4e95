import { join } from 'node:path';
import { ownFolder } from '../../../core/util/file-kinds.ts';

/** By specifier and by path. */
const modules = new Map<string, { path: string; exports: object }>();

/** Makes `specifier` give `exports` to `import` and `require` alike, whatever is installed under that name. */
export function provideModule(specifier: string, exports: object): void {
  const module = { path: join(ownFolder, `provided-${specifier}.cjs`), exports };
  modules.set(specifier, module).set(module.path, module);
}

/** The path that a provided module resolves to. There is no such file. */
export function providedPath(specifier: string): string | undefined {
  return modules.get(specifier)?.path;
}

export function providedExports(specifier: string): object | undefined {
  return modules.get(specifier)?.exports;
}
