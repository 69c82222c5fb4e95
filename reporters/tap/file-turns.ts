import type { FileEnd, TestEnd } from '../../src/core/model/events.ts';

type Turn = TestEnd | FileEnd;

/** TAP cannot interleave files. This lets one file's results through as they come, and holds the others back. */
export class FileTurns {
  readonly #pass: (event: Turn) => void;
  readonly #held = new Map<string, Turn[]>();
  #current: string | undefined;

  constructor(pass: (event: Turn) => void) {
    this.#pass = pass;
  }

  accept(event: Turn): void {
    this.#current ??= event.file;
    if (event.file !== this.#current) {
      const held = this.#held.get(event.file);
      if (held) held.push(event);
      else this.#held.set(event.file, [event]);
      return;
    }
    this.#pass(event);
    if (event.type === 'file:end') this.#nextTurn();
  }

  /** Files that have ended go first, so that they do not wait behind another that is still running. */
  #nextTurn(): void {
    for (const [file, events] of this.#held) if (events.at(-1)?.type === 'file:end') this.#release(file);
    this.#current = this.#held.keys().next().value;
    if (this.#current !== undefined) this.#release(this.#current);
  }

  #release(file: string): void {
    for (const event of this.#held.get(file) ?? []) this.#pass(event);
    this.#held.delete(file);
  }
}
