// A quick reading of what a file imports, for choosing its runner. A parser would cost every run its start.
import { readBytes } from '../unpatched/builtins.ts';
import { decodeSource } from './files.ts';

export interface Import {
  specifier: string;
  /** What it binds, as written: `test, { mock }`. Empty for an import that binds nothing. */
  names: string;
}

const QUOTED = String.raw`'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"`;
const TEMPLATE = String.raw`\x60(?:\\[^]|\$\{(?:[^{}\x60]|\{[^{}]*\}|\x60[^\x60]*\x60)*\}|[^\x60\\])*\x60`;
const REGEXP = String.raw`(?<=[(,=:[!&|?;{]\s{0,8})/(?![/*])(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+/`;
const NOT_CODE = String.raw`//.*|/\*[^]*?\*/|${QUOTED}|${TEMPLATE}|${REGEXP}`;
const STATEMENT = /(?<![.\w$])(?:import|export)\b\s*([\w$\s{},*]*?)\s*(?:\bfrom\s*)?"(\d+)"/g;
const LEADING_IMPORT = /(?:\s|\/\/.*\n)*import\b([\w$\s{},*]*)(['"])([^'"\\\n]*)\2;?/gy;
const CALL = /(?<![\w$])(?:require|import|getBuiltinModule)\s*\(\s*"(\d+)"\s*\)\)?(?:\.([\w$]+))?/g;
const BINDING = /(\{[^{}]*\}|[\w$]+)\s*=\s*\(?\s*(?:await\s+)?[\w$.]*$/;

export interface Source {
  imports: Import[];
  /** Without comments, and with a number in the place of each string. */
  code: string;
}

/** Empty for a file that cannot be read: its worker will say what is wrong. */
export function readText(path: string): string {
  try {
    return decodeSource(readBytes(path));
  } catch {
    return '';
  }
}

/** Whether values come from `specifier` in the plain imports that the text starts with. It spares a whole scan. */
export function startsByImporting(text: string, specifier: string): boolean {
  for (const { 1: names = '', 3: from } of text.slice(0, 4096).matchAll(LEADING_IMPORT)) {
    if (from === specifier) return !/\b(type|default)\b/.test(names);
  }
  return false;
}

export function scanSource(source: string): Source {
  const strings: string[] = [];
  let code = '';
  try {
    code = source.replace(new RegExp(NOT_CODE, 'g'), (text) =>
      text.startsWith('/') ? ' ' : `"${strings.push(text.slice(1, -1)) - 1}"`,
    );
  } catch {
    // A string of many megabytes overflows the stack of the expression.
  }
  const imports: Import[] = [];
  for (const [, names = '', at] of code.matchAll(STATEMENT)) {
    const values = names.replace(/\btype\s+[\w$]+(\s+as\s+[\w$]+)?\s*,?/g, '');
    const isOnlyTypes =
      /^(type\b\s*[\w$*{]|default$)/.test(names) || (names !== values && !/[\w$]/.test(values));
    if (!isOnlyTypes) imports.push({ specifier: strings[Number(at)] as string, names: values });
  }
  for (const { 1: at, 2: member, index } of code.matchAll(CALL)) {
    const names = member
      ? `{ ${member} }`
      : (BINDING.exec(code.slice(Math.max(0, index - 300), index))?.[1] ?? '');
    imports.push({ specifier: strings[Number(at)] as string, names });
  }
  return { imports, code };
}

export function importsOf(path: string): Import[] {
  return scanSource(readText(path)).imports;
}
