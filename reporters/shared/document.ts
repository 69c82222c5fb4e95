// For a report that is one document, which is written again at each checkpoint.
import type { RunEvent } from '../../src/core/model/events.ts';
import type { ReporterObject } from '../../src/core/model/reporter.ts';
import { type Sink, SinkWriter } from './sink.ts';

export interface Gatherer {
  accept(event: RunEvent): void;
  /** The document, were the run to end with these events. It keeps nothing of them. */
  chunks(ending: RunEvent[]): (string | Buffer)[];
}

export function documentReporter(name: string, sink: Sink, create: () => Gatherer): ReporterObject {
  const writer = new SinkWriter(sink);
  const rewritable = writer.replaceable;
  let gatherer = create();
  return {
    name,
    rewritable,
    open() {
      gatherer = create();
      if (!rewritable) writer.open();
    },
    onEvent: (event) => gatherer.accept(event),
    writeDocument(ending) {
      const chunks = gatherer.chunks(ending);
      if (rewritable) writer.replace(chunks);
      else for (const chunk of chunks) writer.write(chunk.toString());
    },
    flush: () => writer.flush(),
    drain: () => writer.drain(),
    close: () => writer.close(),
  };
}

const CHUNK_LENGTH = 64 * 1024;

/** Items that are serialised once, so that a checkpoint only copies bytes. */
export class JsonList {
  readonly #chunks: Buffer[] = [];
  #pending = '';
  #isEmpty = true;

  /** The items of all the lists as one array. */
  static joined(lists: JsonList[]): (string | Buffer)[] {
    const filled = lists.filter((list) => !list.#isEmpty);
    return ['[\n', ...filled.flatMap((list, at) => [at ? ',\n' : '', ...list.#chunks, list.#pending]), '\n]'];
  }

  add(json: string): void {
    this.#pending += this.#isEmpty ? json : `,\n${json}`;
    this.#isEmpty = false;
    if (this.#pending.length < CHUNK_LENGTH) return;
    this.#chunks.push(Buffer.from(this.#pending));
    this.#pending = '';
  }
}
