// Hides the passages that would push the next failure off the screen. row.ts turns the marks into elements.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: they are the marks
import { wholeStart } from '../../src/core/model/limits.ts';
import { plural } from '../../src/core/model/names.ts';

/** A passage is folded only where that hides at least as much as it leaves. */
const SHOWN = { lines: 12, characters: 1000 };

export function fold(title: string, lines: string[]): string[] {
  return `\x04${title}\x05${lines.join('\n')}\x06`.split('\n');
}

export function shorten(lines: string[]): string[] {
  const characters = lines.reduce((sum, line) => sum + line.length, 0);
  if (lines.length <= 2 * SHOWN.lines && characters <= 2 * SHOWN.characters) return lines;
  let room = SHOWN.characters;
  const head = lines.slice(0, SHOWN.lines).filter((line) => {
    room -= line.length;
    return room >= 0;
  });
  const rest = lines.slice(head.length);
  if (head.length > 0) return [...head, ...fold(plural(rest.length, 'more line'), rest)];
  const start = wholeStart((lines[0] as string).replace(/\x01\w+\x02|\x03/g, ''), SHOWN.characters / 4);
  return [`${start}…`, ...fold('the whole text', lines)];
}
