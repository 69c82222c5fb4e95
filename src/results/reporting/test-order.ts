import type { RunEvent, TestEnd, TestStart } from '../../core/model/events.ts';
import { ancestorId } from '../../core/model/names.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';

type TestEvent = TestStart | TestEnd;

interface FileQueue {
  /** The id of the test whose events go through as they come. */
  head: string | undefined;
  /** The events of the tests that started while it ran, each with those of its subtests. */
  waiting: Map<string, TestEvent[]>;
}

/** Lets the concurrent tests of a file through one at a time, in the order in which they started. */
export class TestOrder {
  readonly #pass: (event: RunEvent) => void;
  readonly #files = new Map<string, FileQueue>();

  constructor(pass: (event: RunEvent) => void) {
    this.#pass = pass;
  }

  accept(event: RunEvent): void {
    if (event.type === 'test:start' || event.type === 'test:end') {
      this.#acceptTest(event);
      return;
    }
    // The ledger has ended every test of the file by now.
    if (event.type === 'file:end') this.#files.delete(event.file);
    this.#pass(event);
  }

  /** What would come out if `ending` went in. Nothing changes here, since the run may go on. */
  play(ending: RunEvent[]): RunEvent[] {
    const events: RunEvent[] = [];
    const copy = new TestOrder((event) => events.push(event));
    for (const [file, { head, waiting }] of this.#files)
      copy.#files.set(file, { head, waiting: new Map([...waiting].map(([id, held]) => [id, [...held]])) });
    for (const event of ending) copy.accept(event);
    return events;
  }

  #acceptTest(event: TestEvent): void {
    const queue = getOrCreate(this.#files, event.file, () => ({ head: undefined, waiting: new Map() }));
    const id = event.depth ? ancestorId(event, event.depth) : event.id;
    const isFault = event.type === 'test:end' && event.fault !== undefined;
    if (isFault && queue.waiting.size === 0) this.#pass(event);
    else if (queue.head === undefined || queue.head === id) {
      this.#pass(event);
      if (event.depth) return;
      queue.head = event.type === 'test:start' ? id : undefined;
      if (queue.waiting.size > 0) this.#release(queue);
    } else if (!queue.waiting.get(id)?.push(event)) queue.waiting.set(id, [event]);
  }

  #release(queue: FileQueue): void {
    for (const [id, events] of queue.waiting) {
      if (queue.head !== undefined) return;
      queue.waiting.delete(id);
      for (const event of events) this.#pass(event);
      if (events.findLast(({ depth }) => !depth)?.type === 'test:start') queue.head = id;
    }
  }
}
