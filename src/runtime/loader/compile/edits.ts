// Changes to a text, and to the source map that points into it.
import type { SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { loadPackage } from '../../../core/util/load-package.ts';

export interface Edit {
  start: number;
  end: number;
  text: string;
}

export class EditedText {
  readonly text: string;
  readonly #before: string;
  /** Each edit's range before and after. */
  readonly #old: [start: number, end: number][] = [];
  readonly #new: [start: number, end: number][] = [];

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
      this.#new.push([text.length, text.length + edit.text.length]);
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
        const [offset, wasReplaced] = move((from[line] ?? 0) + segment[0], this.#old, this.#new);
        if (wasReplaced) continue;
        const newLine = lastAtOrBefore(to.length, (index) => to[index] as number, offset);
        segment[0] = offset - (to[newLine] as number);
        lines[newLine]?.push(segment);
      }
    }
    return codec().encode(lines);
  }

  /** For the mappings of a pass whose input was edited. */
  moveOriginal(mappings: string): string {
    if (this.#old.length === 0) return mappings;
    const [from, to] = [lineStarts(this.text), lineStarts(this.#before)];
    const lines = codec().decode(mappings);
    for (const segment of lines.flat()) {
      if (segment.length === 1) continue;
      const offset = this.offsetBefore((from[segment[2]] ?? 0) + segment[3]);
      segment[2] = lastAtOrBefore(to.length, (index) => to[index] as number, offset);
      segment[3] = offset - (to[segment[2]] as number);
    }
    return codec().encode(lines);
  }
}

export function codec(): typeof import('@jridgewell/sourcemap-codec') {
  return loadPackage('@jridgewell/sourcemap-codec');
}

/** Also tells whether the offset lay within a range, past its start. It then goes to the start of the other. */
function move(offset: number, from: [number, number][], to: [number, number][]): [number, boolean] {
  const index = lastAtOrBefore(from.length, (each) => from[each]?.[0] as number, offset);
  if (index < 0) return [offset, false];
  const [[start, end], [newStart, newEnd]] = [from[index], to[index]] as [[number, number], [number, number]];
  return offset >= end ? [newEnd + offset - end, false] : [newStart, offset > start];
}

function lastAtOrBefore(count: number, valueAt: (index: number) => number, wanted: number): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (valueAt(middle) <= wanted) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function lineStarts(text: string): number[] {
  return [0, ...Array.from(text.matchAll(/\r\n|[\n\r\u2028\u2029]/g), (end) => end.index + end[0].length)];
}
