// Changes to a text, and to the source map that points into it.
import type { SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { loadPackage } from '../../../core/util/load-package.ts';

export interface Edit {
  start: number;
  end: number;
  text: string;
  /** Whether the text stands for nothing in the source. Otherwise it maps to `start`. */
  isUnmapped?: boolean;
}

type Range = [start: number, end: number, isUnmapped?: boolean];

const TOKEN = /[\p{ID_Continue}$#]+|\S/gu;

export class EditedText {
  readonly text: string;
  readonly #before: string;
  /** Each edit's range before and after. */
  readonly #old: Range[] = [];
  readonly #new: Range[] = [];

  /** Insertions at one place keep their order. An edit within what another has replaced is dropped. */
  constructor(before: string, edits: Edit[]) {
    let text = '';
    let at = 0;
    for (const edit of edits.toSorted(
      (a, b) => a.start - b.start || Math.sign(a.end - a.start) - Math.sign(b.end - b.start),
    )) {
      if (edit.start < at) continue;
      text += before.slice(at, edit.start);
      this.#old.push([edit.start, edit.end]);
      this.#new.push([text.length, text.length + edit.text.length, edit.isUnmapped]);
      text += edit.text;
      at = edit.end;
    }
    this.#before = before;
    this.text = text + before.slice(at);
  }

  /** The offset in the first text for one in the edited text. */
  offsetBefore(offset: number): number {
    return move(offset, this.#new, this.#old)[0];
  }

  /** For the mappings of a pass whose output was edited. */
  moveGenerated(mappings: string): string {
    const [from, to] = [lineStarts(this.#before), lineStarts(this.text)];
    const lines: SourceMapSegment[][] = to.map(() => []);
    for (const [line, segments] of codec().decode(mappings).entries()) {
      for (const segment of segments) {
        const before = (from[line] ?? 0) + segment[0];
        const [offset, replaced] = move(before, this.#old, this.#new);
        if (replaced && before > replaced[0]) continue;
        const newLine = lastAtOrBefore(to, Number, offset);
        segment[0] = offset - (to[newLine] as number);
        lines[newLine]?.push(segment);
      }
    }
    return codec().encode(lines);
  }

  /** For the mappings of a pass whose input was edited. Without any, those of the edited text itself. */
  moveOriginal(mappings?: string): string {
    const [from, to] = [lineStarts(this.text), lineStarts(this.#before)];
    const moved = (segment: SourceMapSegment): boolean => {
      if (segment.length === 1) return true;
      const [offset, edit] = move((from[segment[2]] ?? 0) + segment[3], this.#new, this.#old);
      segment[2] = lastAtOrBefore(to, Number, offset);
      segment[3] = offset - (to[segment[2]] as number);
      return !edit?.[2];
    };
    const tokensOf = (start: number, line: number): SourceMapSegment[] =>
      Array.from(this.text.slice(start, from[line + 1]).matchAll(TOKEN), ({ index }) => [
        index,
        0,
        line,
        index,
      ]);
    const lines = mappings === undefined ? from.map(tokensOf) : codec().decode(mappings);
    return codec().encode(lines.map((segments) => segments.filter(moved)));
  }
}

export function codec(): typeof import('@jridgewell/sourcemap-codec') {
  return loadPackage('@jridgewell/sourcemap-codec');
}

/** An offset within one of the ranges goes to the start of its counterpart, and is given with that range. */
function move(offset: number, from: Range[], to: Range[]): [offset: number, within?: Range] {
  const index = lastAtOrBefore(from, ([start]) => start, offset);
  if (index < 0) return [offset];
  const [range, [start, end]] = [from[index], to[index]] as [Range, Range];
  return offset >= range[1] ? [end + offset - range[1]] : [start, range];
}

function lastAtOrBefore<Item>(sorted: Item[], offsetOf: (item: Item) => number, wanted: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (offsetOf(sorted[middle] as Item) <= wanted) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function lineStarts(text: string): number[] {
  return [0, ...Array.from(text.matchAll(/\r\n|[\n\r\u2028\u2029]/g), (end) => end.index + end[0].length)];
}
