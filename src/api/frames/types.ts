import type { LogLevel } from '../../core/model/results.ts';
import type { Checks } from '../checks/checks.ts';
import type { Clock } from '../mocks/clock.ts';
import type { Mocks } from '../mocks/mock.ts';

/**
 * The default `option` of a frame: it runs.
 * @example
 * frame({ name: 'runs', option: NO_OPTION, test: (t) => t.eq(1 + 1, 2) });
 */
export const NO_OPTION = 'NO_OPTION';
/**
 * The `option` of a frame that is passed over: nothing of it is called, and it counts as skipped.
 * @example
 * frame({ name: 'not yet', option: PASS_TEST });
 */
export const PASS_TEST = 'PASS_TEST';

// Declared this way, the types also compile for users whose `lib` has no `Symbol.dispose`.
type WellKnown<Name extends string> =
  SymbolConstructor extends Record<Name, infer Key extends symbol> ? Key : never;
type DisposedBy<Key extends symbol> = [Key] extends [never] ? never : Record<Key, () => unknown>;

/** A function, or an object that `using` accepts. */
export type Cleanup =
  (() => unknown) | DisposedBy<WellKnown<'dispose'>> | DisposedBy<WellKnown<'asyncDispose'>>;

/**
 * The `t` of a test: its checks, its data and its tools.
 * @example
 * function checkSorted(t: TestContext, list: number[]) {
 *   t.eq(list, [...list].sort((a, b) => a - b));
 * }
 * test('is sorted', (t) => t.call(checkSorted, [1, 2, 3]));
 */
export interface TestContext<Params = unknown, Fixture = unknown> extends Checks {
  /**
   * The full name, with the enclosing suites.
   * @example
   * t.log.info('running %s', t.name);
   */
  readonly name: string;
  /**
   * This iteration's row of `params`.
   * @example
   * test('squares', { params: { n: [2, 3], square: [4, 9] } }, (t) => {
   *   t.eq(t.params.n ** 2, t.params.square);
   * });
   */
  readonly params: Params;
  /**
   * Counts from 0.
   * @example
   * test('repeats', { iterations: 3 }, (t) => t.op(t.iteration, '<', 3));
   */
  readonly iteration: number;
  /**
   * Counts from 1; retries raise it.
   * @example
   * if (t.attempt > 1) t.log.warn('attempt %d', t.attempt);
   */
  readonly attempt: number;
  /**
   * What `setup` returned.
   * @example
   * test('starts empty', { setup: () => new Map() }, (t) => t.eq(t.fixture.size, 0));
   */
  readonly fixture: Fixture;
  /**
   * Aborted when the test times out.
   * @example
   * const { setTimeout } = await import('node:timers/promises');
   * await setTimeout(10, undefined, { signal: t.signal });
   */
  readonly signal: AbortSignal;
  /**
   * Messages in `util.format` style, kept with the test.
   * @example
   * t.log.debug('the cart is %j', { items: 2 });
   */
  readonly log: Record<'debug' | 'info' | 'warn' | 'error', (...message: unknown[]) => void>;
  /**
   * Functions and methods that record their calls. Methods are put back when the test ends.
   * @example
   * const random = t.mock.method(Math, 'random', () => 0.5);
   * t.eq(Math.random(), 0.5);
   * t.eq(random.calls.length, 1);
   */
  readonly mock: Mocks;
  /**
   * Fake timers, from `t.clock.install()` until the test ends.
   * @example
   * t.clock.install(0);
   * t.clock.tick(1000);
   * t.eq(Date.now(), 1000);
   */
  readonly clock: Clock;
  /**
   * Runs `subroutine(t, ...args)`. A failure inside names it, its arguments and this call.
   * @example
   * const isEven = (t: TestContext, n: number) => t.eq(n % 2, 0);
   * t.call(isEven, 4);
   */
  call<Args extends unknown[], Result>(subroutine: (t: this, ...args: Args) => Result, ...args: Args): Result;
  /**
   * Runs a subtest: a case of its own, which fails this test if it is red.
   * @example
   * await t.test('rounds up', (t) => t.eq(Math.round(1.5), 2));
   */
  readonly test: SubtestFunction;
  /**
   * Cleans up after `teardown`, last in first out, however the test ended.
   * @example
   * const timer = setInterval(() => {}, 100);
   * t.defer(() => clearInterval(timer));
   */
  defer(cleanup: Cleanup): void;
  /**
   * Ends the test as skipped.
   * @example
   * if (process.platform === 'win32') t.skip('needs symbolic links');
   */
  skip(reason?: string): never;
  /**
   * Names a file for CI to show with the test.
   * @example
   * const { writeFile } = await import('node:fs/promises');
   * await writeFile('response.json', '{}');
   * t.attach('response.json');
   */
  attach(path: string): void;
  /**
   * Records a fact about the test, which every report gives with its result.
   * @example
   * t.property('requirement', 'SHOP-42');
   */
  property(name: string, value: string | number | boolean): void;
}

