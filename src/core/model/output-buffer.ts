import { LIMITS, wholeEnd, wholeStart } from './limits.ts';
import type { OutputChunk } from './results.ts';

const HALF = LIMITS.output / 2;

export interface OutputTail {
  /** How many characters are missing before `chunks`. */
  cut: number;
  chunks: OutputChunk[];
}

/** Collects printed text in bounded memory: it keeps the head and the tail. */
export class OutputBuffer {
  readonly #head: OutputChunk[] = [];
  #headRoom = HALF;
  #tail: OutputChunk[] = [];
  #tailLength = 0;
  #cut = 0;

  /** Returns the part of `text` that went into the head. */
  write(stream: OutputChunk['stream'], text: string): string {
    const fits = text.length <= this.#headRoom;
    const head = fits ? text : wholeStart(text, this.#headRoom);
    append(this.#head, stream, head);
    this.#headRoom = fits ? this.#headRoom - head.length : 0;
    append(this.#tail, stream, text.slice(head.length));
    this.#tailLength += text.length - head.length;
    if (this.#tailLength > 4 * HALF) this.#trimTail();
    return head;
  }

  /** Hands over what came after the head, for `addTail` of a buffer that has had the same head. */
  takeTail(): OutputTail | undefined {
    if (this.#tailLength === 0) return undefined;
    this.#trimTail();
    const tail = { cut: this.#cut, chunks: this.#tail };
    this.#tail = [];
    this.#tailLength = this.#cut = 0;
    return tail;
  }

  addTail({ cut, chunks }: OutputTail): void {
    if (cut > 0) {
      this.#cut += cut + this.#tailLength;
      this.#tail = [];
      this.#tailLength = this.#headRoom = 0;
    }
    for (const { stream, text } of chunks) this.write(stream, text);
  }

  /** Undefined when nothing was written. */
  chunks(): OutputChunk[] | undefined {
    this.#trimTail();
    const chunks = this.#head.map((chunk) => ({ ...chunk }));
    const stream = chunks.at(-1)?.stream ?? 'stdout';
    if (this.#cut > 0) append(chunks, stream, `\n[... ${this.#cut} characters of output cut ...]\n`);
    for (const chunk of this.#tail) append(chunks, chunk.stream, chunk.text);
    return chunks.length > 0 ? chunks : undefined;
  }

  #trimTail(): void {
    if (this.#tailLength <= HALF) return;
    const kept: OutputChunk[] = [];
    let length = 0;
    for (const { stream, text } of this.#tail.reverse()) {
      const part = wholeEnd(text, HALF - length);
      if (part) kept.push({ stream, text: part });
      length += part.length;
      if (part.length < text.length) break;
    }
    this.#cut += this.#tailLength - length;
    this.#tail = kept.reverse();
    this.#tailLength = length;
  }
}

function append(chunks: OutputChunk[], stream: OutputChunk['stream'], text: string): void {
  if (text === '') return;
  const last = chunks.at(-1);
  if (last?.stream === stream) last.text += text;
  else chunks.push({ stream, text });
}

/** Everything that was printed to one stream. */
export function textOf(output: OutputChunk[] | undefined, stream: OutputChunk['stream']): string {
  return output?.reduce((text, chunk) => (chunk.stream === stream ? text + chunk.text : text), '') ?? '';
}
