import type { RunCoverage } from './coverage.ts';
import type {
  Counts,
  FailureRate,
  FaultCause,
  OutputChunk,
  Problem,
  Property,
  TestInfo,
  TestResult,
} from './results.ts';

/** The version of the event log. Adding an optional field or an event type does not raise it. */
export const EVENT_FORMAT_VERSION = 1;

/** The `file` of the red cases and warnings that belong to no file. Its events come last, just before `run:end`. */
export const RUN_GROUP = '(run)';

/** The settings that decide the verdict. */
export interface Policy {
  maxWarnings?: number;
  failOnFlaky?: boolean;
  allowEmpty?: boolean;
}

export interface Shard {
  /** Counts from 1. */
  index: number;
  total: number;
  /** How many files all the shards share. */
  fileCount: number;
  /** A digest of which file went to which shard. Shards of one run have the same. */
  split: string;
  /** Set if the run has coverage thresholds, which only `report --coverage` can judge. */
  hasThresholds?: true;
}

/** What `--changed` chose, before the files were split into shards. */
export interface ChangeSelection {
  /** The argument of `--changed-since`. */
  since?: string;
  /** Without the ignored ones. */
  changedFiles: number;
  /** How many test files no change can affect. */
  leftOut: number;
  /** Why the others were selected, the commonest reason first. Each file counts once. */
  reasons: { reason: string; files: number }[];
}

/** What a run has tested, and where it can be seen. */
export interface Origin {
  commit?: string;
  /** The run's page in the CI system. */
  url?: string;
}

export interface RunStart extends Origin {
  type: 'run:start';
  version: number;
  time: number;
  /** The files that have to run. Empty when that is not known in advance. */
  files: string[];
  policy: Policy;
  shard?: Shard;
  changed?: ChangeSelection;
  /** The seed of a shuffled run. */
  seed?: number;
  /** The words that start a command to run one test again, such as `npx tapframe --globals`. */
  command?: string;
  /** Set if only all of a shuffled run repeats its order, as when files share a process. `command` then lacks only the seed. */
  isWholeCommand?: true;
  /** The other runners whose tests these are, each with its version and configuration. */
  frameworks?: string[];
  /** A sentence for each group of files that their runner itself runs, with the reason. */
  delegated?: string[];
  /** What `npm test` would run and this run does not, and files that look like tests and are no project's. */
  notRun?: string[];
  /** A sentence for each reason why coverage thresholds are not judged. */
  unjudged?: string[];
  /** The project's path from the root of its repository, if it is in one. */
  folder?: string;
  /** Set if no path, filter or earlier failure narrowed the run. Its shards then hold every test. */
  unfiltered?: true;
  /** With `--history`: tells it from another run that starts at the same time. */
  nonce?: string;
}

/**
 * Events of different files may interleave. Within a file, a reporter hears of one test at a time, with its
 * subtests between its start and its end. Only the event log shows concurrent tests as they overlap.
 */
export interface FileStart {
  type: 'file:start';
  /** Unique in a run: a test file's relative path, behind `[project] ` if it has one, or another tool's suite. */
  file: string;
  time: number;
  /** The source file, where `file` is not one. */
  path?: string;
  /** The name of its project, in a run that has projects. */
  project?: string;
  /** Set on another tool's suite that names no source file. */
  sourceless?: true;
  /** The slot in the pool, from 1. */
  worker?: number;
  /** In the report of several shards: the one that ran it. */
  shard?: number;
}

/** How many tests the file has to report. Subtests, and red cases for faults, come on top. */
export interface FilePlan {
  type: 'file:plan';
  file: string;
  tests: number;
}

/** Sent once, however many attempts follow. Tests that do not run here have no start. */
export interface TestStart extends TestInfo {
  type: 'test:start';
  time: number;
}

export interface TestEnd extends TestResult {
  type: 'test:end';
}

/** How many snapshots were stored or changed, and how many obsolete ones were removed. */
export interface SnapshotChanges {
  written: number;
  dropped: number;
}

export interface FileEnd {
  type: 'file:end';
  file: string;
  duration: number;
  /** What was printed outside any test. */
  output?: OutputChunk[];
  /** Warnings about the file as a whole, such as a leaked handle. */
  warnings?: Problem[];
  /** Those of its hooks, or of another tool's suite. */
  properties?: Property[];
  snapshots?: SnapshotChanges;
  /** Set if another runner's `only` or name filter left tests out, which may have no result. */
  filtered?: true;
  /** Why its runner itself ran it. */
  delegated?: string;
  /** With `--reuse`: the time of the run whose results and duration these are, or else why the file ran. */
  reusedFrom?: number;
  ranBecause?: string;
}

export interface RunTally extends Origin {
  time: number;
  duration: number;
  passed: number;
  /** With the failures in quarantine. */
  failed: number;
  flaky: number;
  /** As its reports gave them, with reused results and the quarantine applied. Earlier releases kept none. */
  reported?: { passed: number; failed: number; flaky: number };
}

/** What `--history` says of a run. Tests go by their ids. */
export interface RunHistory {
  /** Oldest first, and this one last. */
  runs: RunTally[];
  fixed: string[];
  disappeared: string[];
  slower: { id: string; duration: number; usual: number }[];
  flakiest: ({ id: string } & FailureRate)[];
}

export interface RunEnd {
  type: 'run:end';
  duration: number;
  ok: boolean;
  counts: Counts;
  /** The causes of the run's faults, each once. */
  faults: FaultCause[];
  history?: RunHistory;
  coverage?: RunCoverage;
  /** The files that `--reuse` did not run, and the sum of their durations. */
  reused?: { files: number; duration: number };
}

/**
 * Everything that happens in a run. Later versions may add types, so ignore those you do not know.
 * @example
 * const isFailure = (event: RunEvent) => event.type === 'test:end' && event.status === 'failed';
 */
export type RunEvent = RunStart | FileStart | FilePlan | TestStart | TestEnd | FileEnd | RunEnd;

/** The events between a run's start and its end. */
export type FileEvent = Exclude<RunEvent, RunStart | RunEnd>;
