// Assertion libraries colour their messages, and the values that they compare may have colour codes too.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: finding them is this file's job
import { clip, LIMITS } from '../../core/model/limits.ts';
import { stripVTControlCharacters } from './values.ts';

const ESCAPE = '\x1b';
const COMPARES = /^(\+ Received|Received[\w ]*: )/m;
const LINE_WITH_VALUE = /^([-+] |(Expected|Received|Snapshot)[\w ]*: )/;
/** Jest and vitest give such a line one colour, and invert or shade the parts that differ. */
const PAINT = /\x1b\[(3[12]|38;[\d;]+)m(.*)\x1b\[39m/;
const EMPHASIS = /\x1b\[(7|27|43|49|48;[\d;]+)m/g;

/** A compared value's text, with its colour codes spelled out. */
export function shownValue(text: string): string {
  return clip(spelledOut(text), LIMITS.message);
}

/** A message or a diff without the library's colours. The codes in the values that differ are spelled out. */
export function withoutPaint(text: string): string {
  const plain = stripVTControlCharacters(text);
  if (plain === text || !COMPARES.test(plain)) return plain;
  const isPainted = /^\s*\x1b|^(Expected|Received)[\w ]*: +\x1b\[3[12]m"/.test(text);
  const lines = text.split('\n').map((line) => {
    const bare = stripVTControlCharacters(line);
    if (!LINE_WITH_VALUE.test(bare)) return bare;
    return spelledOut(isPainted ? line.replace(EMPHASIS, '').replace(PAINT, '$2') : line);
  });
  return lines.join('\n');
}

function spelledOut(text: string): string {
  return text.replaceAll(ESCAPE, '\\x1b');
}
