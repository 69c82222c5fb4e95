// What the main process asks of a delegated runner, and what our reporter in that runner answers.
import type { FileCoverageData } from 'istanbul-lib-coverage';
import type { SnapshotChanges } from '../model/events.ts';
import type { OutputChunk } from '../model/results.ts';

/** Holds the path of the file that has the request. */
export const DELEGATION_VARIABLE = 'TAPFRAME_DELEGATION';

export interface DelegationRequest {
  /** The file to which each message is appended, as a line of JSON. */
  results: string;
  /** What was added to NODE_OPTIONS. */
  nodeOptions: string;
  /** Absolute paths. Without them, the runner chooses as it would. */
  files?: string[];
  /** Those that the runner would choose, and is not to run. */
  otherFiles?: string[];
  /** With `files`: the `key` of each of their projects. */
  projects?: string[];
  /** A regular expression for full names, whose parts are joined by a space or by ` > `. */
  grep?: string;
  snapshots?: 'update' | 'check';
  /** With true, the runner measures, and sends its figures in place of writing reports. */
  coverage?: boolean;
  /** Set if we judge the runner's thresholds. */
  skipsThresholds?: boolean;
  /** The variables by which the command is measured, and whether they are those of its c8 or nyc. */
  coverageVariables?: Record<string, string>;
  replacesWrapper?: boolean;
  timeout?: number;
  jobs?: number;
  /** With false, the runner's own setting is turned off too. */
  bail?: boolean;
  allowOnly?: boolean;
  /** Only the names of the tests are wanted. */
  listOnly?: boolean;
  /** What the adapter's `config` half has to say to its `delegated` half. */
  data?: unknown;
}

export interface DelegatedError {
  name?: string;
  message: string;
  stack?: string;
  expected?: string;
  actual?: string;
  diff?: string;
}

/** A file is known by its absolute path and the `key` of its project. Without a path, it concerns the run. */
export interface DelegatedFile {
  path?: string;
  project?: string;
  /** What to call the project, if the main process does not know it. */
  projectName?: string;
}

export interface DelegatedTest extends DelegatedFile {
  type: 'test';
  suite: string[];
  name: string;
  status: 'passed' | 'failed' | 'skipped' | 'todo';
  duration?: number;
  errors?: DelegatedError[];
  /** The errors of each earlier attempt. */
  retried?: DelegatedError[][];
  reason?: string;
  line?: number;
  column?: number;
  output?: OutputChunk[];
  depth?: number;
  subtests?: number;
}

export type DelegatedMessage =
  /** A runner has started, and has finished. One script may start several. */
  | { type: 'start' }
  | { type: 'end' }
  | { type: 'coverage'; tool: string; files: FileCoverageData[] }
  | DelegatedTest
  /** Something other than a test has failed. `name` is such as `loading` or `afterAll`. */
  | (DelegatedFile & { type: 'fault'; name: string; suite?: string[]; errors: DelegatedError[] })
  | (DelegatedFile & { type: 'output' } & OutputChunk)
  | (DelegatedFile & { type: 'file-end'; duration?: number; snapshots?: SnapshotChanges });
