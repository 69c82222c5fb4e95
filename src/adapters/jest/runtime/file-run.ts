// Runs what a file has declared, on the engine's frames and by Jest's rules.
import { describeThrown } from '../../../api/checks/thrown.ts';
import { misuse } from '../../../api/frames/misuse.ts';
import { FrameNode, SuiteNode } from '../../../api/frames/nodes.ts';
import { shared } from '../../../api/frames/scope.ts';
import type { SharedOptions } from '../../../api/frames/types.ts';
import { NativePromise, setTimeout } from '../../../core/unpatched/builtins.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import { isStopSignal } from '../../../runtime/engine/stop-signal.ts';
import type { Foreign, JestData } from '../data.ts';
import { call, deadlineFor, TimeoutError } from './call.ts';
import {
  type Block,
  type Declarations,
  fullNameOf,
  type JestHook,
  type JestTest,
  testsIn,
} from './declarations.ts';
import type { JestPackages } from './internals.ts';
import type { Sandbox } from './sandbox.ts';
import type { Snapshots } from './snapshots.ts';

/** About as many as Jest's events take between two steps. Suites rely on a hook's short promise chains ending in them. */
const MICROTASKS = 16;

export interface FileParts {
  data: JestData;
  packages: JestPackages;
  session: FileSession;
  sandbox: Sandbox;
  declarations: Declarations;
  expect: Foreign;
  snapshots: Snapshots;
  /** Tells the environment, if it has `handleTestEvent`. */
  tell?(event: object): unknown;
}

const currentRecorder = (): Recorder => shared.scopes.getStore()?.owner as Recorder;

export class FileRun {
  readonly #parts: FileParts;
  readonly #tests = new Map<FrameNode | undefined, JestTest>();
  readonly #contexts = new WeakMap<Recorder, object>();
  /** What the `beforeAll` hooks of each suite threw. Jest fails the suite's tests with it. */
  readonly #setupErrors = new Map<Block, unknown[]>();
  readonly #timeout: number;

  /** Call it when the file has loaded. */
  constructor(parts: FileParts) {
    this.#parts = parts;
    const { timeout } = parts.session.settings;
    this.#timeout = timeout && (Number(this.#setting('TEST_TIMEOUT_SYMBOL')) || timeout);
    const running = (): JestTest | undefined => this.#tests.get(currentRecorder()?.subject?.frame);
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

  /** What the `jest` object has left on the global object for the runner. */
  #setting(name: string): unknown {
    return this.#parts.sandbox.environment.global[Symbol.for(name)];
  }

  #fill(suite: SuiteNode, block: Block, outerRetries: number | undefined): void {
    const retries = block.retries ?? outerRetries;
    const [first] = block.hooks;
    if (first && block.parent && testsIn(block).length === 0)
      this.#parts.session.blame(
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

