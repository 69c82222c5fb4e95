// Notes the modules that the loader resolves, and what decides how they are resolved and compiled.
import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { type InputKey, importKeys, moduleKeys, packageKey } from '../../../core/inputs/keys.ts';
import { noteInputs, recorder, unobserved } from '../../../core/inputs/recording.ts';
import { unlessThrown } from '../../../core/model/errors.ts';
import { declaredType, isOwnFile, isProjectFile, needsCompiling } from '../../../core/util/file-kinds.ts';
import { sourceOrEmpty } from '../../../core/util/imports.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { isBare, resolveAsNode } from './resolve.ts';
import { tsconfigFor, tsconfigKeys } from './tsconfig.ts';

interface Keys {
  target: string | undefined;
  own: InputKey[];
  /** A worker reads each tsconfig.json once. */
  lasting: InputKey[];
  /** The last that was given those. */
  notedBy?: object;
}

/** By importer and specifier. */
const known = new Map<string, Map<string, Keys>>();

/** `target` is undefined if the import leads nowhere. */
export function noteImport(specifier: string, importer: string, target: string | undefined): void {
  const current = recorder();
  if (!current) return;
  let keys = known.get(importer)?.get(specifier);
  if (!keys || keys.target !== target) {
    keys = unobserved(() => keysOf(specifier, importer, target));
    getOrCreate(known, importer, () => new Map()).set(specifier, keys);
  }
  noteInputs(keys.own);
  if (keys.notedBy !== current) noteInputs(keys.lasting, true);
  keys.notedBy = current;
}

/** For a file that is loaded by its path. */
export function noteModule(path: string): void {
  noteImport(path, path, path);
}

/** The paths that tsconfig.json offers for a specifier. */
export function aliasesOf(specifier: string, importer: string): string[] {
  const applies = isBare(specifier) && !isBuiltin(specifier) && isProjectFile(importer);
  return (applies && unlessThrown(() => tsconfigFor(importer)?.aliases(specifier))) || [];
}

function keysOf(specifier: string, importer: string, target: string | undefined): Keys {
  const keys: Keys = { target, own: [], lasting: [] };
  if (target && isOwnFile(target)) return keys;
  if (specifier !== importer)
    keys.own.push(...importKeys(specifier, importer, target, aliasesOf(specifier, importer)));
  if (isBuiltin(specifier)) return keys;
  if (isBare(specifier) && isProjectFile(importer)) keys.lasting.push(...tsconfigKeys(importer));
  if (!target || isBuiltin(target) || /^\w\w+:/.test(target)) return keys;
  keys.own.push(...moduleKeys(target));
  if (needsCompiling(target))
    keys.lasting.push(...tsconfigKeys(target), packageKey(dirname(target), 'typescript'));
  return keys;
}

const followed = new WeakMap<object, Set<string>>();

/** For a file that Node itself loads. If it is an ES module, no hook of ours hears of its imports. */
export function noteNodesImports(path: string): void {
  const current = recorder();
  if (!current || declaredType(path) !== 'module' || path.endsWith('.json')) return;
  const seen = getOrCreate(followed, current, () => new Set());
  const files = seen.has(path) ? [] : [path];
  seen.add(path);
  for (const file of files)
    for (const specifier of specifiersIn(sourceOrEmpty(file))) {
      const found = resolveAsNode(specifier, file, 'import');
      if (typeof found !== 'string' || isBuiltin(found)) continue;
      noteInputs([...importKeys(specifier, file, found), ...moduleKeys(found)], true);
      if (!seen.has(found) && declaredType(found) === 'module') files.push(found);
      seen.add(found);
    }
}

/** Whatever looks like a static import. The parser would take as long as loading the package. */
function specifiersIn(source: string): string[] {
  return [...source.matchAll(/\b(?:from|import)\s*['"]([^'"\s]+)['"]/g)].map((match) => match[1] as string);
}
