// The life of one test: the hooks around it, its subtests, its plan, and what its marks make of the result.
import { type Outcome, timeoutMessage } from '../../../core/protocol/engine-messages.ts';
import {
  clearTimeout,
  elapsed,
  LONGEST_TIMER,
  max,
  min,
  setImmediate,
  setTimeout,
} from '../../../core/unpatched/builtins.ts';
import type { Driver, TestHandle } from '../../kit/runtime/test-handle.ts';
import { cleansUpAfterSkip, excusesSkipped, waitsForSubtests } from '../version.ts';
import { nodeAssert } from './assertions.ts';
import { type ContextHost, Running } from './context.ts';
import { type Declared, isMarked, reasonOf } from './declared.ts';
import { call, callHook, type NodeHook, noHooks, StartedHooks } from './hooks.ts';
import { planIsDue } from './internals.ts';

const BLOCKING_ALLOWANCE = 2000;
const OUTLIVED =
  'It did not finish before its parent, and was cancelled.\nAwait it, as in: await t.test(...).';

/** The attempts that are node:test's, by their handles. */
export const attempts: WeakMap<TestHandle, Attempt> = new WeakMap();

export class NodeDriver implements Driver {
  readonly #declared: Declared;
  readonly #host: ContextHost;
  readonly #members: ((attempt: Attempt) => Promise<unknown>) | undefined;
  #attempt: Attempt | undefined;
  onEnd: (() => void) | undefined;

  /** With `members`, it is a suite inside a test, and that declares its tests as subtests. */
  constructor(declared: Declared, host: ContextHost, members?: (attempt: Attempt) => Promise<unknown>) {
    this.#declared = declared;
    this.#host = host;
    this.#members = members;
  }

