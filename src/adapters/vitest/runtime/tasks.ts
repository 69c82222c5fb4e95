// Puts the tests that vitest has collected on frames. The engine says when each runs, and vitest runs it.

import { AsyncLocalStorage } from 'node:async_hooks';
import { locate } from '../../../api/frames/misuse.ts';
import { FrameNode, SuiteNode } from '../../../api/frames/nodes.ts';
import { shared } from '../../../api/frames/scope.ts';
import type { Location } from '../../../core/model/results.ts';
import { UsageError } from '../../../core/model/usage-error.ts';
import { NativePromise } from '../../../core/unpatched/builtins.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import { LONGEST_TIMER } from '../../../runtime/engine/step-clock.ts';
import type { Untyped } from '../protocol.ts';
import type { TaskRunner } from './internals.ts';
import { problemOf, revived } from './problems.ts';

/** vitest's own timer ends a step that waits. Ours is for one that it cannot end, and comes this much later. */
const GRACE = 250;

type Context = ReturnType<typeof AsyncLocalStorage.snapshot>;

/** A call into vitest that stops in the middle, until the engine gets to its next part. */
class Pausable {
  recorder: Recorder;
  #reached: (() => void) | undefined;
  #resume: (() => void) | undefined;
  #done: Promise<void> | undefined;
  isPaused = false;
  /** How many of the task's errors have been reported. */
  reported = 0;

  constructor(recorder: Recorder) {
    this.recorder = recorder;
  }

