// Calls a test's or hook's function as node:test does.
import { types } from 'node:util';
import { UsageError } from '../../../core/model/errors.ts';
import type { Location } from '../../../core/model/results.ts';
import { clearTimeout, NativePromise, setTimeout } from '../../../core/unpatched/builtins.ts';
import { type Done, DoneCallback, doneAndPromise } from '../../kit/runtime/done.ts';
import { currentTest } from '../../kit/runtime/test-handle.ts';

export type Body = (this: unknown, context: unknown, done?: Done) => unknown;
export type HookKind = 'before' | 'after' | 'beforeEach' | 'afterEach';

export interface NodeHook {
  body: Body;
  timeout?: number;
  signal?: AbortSignal;
  location: Location | undefined;
}

export type Hooks = Record<HookKind, NodeHook[]>;

export function noHooks(): Hooks {
  return { before: [], after: [], beforeEach: [], afterEach: [] };
}

/** A function with two parameters gets a callback. */
export function call(body: Body, context: unknown): unknown {
  if (body.length !== 2) return body.call(context, context);
  const callback = new DoneCallback((_, repeat) => {
    if (callback.calls === 2) throw repeat;
  });
  const result = body.call(context, context, callback.done);
  if (!types.isPromise(result))
    return callback.called.then(([error]) => error && NativePromise.reject(error));
  currentTest()?.blame(doneAndPromise());
  return result;
}

/** Applies the hook's own `signal`, and its `timeout` if the engine does not time it. */
export function callHook({ body, signal }: NodeHook, context: unknown, timeout?: number): unknown {
  signal?.throwIfAborted();
  const result = call(body, context);
  if (!signal && !timeout) return result;
  let timer: NodeJS.Timeout | undefined;
  return new NativePromise((resolve, reject) => {
    const message = `The hook timed out after ${timeout} ms.\nIf it needs longer, raise its timeout option.`;
    if (timeout) timer = setTimeout(() => reject(new UsageError(message)), timeout).unref();
    signal?.addEventListener('abort', () => reject(signal.reason), { once: true });
    NativePromise.resolve(result).then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

/** The `before` hooks of the file, or of a test that is running. Each starts as soon as it is declared. */
export class StartedHooks {
  #all: Promise<unknown> | undefined;
  #running = 0;
  #failure: { error: unknown } | undefined;
  /** Whether a test or hook has been told of the failure. */
  isReported = false;

  start(hook: NodeHook, context: unknown): void {
    this.#running++;
    const running = new NativePromise((resolve) => resolve(callHook(hook, context, hook.timeout)))
      .catch((error) => this.fail(error))
      .then(() => this.#running--);
    this.#all = NativePromise.all([this.#all, running]);
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
  }

  /** Whether `ready` would neither wait nor throw. */
  get haveSucceeded(): boolean {
    return this.#running === 0 && !this.#failure;
  }

  async ready(): Promise<void> {
    if (!this.#failure) await this.#all;
    if (!this.#failure) return;
    this.isReported = true;
    throw this.#failure.error;
  }
}
