import type { Collection } from '../../api/frames/collection.ts';
import type { FrameNode } from '../../api/frames/nodes.ts';
import type { Owner } from '../../api/frames/scope.ts';
import type { Outcome } from '../../core/protocol/engine-messages.ts';
import type { Recorder } from './recorder.ts';

export type StrayOrigin = 'uncaught exception' | 'unhandled rejection';

/** Where runners differ in how they run the same tests. What is left out is done in tapframe's way. */
export interface Rules {
  /** Runs the `afterEach` hooks of inner suites also when an outer `beforeEach` has failed. */
  readonly runsAllAfterHooks?: boolean;
  /** Whether a file that declares no test is fine. */
  readonly allowsEmptyFile?: boolean;
  /** For runners with long timeouts: a step fails once nothing has been left to run for this many milliseconds. */
  readonly idleLimit?: number;
  /** Asked when a test's turn comes. An outcome keeps it from running. */
  forcedOutcome?(frame: FrameNode): Outcome | undefined;
  /** Takes out what `only` or a name filter leaves out, in place of reporting it as skipped. */
  applyOnly?(collection: Collection): void;
  /** Returns true if it has dealt with an error that no caller saw. `owner` started the work that threw. */
  takeStrayError?(error: unknown, origin: StrayOrigin, owner: Owner | undefined): boolean;
}

/** For a runner whose tests have a life cycle of their own: takes the place of the body and the `each` hooks. */
export interface TestDriver {
  /** Runs the steps of one attempt. */
  run(recorder: Recorder, timeout: number): Promise<void>;
  /** The attempt's outcome, given what it would be for any other test. Undefined is a pass. */
  outcome(usual: Outcome | undefined): Outcome | undefined;
}

export const testDrivers: WeakMap<FrameNode, TestDriver> = new WeakMap();