  /** Resolves at the next pause, or at the end. */
  advance(recorder: Recorder, start: () => Promise<void>): Promise<void> {
    this.recorder = recorder;
    this.isPaused = false;
    const paused = new NativePromise<void>((resolve) => {
      this.#reached = resolve;
    });
    this.#resume?.();
    this.#done ??= start();
    return NativePromise.race([paused, this.#done]);
  }

  pause(): Promise<void> {
    this.isPaused = true;
    this.#reached?.();
    return new NativePromise((resolve) => {
      this.#resume = resolve;
    });
  }
}

const currentRecorder = (): Recorder => shared.scopes.getStore()?.owner as Recorder;

export class TaskBridge {
  readonly #session: FileSession;
  readonly #tasks: TaskRunner;
  readonly #runner: Untyped;
  readonly #calls = new Map<Untyped, Pausable>();
  /** What an `aroundAll` hook has wrapped a suite in. */
  readonly #contexts = new Map<Untyped, Context>();

  constructor(session: FileSession, tasks: TaskRunner, runner: Untyped) {
    this.#session = session;
    this.#tasks = tasks;
    this.#runner = runner;
    const beforeTry = runner.onBeforeTryTask.bind(runner);
    runner.onBeforeTryTask = async (test: Untyped, options: Untyped) => {
      // Each retry is an attempt of ours too.
      if (options.retry > 0 && !test.fails && !test.repeats) await this.#calls.get(test)?.pause();
      return beforeTry(test, options);
    };
    // Fixtures are torn down with no timeout of vitest's.
    runner.onTaskFinished = (test: Untyped) =>
      this.#allow(this.#calls.get(test)?.recorder, runner.config.hookTimeout);
    runner.runSuite = (suite: Untyped) => {
      if (tasks.getHooks(suite).aroundAll?.length) this.#contexts.set(suite, AsyncLocalStorage.snapshot());
      return this.#calls.get(suite)?.pause();
    };
    runner.onTestAnnotate = async (test: Untyped, annotation: Untyped) => {
      this.#calls.get(test)?.recorder.print('stdout', `${annotation.type}: ${annotation.message}\n`);
      return annotation;
    };
    runner.onTestArtifactRecord = async (_: unknown, artifact: unknown) => artifact;
    tasks.onStep = (timeout) => {
      const owner = currentRecorder();
      const call = owner?.ended
        ? [...this.#calls.values()].findLast(({ recorder }) => !recorder.ended)
        : undefined;
      this.#allow(call?.recorder ?? owner, timeout);
    };
  }

  /** Loads a file, and adds its tests to `root`. */
  async collect(specification: object, root: SuiteNode): Promise<void> {
    const runner = this.#runner;
    const importFile = runner.importFile.bind(runner);
    let failure: { error: unknown } | undefined;
    runner.importFile = async (...args: unknown[]) => {
      try {
        return await importFile(...args);
      } catch (error) {
        failure = { error };
        throw error;
      }
    };
    let file: Untyped;
    // With no file left, vitest sets itself up and runs nothing.
    runner.onCollected = (files: Untyped[]) => {
      file = files.pop();
    };
    await this.#tasks.startTests([specification], runner);
    if (file.result?.state === 'fail') throw failure ? failure.error : revived(file.result.errors[0]);
    if (file.tasks.length === 0 && !runner.config.passWithNoTests) {
      throw new UsageError(
        `${this.#session.file} declares no tests.\nAdd one. If it is a helper, rename it or add it to vitest's "exclude".`,
      );
    }
    this.#fill(root, file);
  }

  #allow(recorder: Recorder | undefined, timeout: number): void {
    if (recorder?.ended === false) recorder.clock?.restart(withGrace(timeout));
  }

  #fill(node: SuiteNode, suite: Untyped): void {
    const isFile = suite === suite.file;
    const { beforeAll, afterAll, aroundAll } = this.#tasks.getHooks(suite);
    if (isFile || beforeAll?.length || afterAll?.length || aroundAll?.length) {
      const timeout = withGrace(this.#runner.config.hookTimeout);
      const { location } = node;
      node.hooks.beforeAll.push({ body: () => this.#advanceSuite(suite), timeout, location });
      node.hooks.afterAll.push({ body: () => this.#finishSuite(suite), timeout, location });
    }
    for (const task of suite.tasks)
      node.members.push(task.type === 'suite' ? this.#suite(task) : this.#frame(task));
  }

  #locationOf({ location }: Untyped): Location | undefined {
    return location && { file: this.#session.file, line: location.line, column: location.column };
  }

  #suite(suite: Untyped): SuiteNode {
    const { config } = this.#runner;
    const location = this.#locationOf(suite);
    const concurrent = suite.concurrent ? config.maxConcurrency : undefined;
    const node = new SuiteNode(suite.name, concurrent > 1 ? { concurrent } : {}, location);
    node.overlapsNeighbours = concurrent > 1;
    if (suite.result?.state === 'fail') node.mistake = { error: revived(suite.result.errors[0]) };
    else if (suite.mode === 'run' && !config.passWithNoTests && testsIn(suite).length === 0) {
      const error = new UsageError(
        `No test found in suite ${suite.name}\nAdd one, or mark the suite as todo.`,
      );
      node.mistake = { error: locate(error, location) };
    }
    this.#fill(node, suite);
    return node;
  }

  #frame(test: Untyped): FrameNode {
    const options = {
      timeout: withGrace(test.timeout ?? this.#runner.config.testTimeout),
      retries: test.retry?.count ?? (Number(test.retry) || 0),
      ...(test.tags?.length && { tags: test.tags }),
      ...(modeOf(test) && { [modeOf(test) as string]: true }),
    };
    const frame = new FrameNode(test.name, options, () => this.#attempt(test), this.#locationOf(test));
    frame.concurrency = test.concurrent ? this.#runner.config.maxConcurrency : 1;
    return frame;
  }

  async #attempt(test: Untyped): Promise<void> {
    const recorder = currentRecorder();
    // Only vitest starts a retry, since it knows the conditions.
    recorder.retries = 0;
    const call = await this.#advance(test, recorder, () => this.#tasks.runTest(test, this.#runner));
    const { state, note } = test.result ?? {};
    if (call.isPaused) recorder.retries = Number.MAX_SAFE_INTEGER;
    else this.#calls.delete(test);
    if (state === 'skip') recorder.skipped = { reason: note };
    else if (state !== 'pass') this.#report(test, call);
  }

  async #advanceSuite(suite: Untyped): Promise<void> {
    const call = await this.#advance(suite, currentRecorder(), () =>
      this.#tasks.runSuite(suite, this.#runner),
    );
    this.#report(suite, call);
    if (!call.isPaused) this.#calls.delete(suite);
  }

  async #finishSuite(suite: Untyped): Promise<void> {
    if (!this.#calls.has(suite)) return;
    // The snapshots of a test that did not run here are not obsolete.
    for (const test of testsIn(suite)) if (!test.result && test.mode !== 'todo') test.mode = 'skip';
    await this.#advanceSuite(suite);
  }

  async #advance(task: Untyped, recorder: Recorder, start: () => Promise<void>): Promise<Pausable> {
    const call = this.#calls.get(task) ?? new Pausable(recorder);
    this.#calls.set(task, call);
    let around: Context | undefined;
    for (let suite = task.suite; suite && !around; suite = suite.suite) around = this.#contexts.get(suite);
    around ??= this.#contexts.get(task.file);
    await call.advance(
      recorder,
      around ? () => around(() => shared.scopes.run(recorder.scope, start)) : start,
    );
    return call;
  }

  #report(task: Untyped, call: Pausable): void {
    const errors: Untyped[] = task.result?.errors ?? [];
    for (const error of errors.slice(call.reported)) call.recorder.fail(() => problemOf(error));
    if (task.type === 'test' && errors.length === call.reported)
      call.recorder.error('vitest failed it, and gave no reason.');
    call.reported = errors.length;
  }
}

function withGrace(timeout: number): number {
  return timeout > 0 && timeout < LONGEST_TIMER - GRACE ? Math.ceil(timeout) + GRACE : 0;
}

function modeOf(test: Untyped): 'skip' | 'todo' | undefined {
  for (let task = test; task; task = task.suite)
    if (task.mode === 'skip' || task.mode === 'todo') return task.mode;
  return undefined;
}

function testsIn(suite: Untyped): Untyped[] {
  return suite.tasks.flatMap((task: Untyped) => (task.type === 'suite' ? testsIn(task) : task));
}