  #frameOf(test: JestTest, retries = Number.parseInt(String(this.#setting('RETRY_TIMES')), 10)): FrameNode {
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
    const { expect, snapshots, tell } = this.#parts;
    const recorder = currentRecorder();
    const test = this.#tests.get(recorder.subject.frame) as JestTest;
    this.#contexts.set(recorder, Object.create(null));
    test.errors = [];
    // A `beforeAll` hook may have asked for them since the file was planned.
    const retries = Number(this.#setting('RETRY_TIMES'));
    if (retries > 0 && recorder.subject.frame?.options.retries === undefined) recorder.retries = retries;
    if (test.invocations++ > 0) {
      snapshots.retry(test);
      await tell?.({ name: 'test_retry', test });
      const wait = Number(this.#setting('WAIT_BEFORE_RETRY'));
      if (wait > 0) {
        recorder.clock?.restart(deadlineFor(this.#timeout) + wait);
        await new NativePromise((resolve) => setTimeout(resolve, wait));
      }
    }
    expect.setState({ currentTestName: fullNameOf(test), testFailing: test.failing });
    if (tell) for (const name of ['test_start', 'test_started']) await tell({ name, test });
    for (let block: Block | undefined = test.parent; block; block = block.parent) {
      for (const error of this.#setupErrors.get(block) ?? []) {
        recorder.phase = 'beforeAll';
        this.#fail(test, recorder, error);
      }
    }
    if (!recorder.firstProblem && this.#hasEachHooks(test)) this.#resetAsConfigured();
  }

  #hasEachHooks(test: JestTest): boolean {
    return !test.concurrent || this.#parts.data.installation.major < 30;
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
        environment.fakeTimers.useFakeTimers();
    }
    if (config.restoreMocks) runtime.restoreAllMocks();
  }

  async #runHook(hook: JestHook): Promise<void> {
    const { tell } = this.#parts;
    const recorder = currentRecorder();
    const test = this.#tests.get(recorder.subject.frame);
    if (test && !this.#hasEachHooks(test)) return;
    if (tell) await tell({ name: 'hook_start', hook });
    const thrown = await this.#call(hook, recorder);
    if (tell) {
      const describeBlock = test ? undefined : hook.parent;
      await tell({
        name: thrown ? 'hook_failure' : 'hook_success',
        hook,
        test,
        describeBlock,
        error: thrown?.[0],
      });
    }
    if (!thrown) return;
    if (hook.type !== 'beforeAll' || isStopSignal(thrown[0])) this.#fail(test, recorder, thrown[0]);
    else this.#setupErrors.set(hook.parent, [...(this.#setupErrors.get(hook.parent) ?? []), thrown[0]]);
  }

  async #runBody(test: JestTest): Promise<void> {
    const { tell } = this.#parts;
    const recorder = currentRecorder();
    if (tell) {
      await tell({ name: 'test_fn_start', test });
      // Environments skip tests in this way, such as after a first failure.
      if (test.mode === 'skip') recorder.skipped = { reason: 'the environment skipped it' };
      if (recorder.skipped) return;
    }
    let thrown = await this.#call(test, recorder);
    if (test.failing && !thrown) {
      const message = 'It is marked as failing, but it passed.\nRemove the mark if what it tests is fixed.';
      recorder.fail(() => ({ kind: 'failure', message, location: test.location }));
      test.errors.push(new Error(message));
    } else if (test.failing) thrown = undefined;
    if (thrown) this.#fail(test, recorder, thrown[0]);
    if (tell)
      await tell({
        name: test.errors.length > 0 ? 'test_fn_failure' : 'test_fn_success',
        test,
        error: thrown?.[0],
      });
  }

  async #call(subject: JestTest | JestHook, recorder: Recorder): Promise<[unknown] | undefined> {
    const { packages } = this.#parts;
    const context = this.#contexts.get(recorder) ?? {};
    const thrown = await call({ subject, context, timeout: this.#timeoutOf(subject), recorder, packages });
    for (let turn = 0; turn < MICROTASKS; turn++) await undefined;
    return thrown;
  }

  #fail(test: JestTest | undefined, recorder: Recorder, error: unknown): void {
    test?.errors.push([error]);
    recorder.threw(error);
    if (error instanceof TimeoutError) recorder.abandon(error);
  }

  /** Snapshots and counts of assertions fail without throwing. */
  async #end(): Promise<void> {
    const { expect, snapshots, tell } = this.#parts;
    const recorder = currentRecorder();
    const test = this.#tests.get(recorder.subject.frame) as JestTest;
    const { suppressedErrors } = expect.getState();
    expect.setState({ suppressedErrors: [] });
    const miscounts = expect.extractExpectedAssertionsErrors().map(({ error }: Foreign) => error);
    recorder.phase = '';
    for (const error of [...suppressedErrors, ...(recorder.firstProblem ? [] : miscounts)]) {
      test.errors.push(error);
      recorder.fail(() => ({ ...describeThrown(error), kind: 'failure' }));
    }
    if (!recorder.firstProblem && !recorder.skipped && !test.failing) snapshots.passed.add(test);
    test.status = 'done';
    await tell?.({ name: 'test_done', test });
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
