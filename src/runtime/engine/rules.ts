// Where runners differ in how they run the same tests. What an adapter leaves out is done in tapframe's way.
import type { FrameNode } from '../../api/frames/nodes.ts';
import type { Outcome } from '../../core/protocol/engine-messages.ts';

export type StrayOrigin = 'uncaught exception' | 'unhandled rejection';

export interface Rules {
  /** Runs the `afterEach` hooks of inner suites also when an outer `beforeEach` has failed. */
  readonly runsAllAfterHooks?: boolean;
  /** Whether a file that declares no test is fine. */
  readonly allowsEmptyFile?: boolean;
  /** For runners with long timeouts: a step fails once nothing has been left to run for this many milliseconds. */
  readonly idleLimit?: number;
  /** Asked when a test's turn comes. An outcome keeps it from running. */
  forcedOutcome?(frame: FrameNode): Outcome | undefined;
  /** Returns true if it has dealt with an error that no caller saw. Called in the async context that threw. */
  takeStrayError?(error: unknown, origin: StrayOrigin): boolean;
}
