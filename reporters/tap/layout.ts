import type { FileEnd } from '../../src/core/model/events.ts';
import type { TestResult } from '../../src/core/model/results.ts';

/** One form of TAP. It gets one file at a time, and returns the text to write. */
export interface Layout {
  readonly version: 13 | 14;
  /** How many top-level points it has written. */
  readonly points: number;
  test(result: TestResult): string;
  endFile(end: FileEnd): string;
}
