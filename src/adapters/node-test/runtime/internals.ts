// All that this adapter takes from private parts of node:test.
import type { MockTracker } from 'node:test';
import { types } from 'node:util';
import { NativePromise } from '../../../core/unpatched/builtins.ts';
import { captureStack } from '../../../core/util/call-site.ts';
import { nodeHasLoaded } from '../../../core/util/node-internals.ts';
import { unknownInternals } from '../../kit/installation.ts';

/** The module of Node's that runs declared tests. It starts with the first declaration. */
const HARNESS = 'internal/test_runner/harness';
const { getBuiltinModule } = process;

type NodeTest = Record<string, unknown> & { mock: MockTracker };

/** Throws if it is not as this file needs it. */
export function realModule(): NodeTest {
  const real = getBuiltinModule('node:test') as unknown as NodeTest;
  if (!nodeHasLoaded(HARNESS)) throw unknownInternals(`Node ${process.versions.node}`, HARNESS);
  return real;
}

/** Node does not export the class. */
export function newMockTracker(): MockTracker {
  return new (realModule().mock.constructor as new () => MockTracker)();
}

/** Gives a function that tells whether Node's own harness is running, which it is while it catches exceptions. */
export function watchHarness(onStart?: () => void): () => boolean {
  const listeners = (): unknown[] => process.listeners('uncaughtException');
  const hasStarted = nodeHasLoaded(HARNESS) && process.listenerCount('beforeExit') > 0;
  let catcher = hasStarted ? listeners().at(-1) : undefined;
  process.on('newListener', (event, added) => {
    if (event !== 'uncaughtException' || listeners().includes(catcher) || !captureStack().includes(HARNESS))
      return;
    catcher = added;
    onStart?.();
  });
  // A harness that cannot be found never counts as finished.
  return () => listeners().includes(catcher) || (nodeHasLoaded('test') && !nodeHasLoaded(HARNESS));
}

/**
 * Resolves when Node would check the plan of a test whose body returned `result`. That is a few promise turns
 * later, and suites have assertions in those. A test compares their number with Node's own.
 */
export function planIsDue(result: unknown): Promise<void> {
  const pass = (): void => {};
  return (types.isPromise(result) ? result : NativePromise.resolve()).then(pass, pass).then(pass).then(pass);
}
