import type { FrameNode } from '../../api/frames/nodes.ts';
import { outsideTests } from '../../api/frames/scope.ts';
import { misuse } from '../../core/model/errors.ts';
import { LIMITS } from '../../core/model/limits.ts';
import { UniqueNames } from '../../core/model/names.ts';
import { isRed } from '../../core/model/policy.ts';
import type { Status } from '../../core/model/results.ts';
import { NativePromise } from '../../core/unpatched/builtins.ts';
import { entryOf } from './announce.ts';
import { inherit, testsOf } from './plan.ts';
import type { PlannedTest } from './planned.ts';
import type { Recorder, SubtestList } from './recorder.ts';

/** How a test ended, as far as its parent cares. */
export interface TestEnding {
  status: Status;
  /** Whether an attempt of it, or of a subtest, failed before the last. */
  failedBefore: boolean;
  /** Whether it went wrong in a way that `fails` does not excuse. */
  hasUnexpectedError: boolean;
}

type RunSubtest = (test: PlannedTest, done: (ending: TestEnding) => void) => void;

/** The subtests of one attempt. They start in the order in which they were declared, by default one at a time. */
export class Subtests implements SubtestList {
  readonly #parent: PlannedTest;
  readonly #recorder: Recorder;
  readonly #run: RunSubtest;
  readonly #path: string[];
  readonly #names: UniqueNames;
  readonly #waiting: (() => void)[] = [];
  #all: Promise<unknown> = NativePromise.resolve();
  #limit: number | undefined;
  #running = 0;
  #unfinished = 0;
  anyRed = false;
  anyFailedBefore = false;

  constructor(parent: PlannedTest, recorder: Recorder, run: RunSubtest) {
    this.#parent = parent;
    this.#recorder = recorder;
    this.#run = run;
    this.#path = [...parent.path, parent.name];
    this.#names = new UniqueNames(recorder.session.testNames);
  }

  get pending(): Promise<void> | undefined {
    return this.#unfinished > 0 ? (this.#all as Promise<void>) : undefined;
  }

  add(frame: FrameNode, limit: number | undefined): Promise<void> {
    this.#limit = limit ?? this.#limit;
    const { session, id: parent } = this.#recorder;
    this.#refuseMisuse(frame);
    // The parent's retry runs its subtests again, and its `fails` is about all of them together.
    let options = inherit(
      { ...this.#parent.options, retries: 0, fails: false },
      frame.options,
      session.settings.logLevel,
    );
    if (this.#limit !== undefined && this.#limit > 1) options = { ...options, concurrency: this.#limit };
    let last: Promise<void> = NativePromise.resolve();
    for (const test of testsOf(frame, this.#path, undefined, options, this.#names)) {
      test.id = session.newId();
      session.send({ type: 'subtest', id: test.id, parent, entry: entryOf(session, test) });
      this.#unfinished++;
      const ended = new NativePromise<void>((resolve) => {
        this.#waiting.push(() => void this.#runOne(test).then(resolve));
      });
      this.#all = this.#all.then(() => ended);
      last = ended;
    }
    // Outside the parent's async context, or the engine's work between the steps would count as the parent's.
    outsideTests(() => {
      if (this.#limit === undefined) void NativePromise.resolve().then(() => this.#startWaiting());
      else this.#startWaiting();
    });
    return last;
  }

  #startWaiting(): void {
    while (this.#running < (this.#limit ?? 1) && this.#waiting.length > 0) {
      this.#running++;
      this.#waiting.shift()?.();
    }
  }

  async #runOne(test: PlannedTest): Promise<void> {
    const recorder = this.#recorder;
    const outcome = test.options.skipOrTodo;
    recorder.clock?.pause();
    if (outcome) recorder.session.send({ type: 'test-end', id: test.id, duration: 0, outcome });
    else {
      const ending = await new NativePromise<TestEnding>((resolve) => this.#run(test, resolve));
      const red = isRed(ending.status);
      this.anyRed ||= red;
      this.anyFailedBefore ||= ending.failedBefore;
      recorder.hasUnexpectedError ||= red && ending.hasUnexpectedError;
    }
    if (--this.#unfinished === 0) recorder.clock?.resume();
    this.#running--;
    // Not within this call, or a long row of skipped subtests would fill the stack.
    void NativePromise.resolve().then(() => this.#startWaiting());
  }

  #refuseMisuse({ name, options, location }: FrameNode): void {
    if (options.only) {
      const message = `The subtest "${name}" is marked only, and cannot run without its parent.\nMark the parent instead.`;
      throw misuse(message, location);
    }
    if (this.#path.length > LIMITS.suiteDepth) {
      const message = `The subtest "${name}" is nested more than ${LIMITS.suiteDepth} deep.\nFlatten the subtests.`;
      throw misuse(message, location);
    }
  }
}
