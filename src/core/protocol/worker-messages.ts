import type { CacheSettings } from '../inputs/cache.ts';
import type { InputRecord } from '../inputs/record.ts';
import type { Variables } from '../inputs/states.ts';
import type { Problem } from '../model/results.ts';
import type { EngineMessage, EngineSettings, Resume, TaskId } from './engine-messages.ts';

/** The descriptor on which a worker reads jobs, and writes its messages if it has no journal. Each is a line of JSON. */
export const CHANNEL = 3;
/** The file to which a worker appends its messages, if its job says that it has one. */
export const JOURNAL = 4;
/** On the channel: asks the parent to read the journal now. No JSON has this character. */
export const BELL = '\0';

/** How long a file's timers and handles get, after its last test, to finish or to fail. */
export const LEAK_GRACE = 1000;

/** Why a file's result is not kept. */
export const SOME_TESTS = 'only some of its tests run';

export type Isolation = 'modules' | 'process' | 'none';

/** What is the same for every file of a project. */
export interface WorkerSettings {
  /** The project's folder, in which its tests run. */
  root: string;
  engine: EngineSettings;
  isolate: Isolation;
  /** For the files that name none. */
  environment?: string;
  /** Modules to load before each file. */
  imports: string[];
  /** Globs for the packages that stay loaded. */
  sharedPackages?: string[];
  loadTimeout: number;
  coverage?: WorkerCoverage;
  /** The name of the adapter for another runner's tests. */
  adapter?: string;
  /** What that adapter's `configure` hands to its `start`. */
  adapterData?: unknown;
  launch?: Launch;
  /** Those that npm gives a script. They are set for each file, and need no worker of their own. */
  npmVariables?: Record<string, string>;
  /** Whether a file that needs what we lack may be handed over to its runner. */
  mayDelegate?: boolean;
  /** All the files of a project whose adapter loads them together. */
  sharedProcessFiles?: string[];
  /** In watch mode: a number that changes whenever files come or go. */
  resolveCacheVersion?: number;
  cache: CacheSettings;
  /** Those that the run was given, with the script's. Set where something is observed, and sent to a worker only if they are new to it. */
  variables?: Variables;
  /** Set where a runner's compilers work in the worker, and have to be observed from the start. */
  observesCompilers?: boolean;
  /** Under --reuse and --watch, each file's inputs are recorded. It changes from one run to the next. */
  recordingRound?: number;
  /** Opens the inspector. With `break`, it waits for a debugger, and stops before the first file. */
  inspect?: 'open' | 'break';
  /** Stop after planning. */
  listOnly?: boolean;
}

export interface WorkerCoverage {
  /** Whose way of counting it is. The `runner` counts through its adapter. */
  by: 'tapframe' | 'runner' | 'c8' | 'nyc';
  /** They have the processes that tests start measured too. */
  variables?: Record<string, string>;
}

/** What ran since a worker last looked: in tapframe's terms, or as another tool takes it. */
export interface CoverageCounts {
  samples?: Sample[];
  forTool?: unknown;
}

/** What a file or a global setup has read since it last said so. */
export interface FileInputs {
  own: InputRecord;
  /** The parts for what a worker or a compiler reads once, and keeps. */
  lasting: string[];
  /** The files and folders that it has written. */
  written: string[];
}

export function recordOf({ own, lasting }: FileInputs): InputRecord {
  return { inputs: own.inputs, parts: [...own.parts, ...lasting] };
}

/** Node's flags and the variables that a worker starts with, beyond those of the run. */
export interface Launch {
  flags: string[];
  variables: NodeJS.ProcessEnv;
}

export interface Job extends WorkerSettings {
  /**
   * `file` runs a test file. `close` tells a worker that is shared under --isolate none that no more files
   * come. `global-setup` runs such a module, and its teardown once a message arrives over Node's IPC.
   */
  kind: 'file' | 'close' | 'global-setup';
  /** Absolute. */
  path: string;
  resume?: Resume;
  manyFiles?: boolean;
  /** With --bail: a path that exists once any worker has gone red. */
  bailFile?: string;
  /** The number of the pool's slot, from 1. */
  slot?: number;
  journal?: boolean;
}

export type WorkerMessage =
  | EngineMessage
  /** `process.exit` was called; the problem gives the place, and `id` the caller. */
  | { type: 'exiting'; id?: TaskId; problem: Problem }
  | { type: 'debugging' }
  /** A line for DEBUG. */
  | { type: 'debug'; line: string }
  | ({ type: 'inputs' } & FileInputs)
  /** A test started a process with a group of its own. */
  | { type: 'child'; pid: number }
  /** The global setup has succeeded, and has left this in `process.env`. */
  | { type: 'set-up'; environment: NodeJS.ProcessEnv }
  /** The tests are over, and their leftover work is being waited for. */
  | { type: 'settling' }
  /** Nothing is known to be left, and the event loop is being let run dry to be sure. */
  | { type: 'draining' }
  /** tapframe's own work follows, such as reading V8's counters or collecting garbage, which may take a while. */
  | { type: 'own-work' }
  /** The file needs its own runner, and the process is about to end. */
  | { type: 'hand-over'; reason: string }
  | ({ type: 'coverage' } & CoverageCounts)
  /** With a `restartReason`, the worker cannot take another file. */
  | { type: 'done'; restartReason?: string };

/** What ran of one V8 script since the worker last looked. A file that was compiled twice has two. */
export interface Sample<Settings = object> {
  /** Absolute. */
  path: string;
  /** The length of the text that V8 ran. */
  length: number;
  /** A digest of the source that the loader read. Missing if something else loaded the file. */
  digest?: string;
  /** The loader's settings, if it changed the text. `prefix` is the length of its wrapper's start. */
  compiled?: Settings & { prefix: number };
  /** They nest, and the innermost holds. Text outside all of them did not run. */
  ranges: CountedRange[];
}

export type CountedRange = [start: number, end: number, count: number];
