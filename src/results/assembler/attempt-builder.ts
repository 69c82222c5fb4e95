import { OutputBuffer } from '../../core/model/output-buffer.ts';
import type { Attempt } from '../../core/model/results.ts';
import type { ListName } from '../../core/protocol/engine-messages.ts';
import { max, wallClock } from '../../core/unpatched/builtins.ts';
import type { Taken } from './snapshot-keeper.ts';

/** Gathers the facts of one attempt or phase as they arrive. */
export class AttemptBuilder {
  readonly attempt: Attempt;
  #output: OutputBuffer | undefined;
  /** The step that is running; empty in a test's body. */
  step: string;
  /** Whether it has more to it than its times. */
  eventful = false;
  snapshots: Taken | undefined;

  constructor(time: number, step: string) {
    this.attempt = { time, duration: 0 };
    this.step = step;
  }

  get output(): OutputBuffer {
    this.eventful = true;
    this.#output ??= new OutputBuffer();
    return this.#output;
  }

  append(list: ListName, entry: unknown): void {
    const lists = this.attempt as unknown as Record<ListName, unknown[]>;
    this.eventful = true;
    lists[list] ??= [];
    lists[list].push(entry);
  }

  /** By default it lasted until now. */
  finish(duration = max(0, wallClock() - this.attempt.time)): Attempt {
    this.attempt.duration = duration;
    if (this.#output) this.attempt.output = this.#output.chunks();
    return this.attempt;
  }
}
