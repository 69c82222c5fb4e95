import { causeOf, isUsageError, UsageError } from '../../core/model/errors.ts';
import type { RunEvent } from '../../core/model/events.ts';
import type { Reporter, ReporterFunction, ReporterObject } from '../../core/model/reporter.ts';
import { NativePromise } from '../../core/unpatched/builtins.ts';
import { EventQueue } from './event-queue.ts';

/** One reporter, shielded: its calls stay in order, and its first failure is reported and silences it. */
export class Outlet {
  readonly reporter: ReporterObject;
  readonly #onFailure: (error: UsageError) => void;
  #pending: Promise<unknown> | undefined;
  failed = false;

  constructor(reporter: Reporter, onFailure: (error: UsageError) => void) {
    this.reporter = typeof reporter === 'function' ? fromFunction(reporter) : reporter;
    this.#onFailure = onFailure;
  }

  send(event: RunEvent): void {
    if (this.#pending) this.call((reporter) => reporter.onEvent(event));
    else this.#now(sendEvent, event);
  }

  call(action: (reporter: ReporterObject) => unknown): void {
    if (!this.#pending) this.#now(action, undefined);
    else this.#await(this.#pending.then(() => this.failed || action(this.reporter)));
  }

  /** Calls the reporter, and resolves when it is done or has failed. */
  async settle(action: (reporter: ReporterObject) => unknown): Promise<void> {
    this.call(action);
    await this.#pending;
  }

  #now<Argument>(
    action: (reporter: ReporterObject, argument: Argument) => unknown,
    argument: Argument,
  ): void {
    if (this.failed) return;
    try {
      const result = action(this.reporter, argument);
      if (result instanceof NativePromise) this.#await(result);
    } catch (error) {
      this.#fail(error);
    }
  }

  #await(result: Promise<unknown>): void {
    const pending: Promise<unknown> = result
      .catch((error) => this.#fail(error))
      .then(() => {
        if (this.#pending === pending) this.#pending = undefined;
      });
    this.#pending = pending;
  }

  #fail(error: unknown): void {
    if (this.failed) return;
    this.failed = true;
    const who = this.reporter.name ? `The reporter ${this.reporter.name}` : 'A reporter';
    const message = `${who} failed: ${causeOf(error)}\nFix the reporter, or run without it.`;
    this.#onFailure(isUsageError(error) ? error : new UsageError(message, { cause: error }));
  }
}

export function checkReporter(reporter: unknown, source: string): asserts reporter is Reporter {
  if (typeof reporter === 'function' || typeof (reporter as ReporterObject)?.onEvent === 'function') return;
  throw new UsageError(
    `${source} is not a reporter.\n` +
      'Give an object with an onEvent(event) method, or a function that reads the events with for await.',
  );
}

function sendEvent(reporter: ReporterObject, event: RunEvent): unknown {
  return reporter.onEvent(event);
}

export function fromFunction(read: ReporterFunction): ReporterObject {
  let queue: EventQueue;
  let done: Promise<unknown>;
  let failure: { error: unknown } | undefined;
  return {
    name: read.name,
    open(write) {
      queue = new EventQueue();
      done = NativePromise.resolve(read(queue, write)).catch((error) => {
        failure = { error };
      });
    },
    onEvent(event) {
      if (failure) throw failure.error;
      queue.push(event);
    },
    async close() {
      await done;
      if (failure) throw failure.error;
      if (!queue.read)
        throw new Error('it did not read its events with "for await (const event of events)".');
    },
  };
}
