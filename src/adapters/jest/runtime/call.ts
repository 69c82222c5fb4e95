// Calls a test's or hook's function in Jest's way.
import { formatInline } from '../../../api/checks/format-value.ts';
import { locate, misuse } from '../../../api/frames/misuse.ts';
import { timeoutMessage } from '../../../core/protocol/engine-messages.ts';
import { clearTimeout, elapsed, NativePromise, round, setTimeout } from '../../../core/unpatched/builtins.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import { debuggerIsOpen, LONGEST_TIMER } from '../../../runtime/engine/step-clock.ts';
import type { JestHook, JestTest } from './declarations.ts';
import type { JestPackages } from './internals.ts';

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
  recorder: Recorder;
  packages: JestPackages;
}

/** Gives what it threw, in a list of one, or undefined if it went well. */
export async function call(given: Call): Promise<[unknown] | undefined> {
  const { subject, timeout, recorder } = given;
  const started = elapsed();
  let timer: NodeJS.Timeout | undefined;
  try {
    const pending = start(given);
    if (pending) {
      await new NativePromise((resolve, reject) => {
        pending.then(resolve, reject);
        if (!(timeout > 0 && timeout < LONGEST_TIMER) || recorder.session.settings.debugging) return;
        const timeOut = (): void => {
          if (!debuggerIsOpen())
            reject(locate(new TimeoutError(timeoutMessage(recorder.phase, timeout)), subject.location));
        };
        // The engine's own timer keeps the process alive for as long as the step is waited for.
        timer = setTimeout(timeOut, Math.max(1, timeout - (elapsed() - started))).unref();
      });
    }
  } catch (error) {
    return [error];
  } finally {
    clearTimeout(timer);
  }
  const spent = round(elapsed() - started);
  if (timeout > 0 && spent > timeout && !recorder.ended) {
    const message = `It took ${spent} ms, and passes its timeout of ${timeout} ms only because it kept the timer from firing.\nRaise the timeout: at ${deadlineFor(timeout)} ms it is stopped.`;
    recorder.warn(() => ({ kind: 'failure', message, location: subject.location }));
  }
  return undefined;
}

function start({ subject, context, recorder, packages }: Call): PromiseLike<unknown> | undefined {
  const { fn, type, location } = subject;
  if (fn.length > 0) return withDone(subject, context, recorder);
  const isGenerator = (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'GeneratorFunction';
  const result = (isGenerator ? packages.ofCircus('co').wrap(fn) : fn).call(context);
  if (typeof result?.then === 'function') return result;
  if (type !== 'test' || result === undefined) return undefined;
  throw misuse(
    `The test returns ${formatInline(result, 60)}, which Jest refuses.\nReturn a promise or nothing.`,
    location,
  );
}

function withDone({ fn, location }: JestTest | JestHook, context: object, recorder: Recorder): Promise<void> {
  return new NativePromise((resolve, reject) => {
    let result: unknown;
    let calls = 0;
    let isSettled = false;
    const done = (reason?: unknown): void => {
      if (calls++ > 0 && !isSettled) {
        const error = misuse('done() was called more than once.\nCall it only once.', location);
        reject(error);
        throw error;
      }
      if (calls > 1 && reason) recorder.blame(asError(reason), 'given to done() a second time');
      // By then the function has returned, also if it called this at once.
      void NativePromise.resolve().then(() => {
        isSettled = true;
        if (result !== undefined)
          reject(misuse('It takes done and also returns a value.\nUse either done or a promise.', location));
        else if (reason) reject(asError(reason));
        else resolve();
      });
    };
    const asError = (reason: unknown): unknown =>
      Object(reason).message && Object(reason).stack
        ? reason
        : locate(new Error(`done() was given ${formatInline(reason, 200)}`), location);
    result = fn.call(context, done);
  });
}
