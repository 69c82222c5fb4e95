import { shared } from '../../api/frames/scope.ts';
import { NativePromise, setImmediate } from '../../core/unpatched/builtins.ts';
import type { Recorder } from './recorder.ts';
import { type Step, StepClock } from './step-clock.ts';

/** What a step gave, in a list of one, or undefined if it did not get to its end. */
export type StepResult = [unknown] | undefined;

/** Tells the parent the step's deadline, then runs the step. */
export function announceStep(recorder: Recorder, step: Step): ReturnType<typeof runStep> {
  recorder.session.send({ type: 'step', id: recorder.id, step: step.phase, timeout: step.timeout });
  return runStep(recorder, step);
}

export async function runCleanups(
  recorder: Recorder,
  cleanups: (() => unknown)[],
  timeout: number,
): Promise<void> {
  for (let action = cleanups.pop(); action; action = cleanups.pop()) {
    await announceStep(recorder, { phase: 'defer', timeout, action });
  }
}

/** Runs a step under its timeout, and records how it failed. A synchronous step costs no promise and no timer. */
export function runStep(recorder: Recorder, step: Step): StepResult | Promise<StepResult> {
  const clock = new StepClock(recorder, step);
  recorder.phase = step.phase;
  recorder.clock = clock;
  recorder.session.onStep?.(recorder);
  try {
    const result = shared.scopes.run(recorder.scope, step.action) as PromiseLike<unknown> | undefined;
    if (typeof result?.then === 'function') return awaitStep(recorder, clock, result);
    clock.check();
    return [result];
  } catch (error) {
    recorder.threw(error);
    return undefined;
  }
}

function awaitStep(recorder: Recorder, clock: StepClock, result: PromiseLike<unknown>): Promise<StepResult> {
  return new NativePromise((resolve) => {
    let settled = false;
    const settle = (outcome?: [unknown]): void => {
      settled = true;
      recorder.interrupt = undefined;
      clock.stop();
      resolve(outcome);
    };
    recorder.interrupt = settle;
    clock.wait();
    shared.scopes.run(recorder.scope, () =>
      NativePromise.resolve(result).then(
        (value) => {
          if (settled) return;
          settle([value]);
          clock.check();
        },
        (error) => {
          if (settled) return;
          recorder.threw(error);
          settle();
        },
      ),
    );
  });
}

/** Lets Node report the rejections that nothing handled, while the code that made them can still be blamed. */
export function nextTurn(): Promise<void> {
  return new NativePromise((resolve) => setImmediate(resolve));
}
