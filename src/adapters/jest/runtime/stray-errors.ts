// Jest's rules for errors that no caller sees.
import { isStopSignal } from '../../../core/model/errors.ts';
import type { StrayOrigin } from '../../kit/runtime/adapter.ts';
import { strayProblem, type TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { currentTest } from '../../kit/runtime/test-handle.ts';

/** For one test file. */
export class StrayErrors {
  /** Set once the environment is torn down. Code that fails after that would never have run under Jest. */
  isTornDown = false;
  readonly #file: TestFileHandle;
  readonly #major: number;
  /** Rejections that a test may yet handle: Jest lets the event loop turn only when a test waits. */
  readonly #held = new Set<{ error: unknown; promise?: unknown }>();
  #latest: { error: unknown; promise?: unknown } | undefined;

  constructor(file: TestFileHandle, major: number) {
    this.#file = file;
    this.#major = major;
    process.on('unhandledRejection', this.#notePromise).on('rejectionHandled', this.#release);
  }

  take(error: unknown, origin: StrayOrigin): boolean {
    if (isStopSignal(error)) return false;
    const owner = currentTest();
    const running = this.#file.runningTest;
    // The load or a suite's hook, whose step has ended and which the engine is about to close.
    const isBetweenSteps = owner !== undefined && owner === running && !owner.frame && !owner.state.isWaiting;
    if (this.isTornDown)
      this.#file.warn(strayProblem(error, `${origin} after the environment was torn down`));
    else if (origin === 'unhandled rejection' && isBetweenSteps) {
      this.#latest = { error };
      this.#held.add(this.#latest);
    } else if (running?.frame && (!owner?.frame || (this.#major < 30 && !owner.hasFailed)))
      running.blame(error, origin);
    else return false;
    return true;
  }

  /** Call it after the last test. */
  finish(): void {
    process.off('unhandledRejection', this.#notePromise).off('rejectionHandled', this.#release);
    for (const { error } of this.#held) this.#file.blame(error, 'unhandled rejection');
    this.#held.clear();
  }

  /** Runs after the worker's own listener, which calls `take` without the promise. */
  readonly #notePromise = (_: unknown, promise: unknown): void => {
    if (this.#latest) this.#latest.promise = promise;
    this.#latest = undefined;
  };

  readonly #release = (promise: unknown): void => {
    for (const held of this.#held) if (held.promise === promise) this.#held.delete(held);
  };
}
