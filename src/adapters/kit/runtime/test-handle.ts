// All that an adapter may know of a running test, and do to it.
import type { FrameNode } from '../../../api/frames/nodes.ts';
import { shared } from '../../../api/frames/scope.ts';
import type { Location, OutputChunk, Problem } from '../../../core/model/results.ts';
import type { EngineSettings } from '../../../core/protocol/engine-messages.ts';
import { wallClock } from '../../../core/unpatched/builtins.ts';
import { strayProblem } from '../../../runtime/engine/file-session.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import { type TestDriver, testDrivers } from '../../../runtime/engine/run-test.ts';
import { announceStep } from '../../../runtime/engine/step.ts';
import type { Step } from '../../../runtime/engine/step-clock.ts';

export { outsideTests } from '../../../api/frames/scope.ts';
export { nextTurn } from '../../../runtime/engine/step.ts';
export { debuggerIsOpen } from '../../../runtime/engine/step-clock.ts';

const handles = new WeakMap<object, TestHandle>();

/** One attempt at a test. A suite's hook or a file's load has one too, with no `frame`. */
export class TestHandle {
  readonly frame: FrameNode | undefined;
  readonly parent: TestHandle | undefined;
  readonly settings: Readonly<EngineSettings>;
  readonly #recorder: Recorder;

  private constructor(recorder: Recorder) {
    this.#recorder = recorder;
    this.frame = recorder.subject.frame;
    this.parent = TestHandle.of(recorder.subject.parent);
    this.settings = recorder.session.settings;
    handles.set(recorder, this);
  }

  /** For the kit's own use. */
  static of(recorder: object | undefined): TestHandle | undefined {
    return recorder && (handles.get(recorder) ?? new TestHandle(recorder as Recorder));
  }

  get hasEnded(): boolean {
    return this.#recorder.ended;
  }

  get hasFailed(): boolean {
    return this.#recorder.problemCount > 0;
  }

  /** The rest of what is known so far. `step` is empty in a test's body. */
  get state() {
    const { phase, problemCount, firstError, skipped, retries, clock, interrupt, subtests } = this.#recorder;
    const flags = {
      isSkipped: Boolean(skipped),
      isWaiting: Boolean(interrupt),
      hasRedSubtest: subtests?.anyRed,
    };
    return { step: phase, timeout: clock?.timeout, problemCount, firstError, retries, ...flags };
  }

  /** Aborted when a step is abandoned. */
  get signal(): AbortSignal {
    return this.#recorder.signal;
  }

  /** Set while a subtest has not ended. */
  get pendingSubtests(): Promise<void> | undefined {
    return this.#recorder.subtests?.pending;
  }

  /** As a failed check. */
  fail(problem: Problem | string, location?: Location): void {
    this.#recorder.fail(() => asProblem(problem, location));
  }

  /** Fails it with an error that no code threw, such as a timeout. */
  error(message: string, type?: string): void {
    this.#recorder.error(message, type);
  }

  /** Takes what the running step threw. */
  threw(error: unknown, origin?: string): void {
    this.#recorder.threw(error, origin);
  }

  /** Takes an error that no caller saw. With an `origin`, the step is abandoned too. */
  blame(error: unknown, origin?: string): void {
    this.#recorder.blame(error, origin);
  }

  /** Reports such an error in a red case of its own, beside this test's. */
  blameBeside(error: unknown, origin: string): void {
    const { session, subject } = this.#recorder;
    session.lateFault(`${subject.name} (${origin})`, subject.suite, () => strayProblem(error, origin));
  }

  /** Stops waiting for the running step. */
  abandon(reason: unknown): void {
    this.#recorder.abandon(reason);
  }

  /** After the test's end, the warning is its file's. */
  warn(problem: Problem | string, location?: Location): void {
    if (this.hasEnded) this.#recorder.session.warn(asProblem(problem, location));
    else this.#recorder.warn(() => asProblem(problem, location));
  }

  skip(reason: string | undefined): void {
    this.#recorder.skipped = { reason };
  }

  /** How often it may be tried again in all. With undefined, its frame decides. */
  retry(times: number | undefined): void {
    this.#recorder.retries = times;
  }

  /** Gives the running step a new timeout, counted from now. */
  moveDeadline(timeout: number): void {
    if (!this.hasEnded) this.#recorder.clock?.restart(timeout);
  }

  /** Makes what follows count as part of another step, or with '' of the test's body. */
  nameStep(name: string): void {
    this.#recorder.phase = name;
  }

  /** For a driver. Resolves to whether the step got to its end. */
  async runStep(step: Step): Promise<boolean> {
    return (await announceStep(this.#recorder, step)) !== undefined;
  }

  /** With a `limit`, it starts within this call if fewer than that many are running. */
  addSubtest(frame: FrameNode, limit?: number): Promise<void> {
    return this.#recorder.addSubtest(frame, limit);
  }

  /** Runs `action` in this test's async context. */
  enter<Result>(action: () => Result): Result {
    return shared.scopes.run(this.#recorder.scope, action);
  }

  print(stream: OutputChunk['stream'], text: string): void {
    this.#recorder.print(stream, text);
  }

  log(message: string): void {
    this.#recorder.log(() => ({ level: 'info', message, time: wallClock() }));
  }
}

/** The test, hook or load that started the calling code. It may have ended since. */
export function currentTest(): TestHandle | undefined {
  return TestHandle.of(shared.scopes.getStore()?.owner);
}

export type Driver = TestDriver<TestHandle>;

/** Leaves the steps of the frame's attempts to `driver`. */
export function drive(frame: FrameNode, driver: Driver): void {
  testDrivers.set(frame, {
    run: (recorder, timeout) => driver.run(TestHandle.of(recorder) as TestHandle, timeout),
    outcome: (usual) => driver.outcome(usual),
  });
}

export function asProblem(problem: Problem | string, location?: Location): Problem {
  return typeof problem === 'string' ? { kind: 'failure', message: problem, location } : problem;
}
