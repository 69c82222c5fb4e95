import type { Policy } from '../model/events.ts';
import type { LogLevel } from '../model/results.ts';

/** `add` stores snapshots that are missing, `update` also those that differ, and `check` none. */
export type SnapshotMode = 'check' | 'add' | 'update';

/** Which of a file's tests to run. A test has to meet every condition that is given. */
export interface Selection {
  grep?: { source: string; flags: string };
  /** A test needs one of the plain tags, and none of those that start with `!`. */
  tags?: readonly string[];
  /** Lines of the file: each selects the test or suite that is declared last at or above it. */
  lines?: number[];
  /** Full names. */
  names?: string[];
}

/** How to run one file. It is plain data, since it travels to a worker. */
export interface EngineSettings extends Selection {
  /** These three are defaults, which frames and suites override. */
  timeout: number;
  retries: number;
  logLevel: LogLevel;
  policy: Policy;
  /** Shuffles when given. */
  seed?: number;
  bail?: boolean;
  snapshots: SnapshotMode;
  forbidOnly?: boolean;
  /** Under a debugger nothing times out. */
  debugging?: boolean;
}

/** Where a file goes on after its worker died. Tests go by their full names, which outlast a load. */
export interface Resume {
  finished: string[];
  /** The others, each with the number of its next attempt. */
  unfinished: [name: string, attempt: number][];
  /** The same for the tests that were declared after the plan. */
  late?: Resume;
}
