import type { PassedCheck, Problem } from '../../core/model/results.ts';

export interface SnapshotVerdict {
  holds: boolean;
  file: string;
  key: string;
  actual: string;
  /** Undefined when none is stored. */
  expected: string | undefined;
}

/** What the checks tell the test that they belong to. */
export interface CheckRecorder {
  /**
   * While false, a check that holds returns at once and calls nothing here. It is true at log level
   * `info`, and once the test has ended, when any check is a mistake.
   */
  readonly watchesPasses: boolean;
  /** Each `describe` is called at once or never: past a limit, entries are only counted. */
  pass(describe: () => PassedCheck): void;
  fail(describe: () => Problem, isMisuse?: boolean): void;
  warn(describe: () => Problem): void;
  /** Compares a value with its stored snapshot. Throws a `UsageError` where that cannot be done. */
  snapshot(value: unknown, name: string | undefined): SnapshotVerdict;
  /** Ends the test after `fail`, by throwing a value that the engine knows to be recorded already. */
  stop(): never;
  /**
   * Notes that an asynchronous check is under way. Call the result when it is decided; a test that ends
   * before then fails with `unawaited`.
   */
  pending(unawaited: () => Problem): () => void;
}