/** Options of a frame, which a suite passes down to all that it holds. */
export interface SharedOptions {
  option?: typeof NO_OPTION | typeof PASS_TEST;
  /** True or a reason. */
  skip?: boolean | string;
  /** True or a reason. The test does not run. */
  todo?: boolean | string;
  /** The body is expected to fail, and the test fails if it does not. */
  fails?: boolean;
  /** Skips the file's other tests. */
  only?: boolean;
  logLevel?: LogLevel;
  /** A file that takes the text report in place of the terminal. */
  outputFile?: string;
  /** In milliseconds, for each of setup, body, teardown and the hooks. 0 turns it off. */
  timeout?: number;
  retries?: number;
  tags?: readonly string[];
}

/** Named columns, or rows. The `[]` makes TypeScript read a row such as `[1, 'a']` as a tuple. */
export type ParamTable =
  | Iterable<[] | NonNullable<unknown> | null | undefined>
  | Iterable<unknown>
  | Record<string, ArrayLike<unknown>>;

export type RowOf<Table> =
  Table extends Iterable<infer Row>
    ? Row
    : Table extends undefined
      ? undefined
      : { [Column in keyof Table]: Table[Column] extends ArrayLike<infer Value> ? Value : never };

export type TestBody<Table = undefined, Fixture = undefined> = (
  t: TestContext<RowOf<Table>, Awaited<Fixture>>,
) => unknown;

/**
 * The options of `test` and `frame`.
 * @example
 * const patient: FrameOptions = { timeout: 30_000, retries: 2, tags: ['network'] };
 * test('connects', patient, (t) => t.op(t.attempt, '<=', 3));
 */
export interface FrameOptions<Table = undefined, Fixture = undefined> extends SharedOptions {
  /** Each row is a test of its own. */
  params?: Table;
  /** Uses the first N rows; without `params`, repeats the test N times. */
  iterations?: number;
  /** Runs before each iteration and each retry. Its awaited result is `t.fixture`. */
  setup?: (t: TestContext<RowOf<Table>, undefined>) => Fixture;
  /** Runs after the body, also when that failed or timed out. */
  teardown?: (fixture: Awaited<Fixture>, t: TestContext<RowOf<Table>, Awaited<Fixture>>) => unknown;
}

export interface FrameDefinition<Table = undefined, Fixture = undefined>
  extends FrameOptions<Table, Fixture> {
  name: string;
  /** Only a frame that never runs may leave it out. */
  test?: TestBody<Table, Fixture>;
}

export type HookBody = (t: TestContext) => unknown;

export type HookName = 'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach';

/**
 * The options of `describe` and `suite`.
 * @example
 * const options: SuiteOptions = { concurrent: 2, beforeEach: (t) => t.log.info(t.name) };
 * suite('downloads', [], options);
 */
export type SuiteOptions = SharedOptions &
  Partial<Record<HookName, HookBody>> & {
    /** Lets its tests overlap, at most this many at once. `true` is 5. */
    concurrent?: boolean | number;
  };

/** `t.test`. It resolves when the subtest has ended, whatever its result. */
export interface SubtestFunction {
  (name: string, body: TestBody): Promise<void>;
  <Table extends ParamTable | undefined = undefined, Fixture = undefined>(
    name: string,
    options: Omit<FrameOptions<Table, Fixture>, 'only'>,
    body: TestBody<Table, Fixture>,
  ): Promise<void>;
  /** For a subtest that is skipped or todo. */
  (name: string, options: Omit<SharedOptions, 'only'>): Promise<void>;
}

/**
 * A test as a value.
 * @example
 * const adds: Frame = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 */
export interface Frame {
  readonly kind: 'frame';
  readonly name: string;
}

/**
 * A list of frames and suites, as a value.
 * @example
 * const sums: Suite = suite('sums');
 * sums.register(frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) }));
 */
export interface Suite {
  readonly kind: 'suite';
  readonly name: string;
  /** Adds frames or suites at the end, and returns this suite. */
  register(...members: (Frame | Suite)[]): Suite;
}

interface DeclareTest {
  (name: string, body: TestBody): void;
  <Table extends ParamTable | undefined = undefined, Fixture = undefined>(
    name: string,
    options: FrameOptions<Table, Fixture>,
    body: TestBody<Table, Fixture>,
  ): void;
  /** For a test that is skipped or todo. */
  (name: string, options: SharedOptions): void;
}

interface DeclareSuite {
  (name: string, body: () => unknown): void;
  (name: string, options: SuiteOptions, body: () => unknown): void;
}

type WithoutBody = (name: string, reason?: string) => void;
type WithReason<Body> = (name: string, reason: string, body: Body) => void;

type WithModifiers<Declare, Body> = Declare &
  Record<'only' | 'fails', Declare> &
  Record<'skip' | 'todo', Declare & WithoutBody & WithReason<Body>>;

export type TestFunction = WithModifiers<DeclareTest, TestBody>;
export type DescribeFunction = WithModifiers<DeclareSuite, () => unknown>;
export type HookFunction = (body: HookBody, options?: { timeout?: number }) => void;
