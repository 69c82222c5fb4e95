// Mocha's view of suites, tests and hooks: what `this` and the results of `describe` and `it` offer.
import type { TestContext } from '../../../api/frames/types.ts';
import { isStopSignal, NeedsRunner, UsageError } from '../../../core/model/errors.ts';
import { elapsed } from '../../../core/unpatched/builtins.ts';
import { type Done, DoneCallback, doneAndPromise } from '../../kit/runtime/done.ts';
import { currentTest, type TestHandle } from '../../kit/runtime/test-handle.ts';
import { milliseconds } from '../data.ts';
import { beginRunnable, tolerate } from './stray-errors.ts';

export type Body = (this: Context, done: Done) => unknown;

/** The options of a frame or suite, or a hook. They may change until the file has loaded. */
interface Settings {
  timeout?: number;
  retries?: number;
}

/** Ends the hook that has skipped a test. */
export class SkippedTest {}

/** Set while a file may be handed over to Mocha. */
export const lacking: { handOver?: (error: Error) => void } = {};

/** Makes the use of a part of Mocha that we lack hand the tests over to it. */
export function withLacking<Owner extends object>(owner: Owner, label: string, names: string): Owner {
  for (const name of names.split(' ')) {
    const get = (): void =>
      lacking.handOver?.(new NeedsRunner(`the tests use ${label}${name}, which tapframe lacks`));
    const set = function (this: object, value: unknown): void {
      Object.defineProperty(this, name, { value, writable: true, configurable: true });
    };
    Object.defineProperty(owner, name, { get, set, configurable: true });
  }
  return owner;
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
  /** For a test: whether a hook has skipped it before its turn. */
  isSkippedAhead = false;
  /** Known from the first `afterEach` hook on. */
  duration: number | undefined;
  #started: number | undefined;
  /** Whether a hook has changed this test's timeout since the file was planned. */
  #retimed = false;
  #slow: number | undefined;
  #test: TestHandle | undefined;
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
    const test = this.#test;
    if (!test || !(test.hasEnded || test.state.step === 'afterEach')) return undefined;
    return test.hasFailed ? 'failed' : test.state.isSkipped ? 'pending' : 'passed';
  }

  get err(): unknown {
    return this.#test?.state.firstError;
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
    const test = this.#test;
    const running =
      test?.hasEnded === false && (this.type === 'hook' || test.state.step === '') ? test : undefined;
    if (limit === undefined) return running?.state.timeout ?? this.#inherited('timeout');
    if (running) running.moveDeadline(milliseconds(limit));
    else {
      this.settings.timeout = milliseconds(limit);
      this.#retimed = test !== undefined;
    }
    return this;
  }

  retries(count?: number): this | number {
    if (count === undefined) return this.#test?.state.retries ?? this.#inherited('retries');
    if (this.#test && this.type === 'test') this.#test.retry(Number(count));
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
    if (this.#t && this.#test?.hasEnded === false) return this.#t.skip();
    const running = currentTest();
    // From a `before` hook, Mocha skips that one test, and leaves the hook.
    if (this.type === 'test' && running) {
      this.isSkippedAhead = true;
      throw new SkippedTest();
    }
    if (this.#t) return this.#t.skip();
    throw new UsageError('this.skip() works only in a test or a hook.\nFor a suite, write describe.skip().');
  }

  /** Ties this to the attempt or hook that is running. A test's hooks do so before its own turn. */
  enter(t: TestContext): TestHandle {
    this.#t = t;
    this.#test = currentTest() as TestHandle;
    if (this.state && this.#started !== undefined) this.duration ??= Math.round(elapsed() - this.#started);
    return this.#test;
  }

  /** Calls a test's or hook's function in Mocha's way, with a `done` callback if it declares one. */
  run(t: TestContext): unknown {
    const test = this.enter(t);
    beginRunnable(test);
    if (this.#retimed) test.moveDeadline(this.#inherited('timeout'));
    this.ctx.test = this;
    this.#started = elapsed();
    this.duration = undefined;
    const body = this.fn as Body;
    if (body.length === 0) return (body as () => unknown).call(this.ctx);
    const callback = new DoneCallback((error, repeat) =>
      error ? test.threw(error) : repeat && test.blame(repeat),
    );
    let result: PromiseLike<unknown> | undefined;
    try {
      result = body.call(this.ctx, callback.done) as typeof result;
    } catch (error) {
      if (callback.calls === 0 || isStopSignal(error)) throw error;
      tolerate(test, error, 'thrown after done()');
    }
    if (typeof result?.then !== 'function') return callback.called;
    // Without this, a failure before `done` would show only as a timeout.
    result.then(undefined, (error) => test.blame(error, 'rejected'));
    // Mocha looks for the promise only when `done` is called, and so misses it if that is at once.
    if (callback.calls > 0) return undefined;
    return callback.called.then(() => {
      throw doneAndPromise();
    });
  }

  #inherited(name: keyof Settings): number {
    return (
      this.settings[name] ??
      (this.parent ? this.parent.#inherited(name) : (currentTest()?.settings[name] ?? 0))
    );
  }
}

withLacking(
  Runnable.prototype,
  "Mocha's ",
  'addTest addSuite bail clone eachTest total on once emit error resetTimeout clearTimeout globals',
);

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
