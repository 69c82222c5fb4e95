// Mocha's rules for errors that no caller sees. They apply only to tests and hooks declared in Mocha's way.
import { isStopSignal } from '../../../core/model/errors.ts';
import type { Rules } from '../../kit/runtime/adapter.ts';
import { strayProblem } from '../../kit/runtime/file-handle.ts';
import { currentTest, type TestHandle } from '../../kit/runtime/test-handle.ts';

const mochaTests = new WeakSet<TestHandle>();
let latest: TestHandle | undefined;

/** Notes that a Mocha test or hook begins. */
export function beginRunnable(test: TestHandle): void {
  mochaTests.add(test);
  latest = test;
}

/** Mocha ignores some errors, and suites have come to rely on it. Here they are warnings. */
export function tolerate(test: TestHandle, error: unknown, origin: string): void {
  (test.hasEnded && latest?.hasEnded === false ? latest : test).warn(strayProblem(error, origin));
}

export function strayErrorRule(): Rules['takeStrayError'] {
  const ownListeners = process.listenerCount('unhandledRejection');
  return (error, origin) => {
    const test = currentTest();
    if (origin === 'uncaught exception') {
      // A server that a `before` hook or the file's top level started works for the test that is running.
      if (test?.frame || latest?.hasEnded !== false) return false;
      latest.blame(error, origin);
      return true;
    }
    if (isStopSignal(error)) return false;
    // The suite has a listener of its own for these.
    if (process.listenerCount('unhandledRejection') > ownListeners) return true;
    if (!test || !mochaTests.has(test)) return false;
    tolerate(test, error, origin);
    return true;
  };
}
