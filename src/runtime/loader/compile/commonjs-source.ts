// Compiles plain CommonJS, and tells it from an ES module as Node does.
import vm from 'node:vm';
import { oxcParser } from '../../../core/util/imports.ts';
import { cachedScript, isInPackage, keepsCode } from '../cache/code-cache.ts';
import { cached } from '../cache/transform-cache.ts';
import { COMMONJS_IMPORT } from './compiled-form.ts';

export const COMMONJS_BINDINGS: string[] = ['exports', 'require', 'module', '__filename', '__dirname'];

export type Compiled = (...bindings: unknown[]) => unknown;

const MODULE_SYNTAX =
  /import statement outside|token 'export'|'import\.meta' outside|has already been declared/;
const { apply } = Reflect;
const { compileFunction, constants, Script } = vm;
const { runInThisContext } = vm.Script.prototype;

/** Only an `import()` inside `eval` or `new Function` is left for Node. */
const importModuleDynamically = constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;

/** Only packages use the code cache: in its wrapper, a source with two misplaced brackets could compile. */
export function compile(source: string, parameters: string[], filename: string): Compiled {
  return (
    (isInPackage(filename) ? fromCodeCache(source, parameters, filename) : undefined) ??
    (compileFunction(source, parameters, { filename, importModuleDynamically }) as Compiled)
  );
}

/** For a compiler's output, behind a first line of ours. */
export function compileOutput(code: string, parameters: string[], filename: string): Compiled {
  return (
    fromCodeCache(code, parameters, filename, -1) ??
    (compileFunction(code, parameters, { filename, lineOffset: -1, importModuleDynamically }) as Compiled)
  );
}

/** For the text of a function expression. */
export function evaluateScript(text: string, filename: string): Compiled {
  return apply(runInThisContext, new Script(text, { filename, importModuleDynamically }), []);
}

/** Also undefined for a syntax error, whose message the wrapper would change. */
export function fromCodeCache(
  code: string,
  parameters: string[],
  filename: string,
  lineOffset = 0,
): Compiled | undefined {
  if (!keepsCode()) return undefined;
  // Compile it as a script, since the cache of a function lacks its inner functions.
  const text = `(function (${parameters}) {\n${code.startsWith('#!') ? `//${code.slice(2)}` : code}\n})`;
  try {
    const script = cachedScript(
      text,
      { filename, lineOffset: lineOffset - 1, importModuleDynamically },
      `${parameters.length}`,
    );
    return apply(runInThisContext, script, []);
  } catch {
    return undefined;
  }
}

/** Whether the error that a source gave as CommonJS may mean that it is an ES module. */
export function suggestsModule(error: unknown, source: string): boolean {
  return (
    error instanceof SyntaxError &&
    (MODULE_SYNTAX.test(error.message) || /\b(await|export|import)\b/.test(source))
  );
}

/** The source, with the loader's function in place of each `import()`. */
export function redirectImports(path: string, source: string): string {
  if (!mayImport(source)) return source;
  const find = (): { offsets: number[]; code?: string } => {
    const { dynamicImports } = oxcParser().parseSync('module.cjs', source, { sourceType: 'commonjs' }).module;
    return { offsets: dynamicImports.map(({ start }) => start).sort((a, b) => a - b) };
  };
  let code = '';
  for (const offset of cached({ path, source }, 'imports', find).offsets) {
    if (source[offset + COMMONJS_IMPORT.length] !== '.')
      code += source.slice(code.length, offset) + COMMONJS_IMPORT;
  }
  return code + source.slice(code.length);
}

/** Whether `import(` may be a call. Most are types in JSDoc, which are not worth loading a parser for. */
export function mayImport(source: string): boolean {
  for (const { index } of source.matchAll(/\bimport\s*(?:\(|\/[*/])/g)) {
    const before = source.slice(source.lastIndexOf('\n', index) + 1, index);
    if (!/^\s*(\/\/|\/\*|\* )/.test(before) || /\*\/|[\r\u2028\u2029]/.test(before)) return true;
  }
  return false;
}
