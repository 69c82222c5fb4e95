import type { FileEnd, FileStart } from '../../core/model/events.ts';
import { type Case, CaseNames } from './case-names.ts';
import { compact, type ReaderSink, tidyDuration } from './reader.ts';

type Start = Pick<FileStart, 'time' | 'path' | 'sourceless'>;

export type GroupEnding = Partial<Pick<FileEnd, 'duration' | 'output' | 'warnings' | 'properties'>>;

/** The events of one test file, or of another tool's suite. A group with nothing to say has none. */
export class Group {
  readonly #sink: ReaderSink;
  readonly #names: CaseNames;
  readonly #start: Start;
  #started = false;

  constructor(name: string, sink: ReaderSink, start: Start = { time: 0 }) {
    this.#sink = sink;
    this.#names = new CaseNames(name);
    this.#start = compact(start);
  }

  get name(): string {
    return this.#names.file;
  }

  add(result: Case): void {
    this.#begin();
    this.#sink.event(this.#names.end(result));
  }

  /** Returns the duration, which is the sum of the cases' unless `ending` gives one. */
  end({ duration, output, warnings, properties }: GroupEnding = {}): number {
    if (!this.#started && !output?.length && !warnings?.length) return 0;
    this.#begin();
    const total = duration ?? tidyDuration(this.#names.duration);
    this.#sink.event({
      type: 'file:end',
      file: this.name,
      duration: total,
      ...compact({ output, warnings, properties }),
    });
    return total;
  }

  #begin(): void {
    if (!this.#started) this.#sink.event({ type: 'file:start', file: this.name, ...this.#start });
    this.#started = true;
  }
}
