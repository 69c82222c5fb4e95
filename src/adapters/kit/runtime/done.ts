import { UsageError } from '../../../core/model/errors.ts';
import { NativePromise } from '../../../core/unpatched/builtins.ts';

export type Done = (error?: unknown) => void;

/** The `done` of one test or hook. */
export class DoneCallback {
  calls = 0;
  /** Resolves at the first call, to its arguments. */
  readonly called: Promise<[error: unknown]>;
  readonly done: Done;

  /** Runners differ in what they make of a further call, for which `onCall` gets an error as `repeat`. */
  constructor(onCall: (error: unknown, repeat: Error | undefined) => void) {
    let resolve: (args: [unknown]) => void;
    this.called = new NativePromise((given) => {
      resolve = given;
    });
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
