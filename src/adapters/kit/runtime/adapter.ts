// An adapter's half in a worker, and what the worker offers it.
import type { Collection } from '../../../api/frames/collection.ts';
import type { Outcome } from '../../../core/protocol/engine-messages.ts';
import type { Rules } from '../../../runtime/engine/rules.ts';
import type { Namespace } from '../../../runtime/loader/evaluate/namespace.ts';
import type { TestFileHandle } from './file-handle.ts';

export type { Rules, StrayOrigin } from '../../../runtime/engine/rules.ts';

/** Called once, before a worker's first file. Its files have the same `data`, except in a `workerGroup`. */
export type StartAdapter<Data> = (data: Data, host: AdapterHost) => RuntimeAdapter;

export interface AdapterHost {
  /** The project's folder. */
  readonly root: string;
  /** From 1. No two workers that run tests at the same time have the same. */
  readonly slot: number;
  /** Makes `import` and `require` of `specifier` give these values in every file, and makes them globals. */
  provide(specifier: string, values: Record<string, unknown>): void;
  /**
   * For code that stays loaded, and that the loader has not seen: compares every built-in after each file, and
   * also undoes patches to these `classes`.
   */
  watchAllBuiltIns(classes?: Record<string, unknown>): void;
  /** For tests that have a global object of their own: a package that stays loaded may add globals to the worker's. */
  acceptPackageGlobals(): void;
  /** `import()`, as if in a file at `importer`, by the project's rules or by Node's. */
  import(specifier: string, importer: string, inProject?: boolean): Promise<Namespace>;
}

/** Its methods are called in this order. What it leaves out is done in tapframe's way. */
export interface RuntimeAdapter {
  readonly rules?: Rules;
  /** Runs the runner's global setup, in a worker of its own. Gives the teardown, if there is one. */
  setUp?(): Promise<(() => unknown) | undefined>;
  /** Declares the file's tests, and gives a suite to add, if any. */
  load(file: TestFileHandle): Promise<unknown>;
  /** Gives the outcome for all of the file's tests if they cannot run. */
  beforeTests?(file: TestFileHandle, hasTests: boolean): Promise<Outcome | undefined>;
  /** `run` takes the tests that were declared after the plan, and may be called many times. */
  afterTests?(run: (late: Collection) => Promise<void>): Promise<void>;
  /** Only if `wholeFileRan` can a snapshot be obsolete. */
  saveSnapshots?(wholeFileRan: boolean): void | Promise<void>;
  /** Called whether the file loaded or not, and before its leftover work is waited for. */
  afterFile?(file: TestFileHandle): void | Promise<void>;
  /** What the runner's own tool has counted of the file. Also called if the process exits during the file. */
  takeCoverage?(): unknown;
  /** Forgets a file. Returns true if even a failed load has left nothing behind. Not called under --isolate none. */
  reset?(): boolean;
  /** Under --isolate none: called after the worker's last file. */
  close?(file: TestFileHandle): Promise<void>;
}
