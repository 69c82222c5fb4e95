// Text that is put into lines of a source, and the way back for positions. No line moves.
import type { SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { codec, lineStarts } from '../compile/edits.ts';

interface Insertion {
  offset: number;
  text: string;
  /** It belongs to the code that follows it. Other insertions stand for nothing in the source. */
  opens: boolean;
}

const TOKEN = /[\p{ID_Continue}$#]+|\S/gu;

export class Insertions {
  readonly #source: string;
  readonly #openings: Insertion[] = [];
  readonly #closings: Insertion[] = [];

  constructor(source: string) {
    this.#source = source;
  }

  /** Of two ranges that share an end, the outer has to be wrapped first. */
  wrap({ start, end }: { start: number; end: number }, before: string, after: string): void {
    this.#openings.push({ offset: start, text: before, opens: true });
    this.add(end, after);
  }

  add(offset: number, text: string): void {
    this.#closings.push({ offset, text, opens: false });
  }

  get text(): string {
    let text = '';
    let at = 0;
    for (const insertion of this.#inOrder()) {
      text += this.#source.slice(at, insertion.offset) + insertion.text;
      at = insertion.offset;
    }
    return text + this.#source.slice(at);
  }

  /** The offset in the source for one in `text`. */
  offsetBefore(offset: number): number {
    return placeBefore(offset, this.#inOrder(), 0).place;
  }

  /** Makes mappings that lead into `text` lead into the source. */
  moveOriginal(mappings: string): string {
    return this.#encode(codec().decode(mappings));
  }

  /** The mappings from `text` itself to the source. */
  get mappings(): string {
    const lines = this.text.split(/\r\n?|[\n\u2028\u2029]/);
    return this.#encode(
      lines.map((text, line) => Array.from(text.matchAll(TOKEN), ({ index }) => [index, 0, line, index])),
    );
  }

  #encode(lines: SourceMapSegment[][]): string {
    const starts = lineStarts(this.#source);
    const byLine: Insertion[][] = [];
    let line = 0;
    for (const insertion of this.#inOrder()) {
      while ((starts[line + 1] ?? Number.POSITIVE_INFINITY) <= insertion.offset) line++;
      byLine[line] ??= [];
      byLine[line]?.push(insertion);
    }
    const move = (segment: SourceMapSegment): boolean => {
      const insertions = segment.length > 1 && byLine[segment[2] as number];
      if (!insertions) return true;
      const { place, within } = placeBefore(
        segment[3] as number,
        insertions,
        starts[segment[2] as number] ?? 0,
      );
      segment[3] = place;
      return within?.opens ?? true;
    };
    return codec().encode(lines.map((segments) => segments.filter(move)));
  }

  #inOrder(): Insertion[] {
    return [...this.#closings.toReversed(), ...this.#openings].sort((a, b) => a.offset - b.offset);
  }
}

/** Both `edited` and the result count from `origin`, before which none of `insertions` lies. */
function placeBefore(
  edited: number,
  insertions: Insertion[],
  origin: number,
): { place: number; within?: Insertion } {
  let place = edited;
  for (const insertion of insertions) {
    const start = insertion.offset - origin;
    if (place < start) break;
    if (place < start + insertion.text.length) return { place: start, within: insertion };
    place -= insertion.text.length;
  }
  return { place };
}
