// Puts the tests that vitest has collected on frames. The engine says when each runs, and vitest runs it.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { RunnerTestSuite as Suite, RunnerTask as Task, RunnerTestCase as Test } from 'vitest';
import type { VitestRunner } from 'vitest/runtime';
import { FrameNode, SuiteNode } from '../../../api/frames/nodes.ts';
import { locate, UsageError } from '../../../core/model/errors.ts';
import type { Location } from '../../../core/model/results.ts';
import { LONGEST_TIMER, NativePromise } from '../../../core/unpatched/builtins.ts';
import { deferred, getOrCreate } from '../../../core/util/polyfills.ts';
import type { TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { currentTest, type TestHandle } from '../../kit/runtime/test-handle.ts';
import type { TaskRunner } from './internals.ts';
import { problemOf, revived } from './problems.ts';

/** vitest's own timer ends a step that waits. Ours is for one that it cannot end, and comes this much later. */
const GRACE = 250;

type Context = ReturnType<typeof AsyncLocalStorage.snapshot>;

/** A call into vitest that stops in the middle, until the engine gets to its next part. */
class Pausable {
  handle: TestHandle;
  #paused = deferred();
  #resumed = deferred();
  #done: Promise<void> | undefined;
  isPaused = false;
  /** How many of the task's errors have been reported. */
  reported = 0;

  constructor(handle: TestHandle) {
    this.handle = handle;
  }

  /** Resolves at the next pause, or at the end. */
  advance(handle: TestHandle, start: () => Promise<void>): Promise<void> {
    this.handle = handle;
    this.isPaused = false;
    this.#paused = deferred();
    this.#resumed.resolve();
    this.#done ??= start();
    return NativePromise.race([this.#paused.promise, this.#done]);
  }

  pause(): Promise<void> {
    this.isPaused = true;
    this.#paused.resolve();
    this.#resumed = deferred();
    return this.#resumed.promise;
  }
}

export class TaskBridge {
  readonly #file: TestFileHandle;
  readonly #tasks: TaskRunner;
  readonly #runner: VitestRunner;
  readonly #calls = new Map<Task, Pausable>();
  /** What an `aroundAll` hook has wrapped a suite in. */
  readonly #contexts = new Map<Task, Context>();

  constructor(file: TestFileHandle, tasks: TaskRunner, runner: VitestRunner) {
    this.#file = file;
    this.#tasks = tasks;
    this.#runner = runner;
    const beforeTry = runner.onBeforeTryTask?.bind(runner);
    runner.onBeforeTryTask = async (test, options) => {
      // Each retry is an attempt of ours too.
      if (options.retry > 0 && !(test as Test).fails && !test.repeats) await this.#calls.get(test)?.pause();
      return beforeTry?.(test, options);
    };
    // Fixtures are torn down with no timeout of vitest's.
    runner.onTaskFinished = (test) =>
      this.#calls.get(test)?.handle.moveDeadline(withGrace(runner.config.hookTimeout));
    runner.runSuite = async (suite) => {
      if (tasks.getHooks(suite).aroundAll?.length) this.#contexts.set(suite, AsyncLocalStorage.snapshot());
      await this.#calls.get(suite)?.pause();
    };
    runner.onTestAnnotate = async (test, annotation) => {
      this.#calls.get(test)?.handle.print('stdout', `${annotation.type}: ${annotation.message}\n`);
      return annotation;
    };
    runner.onTestArtifactRecord = async (_, artifact) => artifact;
    tasks.onStep = (timeout) => {
      const owner = currentTest();
      const call = owner?.hasEnded
        ? [...this.#calls.values()].findLast(({ handle }) => !handle.hasEnded)
        : undefined;
      (call?.handle ?? owner)?.moveDeadline(withGrace(timeout));
    };
  }

  /** Loads a file, and declares its tests. */
  async collect(specification: object): Promise<void> {
    const runner = this.#runner;
    const importFile = runner.importFile.bind(runner);
    let failure: { error: unknown } | undefined;
    runner.importFile = async (...args) => {
      try {
        return await importFile(...args);
      } catch (error) {
        failure = { error };
        throw error;
      }
    };
    const collected: Suite[] = [];
    // With no file left, vitest sets itself up and runs nothing.
    runner.onCollected = (files) => collected.push(...files.splice(0));
    await this.#tasks.startTests([specification], runner);
    const file = collected[0] as Suite;
    if (file.result?.state === 'fail') throw failure ? failure.error : revived(file.result.errors?.[0]);
    if (file.tasks.length === 0 && !runner.config.passWithNoTests) {
      throw new UsageError(
        `${this.#file.shownPath} declares no tests.\nAdd one. If it is a helper, rename it or add it to vitest's "exclude".`,
      );
    }
    this.#fill(this.#file.collection.root, file);
  }

  #fill(node: SuiteNode, suite: Suite): void {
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

  #locationOf({ location }: Task): Location | undefined {
    return location && { file: this.#file.shownPath, line: location.line, column: location.column };
  }

  #suite(suite: Suite): SuiteNode {
    const { config } = this.#runner;
    const location = this.#locationOf(suite);
    const concurrent = suite.concurrent ? config.maxConcurrency : 1;
    const node = new SuiteNode(suite.name, concurrent > 1 ? { concurrent } : {}, location);
    node.overlapsNeighbours = concurrent > 1;
    if (suite.result?.state === 'fail') node.mistake = { error: revived(suite.result.errors?.[0]) };
    else if (suite.mode === 'run' && !config.passWithNoTests && testsIn(suite).length === 0) {
      const error = new UsageError(
        `No test found in suite ${suite.name}\nAdd one, or mark the suite as todo.`,
      );
      node.mistake = { error: locate(error, location) };
    }
    this.#fill(node, suite);
    return node;
  }

  #frame(test: Test): FrameNode {
    const options = {
      timeout: withGrace(test.timeout ?? this.#runner.config.testTimeout),
      retries: Object(test.retry).count ?? (Number(test.retry) || 0),
      ...(test.tags?.length && { tags: test.tags }),
      ...(modeOf(test) && { [modeOf(test) as string]: true }),
    };
    const frame = new FrameNode(test.name, options, () => this.#attempt(test), this.#locationOf(test));
    frame.concurrency = test.concurrent ? this.#runner.config.maxConcurrency : 1;
    return frame;
  }

  async #attempt(test: Test): Promise<void> {
    const handle = currentTest() as TestHandle;
    // Only vitest starts a retry, since it knows the conditions.
    handle.retry(0);
    const call = await this.#advance(test, handle, () => this.#tasks.runTest(test, this.#runner));
    const { state, note } = (test.result ?? {}) as { state?: string; note?: string };
    if (call.isPaused) handle.retry(Number.MAX_SAFE_INTEGER);
    else this.#calls.delete(test);
    if (state === 'skip') handle.skip(note);
    else if (state !== 'pass') this.#report(test, call);
  }

  async #advanceSuite(suite: Suite): Promise<void> {
    const call = await this.#advance(suite, currentTest() as TestHandle, () =>
      this.#tasks.runSuite(suite, this.#runner),
    );
    this.#report(suite, call);
    if (!call.isPaused) this.#calls.delete(suite);
  }

  async #finishSuite(suite: Suite): Promise<void> {
    if (!this.#calls.has(suite)) return;
    // The snapshots of a test that did not run here are not obsolete.
    for (const test of testsIn(suite)) if (!test.result && test.mode !== 'todo') test.mode = 'skip';
    await this.#advanceSuite(suite);
  }

  async #advance(task: Task, handle: TestHandle, start: () => Promise<void>): Promise<Pausable> {
    const call = getOrCreate(this.#calls, task, () => new Pausable(handle));
    let around: Context | undefined;
    for (let suite = task.suite; suite && !around; suite = suite.suite) around = this.#contexts.get(suite);
    around ??= this.#contexts.get(task.file);
    await call.advance(handle, around ? () => around(() => handle.enter(start)) : start);
    return call;
  }

  #report(task: Task, call: Pausable): void {
    const errors = task.result?.errors ?? [];
    for (const error of errors.slice(call.reported)) call.handle.fail(problemOf(error));
    if (task.type === 'test' && errors.length === call.reported)
      call.handle.error('vitest failed it, and gave no reason.');
    call.reported = errors.length;
  }
}

function withGrace(timeout: number): number {
  return timeout > 0 && timeout < LONGEST_TIMER - GRACE ? Math.ceil(timeout) + GRACE : 0;
}

function modeOf(test: Test): 'skip' | 'todo' | undefined {
  for (let task: Task | undefined = test; task; task = task.suite)
    if (task.mode === 'skip' || task.mode === 'todo') return task.mode;
  return undefined;
}

function testsIn(suite: Suite): Test[] {
  return suite.tasks.flatMap((task) => (task.type === 'suite' ? testsIn(task) : task));
}
