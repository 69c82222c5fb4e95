// From a specifier to what is loaded for it: interception first, then resolution.
import { unlessThrown } from '../../../core/model/errors.ts';
import type { Script } from '../compile/script.ts';
import { scriptFor } from '../compile/scripts.ts';
import type { LoadContext } from '../context.ts';
import type { Registry } from '../registry/registry.ts';
import { noteImport } from './inputs.ts';
import type { Route } from './interception.ts';
import type { ImportKind } from './resolve.ts';
import { forgetTargets, type Importer, targetOf } from './targets.ts';

/** Throws if the specifier leads nowhere. */
export function routeOf(
  specifier: string,
  importer: Importer,
  kind: ImportKind,
  registry: Registry,
  context: LoadContext,
): Route {
  const substitute = registry.substituteFor({
    specifier,
    importer: importer.path,
    kind,
    resolve: () => unlessThrown(() => targetOf(specifier, importer, kind)),
  });
  if (substitute && 'exports' in substitute) return substitute;
  try {
    const target = targetOf(substitute?.redirect ?? specifier, importer, kind);
    noteImport(substitute?.redirect ?? specifier, importer.path, target.path);
    if (target.kind !== 'ready') context.shared?.noteImport(importer.path, target.path);
    return target;
  } catch (error) {
    noteImport(specifier, importer.path, undefined);
    throw error;
  }
}

/** Undefined if a test has removed the file since it was resolved. The next resolution then looks anew. */
export function scriptUnlessGone(path: string): Script | undefined {
  try {
    return scriptFor(path);
  } catch (error) {
    if (!['ENOENT', 'EISDIR', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    forgetTargets();
    return undefined;
  }
}
