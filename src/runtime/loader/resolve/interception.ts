// The one point at which a module can be replaced. Every `import`, `import()` and `require` passes it.
import { join } from 'node:path';
import { ownFolder } from '../../../core/util/file-kinds.ts';
import type { ImportKind } from './resolve.ts';
import type { Target } from './targets.ts';

export interface ModuleRequest {
  specifier: string;
  /** The path of the file that asks. */
  importer: string;
  kind: ImportKind;
  /** Where it leads without interception, or undefined if nowhere. Its `key` identifies the module. */
  resolve(): Target | undefined;
}

export interface Replacement {
  /** Called for each importer, when it would evaluate the module. */
  exports(): unknown;
}

/** `redirect` is another specifier, which is resolved from the same importer and not intercepted again. */
export type Substitute = Replacement | { redirect: string };

export type Interceptor = (request: ModuleRequest) => Substitute | undefined;

/** What is loaded for a request. */
export type Route = Target | Replacement;

export function isReplacement(route: Route): route is Replacement {
  return 'exports' in route;
}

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
