// Where node:test differs between the versions of Node.
import { NODE_MAJOR } from '../../core/util/node-flags.ts';

/** Before, a subtest that outlives its parent is cancelled. */
export const waitsForSubtests: boolean = NODE_MAJOR >= 24;
export const inheritsTodo: boolean = NODE_MAJOR >= 24;
/** Before, `afterEach` is left out for a test that called `t.skip()`. */
export const cleansUpAfterSkip: boolean = NODE_MAJOR >= 24;
/** Before, a test ends as soon as only unref'd timers and handles are left. */
export const staysAliveForTests: boolean = NODE_MAJOR >= 24;
/** Before, a test has only the `each` hooks that were declared above it. */
export const inheritsLaterHooks: boolean = NODE_MAJOR >= 22;
/** Before, what a filter leaves out is reported as skipped. */
export const omitsFilteredTests: boolean = NODE_MAJOR >= 22;
/** Whether a failure counts for nothing once the test has called `t.skip()`. */
export const excusesSkipped: boolean = NODE_MAJOR >= 22;
export const hasSnapshots: boolean = NODE_MAJOR >= 22;
/** Whether `only` needs no flag in a file that is run as a program. */
export const honoursOnlyAlone: boolean = NODE_MAJOR >= 24;
