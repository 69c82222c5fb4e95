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
