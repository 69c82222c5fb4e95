import type { SpyInternal } from 'tinyspy';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { replaceProperty } from '../../core/util/replace-property.ts';
import { formatInline } from '../checks/format-value.ts';
import { importMocked } from './modules.ts';

type AnyFunction = (...args: never[]) => unknown;

/**
 * A function that records its calls.
 * @example
 * test('is called', (t) => {
 *   const price: Mock<(item: string) => number> = t.mock.fn((item) => item.length);
 *   price('tea');
 *   t.eq(price.calls, [['tea']]);
 * });
 */
export type Mock<Fn extends AnyFunction = (...args: unknown[]) => undefined> = Fn & {
  /** The arguments of each call. */
  readonly calls: Parameters<Fn>[];
  /** What each call returned or threw. */
  readonly results: ({ returned: ReturnType<Fn> } | { threw: unknown })[];
  /** Replaces what it does from now on. */
  implement(implementation: Behaviour<Fn>): Mock<Fn>;
  /** Replaces what it does for one call. Several of these take their turns. */
  once(implementation: Behaviour<Fn>): Mock<Fn>;
  /** Forgets the calls so far. */
  clear(): void;
  /** Puts the original method back before the test ends. */
  restore(): void;
};

// With overloads, a function that stands in has to fit only the last of them.
type Behaviour<Fn extends AnyFunction> = (...args: Parameters<Fn>) => ReturnType<Fn>;
type MethodOf<Owner, Key extends keyof Owner> = Extract<Owner[Key], AnyFunction>;
type MethodName<Owner> = {
  [Key in keyof Owner]-?: NonNullable<Owner[Key]> extends AnyFunction ? Key : never;
}[keyof Owner];

export interface Mocks {
  /** A function that records its calls, and does what `implementation` does. */
  fn<Fn extends AnyFunction = (...args: unknown[]) => undefined>(implementation?: Fn): Mock<Fn>;
  /** Records the calls of a method until the test ends. Without `implementation` the original still runs. */
  method<Owner extends object, Key extends MethodName<Owner>>(
    owner: Owner,
    name: Key,
    implementation?: Behaviour<MethodOf<Owner, Key>>,
  ): Mock<MethodOf<Owner, Key>>;
  /**
   * A fresh copy of a module, in whose whole import graph each key of `replacements` gives that value as its
   * exports. Specifiers are relative to the test file, and other importers are not affected.
   *
   * @example
   * const { total } = await t.mock.import<typeof import('./cart.js')>('./cart.js', {
   *   './prices.js': { price: () => 5 },
   * });
   */
  // biome-ignore lint/suspicious/noExplicitAny: a string cannot give the module's type, and its exports should be usable without one
  import<Module = Record<string, any>>(
    specifier: string,
    replacements?: Record<string, unknown>,
  ): Promise<Module>;
}

type Callable = (...args: unknown[]) => unknown;

/** `defer` is given what has to be undone when the test ends. */
export function createMocks(defer: (undo: () => void) => void): Mocks {
  const mocks = {
    import: importMocked,
    fn: (implementation?: unknown): object => createMock(checked(implementation ?? (() => {})), () => {}),
    method(owner: Record<PropertyKey, unknown>, name: PropertyKey, implementation?: unknown): object {
      const original = owner?.[name];
      if (typeof original !== 'function') {
        throw new UsageError(
          `Cannot mock ${String(name)}: it is ${formatInline(original, 60)}, not a method.\nCheck the object and the name.`,
        );
      }
      let restore = (): void => {};
      const mock = createMock(checked(implementation ?? original), () => restore(), original as Callable);
      try {
        restore = replaceProperty(owner, name, mock);
      } catch (error) {
        throw new UsageError(
          `Cannot mock ${String(name)}: ${causeOf(error)}.\n` +
            'Frozen objects cannot change. Pass the function in, or replace its module with t.mock.import().',
        );
      }
      defer(restore);
      return mock;
    },
  };
  return mocks as unknown as Mocks;
}

function checked(implementation: unknown): Callable {
  if (typeof implementation === 'function') return implementation as Callable;
  throw new UsageError(
    `A mock was given ${formatInline(implementation, 60)} to run.\nGive it a function, such as () => value.`,
  );
}

function createMock(first: Callable, restore: () => void, original: Callable = first): object {
  const { createInternalSpy, getInternalState } = loadPackage<typeof import('tinyspy')>('tinyspy');
  const queued: Callable[] = [];
  let usual = first;
  const spy: SpyInternal = createInternalSpy(function dispatch(this: unknown, ...args: unknown[]): unknown {
    const implementation = queued.shift() ?? usual;
    return new.target ? Reflect.construct(implementation, args) : implementation.apply(this, args);
  });
  const state = getInternalState(spy);
  // Statics such as `realpathSync.native` stay reachable, and `instanceof` keeps its meaning.
  Object.setPrototypeOf(spy, Object.create(Function.prototype, namedStatics(original)));
  if (original.prototype) (spy as Callable).prototype = original.prototype;
  const results = (): object[] =>
    state.results.map(([kind, value]) => (kind === 'ok' ? { returned: value } : { threw: value }));
  const implement = (implementation: unknown): object => {
    usual = checked(implementation);
    return spy;
  };
  const once = (implementation: unknown): object => {
    queued.push(checked(implementation));
    return spy;
  };
  return Object.defineProperties(spy, {
    name: { value: original.name },
    length: { value: original.length },
    calls: { get: () => state.calls },
    results: { get: results },
    implement: { value: implement },
    once: { value: once },
    clear: { value: () => state.reset() },
    restore: { value: restore },
  });
}

/** Symbols are left out: with `util.promisify.custom`, a promisified mock would call the original. */
function namedStatics(original: Callable): PropertyDescriptorMap {
  const statics = Object.entries(Object.getOwnPropertyDescriptors(original));
  return Object.fromEntries(statics.filter(([key]) => !['arguments', 'caller', 'prototype'].includes(key)));
}
