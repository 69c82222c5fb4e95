// The `t` of node:test.
import type { MockTracker } from 'node:test';
import { UsageError } from '../../../core/model/errors.ts';
import type { Location } from '../../../core/model/results.ts';
import { clearTimeout, elapsed, NativePromise, setTimeout } from '../../../core/unpatched/builtins.ts';
import { callSite } from '../../../core/util/call-site.ts';
import { currentTest, type TestHandle } from '../../kit/runtime/test-handle.ts';
import type { Assertion } from './assertions.ts';
import { checkedTimeout, type Declared, reasonOf } from './declared.ts';
import type { Body, HookKind, NodeHook } from './hooks.ts';
import type { Mocks } from './mocks.ts';
import { Plan } from './plan.ts';
import type { Snapshots } from './snapshots.ts';

type HookOptions = Pick<NodeHook, 'timeout' | 'signal'>;

/** What a test needs of its file. */
export interface ContextHost {
  readonly path: string;
  readonly mocks: Mocks;
  readonly snapshots: Snapshots;
  readonly assertions: Map<string, Assertion>;
  /** Declares a test in `parent`. Resolves when it has ended. */
  subtest(parent: Running, args: unknown[], location: Location | undefined): Promise<void>;
}

/** One attempt at a test, or a suite or the file as its hooks see it. */
export class Running {
  readonly declared: Declared;
  readonly context: TestContext;
  readonly test: TestHandle | undefined;
  readonly controller: AbortController = new AbortController();
  plan: Plan | undefined;
  mock: MockTracker | undefined;
  skipped: { reason: string | undefined } | undefined;
  hasPassed = false;

  constructor(declared: Declared, host: ContextHost, test?: TestHandle) {
    this.declared = declared;
    this.test = test;
    this.context = new TestContext(this, host);
  }

  /** For the file, or a test that is running. */
  addHook(kind: HookKind, hook: NodeHook): void {
    if (kind === 'before') this.declared.started.start(hook, this.context);
    else this.declared.hooks[kind].push(hook);
  }
}

export function hookOf(
  body: unknown,
  options: HookOptions | undefined,
  location: Location | undefined,
): NodeHook {
  const timeout = checkedTimeout(options?.timeout);
  return {
    body: typeof body === 'function' ? (body as Body) : () => {},
    timeout,
    signal: options?.signal,
    location,
  };
}

export class TestContext {
  readonly #running: Running;
  readonly #host: ContextHost;
  #assert: Record<string, unknown> | undefined;

  constructor(running: Running, host: ContextHost) {
    this.#running = running;
    this.#host = host;
  }

  get name(): string {
    return this.#running.declared.name;
  }

  get fullName(): string {
    return this.#running.declared.fullName || this.name;
  }

  get filePath(): string {
    return this.#host.path;
  }

  get signal(): AbortSignal {
    return this.#running.controller.signal;
  }

  get tags(): string[] {
    return this.#running.declared.tags;
  }

  get attempt(): number {
    return 0;
  }

  get passed(): boolean {
    return this.#running.hasPassed && !this.#running.test?.hasFailed;
  }

  get error(): Error | null {
    const { test } = this.#running;
    if (!test?.hasFailed) return null;
    const cause = test.state.firstError;
    const error = new Error((cause as Error | undefined)?.message ?? String(cause ?? 'test failed'), {
      cause,
    });
    return Object.assign(error, { code: 'ERR_TEST_FAILURE' });
  }

  get mock(): MockTracker {
    this.#running.mock ??= this.#host.mocks.create();
    return this.#running.mock;
  }

  get assert(): Record<string, unknown> {
    if (this.#assert) return this.#assert;
    // As in Node, a plan that is set after the first use of `t.assert` counts none of its calls.
    const { plan } = this.#running;
    const assert = Object.create(null);
    for (const [name, assertion] of this.#host.assertions) {
      assert[name] = (...args: never[]): unknown => {
        plan?.count();
        return assertion.apply(this, args);
      };
    }
    this.#assert = assert;
    return assert;
  }

  plan(count: number, options?: { wait?: boolean | number }): void {
    if (this.#running.plan) throw new UsageError('t.plan() was called more than once.\nCall it only once.');
    this.#running.plan = new Plan(count, options?.wait);
  }

  diagnostic(message: unknown): void {
    (this.#running.test ?? currentTest())?.print('stdout', `${String(message)}\n`);
  }

  log(message: string): void {
    if (this.#running.test) this.#running.test.log(message);
    else this.diagnostic(message);
  }

  runOnly(value: unknown): void {
    this.#running.declared.hasOnly = Boolean(value);
  }

  skip(reason?: unknown): void {
    this.#running.skipped = { reason: reasonOf(reason) };
  }

  todo(reason?: unknown): void {
    this.#running.declared.todo = { reason: reasonOf(reason) };
  }

  test(...args: unknown[]): Promise<void> {
    this.#running.plan?.count();
    return this.#host.subtest(this.#running, args, callSite(TestContext.prototype.test));
  }

  before(body: Body, options?: HookOptions): void {
    this.#running.addHook('before', hookOf(body, options, callSite(TestContext.prototype.before)));
  }

  after(body: Body, options?: HookOptions): void {
    this.#running.addHook('after', hookOf(body, options, callSite(TestContext.prototype.after)));
  }

  beforeEach(body: Body, options?: HookOptions): void {
    this.#running.addHook('beforeEach', hookOf(body, options, callSite(TestContext.prototype.beforeEach)));
  }

  afterEach(body: Body, options?: HookOptions): void {
    this.#running.addHook('afterEach', hookOf(body, options, callSite(TestContext.prototype.afterEach)));
  }

  async waitFor<Result>(
    condition: () => Result,
    { interval = 50, timeout = 1000 }: { interval?: number; timeout?: number } = {},
  ): Promise<Result> {
    const deadline = elapsed() + timeout;
    let cause: unknown;
    let timer: NodeJS.Timeout | undefined;
    const poll = async (): Promise<Result> => {
      while (elapsed() <= deadline) {
        try {
          return await condition();
        } catch (error) {
          cause = error;
          await new NativePromise((resolve) => setTimeout(resolve, interval).unref());
        }
      }
      return expired;
    };
    const expired = new NativePromise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error('waitFor() timed out', { cause })), timeout);
    });
    return NativePromise.race([poll(), expired]).finally(() => clearTimeout(timer));
  }
}
