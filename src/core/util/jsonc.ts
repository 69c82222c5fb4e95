import type { Node, ParseError } from 'jsonc-parser';
import { UsageError } from '../model/errors.ts';
import { fromJson } from '../unpatched/builtins.ts';
import { loadPackage } from './load-package.ts';

/** The parser, and whatever walks its result, calls itself for each level. */
const DEEPEST = 200;

function jsonc(): typeof import('jsonc-parser') {
  return loadPackage('jsonc-parser');
}

/** JSON with comments and trailing commas. Throws a `UsageError` that gives the line. */
export function parseJsonc(file: string, text: string): unknown {
  if (isTooDeep(text))
    throw new UsageError(
      `${file}: its lists and objects are nested more than ${DEEPEST} levels deep.\nCheck that it is the right file.`,
    );
  try {
    return fromJson(text);
  } catch {
    const errors: ParseError[] = [];
    const value = jsonc().parse(text, errors, { allowTrailingComma: true });
    const [first] = errors;
    if (!first) return value;
    const cause = jsonc()
      .printParseErrorCode(first.error)
      .replace(/(?<=.)[A-Z]/g, ' $&')
      .toLowerCase();
    throw new UsageError(
      `${file}:${lineAt(text, first.offset)}: this is not valid JSON (${cause}).\n` +
        'Correct it there. Comments and trailing commas are fine.',
    );
  }
}

function isTooDeep(text: string): boolean {
  let depth = 0;
  for (const [token] of text.matchAll(
    /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|[[\]{}]/g,
  )) {
    if (token === ']' || token === '}') depth = Math.max(0, depth - 1);
    else if ((token === '[' || token === '{') && ++depth > DEEPEST) return true;
  }
  return false;
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

/** `file:line` of a value. */
export function placeInJson(file: string, text: string, path: (string | number)[]): string {
  const node = jsonc().findNodeAtLocation(
    jsonc().parseTree(text, [], { allowTrailingComma: true }) as Node,
    path,
  );
  return node ? `${file}:${lineAt(text, node.offset)}` : file;
}

/** Whether it is what JSON calls an object. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
