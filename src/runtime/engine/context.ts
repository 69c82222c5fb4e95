import { resolve } from 'node:path';
import { StoppingChecks } from '../../api/checks/checks.ts';
import { formatInline, formatNote } from '../../api/checks/format-value.ts';
import { type AnyFrameOptions, FrameNode } from '../../api/frames/nodes.ts';
import { type SubroutineCall, shared } from '../../api/frames/scope.ts';
import type { Cleanup, SubtestFunction, TestContext } from '../../api/frames/types.ts';
import { type Clock, createClock } from '../../api/mocks/clock.ts';
import { createMocks, type Mocks } from '../../api/mocks/mock.ts';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import { clip, LIMITS } from '../../core/model/limits.ts';
import { fullName } from '../../core/model/names.ts';
import { RESERVED_PROPERTY } from '../../core/model/problem-text.ts';
import type { LogEntry } from '../../core/model/results.ts';
import { NativePromise, statSync, wallClock } from '../../core/unpatched/builtins.ts';
import { callSite } from '../../core/util/call-site.ts';
import { displayPath } from '../../core/util/paths.ts';
import type { Recorder } from './recorder.ts';

/** The `t` of one attempt or hook. */
export class Context extends StoppingChecks implements TestContext {
  readonly #recorder: Recorder;
  readonly #cleanups: (() => unknown)[];
  #log: TestContext['log'] | undefined;
  #mock: Mocks | undefined;
  #clock: Clock | undefined;
  readonly params: unknown;
  readonly iteration: number;
  readonly attempt: number;
  fixture: unknown;

  /** `cleanups` receives what the test defers. */
  constructor(recorder: Recorder, cleanups: (() => unknown)[], params?: unknown, iteration = 0, attempt = 1) {
    super(recorder);
    this.#recorder = recorder;
    this.#cleanups = cleanups;
    this.params = params;
    this.iteration = iteration;
    this.attempt = attempt;
  }

  get name(): string {
    return fullName(this.#recorder.subject);
  }

  get signal(): AbortSignal {
    return this.#recorder.signal;
  }

  get log(): TestContext['log'] {
    const recorder = this.#recorder;
    const writer = (level: LogEntry['level']): ((...message: unknown[]) => void) =>
      function log(...message): void {
        recorder.log(() => ({
          level,
          message: formatNote(message),
          time: wallClock(),
          location: callSite(log),
        }));
      };
    this.#log ??= {
      debug: writer('debug'),
      info: writer('info'),
      warn: writer('warn'),
      error: writer('error'),
    };
    return this.#log;
  }

  get mock(): Mocks {
    this.#mock ??= createMocks((undo) => this.defer(undo));
    return this.#mock;
  }

  get clock(): Clock {
    if (this.#recorder.subject.concurrent) {
      throw new UsageError(
        't.clock cannot be used in a concurrent test, since all tests share one clock.\n' +
          'Put the test into a describe() with concurrent: false.',
      );
    }
    this.#clock ??= createClock((undo) => this.defer(undo));
    return this.#clock;
  }

  get test(): SubtestFunction {
    const test = (name: string, second?: unknown, third?: unknown): Promise<void> => {
      const [options = {}, body] = typeof second === 'function' ? [third, second] : [second, third];
      return this.#recorder.currentSubtestOrSelf.addSubtest(
        new FrameNode(name, options as AnyFrameOptions, body, callSite(test)),
      );
    };
    return test;
  }

  call<Args extends unknown[], Result>(
    subroutine: (t: this, ...args: Args) => Result,
    ...args: Args
  ): Result {
    if (typeof subroutine !== 'function') {
      throw new UsageError(
        `t.call() was given ${formatInline(subroutine, 60)}.\nGive it a function (t, ...args).`,
      );
    }
    const recorder = this.#recorder.currentSubtestOrSelf;
    const call: SubroutineCall = {
      name: subroutine.name || 'subroutine',
      args,
      location: callSite(Context.prototype.call),
      caller: shared.scopes.getStore()?.call,
    };
    const rethrow = (error: unknown): never => {
      recorder.thrownIn(error, call);
      throw error;
    };
    try {
      const result = shared.scopes.run({ owner: recorder, call }, subroutine, this, ...args);
      return result instanceof NativePromise ? (result.catch(rethrow) as Result) : result;
    } catch (error) {
      return rethrow(error);
    }
  }

  defer(cleanup: Cleanup): void {
    const disposable = cleanup as Partial<Disposable & AsyncDisposable> | undefined;
    const dispose = disposable?.[Symbol.asyncDispose] ?? disposable?.[Symbol.dispose];
    const action = typeof cleanup === 'function' ? cleanup : dispose?.bind(cleanup);
    if (!action) {
      throw new UsageError(
        `t.defer() was given ${formatInline(cleanup, 60)}.\nGive it a function, or an object with Symbol.dispose.`,
      );
    }
    if (!this.#recorder.ended) this.#cleanups.push(action);
    else {
      // Run a late cleanup at once: a setup that timed out may still open something that nothing else closes.
      this.#recorder.tooLate(() => 't.defer() was called');
      action();
    }
  }

  skip(reason?: string): never {
    const recorder = this.#recorder.currentSubtestOrSelf;
    if (recorder.ended) recorder.tooLate(() => 't.skip() was called');
    else recorder.skipped ??= { reason: reason ? clip(String(reason), LIMITS.message) : undefined };
    return recorder.stop();
  }

  attach(path: string): void {
    const absolute = resolve(path);
    try {
      statSync(absolute);
    } catch (error) {
      const message = `Cannot attach ${displayPath(absolute)}: ${causeOf(error)}. Write the file before t.attach().`;
      this.#recorder.warn(() => ({ kind: 'failure', message, location: callSite(Context.prototype.attach) }));
      return;
    }
    this.#recorder.attach(displayPath(absolute));
  }

  property(name: string, value: string | number | boolean): void {
    if (typeof name !== 'string' || name.trim() === '' || RESERVED_PROPERTY.test(name)) {
      throw new UsageError(
        `t.property() cannot take the name ${formatInline(name, 60)}.\nGive it a text other than "warning", "reused" and "tapframe.*", which JUnit reports use.`,
      );
    }
    this.#recorder.currentSubtestOrSelf.property({
      name: clip(name, LIMITS.propertyName),
      value: clip(typeof value === 'string' ? value : formatInline(value, LIMITS.message), LIMITS.message),
    });
  }
}
