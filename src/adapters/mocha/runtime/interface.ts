import { openSuiteFor } from '../../../api/frames/collection.ts';
import { FrameNode, type Hook, SuiteNode } from '../../../api/frames/nodes.ts';
import type { HookName, SharedOptions, TestContext } from '../../../api/frames/types.ts';
import { isStopSignal } from '../../../core/model/errors.ts';
import type { Location } from '../../../core/model/results.ts';
import { notRun, type Outcome } from '../../../core/protocol/engine-messages.ts';
import { NativePromise } from '../../../core/unpatched/builtins.ts';
import { callSite } from '../../../core/util/call-site.ts';
import { absolutePath } from '../../../core/util/paths.ts';
import { currentTest, nextTurn, type TestHandle } from '../../kit/runtime/test-handle.ts';
import { type Body, Runnable, SkippedTest } from './runnables.ts';

const runnables = new WeakMap<object, Runnable>();
let root = newRoot();

/** Mocha's own behaviour, which --globals leaves out. */
export const strictness: { dropsSuites: boolean; checkLeaks?: () => void } = { dropsSuites: false };

/** A failed `beforeEach` or `afterEach` drops the rest of the suite that it is declared in. */
export function droppedOutcome(frame: FrameNode): Outcome | undefined {
  if (runnables.get(frame)?.isSkippedAhead) return { status: 'skipped' };
  for (let suite = runnables.get(frame)?.parent; suite; suite = suite.parent)
    if (suite.failedHook) return notRun(`${suite.failedHook} failed`);
  return undefined;
}

/** Until the hook has ended well it counts as failed, since one that times out never ends. */
async function runDroppingHook(
  name: HookName,
  suite: Runnable,
  attempt: TestHandle,
  action: () => unknown,
): Promise<void> {
  const { problemCount, retries } = attempt.state;
  const { failedHook } = suite;
  const succeed = (): void => {
    if (attempt.state.problemCount > problemCount) return;
    suite.failedHook = failedHook;
    // The hook may have given the test retries.
    attempt.retry(attempt.state.retries || retries);
  };
  suite.failedHook ??= name;
  // Mocha does not try a test again whose hook has failed.
  attempt.retry(0);
  try {
    await action();
    succeed();
  } catch (error) {
    if (isStopSignal(error)) succeed();
    throw error;
  }
}

/** As Mocha joins it, by spaces. */
export function fullTitleOf(frame: FrameNode): string {
  return runnables.get(frame)?.fullTitle() ?? frame.name;
}

function newRoot(): Runnable {
  return new Runnable('suite', '', undefined, {});
}

/** Gives the next file a root `this` of its own. */
export function resetRoot(): void {
  root = newRoot();
}

function absolute(location: Location | undefined): string | undefined {
  return location && absolutePath(location.file);
}

function suiteFunction(marks: SharedOptions, hooks: object): object {
  return function describe(title: string, body?: (this: Runnable) => unknown): Runnable {
    const location = callSite(describe);
    const { collection, suite: parent, depth } = openSuiteFor(`The suite "${title}"`, location);
    const options = { ...marks };
    const node = new SuiteNode(title, options, location);
    const suite = new Runnable('suite', title, runnables.get(parent) ?? root, options, absolute(location));
    runnables.set(node, Object.assign(suite, hooks));
    parent.members.push(node);
    if (body) collection.fill(node, depth + 1, () => body.call(suite));
    return suite;
  };
}

function checkingLeaks(result: unknown): unknown {
  const { checkLeaks } = strictness;
  if (!checkLeaks) return result;
  const promise = result as PromiseLike<unknown> | undefined;
  return typeof promise?.then === 'function' ? NativePromise.resolve(promise).then(checkLeaks) : checkLeaks();
}

function testFunction(marks: SharedOptions): object {
  return function it(title: string, body?: Body): Runnable {
    const location = callSite(it);
    const { suite: parent } = openSuiteFor(`The test "${title}"`, location);
    const options = typeof body === 'function' ? { ...marks } : { ...marks, skip: 'pending' };
    const test = new Runnable('test', title, runnables.get(parent) ?? root, options, absolute(location));
    const node = new FrameNode(title, options, (t: TestContext) => checkingLeaks(test.run(t)), location);
    test.fn = body;
    runnables.set(node, test);
    // Mocha runs a suite's own tests before the suites in it.
    const { members } = parent;
    members.splice(members.findLastIndex((member) => member.kind === 'frame') + 1, 0, node);
    return test;
  };
}

/** Adds a hook to the suite that is being declared. */
export function addHook(name: HookName, title: string, body: Body, location: Location | undefined): Runnable {
  const { suite } = openSuiteFor(`A ${name} hook`, location);
  const owner = runnables.get(suite) ?? root;
  const hook: Hook = {
    location,
    async body(t) {
      const attempt = currentTest() as TestHandle;
      const { frame } = attempt;
      const test = frame && runnables.get(frame);
      test?.enter(t);
      owner.ctx.currentTest = frame ? test : owner.tests.at(name === 'beforeAll' ? 0 : -1);
      // Suites rely on where Mocha lets the event loop turn: after a test, and between the hooks of two
      // suites, but not between a test and the beforeEach of its own suite.
      if (name === 'afterEach') await nextTurn();
      if (frame && strictness.dropsSuites) await runDroppingHook(name, owner, attempt, () => runnable.run(t));
      else
        try {
          await runnable.run(t);
        } catch (error) {
          if (!(error instanceof SkippedTest)) throw error;
        }
      if (name === 'beforeEach' && test?.parent !== owner) await nextTurn();
    },
  };
  const runnable = new Runnable('hook', title, owner, hook, absolute(location));
  runnable.fn = body;
  suite.hooks[name].push(hook);
  return runnable;
}

function hookFunction(name: HookName): object {
  return function hook(first: string | Body, second?: Body): Runnable | undefined {
    const body = typeof first === 'function' ? first : second;
    return body && addHook(name, typeof first === 'string' ? first : body.name, body, callSite(hook));
  };
}

function withMarks(create: (marks: SharedOptions) => object): { skip: object } {
  return Object.assign(create({}), { skip: create({ skip: true }), only: create({ only: true }) });
}

/** Mocha's BDD and TDD interfaces, which declare frames and suites. */
export function mochaInterface(): Record<string, object> {
  const hooks = {
    beforeAll: hookFunction('beforeAll'),
    afterAll: hookFunction('afterAll'),
    beforeEach: hookFunction('beforeEach'),
    afterEach: hookFunction('afterEach'),
  };
  const describe = withMarks((marks) => suiteFunction(marks, hooks));
  const it = withMarks(testFunction);
  const { beforeAll: before, afterAll: after, beforeEach, afterEach } = hooks;
  return {
    describe,
    context: describe,
    xdescribe: describe.skip,
    xcontext: describe.skip,
    it,
    specify: it,
    xit: it.skip,
    xspecify: it.skip,
    before,
    after,
    beforeEach,
    afterEach,
    suite: describe,
    test: it,
    suiteSetup: before,
    suiteTeardown: after,
    setup: beforeEach,
    teardown: afterEach,
  };
}
