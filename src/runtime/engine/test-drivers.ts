import type { FrameNode } from '../../api/frames/nodes.ts';
import type { Outcome } from '../../core/protocol/engine-messages.ts';
import type { Recorder } from './recorder.ts';

/** For a runner whose tests have a life cycle of their own: takes the place of the body and the `each` hooks. */
export interface TestDriver {
  /** Runs the steps of one attempt. */
  run(recorder: Recorder, timeout: number): Promise<void>;
  /** The attempt's outcome, given what it would be for any other test. Undefined is a pass. */
  outcome(usual: Outcome | undefined): Outcome | undefined;
}

export const testDrivers: WeakMap<FrameNode, TestDriver> = new WeakMap();
