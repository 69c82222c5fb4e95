import type { Policy, SnapshotChanges } from '../model/events.ts';
import type { Fault } from '../model/faults.ts';
import type { OutputTail } from '../model/output-buffer.ts';
import type { Attempt, Location, LogLevel, OutputChunk, Problem, Status } from '../model/results.ts';

/**
 * Names a test or a non-test phase within one load of a file. A planned test has its index in the plan;
 * subtests and phases count down from -1.
 */
export type TaskId = number;

/** What is known of a test before it runs. */
export interface TestEntry {
  name: string;
  /** Its place. `file` is left out when it is the test file. */
  file?: string;
  line?: number;
  column?: number;
  iteration?: number;
  tags?: string[];
  logLevel?: LogLevel;
  outputFile?: string;
  retries?: number;
  fails?: true;
}

export interface PlanEntry extends TestEntry {
  /** An index into the plan's `suites`. */
  suite: number;
}

/** A part of a file that is no test: loading, or a `beforeAll` or `afterAll` hook. */
export interface NonTestPhase {
  name: string;
  suite: string[];
  location?: Location;
  /** The tests that cannot run if the process dies here, from `first` to just before `end`. By default all. */
  blocks?: { first: TaskId; end: TaskId };
}

export interface Outcome {
  status: Status;
  reason?: string;
  expectedFailure?: true;
}

export type ListName = 'problems' | 'warnings' | 'checks' | 'logs' | 'attachments' | 'properties';

export interface PlanMessage {
  type: 'plan';
  suites: string[][];
  tests: PlanEntry[];
  /** Whether no filter and no `only` left a test out. */
  whole: boolean;
}

/**
 * What the engine says as it runs a file. Each fact is sent when it arises, so that a crash loses none.
 * These are internal; the assembler turns them into the public events.
 */
export type EngineMessage =
  | PlanMessage
  | { type: 'subtest'; id: TaskId; parent: TaskId; entry: TestEntry }
  /** Declared after the plan. Its id counts down, as a subtest's does. */
  | { type: 'late-test'; id: TaskId; suite: string[]; entry: TestEntry }
  /** The file is still loading, and may declare more once the planned tests have run. */
  | { type: 'plan-open' }
  /** The file's runner has taken tests out before they were planned. */
  | { type: 'filtered' }
  /** Where all files load together: the one that is loading, if any. */
  | { type: 'loading-file'; path?: string }
  | { type: 'test-start'; id: TaskId; time: number; timeout: number }
  | { type: 'test-retry'; id: TaskId; duration: number }
  /** With no `outcome`, it passed. */
  | { type: 'test-end'; id: TaskId; duration: number; outcome?: Outcome }
  | { type: 'phase-start'; id: TaskId; phase: NonTestPhase; time: number; timeout: number }
  | { type: 'phase-end'; id: TaskId }
  /** `step` is empty for a test's body. `spent` is the part of `timeout` that it used before a pause. */
  | { type: 'step'; id: TaskId; step: string; timeout: number; spent?: number }
  /** Its timeout stands still until its next step, while its subtests run. */
  | { type: 'pause'; id: TaskId }
  /** While tasks overlap: whose code runs from now on. With no `id`, nobody's. */
  | { type: 'active'; id?: TaskId }
  | { type: 'entry'; id: TaskId; list: ListName; entry: unknown }
  | { type: 'omitted'; id: TaskId; omitted: Attempt['omitted'] }
  /** `text` is given when it has to be stored. */
  | { type: 'snapshot'; id: TaskId; key: string; text?: string }
  /** A runner's own code has changed its snapshots. */
  | ({ type: 'snapshots-saved' } & SnapshotChanges)
  /** With no `id`, these two are the file's own output. */
  | { type: 'output'; id?: TaskId; stream: OutputChunk['stream']; text: string }
  | { type: 'output-tail'; id?: TaskId; tail: OutputTail }
  /** About the file as a whole. */
  | { type: 'warning'; warning: Problem }
  | { type: 'fault'; fault: Fault };

export type Send = (message: EngineMessage) => void;

/** The name of the phase in which a file is evaluated. */
export const LOADING = 'loading';
export const GLOBAL_SETUP = 'global setup';
export const GLOBAL_TEARDOWN = 'global teardown';

/** Starts the reason of a test that was meant to run and could not. */
export const NOT_RUN = 'not run: ';
/** The reasons that the engine, the worker and the pool all give. They follow `NOT_RUN`. */
export const STOPPED = { bail: '--bail stopped the run', interrupted: 'the run was interrupted' } as const;

export function notRun(reason: string): Outcome {
  return { status: 'skipped', reason: NOT_RUN + reason };
}

export function timeoutMessage(step: string, timeout: number): string {
  if (step === LOADING)
    return `Loading timed out after ${timeout} ms.\nIf the file needs longer, raise --load-timeout.`;
  const setting =
    step === GLOBAL_SETUP || step === GLOBAL_TEARDOWN ? '--load-timeout' : 'its timeout option or --timeout';
  return `Timed out after ${timeout} ms.\nIf it needs longer, raise ${setting}.`;
}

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
