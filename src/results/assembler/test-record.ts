import type { TestEnd, TestStart } from '../../core/model/events.ts';
import { fullName, testId } from '../../core/model/names.ts';
import { mayRetry, withFailedAttempts } from '../../core/model/policy.ts';
import type { Attempt, Location } from '../../core/model/results.ts';
import type { Outcome, TestEntry } from '../../core/protocol/engine-messages.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { AttemptBuilder } from './attempt-builder.ts';
import { HeldSubtests, type TestSink, withContainerMark } from './held-subtests.ts';

/** A test file as reports name it. */
export interface FileIdentity {
  /** Unique in the run. */
  file: string;
  /** The source file, relative to the run's folder. */
  source: string;
  project?: string;
}

/** One test, from its declaration through its attempts to its result. */
export class TestRecord {
  readonly entry: TestEntry;
  readonly parent: TestRecord | undefined;
  readonly #file: FileIdentity;
  readonly #suite: string[];
  readonly #sink: TestSink;
  readonly #depth: number;
  #start: TestStart | undefined;
  #failedAttempts: Attempt[] | undefined;
  #held: HeldSubtests | undefined;
  #subtestCount = 0;
  /** The subtests of the running attempt that have no result yet. */
  openSubtests: Set<TestRecord> | undefined;
  running: AttemptBuilder | undefined;
  /** How many have started. */
  attempts = 0;
  finished = false;

  constructor(file: FileIdentity, suite: string[], entry: TestEntry, sink: TestSink, parent?: TestRecord) {
    this.entry = entry;
    this.parent = parent;
    this.#file = file;
    this.#suite = suite;
    this.#sink = sink;
    this.#depth = parent ? parent.#depth + 1 : 0;
  }

  get fullName(): string {
    return fullName({ suite: this.#suite, name: this.entry.name });
  }

  get location(): Location | undefined {
    const { file = this.#file.source, line, column } = this.entry;
    return line === undefined ? undefined : { file, line, column };
  }

  /** Whether a new process could try it again. A subtest cannot run without its parent. */
  get canResume(): boolean {
    return !this.parent && mayRetry(this.attempts, this.entry.retries ?? 0);
  }

  addSubtest(entry: TestEntry): TestRecord {
    if (this.entry.retries || this.entry.fails) this.#held ??= new HeldSubtests();
    const suite = [...this.#suite, this.entry.name];
    const subtest = new TestRecord(this.#file, suite, entry, this.#held?.add ?? this.#sink, this);
    this.openSubtests = (this.openSubtests ?? new Set()).add(subtest);
    this.#subtestCount++;
    return subtest;
  }

  startAttempt(time: number): void {
    this.running = new AttemptBuilder(time, '');
    if (this.attempts++ > 0) return;
    this.#start = this.#startEvent(time);
    this.#sink(this.#start);
  }

  keepForRetry(duration?: number): void {
    const attempt = (this.running as AttemptBuilder).finish(duration);
    // An attempt that failed only through its subtests is kept with them.
    if (attempt.problems) this.#failedAttempts = [...(this.#failedAttempts ?? []), attempt];
    this.#held?.startOver();
    this.#subtestCount = 0;
    this.running = undefined;
  }

  /** With no `outcome`, it passed. That result is one literal, with no spreads: there may be 100,000. */
  end(outcome: Outcome | undefined, duration?: number): void {
    const { id, file, suite, name, location, time } = this.#start ?? this.#startEvent(wallClock());
    const { logLevel, outputFile } = this.entry;
    const { running } = this;
    let end: TestEnd = {
      type: 'test:end',
      id,
      file,
      suite,
      name,
      location,
      status: 'passed',
      time,
      duration: duration ?? 0,
    };
    this.#addDetails(end);
    if (outcome || running?.eventful || this.attempts > 1)
      Object.assign(end, outcome, running?.finish(duration));
    if (logLevel) end.logLevel = logLevel;
    if (outputFile) end.outputFile = outputFile;
    if (this.#subtestCount > 0) end.subtests = this.#subtestCount;
    const orphaned = this.#held?.release(this.#sink, outcome?.expectedFailure === true);
    if (this.#failedAttempts || orphaned) {
      const earlier = [...(this.#failedAttempts ?? []), ...(orphaned ?? [])];
      end = withFailedAttempts(
        end,
        earlier.sort((a, b) => a.time - b.time),
      );
    }
    this.finished = true;
    this.#start = this.running = this.#failedAttempts = this.#held = undefined;
    this.parent?.openSubtests?.delete(this);
    this.#sink(withContainerMark(end), running?.snapshots);
  }

  #startEvent(time: number): TestStart {
    const { file } = this.#file;
    const { name } = this.entry;
    const suite = this.#suite;
    const start: TestStart = {
      type: 'test:start',
      id: testId(file, suite, name),
      file,
      suite,
      name,
      location: this.location,
      time,
    };
    this.#addDetails(start);
    return start;
  }

  #addDetails(event: TestStart | TestEnd): void {
    const { iteration, tags } = this.entry;
    if (iteration !== undefined) event.iteration = iteration;
    if (tags) event.tags = tags;
    if (this.#depth > 0) event.depth = this.#depth;
    if (this.#file.project !== undefined) event.project = this.#file.project;
  }
}