  async run(test: TestHandle, timeout: number): Promise<void> {
    if (this.#attempt) {
      Object.assign(this.#declared, { hooks: noHooks(), started: new StartedHooks() });
      this.#host.snapshots.restart(this.#declared.fullName);
    }
    const attempt = new Attempt(this.#declared, this.#host, test, timeout);
    this.#attempt = attempt;
    await attempt.run(this.#members);
    try {
      if (attempt.mock) this.#host.mocks.release(attempt.mock);
    } catch (error) {
      test.threw(error, 'restoring its mocks');
    }
  }

  outcome(usual: Outcome | undefined): Outcome | undefined {
    this.onEnd?.();
    const { todo, expectFailure } = this.#declared;
    const { skipped, test, isCancelled } = this.#attempt as Attempt;
    if (skipped && !usual) return { status: 'skipped', ...skipped };
    if (skipped && excusesSkipped && this.#declared.lineage.length === 1 && !test.state.hasRedSubtest) {
      const message = 'It failed after t.skip(), which node:test passes over.\nReturn after t.skip().';
      test.warn(message, this.#declared.location);
      return { status: 'skipped', ...skipped };
    }
    if (todo) return { status: 'todo', ...todo, ...(usual && { expectedFailure: true }) };
    if (!isMarked(expectFailure) || this.#members) return usual;
    if (usual)
      return !isCancelled && isExpected(test.state.firstError, expectFailure)
        ? { status: 'todo', reason: reasonOf(expectFailure), expectedFailure: true }
        : usual;
    const message = 'It is marked expectFailure, but it passed.\nRemove the mark if what it tests is fixed.';
    test.fail(message, this.#declared.location);
    return { status: 'failed' };
  }
}

function isExpected(error: unknown, mark: unknown): boolean {
  if (Object(mark) !== mark) return true;
  const keys = Object.keys(mark as object);
  const isLabelled = keys.length > 0 && keys.every((key) => key === 'match' || key === 'label');
  try {
    const match = isLabelled ? (mark as { match?: RegExp }).match : (mark as RegExp);
    nodeAssert().throws(() => {
      throw error;
    }, match as RegExp);
    return true;
  } catch {
    return false;
  }
}

export class Attempt extends Running {
  declare readonly test: TestHandle;
  readonly #usualTimeout: number;
  readonly #children = new Set<Attempt>();
  /** Set once its subtests have to end: the message for those that are cancelled. */
  #cancelMessage: string | undefined;
  #isInBody = false;
  isCancelled = false;

  constructor(declared: Declared, host: ContextHost, test: TestHandle, timeout: number) {
    super(declared, host, test);
    this.#usualTimeout = timeout;
    attempts.set(test, this);
    test.signal.addEventListener('abort', () => this.controller.abort());
  }

  /** Its first steps run within this call, as a subtest's do in Node. */
  async run(members: ((attempt: Attempt) => Promise<unknown>) | undefined): Promise<void> {
    const { declared, test, context } = this;
    const outer = declared.parent as Declared;
    const parent = test.parent && attempts.get(test.parent);
    if (parent) parent.#adopt(this);
    // Node starts a test from a promise, so its promises settle ahead of its `nextTick` callbacks.
    else await undefined;
    const { signal, plan } = declared.options;
    const onAbort = (): void => this.#cancel('It was cancelled by its signal.');
    const isStopped = (): boolean => test.hasFailed;
    if (declared.lineage.some(({ options }) => options.signal?.aborted)) onAbort();
    if (this.#timeLeft() <= 0)
      this.#cancel("It was cancelled, since its suite's time is up.\nRaise the suite's timeout option.");
    if (isStopped()) return;
    signal?.addEventListener('abort', onAbort);

    const { started } = parent ? outer : declared.root;
    if (!started.haveSucceeded) {
      if (!(await this.#step('before', () => started.ready())))
        started.fail(new Error('A before hook did not finish.'));
    }
    if (plan) context.plan(plan);
    for (const hook of members ? declared.hooks.before : outer.each('beforeEach'))
      if (!isStopped()) await this.#hook(members ? 'before' : 'beforeEach', hook);
    if (!isStopped())
      await this.#runBody(
        members ? () => members(this) : () => declared.body && call(declared.body, context),
      );
    this.hasPassed = !isStopped();
    const skipsHooks = members || (this.skipped && !cleansUpAfterSkip);
    for (const hook of skipsHooks ? [] : outer.each('afterEach'))
      if (!(await this.#hook('afterEach', hook))) break;
    for (const hook of declared.hooks.after) if (!(await this.#hook('after', hook))) break;

    signal?.removeEventListener('abort', onAbort);
    if (parent) parent.#children.delete(this);
    this.#endSubtests(OUTLIVED);
    while (test.pendingSubtests) await test.pendingSubtests;
    this.controller.abort();
  }

  async #runBody(body: () => unknown): Promise<void> {
    const { declared, test } = this;
    const limit = min(declared.timeout ?? Number.POSITIVE_INFINITY, max(1, Math.ceil(this.#timeLeft())));
    const timeout = Number.isFinite(limit) ? limit : undefined;
    // As in Node, this timer goes on while subtests run, and cannot fail a synchronous body. The engine's own
    // deadline is later, and only ends an endless loop.
    const timeOut = (): void => {
      if (!test.settings.debugging) this.#cancel(timeoutMessage('', limit), 'TimeoutError');
    };
    const timer = timeout && setTimeout(timeOut, timeout).unref();
    const allowance = timeout && min(timeout + BLOCKING_ALLOWANCE, LONGEST_TIMER);
    this.#isInBody = true;
    let due: Promise<void> | undefined;
    const runBody = (): unknown => {
      const result = body();
      due = planIsDue(result);
      return result;
    };
    let isGoing = await this.#step('', runBody, allowance);
    if (isGoing && waitsForSubtests) while (test.pendingSubtests) await test.pendingSubtests;
    isGoing &&= !test.hasFailed;
    if (isGoing && this.plan) await this.#step('', () => this.plan?.check(due), allowance);
    this.#isInBody = false;
    clearTimeout(timer);
  }

  #timeLeft(): number {
    return (
      min(...this.declared.lineage.map(({ deadline }) => deadline ?? Number.POSITIVE_INFINITY)) - elapsed()
    );
  }

  /** Resolves to whether the step got to its end. */
  #step(
    phase: string,
    action: () => unknown,
    timeout?: number,
    location?: NodeHook['location'],
  ): Promise<boolean> {
    return this.test.runStep({ phase, action, location, timeout: timeout ?? this.#usualTimeout });
  }

  #hook(phase: string, hook: NodeHook): Promise<boolean> {
    return this.#step(phase, () => callHook(hook, this.context), hook.timeout, hook.location);
  }

  #adopt(child: Attempt): void {
    this.#children.add(child);
    if (this.isCancelled) child.#cancel(this.#cancelMessage as string);
    else if (this.#cancelMessage) this.#cancelIfWaiting(child);
  }

  #endSubtests(reason: string): void {
    this.#cancelMessage ??= reason;
    for (const child of this.#children) this.#cancelIfWaiting(child);
  }

  /** A subtest that ends within this turn of the event loop is not cancelled. */
  #cancelIfWaiting(child: Attempt): void {
    setImmediate(() => {
      if (this.#children.has(child)) child.#cancel(this.#cancelMessage as string);
    });
  }

  #cancel(message: string, type?: string): void {
    if (this.isCancelled || this.test.hasEnded) return;
    this.isCancelled = true;
    if (!this.test.hasFailed) this.test.error(message, type);
    this.#cancelMessage = 'It was cancelled with its parent.';
    for (const child of this.#children) child.#cancel(this.#cancelMessage);
    if (this.#isInBody) this.test.abandon(new Error(message));
  }
}
