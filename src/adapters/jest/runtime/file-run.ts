// Runs what a file has declared, on the engine's frames and by Jest's rules.
import type { JestExpect } from '@jest/expect';
import type { SnapshotState } from 'jest-snapshot';
import { describeThrown } from '../../../api/checks/thrown.ts';
import { FrameNode, SuiteNode } from '../../../api/frames/nodes.ts';
import type { SharedOptions } from '../../../api/frames/types.ts';
import { isStopSignal, misuse, NeedsRunner } from '../../../core/model/errors.ts';
import { NativePromise, setTimeout } from '../../../core/unpatched/builtins.ts';
import type { TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { currentTest, type TestHandle } from '../../kit/runtime/test-handle.ts';
import type { JestData } from '../data.ts';
import { call, deadlineFor, TimeoutError } from './call.ts';
import {
  type Block,
  type Declarations,
  fullNameOf,
  type JestHook,
  type JestTest,
  testsIn,
} from './declarations.ts';
import { type CircusEvent, type JestInternals, settingsOf } from './internals.ts';
import type { Sandbox } from './sandbox.ts';

export interface FileParts {
  data: JestData;
  jest: JestInternals;
  file: TestFileHandle;
  sandbox: Sandbox;
  declarations: Declarations;
  expect: JestExpect;
  snapshots: SnapshotState;
  /** Set if the environment has `handleTestEvent`. */
  dispatch?(event: CircusEvent): unknown;
  /** What that has added to the state's `unhandledErrors`. */
  circusErrors: unknown[];
}

export class FileRun {
  readonly #parts: FileParts;
  readonly #tests = new Map<FrameNode | undefined, JestTest>();
  readonly #contexts = new WeakMap<TestHandle, object>();
  /** What the `beforeAll` hooks of each suite threw. Jest fails the suite's tests with it. */
  readonly #setupErrors = new Map<Block, unknown[]>();
  readonly #timeout: number;

  /** Call it when the file has loaded. */
  constructor(parts: FileParts) {
    this.#parts = parts;
    const { timeout } = parts.file.job.engine;
    this.#timeout = timeout && (this.#settings.timeout || timeout);
    const running = (): JestTest | undefined => this.#tests.get(currentTest()?.frame);
    parts.expect.setState({
      currentTestIdentity: running,
      currentConcurrentTestName() {
        const test = running();
        return test?.concurrent ? fullNameOf(test) : undefined;
      },
    });
  }

  declareIn(root: SuiteNode): void {
    const timeout = deadlineFor(this.#timeout);
    root.hooks.beforeEach.push({ timeout, body: () => this.#begin() });
    this.#fill(root, this.#parts.declarations.root, undefined);
    root.hooks.afterEach.push({ timeout, body: () => this.#end() });
  }

  /** They may change until the last test has run. */
  get #settings(): ReturnType<typeof settingsOf> {
    return settingsOf(this.#parts.sandbox.environment.global);
  }

  #fill(suite: SuiteNode, block: Block, outerRetries: number | undefined): void {
    const retries = block.retries ?? outerRetries;
    const [first] = block.hooks;
    if (first && block.parent && testsIn(block).length === 0)
      this.#parts.file.blame(
        misuse(
          `"${block.name}" has a ${first.type} hook and no tests, which Jest refuses.\nAdd a test, or remove the hook.`,
          first.location,
        ),
      );
    for (const hook of block.hooks) {
      const timeout = deadlineFor(this.#timeoutOf(hook));
      suite.hooks[hook.type].push({ timeout, location: hook.location, body: () => this.#runHook(hook) });
    }
    for (const child of inOrder(block.children)) {
      if (child.type === 'test') suite.members.push(this.#frameOf(child, retries));
      else {
        const inner = new SuiteNode(child.name, {}, child.location);
        suite.members.push(inner);
        this.#fill(inner, child, retries);
      }
    }
  }

  #frameOf(test: JestTest, retries = Math.trunc(this.#settings.retries)): FrameNode {
    const options = {
      timeout: deadlineFor(this.#timeoutOf(test)),
      ...(retries > 0 && { retries }),
      ...this.#markOf(test),
    };
    const frame = new FrameNode(test.name, options, () => this.#runBody(test), test.location);
    if (test.concurrent) frame.concurrency = this.#parts.data.globalConfig.maxConcurrency;
    this.#tests.set(frame, test);
    return frame;
  }

  #markOf(test: JestTest): SharedOptions {
    const { declarations, data } = this.#parts;
    const pattern = data.globalConfig.testNamePattern;
    if (test.mode === 'skip' || test.parent.mode === 'skip') return { skip: true };
    if (declarations.focused && test.mode === undefined) return { skip: 'another test is marked only' };
    if (pattern && !new RegExp(pattern, 'i').test(fullNameOf(test)))
      return { skip: "it does not match Jest's testNamePattern" };
    return test.mode === 'todo' ? { todo: true } : {};
  }

  #timeoutOf({ timeout }: JestTest | JestHook): number {
    return this.#timeout && (Number(timeout) > 0 ? Number(timeout) : this.#timeout);
  }

  async #begin(): Promise<void> {
    const { expect, snapshots, dispatch } = this.#parts;
    const attempt = currentTest() as TestHandle;
    const test = this.#tests.get(attempt.frame) as JestTest;
    this.#contexts.set(attempt, Object.create(null));
    test.errors = [];
    // A `beforeAll` hook may have asked for them since the file was planned.
    const { retries, waitBeforeRetry: wait } = this.#settings;
    if (retries > 0 && attempt.frame?.options.retries === undefined) attempt.retry(retries);
    if (test.invocations++ > 0) {
      snapshots.clear(test);
      await dispatch?.({ name: 'test_retry', test });
      if (wait > 0) {
        attempt.moveDeadline(deadlineFor(this.#timeout) + wait);
        await new NativePromise((resolve) => setTimeout(resolve, wait));
      }
    }
    expect.setState({ currentTestName: fullNameOf(test), testFailing: test.failing } as object);
    if (dispatch) for (const name of ['test_start', 'test_started'] as const) await dispatch({ name, test });
    for (let block: Block | undefined = test.parent; block; block = block.parent) {
      for (const error of this.#setupErrors.get(block) ?? []) {
        attempt.nameStep('beforeAll');
        this.#fail(test, attempt, error);
      }
    }
    if (!attempt.hasFailed && !test.concurrent) this.#resetAsConfigured();
  }

  #resetAsConfigured(): void {
    const { config } = this.#parts.data;
    const { runtime, environment } = this.#parts.sandbox;
    if (config.resetModules) runtime.resetModules();
    if (config.clearMocks) runtime.clearAllMocks();
    if (config.resetMocks) {
      runtime.resetAllMocks();
      // Legacy timers are mocks themselves.
      if (config.fakeTimers.enableGlobally && config.fakeTimers.legacyFakeTimers)
        environment.fakeTimers?.useFakeTimers();
    }
    if (config.restoreMocks) runtime.restoreAllMocks();
  }

  async #runHook(hook: JestHook): Promise<void> {
    const { dispatch } = this.#parts;
    const attempt = currentTest() as TestHandle;
    const test = this.#tests.get(attempt.frame);
    // Jest runs no `beforeEach` or `afterEach` for a concurrent test.
    if (test?.concurrent) return;
    if (dispatch) await dispatch({ name: 'hook_start', hook });
    const thrown = await this.#call(hook, attempt);
    if (dispatch) {
      const describeBlock = test ? undefined : hook.parent;
      await dispatch({
        name: thrown ? 'hook_failure' : 'hook_success',
        hook,
        test,
        describeBlock,
        error: thrown?.[0],
      });
    }
    if (!thrown) return;
    if (hook.type !== 'beforeAll' || isStopSignal(thrown[0])) this.#fail(test, attempt, thrown[0]);
    else this.#setupErrors.set(hook.parent, [...(this.#setupErrors.get(hook.parent) ?? []), thrown[0]]);
  }

  async #runBody(test: JestTest): Promise<void> {
    const { dispatch } = this.#parts;
    const attempt = currentTest() as TestHandle;
    if (dispatch) {
      await dispatch({ name: 'test_fn_start', test });
      // Environments skip tests in this way, such as after a first failure.
      if (test.mode === 'skip') return attempt.skip('the environment skipped it');
    }
    let thrown = await this.#call(test, attempt);
    if (test.failing && !thrown) {
      const message = 'It is marked as failing, but it passed.\nRemove the mark if what it tests is fixed.';
      attempt.fail(message, test.location);
      test.errors.push(new Error(message));
    } else if (test.failing) thrown = undefined;
    if (thrown) this.#fail(test, attempt, thrown[0]);
    if (dispatch)
      await dispatch({
        name: test.errors.length > 0 ? 'test_fn_failure' : 'test_fn_success',
        test,
        error: thrown?.[0],
      });
  }

  async #call(subject: JestTest | JestHook, attempt: TestHandle): Promise<[unknown] | undefined> {
    const { jest } = this.#parts;
    const context = this.#contexts.get(attempt) ?? {};
    const thrown = await call({ subject, context, timeout: this.#timeoutOf(subject), attempt, jest });
    for (let turn = 0; turn < jest.turnsBetweenSteps; turn++) await undefined;
    return thrown;
  }

  #fail(test: JestTest | undefined, attempt: TestHandle, error: unknown): void {
    test?.errors.push([error]);
    attempt.threw(error);
    if (error instanceof TimeoutError) attempt.abandon(error);
  }

  /** Snapshots and counts of assertions fail without throwing. */
  async #end(): Promise<void> {
    const { expect, dispatch } = this.#parts;
    const attempt = currentTest() as TestHandle;
    const test = this.#tests.get(attempt.frame) as JestTest;
    const { suppressedErrors } = expect.getState();
    expect.setState({ suppressedErrors: [] });
    const miscounts = expect.extractExpectedAssertionsErrors().map(({ error }) => error);
    attempt.nameStep('');
    for (const error of [...suppressedErrors, ...(attempt.hasFailed ? [] : miscounts)]) {
      test.errors.push(error);
      attempt.fail({ ...describeThrown(error), kind: 'failure' });
    }
    test.hasPassed ||= !attempt.hasFailed && !attempt.state.isSkipped && !test.failing;
    test.status = 'done';
    await dispatch?.({ name: 'test_done', test });
    // An environment may fail a test by adding to its errors, and excuse one by taking them away.
    if (attempt.hasFailed && test.errors.length === 0 && dispatch)
      this.#parts.file.handOver(new NeedsRunner('its environment takes errors away from a test'));
    for (const error of attempt.hasFailed ? [] : test.errors) attempt.threw([error].flat()[0]);
  }
}

/** A suite's concurrent tests all start where the first stands. */
function inOrder(children: Block['children']): Block['children'] {
  const overlaps = (child: Block | JestTest): boolean => child.type === 'test' && child.concurrent;
  const first = children.findIndex(overlaps);
  if (first < 0) return children;
  const rest = children.slice(first);
  return [...children.slice(0, first), ...rest.filter(overlaps), ...rest.filter((child) => !overlaps(child))];
}
