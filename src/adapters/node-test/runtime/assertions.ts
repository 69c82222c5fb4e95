// `t.assert`: node:assert, counted for the plan.
import { isDeepStrictEqual } from 'node:util';
import { loadPackage } from '../../../core/util/load-package.ts';
import { hasSnapshots } from '../version.ts';
import { invalidArgument } from './declared.ts';
import type { SnapshotOptions, Snapshots } from './snapshots.ts';

export type Assertion = (this: { fullName: string }, ...args: never[]) => unknown;

const COPIED =
  'deepEqual deepStrictEqual doesNotMatch doesNotReject doesNotThrow equal fail ifError match notDeepEqual notDeepStrictEqual notEqual notStrictEqual partialDeepStrictEqual rejects strictEqual throws';

export function nodeAssert(): typeof import('node:assert') {
  return loadPackage('node:assert');
}

function fail(message: string, operator: string, actual: unknown, expected: unknown): never {
  throw new (nodeAssert().AssertionError)({ message, operator, actual, expected });
}

function callsOf(mocked: unknown): unknown[][] {
  const calls = (mocked as { mock?: { calls?: { arguments: unknown[] }[] } } | undefined)?.mock?.calls;
  if (!Array.isArray(calls))
    throw invalidArgument('The first argument', mocked, 'a function from mock.fn() or mock.method()');
  return calls.map((each) => each.arguments);
}

function nthCalledWith(mocked: unknown, nth: number, ...expected: unknown[]): void {
  const actual = callsOf(mocked)[nth - 1];
  if (!actual) fail(`The mock has no call number ${nth || 1}.`, 'nthCalledWith', undefined, expected);
  if (!isDeepStrictEqual(actual, expected))
    fail(`Call ${nth} of the mock had other arguments.`, 'deepStrictEqual', actual, expected);
}

/** By name. `assert.register` adds to them. */
export function builtInAssertions(snapshots: Snapshots): Map<string, Assertion> {
  const assert = nodeAssert() as unknown as Record<string, Assertion | undefined>;
  const same = (texts: [string, string]): void =>
    void Reflect.apply(nodeAssert().strictEqual, undefined, texts);
  const all: Record<string, Assertion | undefined> = {
    ...Object.fromEntries(COPIED.split(' ').map((name) => [name, assert[name]])),
    // Without a message, Node's would quote the line here that calls it.
    ok(value: unknown, message?: unknown) {
      if (value) return;
      if (message instanceof Error) throw message;
      fail(String(message ?? 'The expression evaluated to a falsy value.'), '==', value, true);
    },
    called(mocked: unknown, message?: string) {
      if (callsOf(mocked).length === 0) fail(message ?? 'The mock was not called.', 'called', 0, undefined);
    },
    callCount(mocked: unknown, times: number, message?: string) {
      const { length } = callsOf(mocked);
      if (length !== times)
        fail(message ?? `The mock was called ${length} times, not ${times}.`, 'callCount', length, times);
    },
    nthCalledWith,
    lastCalledWith: (mocked: unknown, ...expected: unknown[]) =>
      nthCalledWith(mocked, callsOf(mocked).length, ...expected),
  };
  if (hasSnapshots) {
    all.snapshot = function snapshot(value: unknown, options?: SnapshotOptions) {
      same(snapshots.compare(this.fullName, value, options));
    };
    all.fileSnapshot = (value: unknown, path: string, options?: SnapshotOptions) =>
      same(snapshots.compareFile(path, value, options));
  }
  return new Map(Object.entries(all).filter((entry): entry is [string, Assertion] => entry[1] !== undefined));
}
