import type { FileEnd, RunEvent, RunHistory, TestEnd } from './events.ts';
import type { Fault } from './faults.ts';
import type { Problem } from './results.ts';

/** Writes to the file that `--reporter MODULE=FILE` names, and else to stdout. */
export type Write = (text: string) => void;

/** A reporter that is called for each event. If a method throws or rejects, the run fails. */
export interface ReporterObject {
  /** What error messages call it. */
  name?: string;
  /** Called before any test runs. Throw to refuse the run. */
  open?(write: Write): unknown;
  /** When it returns a promise, the next event waits for it. */
  onEvent(event: RunEvent): unknown;
  /** Called after `run:end`. The run waits for a promise. */
  close?(): unknown;

  /**
   * Writes out what is buffered. Called when the events pause.
   * @internal
   */
  flush?(): void;
  /**
   * Resolves when the sink has taken everything that was written, and rejects if it could not.
   * @internal
   */
  drain?(): Promise<void>;
  /**
   * For a report that is one document: writes it whole, from the events so far and `ending`, and keeps
   * nothing of `ending`. Such a reporter gets no closing events through `onEvent`. While `rewritable` is
   * true, this is also called for checkpoints, and again if another reporter fails after this one.
   * @internal
   */
  writeDocument?(ending: RunEvent[]): void;
  /**
   * Takes the events of concurrent tests as they happen, and not one test at a time.
   * @internal
   */
  readonly overlapping?: boolean;
  /** @internal */
  readonly rewritable?: boolean;
  /**
   * Errors that did not stop the reporter, which the run collects at its end.
   * @internal
   */
  readonly errors?: Error[];
}

/** A reporter that reads the events with `for await`. */
export type ReporterFunction = (events: AsyncIterable<RunEvent>, write: Write) => unknown;

/**
 * Turns a run's events into a report: an object with `onEvent`, or a function that reads them.
 * @example
 * const dots: Reporter = async (events, write) => {
 *   for await (const { type } of events) if (type === 'test:end') write('.');
 * };
 */
export type Reporter = ReporterObject | ReporterFunction;

/** What the ledger asks of the history and the quarantine. */
export interface Review {
  /** The result as it is counted and reported. With `proven` false it is red for lack of an end, and stays so. */
  result(result: TestEnd, proven: boolean): TestEnd;
  fileEnded(end: FileEnd): void;
  /** May be asked more than once. `finished` says that no part of the run is missing. */
  conclude(finished: boolean, duration: number): { warnings: Problem[]; history?: RunHistory };
  /** Why a run in which nothing is red has not passed all the same. */
  objection(): Fault | undefined;
}
