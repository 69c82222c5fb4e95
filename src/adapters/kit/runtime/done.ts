import { UsageError } from '../../../core/model/errors.ts';
import { deferred } from '../../../core/util/polyfills.ts';

export type Done = (error?: unknown) => void;

/** The `done` of one test or hook. */
export class DoneCallback {
  calls = 0;
  /** Resolves at the first call, to its arguments. */
  readonly called: Promise<[error: unknown]>;
  readonly done: Done;

  /** Runners differ in what they make of a further call, for which `onCall` gets an error as `repeat`. */
  constructor(onCall: (error: unknown, repeat: Error | undefined) => void) {
    const { promise, resolve } = deferred<[unknown]>();
    this.called = promise;
    this.done = (error) => {
      resolve([error]);
      const isRepeat = ++this.calls > 1;
      onCall(
        error,
        isRepeat ? new UsageError('done() was called more than once.\nCall it only once.') : undefined,
      );
    };
  }
}

export function doneAndPromise(): Error {
  return new UsageError('It takes done and also returns a promise.\nUse one of the two.');
}
