// A project's own means of measuring coverage: its runner's, or that of a wrapper such as c8.
import type { FileCoverageData } from 'istanbul-lib-coverage';
import type { Kind, Threshold } from '../model/coverage.ts';
import type { WorkerCoverage } from '../protocol/worker-messages.ts';

export interface CoverageTool {
  /** Such as `Jest`. */
  name: string;
  /** Absolute. The paths in its thresholds start here. */
  root: string;
  thresholds: Threshold[];
  /** Whether the call measures by itself, without --coverage. */
  isOn: boolean;
  /** The names of its reporters, which are Istanbul's. */
  reporters?: string[];
  /** Set if it cannot hand us its figures, or is not installed. */
  isUnavailable?: boolean;
  /** The kinds for which the figures of shards do not add up to those of one run. */
  unsummable?: readonly Kind[];
  /** Whether its figures need the runner itself to run these test files. */
  needsRunner?(testFiles: string[]): boolean;
  /** Whether its settings let a file count, if a test loads it. */
  includes(path: string): boolean;
  /** Starts to measure one run. Missing if all its figures come from the delegated runner. */
  open?(): Meter | Promise<Meter>;
}

export interface Meter {
  /** With `variables`, it also measures a delegated runner. */
  forWorkers: WorkerCoverage;
  /** The modules that each worker has to load first. */
  imports?: string[];
  /** Takes what a worker has counted of one test file. */
  add(counts: never): void;
  finish(): Promise<ToolFigures>;
  /** Called last, also if the run was interrupted. */
  close?(): void;
}

export interface ToolFigures {
  /** With absolute paths. */
  files: FileCoverageData[];
  /** What the tool has complained of. */
  notes?: string[];
}
