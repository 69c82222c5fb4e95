import type { FileEnd, RunHistory, TestEnd } from './events.ts';
import type { Problem } from './results.ts';

/** What the ledger asks of the history and the quarantine. */
export interface Review {
  /** The result as it is counted and reported. With `proven` false it is red for lack of an end, and stays so. */
  result(result: TestEnd, proven: boolean): TestEnd;
  fileEnded(end: FileEnd): void;
  /** May be asked more than once. `finished` says that no part of the run is missing. */
  conclude(finished: boolean, duration: number): { warnings: Problem[]; history?: RunHistory };
}
