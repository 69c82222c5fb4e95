import type { RunEvent } from '../../core/model/events.ts';
import { NativePromise } from '../../core/unpatched/builtins.ts';

/** Turns pushed events into an async iterable for one reader. It ends with `run:end`. */
export class EventQueue implements AsyncIterable<RunEvent> {
  #waiting: RunEvent[] = [];
  #wake: (() => void) | undefined;
  #abandoned = false;
  /** Whether anything has started to read. */
  read = false;

  push(event: RunEvent): void {
    if (this.#abandoned) return;
    this.#waiting.push(event);
    this.#wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<RunEvent> {
    this.read = true;
    try {
      for (;;) {
        if (this.#waiting.length === 0) await new NativePromise<void>((wake) => (this.#wake = wake));
        this.#wake = undefined;
        const batch = this.#waiting;
        this.#waiting = [];
        for (const event of batch) {
          yield event;
          if (event.type === 'run:end') return;
        }
      }
    } finally {
      this.#abandoned = true;
    }
  }
}
