// Whose tests a file holds, going by what it imports.
import { CONFIG_ADAPTERS } from '../../adapters/config.ts';
import type { ConfigAdapter } from '../../adapters/kit/config/adapter.ts';
import { unlessThrown } from '../../core/model/errors.ts';
import { isProjectFile } from '../../core/util/file-kinds.ts';
import {
  type Import,
  importsTapframe,
  leadingImports,
  parseScript,
  scanImports,
  sourceOrEmpty,
} from '../../core/util/imports.ts';
import { SCRIPT } from '../../core/util/paths.ts';
import { resolveFile } from '../../runtime/loader/resolve/resolve.ts';

export const NATIVE = 'tapframe';

export interface Imported {
  runner: ConfigAdapter | typeof NATIVE;
  /** It takes only tools from the runner, such as `mock` or `expect`, so its tests may be another's. */
  importsOnlyUtilities?: boolean;
}

const DECLARER = /\b(test|it|describe|suite|frame)\b/;
/** A call that no comment or string on its line precedes. */
const CALLS_DECLARER = /^[^/*'"`\n]*?(?<![.\w$])(test|it|describe|suite|specify)(\.\w+)*\s*[(`]/m;
const DECLARATION = /^(await )?(test|it|describe|suite|frame)\s*[.(<]/m;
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
    const text = sourceOrEmpty(path);
    if (importsTapframe(leadingImports(text))) return { runner: NATIVE };
    const imports = scanImports(path, text).imports.filter(({ isType }) => !isType);
    if (importsTapframe({ imports })) return { runner: NATIVE };
    const direct = imports.flatMap(({ specifier, names }) => {
      const runner = CONFIG_ADAPTERS.find(({ specifiers }) => specifiers.includes(specifier));
      return runner ? [{ runner, importsOnlyUtilities: names.startsWith('{') && !DECLARER.test(names) }] : [];
    });
    const declarers = direct.filter(({ importsOnlyUtilities }) => !importsOnlyUtilities);
    // node:test loads under any runner, and the others only under their own.
    const declaring = declarers.find(({ runner }) => runner.name !== 'node') ?? declarers[0];
    if (declaring || depth === 0) return declaring ?? direct[0];
    // A file that uses globals has nothing to find, and its imports may lead through the whole project.
    const usesGlobals = depth === HELPER_DEPTH && CALLS_DECLARER.test(text);
    const helpers = imports.flatMap((each) => {
      const helper = usesGlobals && !DECLARER.test(each.names) ? undefined : helperOf(each, path);
      const found = helper && this.of(helper, depth - 1);
      return found && !found.importsOnlyUtilities ? [found] : [];
    });
    return helpers.find(({ runner }) => runner === NATIVE) ?? helpers[0] ?? direct[0];
  }
}

/** Tells a test file from a helper, which calls `test` or its like only inside a function, if at all. */
export function declaresTests(path: string): boolean {
  const text = sourceOrEmpty(path);
  if (!DECLARATION.test(text)) return false;
  const { program, errors } = parseScript(path, text);
  return (
    errors.length > 0 ||
    program.body.some(({ start, end }) => DECLARATION.exec(text.slice(start, end))?.index === 0)
  );
}

/** A package is looked into only if `test` or its like comes from it. */
function helperOf({ specifier, names }: Import, importer: string): string | undefined {
  if (specifier.startsWith('node:')) return undefined;
  // If it throws, the file's worker will say what is wrong.
  const found = unlessThrown(() => resolveFile(specifier, importer, 'import'));
  const isScript = typeof found === 'string' && SCRIPT.test(found);
  return isScript && (isProjectFile(found) || DECLARER.test(names)) ? found : undefined;
}
