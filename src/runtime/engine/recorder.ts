import { formatInline } from '../../api/checks/format-value.ts';
import type { CheckRecorder, SnapshotVerdict } from '../../api/checks/outcome.ts';
import { sourceAround } from '../../api/checks/source.ts';
import { userLocation } from '../../api/checks/stack.ts';
import { readText } from '../../api/checks/values.ts';
import type { FrameNode } from '../../api/frames/nodes.ts';
import { type Scope, type SubroutineCall, shared } from '../../api/frames/scope.ts';
import { readSnapshots, snapshotFileOf } from '../../api/snapshots/snapshot-file.ts';
import { SnapshotTaker } from '../../api/snapshots/taker.ts';
import { isStopSignal, stopSignal, UsageError } from '../../core/model/errors.ts';
import { LIMITS } from '../../core/model/limits.ts';
import { fullName } from '../../core/model/names.ts';
import type {
  Attempt,
  Location,
  LogEntry,
  OutputChunk,
  PassedCheck,
  Problem,
  Property,
} from '../../core/model/results.ts';
import type { EngineMessage, TaskId } from '../../core/protocol/engine-messages.ts';
import { NativePromise } from '../../core/unpatched/builtins.ts';
import { type FileSession, type RunningTask, strayProblem } from './file-session.ts';
import { OutputRelay } from './output-relay.ts';
import type { StepClock } from './step-clock.ts';

/** The subtests of one attempt. */
export interface SubtestList {
  /** Resolves when the frame's tests have ended. */
  add(frame: FrameNode, limit: number | undefined): Promise<void>;
  /** Set while any has not ended. */
  readonly pending: Promise<void> | undefined;
  readonly anyRed: boolean;
  readonly anyFailedBefore: boolean;
}

/** The test, hook or load that a recorder is for. */
export interface Subject {
  id: TaskId;
  name: string;
  suite: string[];
  location: Location | undefined;
  isRunningTests: boolean;
  recordsPasses: boolean;
  /** Whether other tests may run at the same time. */
  concurrent?: boolean;
  /** Only a test has these. */
  frame?: FrameNode;
  fails?: boolean;
  parent?: Recorder;
  createSubtests?(): SubtestList;
}

type LimitedList = keyof NonNullable<Attempt['omitted']>;

/** Records one attempt at a test, or one hook: what its checks, its output and its stray errors say. */
export class Recorder implements CheckRecorder, RunningTask {
  readonly id: TaskId;
  readonly depth: number;
  readonly session: FileSession;
  readonly subject: Subject;
  readonly scope: Scope = { owner: this };
  watchesPasses: boolean;
  ended = false;
  /** The step that is running; empty for a test's body. */
  phase = '';
  /** The kind of the first problem. */
  firstProblem: Problem['kind'] | undefined;
  /** Whether it went wrong in a way that `fails` does not excuse. */
  hasUnexpectedError = false;
  skipped: { reason: string | undefined } | undefined;
  /** The first value that was thrown. */
  firstError: unknown;
  /** Overrides the frame's option, when the test sets it while it runs. */
  retries: number | undefined;
  clock: StepClock | undefined;
  subtests: SubtestList | undefined;
  /** Ends the wait for the step that is running. */
  interrupt: (() => void) | undefined;
  /** Set when the engine stopped waiting for a running step. The step's later failures are ignored. */
  #abandoned = false;
  #counts: Partial<Record<LimitedList, number>> | undefined;
  #snapshots: SnapshotTaker | undefined;
  #output: OutputRelay | undefined;
  #controller: AbortController | undefined;
  #unawaited: Set<() => Problem> | undefined;
  #lastThrown: { error: unknown; call: SubroutineCall | undefined } | undefined;
  #lastBlamed: { error: unknown } | undefined;

  constructor(session: FileSession, subject: Subject) {
    this.session = session;
    this.subject = subject;
    this.watchesPasses = subject.recordsPasses;
    this.id = subject.id;
    this.depth = subject.parent ? subject.parent.depth + 1 : 0;
    session.running.push(this);
  }

  /** A check on this test's `t` inside the body of one of its subtests counts for that subtest. */
  get currentSubtestOrSelf(): Recorder {
    const owner = this.subtests && (shared.scopes.getStore()?.owner as Recorder | undefined);
    for (let test = owner; test; test = test.subject?.parent) if (test === this) return owner as Recorder;
    return this;
  }

