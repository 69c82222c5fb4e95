// What it takes to run another runner's tests. An adapter is a folder in src/adapters and a line in its registry.
import type { Collection } from '../../../api/frames/collection.ts';
import type { Outcome } from '../../../core/protocol/engine-messages.ts';
import type { SnapshotMode } from '../../../core/protocol/engine-settings.ts';
import type { Project } from '../../../core/settings/project.ts';
import type { Detection, FrameworkConfiguration } from '../../../core/settings/runner.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import type { Plan } from '../../../runtime/engine/planned.ts';
import type { Rules } from '../../../runtime/engine/rules.ts';
import type { Loader } from '../../../runtime/loader/loader.ts';

/** `Host` is what a worker offers, in types that the engine may not import. */
export interface Adapter<Data = unknown, Host = unknown> {
  /** Its value for --framework. */
  readonly name: string;
  /** A file that imports one of these is written for this runner. */
  readonly specifiers: readonly string[];
  /** Globs for the test files that it finds with no configuration, and tapframe's own search does not. */
  readonly usualFiles?: string[];
  /** Looks for signs of the runner in a project. It is asked in every run, so it loads nothing. */
  detect(project: Project): Detection | undefined;
  /** Reads the runner's configuration. A `UsageError` becomes a red case, and other runners' files still run. */
  configure(project: Project): FrameworkConfiguration<Data> | Promise<FrameworkConfiguration<Data>>;
  /** Called in a worker, once, before its first file. Its files have the same `data`, except in a `workerGroup`. */
  start(data: Data, host: Host): Dialect | Promise<Dialect>;
}

/** A test file that is about to load. */
export interface LoadingFile {
  /** Absolute. */
  readonly path: string;
  readonly session: FileSession;
  /** The `data` of its project. */
  readonly adapterData?: unknown;
  /** Takes the file's declarations. */
  readonly collection: Collection;
  /** For a project that `loadsTogether`: all its files, whether they are chosen or not. */
  readonly sharedProcessFiles?: string[];
  /** Whether its tests are only listed. */
  readonly listOnly?: boolean;
  /** Opens the environment of the file's `@environment`, else that of the settings. */
  openEnvironment(): Promise<void>;
  /** Loads the `--import` modules, and hands the exports of each to `onLoaded`. */
  preload(onLoaded?: (exports: Record<string, unknown>) => unknown): Promise<void>;
  /** Evaluates a test file, and gives its default export. */
  evaluate(path: string): Promise<unknown>;
  /** Gives the load its whole timeout again. */
  restartTimeout(): void;
}

/** A runner's way of writing tests, in one worker. What it leaves out is done in tapframe's way. */
export interface Dialect {
  /** What these specifiers give to `import` and `require`, whatever is installed. */
  readonly modules?: Record<string, object>;
  readonly globals?: Record<string, unknown>;
  readonly rules?: Rules;
  /** Runs the runner's global setup, in a worker of its own. Gives the teardown, if there is one. */
  setUp?(): Promise<(() => unknown) | undefined>;
  /** Declares the file's tests, and gives a suite to add, if any. */
  load?(file: LoadingFile): Promise<unknown>;
  /** Runs before a file's tests. Gives the outcome for all of them if they cannot run. */
  beforeTests?(session: FileSession, plan: Plan): Promise<Outcome | undefined>;
  /** Runs after a file's planned tests. `run` takes those that were declared since, and may be called many times. */
  afterTests?(run: (late: Collection) => Promise<void>): Promise<void>;
  /** Stores the runner's own snapshots after a file's tests. Only if `wholeFileRan` can one be obsolete. */
  saveSnapshots?(mode: SnapshotMode, wholeFileRan: boolean): void | Promise<void>;
  /** Runs after a file, whether it loaded or not, and before its leftover work is waited for. */
  afterFile?(session: FileSession): void | Promise<void>;
  /** Whether a load that failed has come to its end, and has left nothing that `reset` does not clear. */
  recoversFromLoad?(): boolean;
  /** Forgets a file, so that the next starts clean. Not called under --isolate none. */
  reset?(): void;
  /** Under --isolate none: runs after the worker's last file. */
  close?(session: FileSession): Promise<void>;
}

/** What a worker offers an adapter. */
export interface AdapterHost {
  readonly loader: Loader;
  /** The project's folder. */
  readonly root: string;
  /** From 1. No two workers that run tests at the same time have the same. */
  readonly slot: number;
  /**
   * Says that code which stays loaded, and which the loader has not seen, may touch any built-in. Patches to
   * the `classes` that it shares with all files are undone after each file too.
   */
  share(classes?: Record<string, unknown>): void;
}

export type RunnerAdapter<Data = unknown> = Adapter<Data, AdapterHost>;
