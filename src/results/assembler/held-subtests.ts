import type { TestEnd, TestStart } from '../../core/model/events.ts';
import { isRed, withFailedAttempts } from '../../core/model/policy.ts';
import type { Attempt } from '../../core/model/results.ts';
import type { Taken } from './snapshot-keeper.ts';

/** Takes a test's events. An end comes with the snapshots that its last attempt used. */
export type TestSink = (event: TestStart | TestEnd, snapshots?: Taken) => void;

/** The subtests' events of a parent that may be tried again or is expected to fail: neither is final yet. */
export class HeldSubtests {
  #events: Parameters<TestSink>[] = [];
  /** The failures in the parent's earlier attempts, by the subtest's id. */
  readonly #earlier = new Map<string, { name: string; attempts: Attempt[] }>();

  readonly add: TestSink = (...event) => void this.#events.push(event);

  /** The parent is tried again, so only the failures are kept. */
  startOver(): void {
    for (const [event] of this.#events) {
      if (event.type !== 'test:end') continue;
      const failed = isRed(event.status) && !event.container;
      const attempts = [...(event.failedAttempts ?? []), ...(failed ? [attemptOf(event)] : [])];
      const before = this.#earlier.get(event.id)?.attempts ?? [];
      if (attempts.length > 0)
        this.#earlier.set(event.id, { name: event.name, attempts: [...before, ...attempts] });
    }
    this.#events = [];
  }

  /** Passes on the last attempt's events. Returns the earlier failures of subtests that it did not declare. */
  release(sink: TestSink, failureIsExpected: boolean): Attempt[] {
    for (const [event, snapshots] of this.#events) {
      if (event.type === 'test:start') sink(event);
      else sink(this.#finalResult(event, failureIsExpected), snapshots);
    }
    return [...this.#earlier.values()].flatMap(({ name, attempts }) =>
      attempts.map((attempt) => ({
        ...attempt,
        problems: attempt.problems?.map((problem) => ({ ...problem, phase: `the subtest "${name}"` })),
      })),
    );
  }

  #finalResult(event: TestEnd, failureIsExpected: boolean): TestEnd {
    let result = withFailedAttempts(event, this.#earlier.get(event.id)?.attempts ?? []);
    this.#earlier.delete(event.id);
    if (failureIsExpected && isRed(result.status))
      result = { ...result, status: 'todo', expectedFailure: true };
    return withContainerMark(result);
  }
}

/** A parent is a case of its own only where it has a result that its subtests do not show. */
export function withContainerMark(result: TestEnd): TestEnd {
  if (!result.subtests) return result;
  const { container: _, ...rest } = result;
  const isFlakyItself = result.failedAttempts && !isRed(result.status);
  return result.problems || result.status === 'skipped' || isFlakyItself
    ? rest
    : { ...rest, container: true };
}

function attemptOf({
  time,
  duration,
  problems,
  warnings,
  checks,
  logs,
  output,
  attachments,
  properties,
  omitted,
}: TestEnd): Attempt {
  return { time, duration, problems, warnings, checks, logs, output, attachments, properties, omitted };
}
