// Calls a test's or hook's function as node:test does.
import { types } from 'node:util';
import { shared } from '../../../api/frames/scope.ts';
import type { Location } from '../../../core/model/results.ts';
import { UsageError } from '../../../core/model/usage-error.ts';
import { clearTimeout, NativePromise, setTimeout } from '../../../core/unpatched/builtins.ts';

export type Body = (this: unknown, context: unknown, done?: (error?: unknown) => void) => unknown;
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
  const owner = shared.scopes.getStore()?.owner;
  let done: (error?: unknown) => void = () => {};
  let calls = 0;
  const finished = new NativePromise<void>((resolve, reject) => {
    done = (error) => {
      if (++calls === 2) throw new UsageError('done() was called more than once.\nCall it only once.');
      if (error) reject(error);
      else resolve();
    };
  });
  // It may be left behind below.
  finished.catch(() => {});
  const result = body.call(context, context, done);
  if (!types.isPromise(result)) return finished;
  owner?.blame(new UsageError('It takes done and also returns a promise.\nUse one of the two.'));
  return result;
}

/** Applies the hook's own `signal`, and its `timeout` where no step's clock does. */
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
