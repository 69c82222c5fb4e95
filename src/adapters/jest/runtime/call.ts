// Calls a test's or hook's function in Jest's way.
import { formatInline } from '../../../api/checks/format-value.ts';
import { locate, misuse } from '../../../core/model/errors.ts';
import { timeoutMessage } from '../../../core/protocol/engine-messages.ts';
import {
  clearTimeout,
  elapsed,
  LONGEST_TIMER,
  NativePromise,
  round,
  setTimeout,
} from '../../../core/unpatched/builtins.ts';
import { DoneCallback } from '../../kit/runtime/done.ts';
import { debuggerIsOpen, type TestHandle } from '../../kit/runtime/test-handle.ts';
import type { JestHook, JestTest } from './declarations.ts';
import type { JestInternals } from './internals.ts';

export class TimeoutError extends Error {
  override name = 'TimeoutError';
}

/**
 * When the worker is ended. Jest's timeout is a timer, which never fails code that keeps the event loop
 * busy, so such code gets more time here. It cannot have for ever, as an endless loop looks the same.
 */
export function deadlineFor(timeout: number): number {
  const deadline = 3 * timeout + 1000;
  return timeout > 0 && deadline < LONGEST_TIMER ? deadline : 0;
}

export interface Call {
  subject: JestTest | JestHook;
  /** Its `this`. */
  context: object;
  timeout: number;
  attempt: TestHandle;
  jest: JestInternals;
}

/** Gives what it threw, in a list of one, or undefined if it went well. */
export async function call(given: Call): Promise<[unknown] | undefined> {
  const { subject, timeout, attempt } = given;
  const started = elapsed();
  let timer: NodeJS.Timeout | undefined;
  try {
    await new NativePromise((resolve, reject) => {
      const pending = start(given);
      if (!pending) return resolve(undefined);
      pending.then(resolve, reject);
      if (!(timeout > 0 && timeout < LONGEST_TIMER) || attempt.settings.debugging) return;
      const timeOut = (): void => {
        if (!debuggerIsOpen())
          reject(locate(new TimeoutError(timeoutMessage(attempt.state.step, timeout)), subject.location));
      };
      // The engine's own timer keeps the process alive for as long as the step is waited for.
      timer = setTimeout(timeOut, Math.max(1, timeout - (elapsed() - started))).unref();
    });
  } catch (error) {
    return [error];
  } finally {
    clearTimeout(timer);
  }
  const spent = round(elapsed() - started);
  if (
    timeout > 0 &&
    spent > timeout &&
    !attempt.hasEnded &&
    !attempt.settings.debugging &&
    !debuggerIsOpen()
  ) {
    const message = `It took ${spent} ms, and passes its timeout of ${timeout} ms only because it kept the timer from firing.\nRaise the timeout: at ${deadlineFor(timeout)} ms it is stopped.`;
    attempt.warn(message, subject.location);
  }
  return undefined;
}

function start({ subject, context, attempt, jest }: Call): PromiseLike<unknown> | undefined {
  const { fn, type, location } = subject;
  if (fn.length > 0) return withDone(subject, context, attempt);
  const isGenerator = (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'GeneratorFunction';
  const result = (isGenerator ? jest.load('co', 'circus').wrap(fn) : fn).call(
    context,
  ) as PromiseLike<unknown>;
  if (typeof result?.then === 'function') return result;
  if (type !== 'test' || result === undefined) return undefined;
  throw misuse(
    `The test returns ${formatInline(result, 60)}, which Jest refuses.\nReturn a promise or nothing.`,
    location,
  );
}

async function withDone(
  { fn, location }: JestTest | JestHook,
  context: object,
  attempt: TestHandle,
): Promise<void> {
  const asError = (reason: unknown): unknown =>
    Object(reason).message && Object(reason).stack
      ? reason
      : locate(new Error(`done() was given ${formatInline(reason, 200)}`), location);
  let isSettled = false;
  let earlyRepeat: Error | undefined;
  const callback = new DoneCallback((reason, repeat) => {
    if (repeat && !isSettled) earlyRepeat = locate(repeat, location);
    if (earlyRepeat && !isSettled) throw earlyRepeat;
    if (repeat && reason) attempt.blame(asError(reason), 'given to done() a second time');
  });
  const result = fn.call(context, callback.done);
  const [reason] = await callback.called;
  isSettled = true;
  if (earlyRepeat) throw earlyRepeat;
  if (result !== undefined)
    throw misuse('It takes done and also returns a value.\nUse either done or a promise.', location);
  if (reason) throw asError(reason);
}
