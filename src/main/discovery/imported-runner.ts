// Whose tests a file holds, going by what it imports.
import { ADAPTERS } from '../../adapters/config.ts';
import type { RunnerAdapter } from '../../adapters/kit/runtime/adapter.ts';
import { isProjectFile } from '../../core/util/file-kinds.ts';
import { type Import, readText, scanSource, startsByImporting } from '../../core/util/imports.ts';
import { resolveFile } from '../../runtime/loader/resolve/resolve.ts';

export const NATIVE = 'tapframe';

export interface Imported {
  runner: RunnerAdapter | typeof NATIVE;
  /** It takes only tools from the runner, such as `mock` or `expect`, so its tests may be another's. */
  onlyBorrows?: boolean;
}

const DECLARER = /\b(test|it|describe|suite|frame)\b/;
const CALLS_DECLARER = /(?<![.\w$])(test|it|describe|suite|specify)\s*[.(]/;
const HELPER_DEPTH = 3;

/** Reads each helper once. Make a new one when files may have changed. */
export class ImportedRunners {
  readonly #known = new Map<string, Imported | undefined>();

  /** tapframe wins, so that a native test can borrow another runner's matchers or mocks. */
  of(path: string, depth: number = HELPER_DEPTH): Imported | undefined {
    const key = `${depth} ${path}`;
    if (!this.#known.has(key)) this.#known.set(key, this.#read(path, depth));
    return this.#known.get(key);
  }

  #read(path: string, depth: number): Imported | undefined {
    const text = readText(path);
    if (startsByImporting(text, NATIVE)) return { runner: NATIVE };
    const { imports, code } = scanSource(text);
    if (imports.some(({ specifier }) => specifier === NATIVE)) return { runner: NATIVE };
    const direct = imports.flatMap(({ specifier, names }) => {
      const runner = ADAPTERS.find(({ specifiers }) => specifiers.includes(specifier));
      return runner ? [{ runner, onlyBorrows: names.startsWith('{') && !DECLARER.test(names) }] : [];
    });
    const declaring = direct.find(({ onlyBorrows }) => !onlyBorrows);
    if (declaring || depth === 0) return declaring ?? direct[0];
    // A file that uses globals has nothing to find, and its imports may lead through the whole project.
    const usesGlobals = depth === HELPER_DEPTH && CALLS_DECLARER.test(code);
    const helpers = imports.flatMap((each) => {
      const helper = usesGlobals && !DECLARER.test(each.names) ? undefined : helperOf(each, path);
      const found = helper && this.of(helper, depth - 1);
      return found && !found.onlyBorrows ? [found] : [];
    });
    return helpers.find(({ runner }) => runner === NATIVE) ?? helpers[0] ?? direct[0];
  }
}

/** Tells a test file from a helper, which calls `test` or its like only inside a function, if at all. */
export function declaresTests(path: string): boolean {
  return /^(await )?(test|it|describe|suite|frame)\s*[.(<]/m.test(scanSource(readText(path)).code);
}

/** A package is looked into only if `test` or its like comes from it. */
function helperOf({ specifier, names }: Import, importer: string): string | undefined {
  if (specifier.startsWith('node:')) return undefined;
  try {
    const found = resolveFile(specifier, importer, 'import');
    const isScript = typeof found === 'string' && /\.[cm]?[jt]sx?$/.test(found);
    return isScript && (isProjectFile(found) || DECLARER.test(names)) ? found : undefined;
  } catch {
    // Its worker will say what is wrong.
    return undefined;
  }
}
