// Finds the call at an offset by parsing that call alone, so the cost does not grow with the file.
// Its ends are guessed from the brackets, and the parser says which guess is right.
import type { CallExpression, ParserOptions } from 'oxc-parser';
import { clip, detach, LIMITS } from '../../core/model/limits.ts';
import { oxcParser } from '../../core/util/imports.ts';

export interface SourceCall {
  /** The whole call, such as `t.soft.eq(a, b)`, without the indentation of the code around it. */
  text: string;
  /** What is called, such as `eq`. */
  name: string;
  /** Each on one line, up to the first spread. */
  args: string[];
}

const LONGEST_CALL = 64 * 1024;
const MOST_GUESSES = 100;
const LONGEST_ARGUMENT = 200;
// Makes `await` and `yield` legal in the arguments.
const OPENING = 'async function* _() {';
const NAME_CHARACTER = /[\p{ID_Continue}$#]/u;
const NAMES = /(?:await\s+)?([\p{ID_Continue}$]*(?:\s*[?!]?\.[\p{ID_Continue}$]+)*)(\s*(?:\?\.)?[(<[])?/uy;

export function findCall(path: string, text: string, framed: number): SourceCall | undefined {
  // The frame of a property read points at its dot.
  const position = text[framed] === '.' ? framed + 1 : framed;
  NAMES.lastIndex = position;
  const [whole = '', names = '', bracket = ''] = NAMES.exec(text) ?? [];
  const offset = position + whole.length - names.length - bracket.length;
  const start = chainStart(text, offset);
  if (!bracket) {
    // An assertion of chai's may be a property, as in `expect(x).to.be.true`.
    if (start === offset) return undefined;
    return { text: dedent(text, start, offset + names.length), name: '', args: [] };
  }
  const lang = /\.[cm]?ts$/.test(path) ? 'ts' : path.endsWith('.tsx') ? 'tsx' : 'jsx';
  for (const from of new Set([start, offset])) {
    for (const end of possibleEnds(text, offset)) {
      const code = OPENING + text.slice(from, end);
      const call = parseCall(code, lang);
      // In `a(1).b(2)`, an offset at `a` means the first call.
      if (!call || code.slice(OPENING.length + offset - from, call.callee.end).includes('(')) continue;
      return { text: dedent(text, from, end), name: calledName(call), args: argumentTexts(call, code) };
    }
  }
  return undefined;
}

function parseCall(code: string, lang: ParserOptions['lang']): CallExpression | undefined {
  const result = oxcParser().parseSync('call', `${code}\n}`, { lang, sourceType: 'module' });
  if (result.errors.length > 0) return undefined;
  const [wrapper] = result.program.body;
  const statement = wrapper?.type === 'FunctionDeclaration' ? wrapper.body?.body[0] : undefined;
  if (statement?.type !== 'ExpressionStatement') return undefined;
  const { expression } = statement;
  const call = expression.type === 'ChainExpression' ? expression.expression : expression;
  return call.type === 'CallExpression' && call.end === code.length ? call : undefined;
}

/** Offsets after a `)`: first where the parentheses balance, then all, since literals may hold some too. */
function* possibleEnds(text: string, offset: number): Generator<number> {
  const window = text.slice(offset, offset + LONGEST_CALL);
  let depth = 0;
  for (const { 0: token, index } of window.matchAll(/[()]|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|\/\/.*/g)) {
    if (token === '(') depth++;
    if (token === ')' && --depth === 0) {
      yield offset + index + 1;
      break;
    }
  }
  let at = window.indexOf(')');
  for (let guess = 0; guess < MOST_GUESSES && at >= 0; guess++, at = window.indexOf(')', at + 1)) {
    yield offset + at + 1;
  }
}

/** V8 points at `eq` in `t.soft.eq(a, b)`. This walks back to `t`, also over calls as in `expect(a).toBe(b)`. */
function chainStart(text: string, offset: number): number {
  let start = '(['.includes(text.charAt(offset)) ? operandStart(text, offset) : offset;
  while (text[start - 1] === '.' && text[start - 2] !== '.' && offset - start < LONGEST_CALL) {
    const end = codeEnd(text, '?!'.includes(text.charAt(start - 2)) ? start - 2 : start - 1);
    const previous = operandStart(text, end);
    if (previous === end) break;
    start = previous;
  }
  return start;
}

/** Where the code before `offset` ends, past white space and the comments at the ends of lines. */
function codeEnd(text: string, offset: number): number {
  let end = offset;
  while (/\s/.test(text.charAt(end - 1))) {
    end--;
    if (text[end] !== '\n') continue;
    const lineStart = text.lastIndexOf('\n', end - 1) + 1;
    const comment = text.slice(lineStart, end).search(/(?:^|\s)\/\//);
    if (comment >= 0) end = lineStart + comment;
  }
  return end;
}

/** The start of the name, with any brackets after it, that ends at `end`. */
function operandStart(text: string, end: number): number {
  let start = end;
  for (let depth = 0; start > 0 && end - start < LONGEST_CALL; start--) {
    const character = text.charAt(start - 1);
    if (character === ')' || character === ']') depth++;
    else if (depth === 0) break;
    else if (character === '(' || character === '[') depth--;
    else if (character === "'" || character === '"') {
      const opening = text.lastIndexOf(character, start - 2);
      if (opening >= 0 && !text.slice(opening, start).includes('\n')) start = opening + 1;
    }
  }
  while (NAME_CHARACTER.test(text.charAt(start - 1))) start--;
  return start;
}

function calledName({ callee }: CallExpression): string {
  const named = callee.type === 'MemberExpression' ? callee.property : callee;
  if (named.type === 'Literal') return String(named.value);
  return named.type === 'Identifier' ? named.name : '';
}

function argumentTexts(call: CallExpression, code: string): string[] {
  const texts: string[] = [];
  for (const { type, start, end } of call.arguments) {
    if (type === 'SpreadElement') break;
    texts.push(argumentText(code.slice(start, end)));
  }
  return texts;
}

/** An expression on one line, as messages quote it. */
export function argumentText(source: string): string {
  const lines = source.split(/\r\n?|\n/);
  return clip(lines.map((line) => line.trim()).join(' '), LONGEST_ARGUMENT);
}

function dedent(text: string, start: number, end: number): string {
  const call = text.slice(start, end);
  if (!call.includes('\n')) return detach(clip(call, LIMITS.message));
  const indent = /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', start) + 1, start))?.[0] ?? '';
  return detach(clip(call.replaceAll(`\n${indent}`, '\n'), LIMITS.message));
}
