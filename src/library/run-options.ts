import type { Reporter } from '../core/model/reporter.ts';
import type { LogLevel } from '../core/model/results.ts';

/**
 * Each option does what the command line's flag of that name does.
 * @example
 * const options: RunOptions = { retries: 2, grep: /cart/, reporters: [tap()] };
 */
export interface RunOptions {
  /** None by default. */
  reporters?: Reporter[];
  timeout?: number;
  retries?: number;
  logLevel?: LogLevel;
  grep?: RegExp | string;
  tags?: readonly string[];
  bail?: boolean;
  /** Shuffles the tests in the order that this number stands for. */
  seed?: number;
  maxWarnings?: number;
  failOnFlaky?: boolean;
  allowOnly?: boolean;
  allowEmpty?: boolean;
}
