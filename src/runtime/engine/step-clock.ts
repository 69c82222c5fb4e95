import type { Location } from '../../core/model/results.ts';
import { type TaskId, timeoutMessage } from '../../core/protocol/engine-messages.ts';
import {
  clearTimeout,
  elapsed,
  LONGEST_TIMER,
  max,
  setImmediate,
  setTimeout,
} from '../../core/unpatched/builtins.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import type { FileSession } from './file-session.ts';

/** One call into the user's code. */
export interface Step {
  /** Empty for a test's body. */
  phase: string;
  timeout: number;
  location?: Location;
  action(): unknown;
}

/** The attempt or hook whose step is timed. */
interface Timed {
  readonly id: TaskId;
  readonly session: FileSession;
  readonly firstProblem: unknown;
  error(message: string, type?: string, location?: Location): void;
  abandon(reason: unknown): void;
}

export function debuggerIsOpen(): boolean {
  return (
    process.features.inspector &&
    loadPackage<typeof import('node:inspector')>('node:inspector').url() !== undefined
  );
}

/** Calls `action` when the event loop has run dry, and again after `grace`, in which unref'd timers may fire. Returns a function that cancels this. */
function whenIdle(grace: number, action: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  const listener = (): void => {
    if (grace === 0 || timer) action();
    else timer = setTimeout(() => process.once('beforeExit', listener), grace);
  };
  process.once('beforeExit', listener);
  return () => {
    clearTimeout(timer);
    process.off('beforeExit', listener);
  };
}

/** The timeout of the step that is running. */
export class StepClock {
  readonly #task: Timed;
  readonly #step: Step;
  #started = elapsed();
  #pausedAt: number | undefined;
  #waiting = false;
  #cancel: (() => void) | undefined;
  timeout: number;

  constructor(task: Timed, step: Step) {
    this.#task = task;
    this.#step = step;
    this.timeout = step.timeout;
  }

  /** Gives the step a new timeout, counted from now. */
  restart(timeout: number): void {
    this.timeout = timeout;
    this.#started = elapsed();
    this.#announce();
    if (this.#waiting) this.wait();
  }

  /** Subtests have timeouts of their own, so that a slow one is not held against its parent as well. */
  pause(): void {
    if (this.#pausedAt !== undefined) return;
    this.#pausedAt = elapsed();
    this.#cancel?.();
    this.#task.session.send({ type: 'pause', id: this.#task.id });
  }

  /** Pauses it, and gives the function that resumes it. Undefined if it is paused already. */
  suspend(): (() => void) | undefined {
    if (this.#pausedAt !== undefined) return undefined;
    this.pause();
    return () => this.resume();
  }

  resume(): void {
    if (this.#pausedAt === undefined) return;
    this.#started += elapsed() - this.#pausedAt;
    this.#pausedAt = undefined;
    this.#announce(elapsed() - this.#started);
    if (this.#waiting) this.wait();
  }

  /** Starts the timer, for a step that has returned a promise. */
  wait(): void {
    this.#cancel?.();
    this.#waiting = true;
    if (this.#pausedAt !== undefined) return;
    if (this.#applies) {
      const left = max(0, this.timeout - (elapsed() - this.#started));
      const timer = setTimeout(() => this.#timeOut(), left + 1);
      const { idleLimit } = this.#task.session.rules;
      const stopWatching =
        idleLimit === undefined ? undefined : whenIdle(idleLimit, () => this.#neverSettles());
      if (stopWatching) timer.unref();
      this.#cancel = () => {
        clearTimeout(timer);
        stopWatching?.();
      };
    } else {
      this.#cancel = whenIdle(this.#task.session.rules.idleLimit ?? 0, () => this.#neverSettles());
    }
  }

  stop(): void {
    this.#cancel?.();
    this.#waiting = false;
  }

  /** Code that blocks the event loop keeps the timer from firing, but is just as late. */
  check(): void {
    const late = this.#applies && (this.#pausedAt ?? elapsed()) - this.#started > this.timeout;
    if (late && !this.#task.firstProblem) this.#timeOut();
  }

  get #applies(): boolean {
    return this.timeout > 0 && this.timeout < LONGEST_TIMER && !this.#task.session.settings.debugging;
  }

  #announce(spent?: number): void {
    const { id, session } = this.#task;
    session.send({ type: 'step', id, step: this.#step.phase, timeout: this.timeout, spent });
  }

  #timeOut(): void {
    if (debuggerIsOpen()) return;
    const message = timeoutMessage(this.#step.phase, this.timeout);
    this.#task.error(message, 'TimeoutError', this.#step.location);
    this.#task.abandon(new DOMException(message, 'TimeoutError'));
  }

  #neverSettles(): void {
    const message =
      'It waits for a promise that can never settle: nothing is left to run.\n' +
      'Check that every path resolves or rejects it.';
    this.#task.error(message, undefined, this.#step.location);
    this.#task.abandon(new Error(message));
    // Schedule new work, or the process exits after `beforeExit`.
    setImmediate(() => {});
  }
}
