// What a script imports, read without running it. Loading the parser would slow every start, so it is asked
// only about a file that may import something below its leading imports.
import type { ParseResult } from 'oxc-parser';
import { unlessThrown } from '../model/errors.ts';
import { readSource } from './files.ts';
import { loadPackage } from './load-package.ts';

export interface Import {
  specifier: string;
  /** The values that it binds, as written: `test, { mock }`. Empty for an import that binds nothing. */
  names: string;
  /** Whether it takes only types. */
  isType?: boolean;
}

export interface Imports {
  imports: Import[];
  /** Why there may be more, as the rest of a sentence about the file. */
  doubt?: string;
}

export const UNPARSED = 'cannot be parsed';
export const COMPUTED_IMPORT = 'has a computed import';
/** Its three groups hold the text, by the kind of quote. */
export const STRING_LITERAL: string = String.raw`(?:'([^'\\\n]*)'|"([^"\\\n]*)"|\x60([^\x60\\$]*)\x60)`;

const BOUND = String.raw`(\{[^{}]*\}|[\w$]+)\s*=\s*`;
const SPECIFIER = String.raw`['"]([^'"\\\n]*)['"]`;
const CLAUSE = String.raw`((?:(?!\b(?:import|export)\b)[\w$\s{},*])*)`;
const STATEMENT = String.raw`(?:import\s*|(?:import|export)\b${CLAUSE}\bfrom\s*)${SPECIFIER}|(?:const|let|var)\s*${BOUND}require\(${SPECIFIER}\)(?!\.)`;
/** Space, comments and directives. */
const GAP = String.raw`(?:[\s;]|(?:#!|//).*\r?\n|/\*[^*]*\*+(?:[^*/][^*]*\*+)*/|['"]use \w+['"])*`;
const LEADING = new RegExp(`${GAP}(?:${STATEMENT})`, 'gy');
const AT_LINE_START = new RegExp(`^(?:${STATEMENT})`, 'gm');
const MAY_IMPORT = /\b(?:import|require|getBuiltinModule)\s*\(|\b(?:import|from)\s*(?:['"]|\/[*/])/;
const LOADING_CALL = /(?<![\w$])(?:[\w$]+\.)*(?:require|getBuiltinModule)(?=\s*\(\s*['"`])/g;
const IMPORT_EQUALS = /\bimport(?:\s+type)?(?=\s+[\w$]+\s*=\s*require\b)/g;
const BINDING = new RegExp(String.raw`${BOUND}\(?\s*(?:await\s+)?$`);

/** Empty for a file that cannot be read: its worker will say what is wrong. */
export function sourceOrEmpty(path: string): string {
  return unlessThrown(() => readSource(path)) ?? '';
}

/** The plain imports and `require` calls that a text starts with, and the offset at which they end. */
export function leadingImports(source: string): Imports & { end: number } {
  const matches = [...source.matchAll(LEADING)];
  const last = matches.at(-1);
  return { imports: matches.map(plainImport), end: last ? last.index + last[0].length : 0 };
}

function plainImport([, clause = '', imported, bound, required = '']: RegExpMatchArray): Import {
  const written = bound ?? clause.trim();
  const names = written.replace(/\btype\s+[\w$]+(\s+as\s+[\w$]+)?\s*,?/g, '');
  const isType = /^type\b\s*[\w$*{]/.test(written) || (written !== names && !/[\w$]/.test(names));
  return { specifier: imported ?? required, names, isType };
}

/** Static imports, `import()` and `require`. With `checksSyntax`, a file that does not parse is always in doubt. */
export function scanImports(
  path: string,
  source: string = sourceOrEmpty(path),
  checksSyntax = false,
): Imports {
  const leading = leadingImports(source);
  if (!checksSyntax && !MAY_IMPORT.test(source.slice(leading.end))) return leading;
  // The parser lists each `import()` without building a tree, and so does the same for these calls.
  const text = source.replace(IMPORT_EQUALS, 'const').replace(LOADING_CALL, 'import');
  const { module, errors } = parseScript(path, text);
  if (errors.length > 0)
    return { imports: [...source.matchAll(AT_LINE_START)].map(plainImport), doubt: UNPARSED };
  const found: Imports = { imports: [] };
  for (const { start, moduleRequest, entries } of module.staticImports) {
    const names = text.slice(start + 'import'.length, moduleRequest.start).replace(/\bfrom\s*$/, '');
    const isType = entries.length > 0 && entries.every((entry) => entry.isType);
    found.imports.push({ specifier: moduleRequest.value, names: names.trim(), isType });
  }
  for (const { moduleRequest, importName, isType } of module.staticExports.flatMap(({ entries }) => entries))
    if (moduleRequest)
      found.imports.push({
        specifier: moduleRequest.value,
        names: importName.name ? `{ ${importName.name} }` : '*',
        isType,
      });
  for (const { start, end, moduleRequest } of module.dynamicImports) {
    const request = text.slice(moduleRequest.start, moduleRequest.end);
    const specifier = new RegExp(`^${STRING_LITERAL}$`).exec(request)?.slice(1).join('');
    const member = /^\)?\.([\w$]+)/.exec(text.slice(end, end + 100))?.[1];
    const names = member ? `{ ${member} }` : BINDING.exec(text.slice(Math.max(0, start - 300), start))?.[1];
    if (specifier === undefined) found.doubt = COMPUTED_IMPORT;
    else found.imports.push({ specifier, names: names ?? '' });
  }
  return found;
}

export function importsTapframe({ imports }: Imports): boolean {
  return imports.some(({ specifier, isType }) => specifier === 'tapframe' && !isType);
}

export function oxcParser(): typeof import('oxc-parser') {
  return loadPackage('oxc-parser');
}

/** As an ES module, or else as CommonJS. Other runners allow JSX in any JavaScript file. */
export function parseScript(path: string, source: string): ParseResult {
  const lang = /\.[cm]?ts$/.test(path) ? 'ts' : path.endsWith('.tsx') ? 'tsx' : 'jsx';
  const parse = (sourceType: 'module' | 'commonjs'): ParseResult =>
    oxcParser().parseSync(path, source, {
      lang: /\.d\.[cm]?ts$/.test(path) ? 'dts' : lang,
      sourceType,
      preserveParens: false,
    });
  const asModule = parse('module');
  const asCommonJs = asModule.errors.length > 0 ? parse('commonjs') : asModule;
  return asCommonJs.errors.length === 0 ? asCommonJs : asModule;
}
