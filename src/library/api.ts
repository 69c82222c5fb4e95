// Everything that users can import. What is exported here is public for good.
import { declarations } from '../api/frames/declare.ts';
import { suiteNode } from '../api/frames/nodes.ts';
import type {
  DescribeFunction,
  Frame,
  HookFunction,
  Suite,
  SuiteOptions,
  TestFunction,
} from '../api/frames/types.ts';
import { callSite } from '../core/util/call-site.ts';
import { runAlone, runAloneIfExported } from './standalone.ts';

export { ctrf } from '../../reporters/ctrf/index.ts';
export { eventLog } from '../../reporters/events/index.ts';
export { github } from '../../reporters/github/index.ts';
export { html } from '../../reporters/html/index.ts';
export { junit } from '../../reporters/junit/index.ts';
export type { Sink } from '../../reporters/shared/sink.ts';
export { tap, tap13 } from '../../reporters/tap/index.ts';
export { text } from '../../reporters/text/index.ts';
export { frame } from '../api/frames/nodes.ts';
export type { Frame, FrameOptions, Suite, SuiteOptions, TestContext } from '../api/frames/types.ts';
export { NO_OPTION, PASS_TEST } from '../api/frames/types.ts';
export type { Mock } from '../api/mocks/mock.ts';
export type { RunEvent } from '../core/model/events.ts';
export type { Reporter } from '../core/model/reporter.ts';
export type { Counts, Problem, TestResult } from '../core/model/results.ts';
export type { RunOptions } from '../core/settings/settings.ts';
export { events, type RunResult, run } from './run.ts';

const declare = declarations(runAlone);

/**
 * Declares a test in the current file. `test.only`, `test.skip`, `test.todo` and `test.fails` mark it.
 * @example
 * test('doubles', { params: [1, 2] }, (t) => {
 *   t.eq(t.params * 2, t.params + t.params);
 * });
 * test.todo('halves');
 */
export const test: TestFunction = declare.test;
/**
 * The same function as `test`.
 * @example
 * it('rounds up', (t) => t.eq(Math.round(1.5), 2));
 */
export const it: TestFunction = declare.test;
/**
 * Declares a suite in the current file. Its options hold for all that it contains.
 * @example
 * describe('cart', { timeout: 1000 }, () => {
 *   test('starts empty', (t) => t.eq(new Map().size, 0));
 * });
 */
export const describe: DescribeFunction = declare.describe;
/**
 * Runs once before the tests of the enclosing suite or file.
 * @example
 * const prices = new Map<string, number>();
 * beforeAll(() => prices.set('tea', 3));
 * test('has a price', (t) => t.eq(prices.get('tea'), 3));
 */
export const beforeAll: HookFunction = declare.beforeAll;
/**
 * Runs once after the tests of the enclosing suite or file.
 * @example
 * const connection = new AbortController();
 * afterAll(() => connection.abort());
 * test('is connected', (t) => t.assertFalse(connection.signal.aborted));
 */
export const afterAll: HookFunction = declare.afterAll;
/**
 * Runs before each test of the enclosing suite or file, and before its `setup`.
 * @example
 * beforeEach((t) => t.clock.install(0));
 * test('starts in 1970', (t) => t.eq(Date.now(), 0));
 */
export const beforeEach: HookFunction = declare.beforeEach;
/**
 * Runs after each test of the enclosing suite or file, and after its `teardown`.
 * @example
 * const locks = new Set<string>();
 * afterEach((t) => t.eq(locks.size, 0, 'locks that were not released'));
 * test('takes no lock', (t) => t.assertFalse(locks.has('cart')));
 */
export const afterEach: HookFunction = declare.afterEach;

/**
 * Makes a suite as a plain value, for `run`, `events` or a test file's default export.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(suite('sums', [adds], { timeout: 1000 }));
 */
export function suite(
  name: string,
  members: Iterable<Frame | Suite> = [],
  options: SuiteOptions = {},
): Suite {
  runAloneIfExported();
  return suiteNode(name, members, options, callSite(suite));
}
