// Mocha's view of suites, tests and hooks: what `this` and the results of `describe` and `it` offer.

import { shared } from '../../../api/frames/scope.ts';
import type { TestContext } from '../../../api/frames/types.ts';
import { UsageError } from '../../../core/model/usage-error.ts';
import { elapsed, NativePromise } from '../../../core/unpatched/builtins.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import { LONGEST_TIMER } from '../../../runtime/engine/step-clock.ts';
import { isStopSignal } from '../../../runtime/engine/stop-signal.ts';
import { beginRunnable, tolerate } from './stray-errors.ts';

export type Done = (error?: unknown) => void;
export type Body = (this: Context, done: Done) => unknown;

/** The options of a frame or suite, or a hook. They may change until the file has loaded. */
interface Settings {
  timeout?: number;
  retries?: number;
}

/** Mocha reads a text with this same package. */
export function milliseconds(given: number | string): number {
  const parse = (text: string): number => loadPackage<(text: string) => number>('ms')(text.trim() || '0');
  const value = typeof given === 'string' ? parse(given) : given;
  return value > 0 && value < LONGEST_TIMER ? value : 0;
}

/** A suite, a test or a hook. */
export class Runnable {
  readonly title: string;
  readonly parent: Runnable | undefined;
  readonly settings: Settings;
  readonly type: 'suite' | 'test' | 'hook';
  readonly ctx: Context;
  readonly file: string | undefined;
  readonly tests: Runnable[] = [];
  readonly suites: Runnable[] = [];
  fn: Body | undefined;
  /** For a suite: the kind of its hook that has failed, or that has begun and not yet ended well. */
  failedHook: string | undefined;
  /** Known from the first `afterEach` hook on. */
  duration: number | undefined;
  #started: number | undefined;
  /** Whether a hook has changed this test's timeout since the file was planned. */
  #retimed = false;
  #slow: number | undefined;
  #recorder: Recorder | undefined;
  #t: TestContext | undefined;

  constructor(
    type: Runnable['type'],
    title: string,
    parent: Runnable | undefined,
    settings: Settings,
    file?: string,
  ) {
    this.type = type;
    this.title = title;
    this.parent = parent;
    this.settings = settings;
    this.file = file;
    this.ctx = parent && type !== 'suite' ? parent.ctx : Object.create(parent?.ctx ?? Context.prototype);
    if (type !== 'hook') parent?.[type === 'test' ? 'tests' : 'suites'].push(this);
  }

  get state(): 'passed' | 'failed' | 'pending' | undefined {
    const recorder = this.#recorder;
    if (!recorder || !(recorder.ended || recorder.phase === 'afterEach')) return undefined;
    return recorder.firstProblem ? 'failed' : recorder.skipped ? 'pending' : 'passed';
  }

  get err(): unknown {
    return this.#recorder?.firstError;
  }

  get root(): boolean {
    return this.parent === undefined;
  }

  titlePath(): string[] {
    return this.parent ? [...this.parent.titlePath(), this.title] : [];
  }

  fullTitle(): string {
    return this.titlePath().join(' ');
  }

  timeout(limit?: number | string): this | number {
    const recorder = this.#recorder;
    const isRunning = recorder?.ended === false && (this.type === 'hook' || recorder.phase === '');
    const clock = isRunning ? recorder.clock : undefined;
    if (limit === undefined) return clock?.timeout ?? this.#inherited('timeout');
    if (clock) clock.restart(milliseconds(limit));
    else {
      this.settings.timeout = milliseconds(limit);
      this.#retimed = recorder !== undefined;
    }
    return this;
  }

  retries(count?: number): this | number {
    if (count === undefined) return this.#recorder?.retries ?? this.#inherited('retries');
    if (this.#recorder && this.type === 'test') this.#recorder.retries = Number(count);
    else this.settings.retries = Math.max(0, Number(count));
    return this;
  }

  /** Kept only to be read back: reports list the slowest tests instead of marking them. */
  slow(limit?: number | string): this | number {
    if (limit === undefined) return this.#slow ?? (this.parent?.slow() as number | undefined) ?? 75;
    this.#slow = milliseconds(limit);
    return this;
  }

  currentRetry(): number {
    return (this.#t?.attempt ?? 1) - 1;
  }

  isPassed(): boolean {
    return this.state === 'passed';
  }

  isFailed(): boolean {
    return this.state === 'failed';
  }

  isPending(): boolean {
    return this.state === 'pending';
  }

  skip(): never {
    if (this.#t) return this.#t.skip();
    throw new UsageError('this.skip() works only in a test or a hook.\nFor a suite, write describe.skip().');
  }

  /** Ties this to the attempt or hook that is running. A test's hooks do so before its own turn. */
  enter(t: TestContext): Recorder {
    this.#t = t;
    this.#recorder = shared.scopes.getStore()?.owner as Recorder;
    if (this.state && this.#started !== undefined) this.duration ??= Math.round(elapsed() - this.#started);
    return this.#recorder;
  }

  /** Calls a test's or hook's function in Mocha's way, with a `done` callback if it declares one. */
  run(t: TestContext): unknown {
    const recorder = this.enter(t);
    beginRunnable(recorder);
    if (this.#retimed) recorder.clock?.restart(this.#inherited('timeout'));
    this.ctx.test = this;
    this.#started = elapsed();
    this.duration = undefined;
    const body = this.fn as Body;
    if (body.length === 0) return (body as () => unknown).call(this.ctx);
    let done: Done = () => {};
    let calls = 0;
    const finished = new NativePromise<void>((resolve) => {
      done = (error) => {
        if (error) recorder.threw(error);
        else if (calls > 0)
          recorder.blame(new UsageError('done() was called more than once.\nCall it only once.'));
        calls++;
        resolve();
      };
    });
    let result: PromiseLike<unknown> | undefined;
    try {
      result = body.call(this.ctx, done) as typeof result;
    } catch (error) {
      if (calls === 0 || isStopSignal(error)) throw error;
      tolerate(recorder, error, 'thrown after done()');
    }
    if (typeof result?.then !== 'function') return finished;
    // Without this, a failure before `done` would show only as a timeout.
    result.then(undefined, (error) => recorder.blame(error, 'rejected'));
    return finished.then(() => {
      throw new UsageError('It takes done and also returns a promise.\nUse one of the two.');
    });
  }

  #inherited(name: keyof Settings): number {
    const fallback = (): number =>
      (shared.scopes.getStore()?.owner as Recorder | undefined)?.session?.settings[name] ?? 0;
    return this.settings[name] ?? (this.parent ? this.parent.#inherited(name) : fallback());
  }
}

/** The `this` of tests and hooks. A suite's inherits from that of the suite around it. */
export class Context {
  declare test: Runnable;
  declare currentTest: Runnable | undefined;

  get _runnable(): Runnable {
    return this.test;
  }

  runnable(): Runnable {
    return this.test;
  }

  timeout(limit?: number | string): this | number {
    return chained(this, this.test.timeout(limit));
  }

  retries(count?: number): this | number {
    return chained(this, this.test.retries(count));
  }

  slow(limit?: number | string): this | number {
    return chained(this, this.test.slow(limit));
  }

  skip(): never {
    return this.test.skip();
  }
}

function chained<Self>(self: Self, result: Runnable | number): Self | number {
  return typeof result === 'number' ? result : self;
}
