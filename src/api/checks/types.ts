/** A note for the report, in `util.format` style. It is formatted only when it is shown. */
export type Note = [format?: unknown, ...values: unknown[]];

/** `==` and `!=` are strict, like `===` and `!==`. */
export type Operator = '==' | '!=' | '===' | '!==' | '<' | '<=' | '>' | '>=';

export type Bytes = ArrayBufferView | ArrayBufferLike;

/**
 * A class, a pattern for the message, a part of the message, properties that the error has (a RegExp among
 * them is tried on the text), or a predicate.
 */
export type ExpectedError<Thrown = unknown> =
  | (abstract new (
      ...args: never[]
    ) => Thrown)
  | RegExp
  | string
  | Error
  | { readonly [property: string]: unknown }
  // biome-ignore lint/suspicious/noExplicitAny: a predicate reads the properties of an error that it knows
  | ((error: any) => boolean);

/** The checks whose only result is whether they held. */
interface PlainChecks<Result> {
  /**
   * Holds when `condition` is truthy. A failure shows the values in it. A promise fails as a missing `await`.
   * @example
   * const items = ['tea'];
   * t.assert(items.includes('tea'), 'the order has %d items', items.length);
   */
  assert(condition: unknown, ...note: Note): Result;
  /**
   * The same as `assert`.
   * @example
   * t.assertTrue(Number.isInteger(3));
   */
  assertTrue(condition: unknown, ...note: Note): Result;
  /**
   * Holds when `condition` is falsy.
   * @example
   * t.assertFalse(['tea'].includes('milk'));
   */
  assertFalse(condition: unknown, ...note: Note): Result;
  /**
   * Compares two values with an operator or a function. A failure shows both.
   * @example
   * t.op('tea'.length, '<', 10);
   */
  op<Left, Right>(
    left: Left,
    operator: Operator | ((left: Left, right: Right) => boolean),
    right: Right,
    ...note: Note
  ): Result;
  /**
   * Holds when the values are deeply and strictly equal, as in `util.isDeepStrictEqual`. A failure shows a
   * diff. It takes values of any types; write `eq<Cart>(...)` to hold both to one.
   * @example
   * t.eq('a,b'.split(','), ['a', 'b']);
   */
  eq<Value = unknown>(actual: NoInfer<Value>, expected: NoInfer<Value>, ...note: Note): Result;
  /**
   * Holds when `eq` would not.
   * @example
   * t.ne({ id: 1 }, { id: 2 });
   */
  ne<Value = unknown>(actual: NoInfer<Value>, unwanted: NoInfer<Value>, ...note: Note): Result;
  /**
   * Holds for equal strings. A failure shows the differing lines, with invisible characters made visible.
   * @example
   * t.eqStr(' tea '.trim(), 'tea');
   */
  eqStr(actual: string | null | undefined, expected: string, ...note: Note): Result;
  /**
   * Holds when all bytes, or the first `size`, are equal. A failure shows a hex dump.
   * @example
   * t.eqMem(Buffer.from('abc'), Uint8Array.of(97, 98), 2);
   */
  eqMem(actual: Bytes | null | undefined, expected: Bytes, size?: number, ...note: Note): Result;
  eqMem(actual: Bytes | null | undefined, expected: Bytes, note: string, ...values: unknown[]): Result;
  /**
   * Holds when `actual` is at most `tolerance` away from `expected`.
   * @example
   * t.near(0.1 + 0.2, 0.3, 1e-9);
   */
  near(actual: number | null | undefined, expected: number, tolerance: number, ...note: Note): Result;
  /**
   * Holds when `text` matches a RegExp, or contains a string.
   * @example
   * t.match('order 42', /\d+$/);
   */
  match(text: string | null | undefined, pattern: RegExp | string, ...note: Note): Result;
  /**
   * Holds when `value` prints as it is stored in the `.snap` file beside the test.
   * @example
   * t.snapshot({ items: ['tea'], total: 3 }, 'the order');
   */
  snapshot(value: unknown, name?: string, ...note: Note): Result;
}

/** The checks of `t.soft` and `t.warn`. The test goes on after each, which returns whether it held. */
export interface ContinuingChecks extends PlainChecks<boolean> {
  /** Holds when `value` is neither `undefined` nor `null`, and narrows it in an `if`. */
  defined<Value>(value: Value, ...note: Note): value is NonNullable<Value>;
  /** Holds when `action` throws, and the error is as `expected`. */
  throws(action: () => unknown, expected?: ExpectedError, ...note: Note): boolean;
  /** Holds when the promise rejects, and the error is as `expected`. Await it. */
  rejects(promise: Rejecting, expected?: ExpectedError, ...note: Note): Promise<boolean>;
  /** Never holds. */
  fail(...note: Note): false;
}

type Rejecting = PromiseLike<unknown> | (() => PromiseLike<unknown>);

/** The checks that fail and stop the test. */
export interface StoppingMethods extends PlainChecks<void> {
  /**
   * Holds when `value` is neither `undefined` nor `null`, and returns it.
   * @example
   * const price = t.defined(new Map([['tea', 3]]).get('tea'));
   * t.eq(price * 2, 6);
   */
  defined<Value>(value: Value, ...note: Note): NonNullable<Value>;
  /**
   * Holds when `action` throws, and the error is as `expected`. Returns the error.
   * @example
   * const error = t.throws(() => JSON.parse('{'), SyntaxError);
   * t.match(error.message, 'JSON');
   */
  throws<Thrown = Error>(action: () => unknown, expected?: ExpectedError<Thrown>, ...note: Note): Thrown;
  /**
   * Holds when the promise rejects, and the error is as `expected`. Await it, to get the error.
   * @example
   * await t.rejects(Promise.reject(new Error('out of stock')), /stock/);
   */
  rejects<Thrown = Error>(
    promise: Rejecting,
    expected?: ExpectedError<Thrown>,
    ...note: Note
  ): Promise<Thrown>;
  /**
   * Fails and stops the test.
   * @example
   * const total = 3;
   * if (total < 0) t.fail('the total is %d', total);
   */
  fail(...note: Note): never;
}

/** The checks of a test. One that does not hold fails the test and stops it, even inside a `try`. */
export interface Checks extends StoppingMethods {
  /**
   * The same checks, which fail the test and let it go on.
   * @example
   * t.soft.eq('tea'.length, 3);
   * t.soft.match('tea', 't');
   */
  readonly soft: ContinuingChecks;
  /**
   * The same checks, which add a warning and leave the test passing.
   * @example
   * t.warn.op(process.memoryUsage().heapUsed, '<', 2 ** 30);
   */
  readonly warn: ContinuingChecks;
  /**
   * Warns unless `condition` is truthy: `t.warn.assert`.
   * @example
   * const started = performance.now();
   * t.likely(performance.now() - started < 1000, 'it should be quick');
   */
  likely(condition: unknown, ...note: Note): boolean;
  /**
   * Warns unless `condition` is falsy: `t.warn.assertFalse`.
   * @example
   * t.unlikely(t.attempt > 1, 'it needed a retry');
   */
  unlikely(condition: unknown, ...note: Note): boolean;
}
