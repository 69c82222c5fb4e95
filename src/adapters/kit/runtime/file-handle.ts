// All that an adapter may know of the test file that is running, and do to it.
import type { Collection } from '../../../api/frames/collection.ts';
import type { Hook } from '../../../api/frames/nodes.ts';
import { type OpenSuite, outsideTests, shared } from '../../../api/frames/scope.ts';
import { fault } from '../../../core/model/faults.ts';
import type { Location, OutputChunk, Problem } from '../../../core/model/results.ts';
import { LOADING, type Outcome } from '../../../core/protocol/engine-messages.ts';
import type { Job } from '../../../core/protocol/worker-messages.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import type { HookedSuite } from '../../../runtime/engine/phases.ts';
import { runFilePhase, runSuiteCleanups, runSuiteHook } from '../../../runtime/engine/phases.ts';
import { asProblem, TestHandle } from './test-handle.ts';

export { strayProblem } from '../../../runtime/engine/file-session.ts';
export { LEAKS, leakWarning, openResources } from '../../../runtime/engine/leaks.ts';
export { TimerTracker } from '../../../runtime/isolation/timers.ts';

/** The steps of loading a native file, for an adapter to arrange. */
export interface LoadSteps {
  /** Opens the environment of the file's `@environment`, else that of the settings. */
  openEnvironment(): Promise<void>;
  /** Loads the `--import` modules, unless `load` gives their exports, and hands those of each to `onLoaded`. */
  preload(
    onLoaded?: (exports: Record<string, unknown>) => unknown,
    load?: (path: string) => Record<string, unknown> | undefined,
  ): Promise<void>;
  /** Evaluates a test file, and gives its default export. */
  evaluate(path: string): Promise<unknown>;
  handOver(error: Error): void;
}

export class TestFileHandle {
  /** Has the file's absolute `path`, its project's `root` and the `engine` settings. */
  readonly job: Readonly<Job>;
  /** As reports give it. */
  readonly shownPath: string;
  /** Takes the file's declarations. */
  readonly collection: Collection;
  readonly steps: LoadSteps;
  readonly #session: FileSession;

  constructor(session: FileSession, job: Job, collection: Collection, steps: LoadSteps) {
    this.#session = session;
    this.job = job;
    this.shownPath = session.file;
    this.collection = collection;
    this.steps = steps;
  }

  get hasFailed(): boolean {
    return this.#session.red;
  }

  /** Undefined if none is running, or several overlap. */
  get runningTest(): TestHandle | undefined {
    return TestHandle.of(this.#session.current);
  }

  warn(problem: Problem | string, location?: Location): void {
    this.#session.warn(asProblem(problem, location));
  }

  /** Adds a red case with this name in brackets. */
  fail(name: string, message: string): void {
    this.#session.fault(fault('late', `(${name})`, message));
  }

  /** Reports an error in a red case of its own. */
  blame(error: unknown, origin?: string): void {
    this.#session.blame(error, origin);
  }

  /** For what only the runner itself can do: stops here, and has the file delegated. The error's message says why. */
  handOver(error: Error): void {
    this.steps.handOver(error);
  }

  /** Says which file to blame if the process ends while several load together. */
  announceLoading(path: string | undefined): void {
    this.#session.send({ type: 'loading-file', path });
  }

  /** The text goes to the test that started the calling code, if there is one. */
  print(stream: OutputChunk['stream'], text: string): void {
    (shared.scopes.getStore()?.owner ?? this.#session).print(stream, text);
  }

  /** Tells the parent that a filter has left a test out, or that more tests may be declared. */
  announce(type: 'filtered' | 'plan-open'): void {
    this.#session.send({ type });
  }

  /** Tells the reports what the runner's own code has done to its snapshots. */
  savedSnapshots(written: number, dropped: number): void {
    if (written + dropped > 0) this.#session.send({ type: 'snapshots-saved', written, dropped });
  }

  /** Goes on with the load between tests. Resolves to whether `action` got to its end. */
  async loadMore(timeout: number, action: () => unknown): Promise<boolean> {
    return (await runFilePhase(this.#session, LOADING, timeout, action)) !== undefined;
  }

  /** Runs a hook of no suite, in a case of its own. Gives the outcome for the tests if it keeps them from running. */
  runHook(
    name: 'beforeAll' | 'afterAll',
    hook: Hook,
    cleanups: (() => unknown)[] = [],
  ): Promise<Outcome | undefined> {
    return outsideTests(() => runSuiteHook(this.#session, this.#allTests, name, hook, cleanups));
  }

  /** Runs what such hooks have deferred. */
  runCleanups(cleanups: (() => unknown)[]): Promise<void> {
    return runSuiteCleanups(this.#session, this.#allTests, cleanups);
  }

  get #allTests(): HookedSuite {
    return { path: [], blocks: { first: 0, end: Number.MAX_SAFE_INTEGER }, timeout: this.job.engine.timeout };
  }
}

/** The `describe` whose body the calling code is in. */
export function currentSuite(): OpenSuite | undefined {
  return shared.scopes.getStore()?.declaring;
}

/** From now on, top-level declarations go there. */
export function collectInto(collection: Collection): void {
  shared.collection = collection;
}
