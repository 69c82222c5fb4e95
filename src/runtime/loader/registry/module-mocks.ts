// `t.mock.import`: a registry of its own, in which some modules are replaced.
import { UsageError, unlessThrown } from '../../../core/model/errors.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { noteImport } from '../resolve/inputs.ts';
import type { Interceptor, Replacement } from '../resolve/interception.ts';
import { type Importer, targetOf } from '../resolve/targets.ts';

/** Throws for a key that leads nowhere, since a typing error would otherwise leave the real module in place. */
export function replacing(replacements: Record<string, unknown>, testFile: Importer): Interceptor {
  const byKey = new Map<string, { specifier: string; replacement: Replacement }>();
  for (const [specifier, value] of Object.entries(replacements)) {
    // A package may have one file for `import` and another for `require`.
    const keys = (['import', 'require'] as const).flatMap((kind) => {
      const target = unlessThrown(() => targetOf(specifier, testFile, kind));
      noteImport(specifier, testFile.path, target?.path);
      return !target || (target.kind === 'url' && specifier.startsWith('node:')) ? [] : [target.key];
    });
    if (keys.length === 0) {
      throw new UsageError(
        `t.mock.import() cannot replace '${specifier}': there is no such module.\n` +
          `Write the key as ${displayPath(testFile.path)} would import it.`,
      );
    }
    for (const key of new Set(keys)) {
      const other = byKey.get(key)?.specifier;
      if (other !== undefined && replacements[other] !== value) {
        throw new UsageError(
          `t.mock.import() was given both '${other}' and '${specifier}', which are the same module.\nKeep one of them.`,
        );
      }
      byKey.set(key, { specifier, replacement: { exports: () => value } });
    }
  }
  return ({ resolve }) => byKey.get(resolve()?.key ?? '')?.replacement;
}