  get isRunningTests(): boolean {
    return this.subject.isRunningTests;
  }

  get problemCount(): number {
    return this.#counts?.problems ?? 0;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  pass(describe: () => PassedCheck): void {
    if (this.ended) this.tooLate(() => `The check ${describe().expression} ran`);
    else this.#add('checks', describe);
  }

  fail(describe: () => Problem, isMisuse = false): void {
    const test = this.currentSubtestOrSelf;
    test.hasUnexpectedError ||= isMisuse;
    test.#problem(describe, shared.scopes.getStore()?.call);
  }

  warn(describe: () => Problem): void {
    if (this.currentSubtestOrSelf !== this) this.currentSubtestOrSelf.warn(describe);
    else if (this.ended) this.#problem(describe, undefined);
    else this.#add('warnings', () => this.#placed(describe(), shared.scopes.getStore()?.call));
  }

  stop(): never {
    throw stopSignal();
  }

  pending(unawaited: () => Problem): () => void {
    this.#unawaited ??= new Set();
    this.#unawaited.add(unawaited);
    return () => this.#unawaited?.delete(unawaited);
  }

  snapshot(value: unknown, name: string | undefined): SnapshotVerdict {
    if (this.currentSubtestOrSelf !== this) return this.currentSubtestOrSelf.snapshot(value, name);
    if (this.ended || !this.subject.frame) {
      throw new UsageError(
        'a snapshot belongs to a test that is running\nTake it in a test, and await what leads to it.',
      );
    }
    const { session } = this;
    const file = snapshotFileOf(session.file);
    session.snapshots ??= readSnapshots(file);
    // A test that is expected to fail is expected to have wrong values, which must not be stored.
    const mode = this.subject.fails ? 'check' : session.settings.snapshots;
    this.#snapshots ??= new SnapshotTaker(
      session.snapshots.get(fullName(this.subject)),
      file,
      mode,
      (key, text) => session.send({ type: 'snapshot', id: this.id, key, text }),
    );
    return this.#snapshots.take(value, name);
  }

  log(describe: () => LogEntry): void {
    if (!this.ended) this.#add('logs', describe);
    else this.print('stdout', `${describe().message}\n`);
  }

  attach(path: string): void {
    if (this.ended) this.tooLate(() => 't.attach() was called');
    else this.session.send({ type: 'entry', id: this.id, list: 'attachments', entry: path });
  }

  property(property: Property): void {
    if (this.ended) this.tooLate(() => 't.property() was called');
    else this.#add('properties', () => property);
  }

  /** With a `limit`, the subtest starts within this call if fewer than that many are running. */
  addSubtest(frame: FrameNode, limit?: number): Promise<void> {
    if (this.ended) {
      this.tooLate(() => `The subtest "${frame.name}" was declared`);
      return NativePromise.resolve();
    }
    this.subtests ??= this.subject.createSubtests?.();
    if (this.subtests) return this.subtests.add(frame, limit);
    throw new UsageError(
      `t.test() was called in ${this.subject.name}, which is no test.\nCall it in a test, or use test().`,
    );
  }

  /** Remembers the innermost subroutine that an error passed through. */
  thrownIn(error: unknown, call: SubroutineCall): void {
    if (!this.#lastThrown || this.#lastThrown.error !== error) this.#lastThrown = { error, call };
  }

  /** Records what a step threw. */
  threw(error: unknown, origin?: string): void {
    if (isStopSignal(error)) {
      if (origin === undefined) this.#checkOwnStop();
      return;
    }
    if (this.#lastBlamed && this.#lastBlamed.error === error) return;
    this.firstError ??= error;
    this.hasUnexpectedError ||= readText(error, 'name') === 'UsageError' && error instanceof UsageError;
    const call = this.#lastThrown?.error === error ? this.#lastThrown?.call : undefined;
    this.#problem(() => strayProblem(error, origin), call);
  }

  blame(error: unknown, origin?: string): void {
    if (!this.isRunningTests) this.session.blame(error, origin);
    else if (this.ended && this.#abandoned) this.#warnOfLeftoverError(error, origin);
    else {
      this.threw(error, origin);
      this.#lastBlamed = { error };
      if (origin === undefined) this.hasUnexpectedError = true;
      // The callback that failed may have been the one to settle the step, so waiting could take for ever.
      else if (this.interrupt) {
        if (isStopSignal(error)) this.#checkOwnStop();
        this.abandon(error);
      }
    }
  }

  /** Fails for a reason of tapframe's own, at the place where the subject is declared. */
  error(message: string, type?: string, location = this.subject.location): void {
    this.hasUnexpectedError = true;
    this.#problem(() => ({
      kind: 'error',
      message,
      type,
      location,
      source: location && sourceAround(location),
    }));
  }

  /** Stops waiting for the running step, and tells it so. */
  abandon(reason: unknown): void {
    this.#abandoned = true;
    this.interrupt?.();
    this.#controller ??= new AbortController();
    shared.scopes.run(this.scope, () => this.#controller?.abort(reason));
  }

  /** Reports a use of `t` after the end. `what` completes "... after its test had ended". */
  tooLate(what: () => string): void {
    this.#problem(() => {
      const message = `${what()} after its test had ended.\nAwait the work that leads to it, or return its promise.`;
      const location = userLocation();
      return { kind: 'error', message, location, source: location && sourceAround(location) };
    });
  }

  print(stream: OutputChunk['stream'], text: string): void {
    const { session } = this;
    if (!this.ended) {
      this.#output ??= new OutputRelay(session.send, this.id);
      this.#output.write(stream, text);
    } else if (this.#abandoned && !session.ended) session.output.write(stream, text);
    // A server or a stream that an earlier test or hook opened now works for the test that is running.
    else session.print(stream, text);
  }

  flushOutput(): void {
    this.#output?.flush();
  }

  /** Fails for each asynchronous check that is still undecided. */
  checkUnawaited(): void {
    if (!this.#unawaited?.size || this.#abandoned) return;
    for (const describe of this.#unawaited) this.#problem(describe);
    this.hasUnexpectedError = this.#abandoned = true;
  }

  /** `message` tells the assembler how it ended. */
  end(message: EngineMessage): void {
    this.flushOutput();
    if (this.#counts) {
      const over = Object.entries(this.#counts)
        .map(([list, count]) => [list, count - LIMITS[list as LimitedList]] as const)
        .filter(([, excess]) => excess > 0);
      if (over.length > 0)
        this.session.send({ type: 'omitted', id: this.id, omitted: Object.fromEntries(over) });
    }
    this.ended = this.watchesPasses = true;
    this.session.send(message);
    this.session.taskEnded(this);
  }

  /** Fails a body that a stop signal ended, if the reason for that signal is recorded with another test. */
  #checkOwnStop(): void {
    if (this.ended || this.firstProblem || this.skipped) return;
    this.error(
      "It was stopped by a check or a t.skip() of another test or hook.\nUse this test's own t, and share no promise that has checks in it.",
    );
  }

  /** The attempt has failed already, but a server that it started may be failing other tests' requests. */
  #warnOfLeftoverError(error: unknown, origin = 'error'): void {
    if (isStopSignal(error) || this.session.ended) return;
    this.session.warn(strayProblem(error, `${origin} from what "${fullName(this.subject)}" left running`));
  }

  #problem(describe: () => Problem, call?: SubroutineCall): void {
    if (this.ended) {
      const { name, suite } = this.subject;
      if (!this.#abandoned) this.session.lateFault(`${name} (after it ended)`, suite, describe);
      return;
    }
    if (this.phase) this.hasUnexpectedError = true;
    this.#add('problems', () => {
      const problem = this.#placed(describe(), call);
      if (this.phase) problem.kind = 'error';
      this.firstProblem ??= problem.kind;
      return problem;
    });
  }

  #placed(problem: Problem, innermost: SubroutineCall | undefined): Problem {
    const calls: Problem['calls'] = [];
    for (let call = innermost; call && calls.length < 20; call = call.caller) {
      const args = call.args.map((arg) => formatInline(arg, 80)).join(', ');
      calls.push({ call: `${call.name}(${args})`, location: call.location });
    }
    if (calls.length > 0) problem.calls = calls;
    if (this.phase && this.isRunningTests) problem.phase = this.phase;
    return problem;
  }

  #add(list: LimitedList, describe: () => unknown): void {
    this.#counts ??= {};
    const count = (this.#counts[list] ?? 0) + 1;
    this.#counts[list] = count;
    if (count <= LIMITS[list]) this.session.send({ type: 'entry', id: this.id, list, entry: describe() });
  }
}
