// Jest's rules for errors that no caller sees.

import type { Owner } from '../../../api/frames/scope.ts';
import { type FileSession, strayProblem } from '../../../runtime/engine/file-session.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import type { StrayOrigin } from '../../../runtime/engine/rules.ts';
import { isStopSignal } from '../../../runtime/engine/stop-signal.ts';

/** For one test file. */
export class StrayErrors {
  /** Set once an environment is gone. What fails for the lack of it would never have run under Jest. */
  isTornDown = false;
  readonly #session: FileSession;
  readonly #major: number;
  /** Rejections that a test may yet handle: Jest lets the event loop turn only when a test waits. */
  readonly #held = new Set<{ error: unknown; promise?: unknown }>();
  #latest: { error: unknown; promise?: unknown } | undefined;

  constructor(session: FileSession, major: number) {
    this.#session = session;
    this.#major = major;
    process.on('unhandledRejection', this.#notePromise).on('rejectionHandled', this.#release);
  }

  take(error: unknown, origin: StrayOrigin, owner: Owner | undefined): boolean {
    if (isStopSignal(error)) return false;
    const recorder = owner as Recorder | undefined;
    const isOfTest = recorder?.subject?.frame !== undefined;
    const running = this.#session.current as Recorder | undefined;
    if (this.isTornDown) this.#warn(error, `${origin} after the environment was torn down`);
    else if (
      origin === 'unhandled rejection' &&
      !isOfTest &&
      recorder &&
      recorder === running &&
      !recorder.interrupt
    ) {
      this.#latest = { error };
      this.#held.add(this.#latest);
    } else if (running?.subject.frame && (!isOfTest || (this.#major < 30 && !recorder?.firstProblem)))
      running.blame(error, origin);
    else return false;
    return true;
  }

  /** Call it after the last test. */
  finish(): void {
    process.off('unhandledRejection', this.#notePromise).off('rejectionHandled', this.#release);
    for (const { error } of this.#held) this.#session.blame(error, 'unhandled rejection');
    this.#held.clear();
  }

  /** It runs after the worker's own listener, which has no use for the promise. */
  readonly #notePromise = (_: unknown, promise: unknown): void => {
    if (this.#latest) this.#latest.promise = promise;
    this.#latest = undefined;
  };

  readonly #release = (promise: unknown): void => {
    for (const held of this.#held) if (held.promise === promise) this.#held.delete(held);
  };

  #warn(error: unknown, origin: string): void {
    this.#session.send({ type: 'warning', warning: strayProblem(error, origin) });
  }
}
