import type { RunStart } from '../../src/core/model/events.ts';
import { type Sink, SinkWriter } from '../shared/sink.ts';
import { documentOf, needsRunFacts } from './document.ts';
import type { EndedSuite } from './suite.ts';

/** What a run would look like if it ended now. */
export interface Snapshot {
  /** The suites that are still open, closed for this occasion. */
  suites: EndedSuite[];
  /** The suite of the run's own faults. It may be blank. */
  runSuite: EndedSuite;
  duration: number;
  start?: RunStart;
}

/** Where the suites go: one document, or a folder of them. */
export interface Destination {
  readonly rewritable: boolean;
  /** Throws if it cannot be written. Where it is rewritable, `unfinished` stands there from now on. */
  open(unfinished: Snapshot): void;
  start?(run: RunStart): void;
  /** Takes a suite that has ended. */
  add(suite: EndedSuite): void;
  write(snapshot: Snapshot): void;
  flush?(): void;
  drain(): Promise<void>;
  close?(): Promise<void>;
}

/** A file, which is replaced whole at each checkpoint, or a stream, which is written once at the end. */
export class SingleDocument implements Destination {
  readonly #writer: SinkWriter;
  #ended: EndedSuite[] = [];
  /** What a stream has yet to get of the document. */
  #unsent: Iterable<Buffer> | undefined;
  /** True while `close` feeds the stream at its own pace, so that it never holds a second copy. */
  #pacing = false;
  readonly rewritable: boolean;

  constructor(sink: Sink) {
    this.#writer = new SinkWriter(sink);
    this.rewritable = this.#writer.replaceable;
  }

  open(unfinished: Snapshot): void {
    this.#ended = [];
    this.#unsent = undefined;
    if (this.rewritable) this.write(unfinished);
    else this.#writer.open();
  }

  add(suite: EndedSuite): void {
    if (!suite.blank) this.#ended.push(suite);
  }

  write({ suites, runSuite, duration, start }: Snapshot): void {
    const shown = [...this.#ended, ...suites, runSuite].filter((suite) => !suite.blank);
    // The facts of the run need a suite to stand on.
    if (shown.length === 0 && needsRunFacts(start, 0)) shown.push(runSuite);
    const chunks = documentOf(shown, duration, start);
    if (this.rewritable) this.#writer.replace(chunks);
    else this.#unsent ??= chunks;
    // A process that is about to exit calls this and `flush`, and cannot wait for `close`.
    this.#pacing = false;
  }

  flush(): void {
    if (this.#pacing) return;
    for (const chunk of this.#unsent ?? []) this.#writer.write(chunk.toString());
    this.#writer.flush();
  }

  drain(): Promise<void> {
    return this.#writer.drain();
  }

  async close(): Promise<void> {
    this.#pacing = true;
    try {
      for (const chunk of this.#unsent ?? []) {
        this.#writer.write(chunk.toString());
        await this.#writer.drain();
      }
    } finally {
      await this.#writer.close();
    }
  }
}
