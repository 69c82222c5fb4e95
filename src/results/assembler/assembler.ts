import { causeOf } from '../../core/model/errors.ts';
import type { FileEvent, SnapshotChanges } from '../../core/model/events.ts';
import { type Fault, fault, faultCase } from '../../core/model/faults.ts';
import { LIMITS } from '../../core/model/limits.ts';
import { fullName } from '../../core/model/names.ts';
import { OutputBuffer } from '../../core/model/output-buffer.ts';
import type { FaultCause, OutputChunk, Problem, Property } from '../../core/model/results.ts';
import { RunningMap } from '../../core/model/running-map.ts';
import type { Resume } from '../../core/protocol/engine-messages.ts';
import {
  type EngineMessage,
  LOADING,
  NOT_RUN,
  type NonTestPhase,
  notRun,
  type PlanMessage,
  type TaskId,
} from '../../core/protocol/engine-messages.ts';
import { elapsed, since, wallClock } from '../../core/unpatched/builtins.ts';
import { notesAsOutput } from '../../core/util/notes-as-output.ts';
import { AttemptBuilder } from './attempt-builder.ts';
import { abortRunning, type Death, type PhaseRecord } from './death.ts';
import type { TestSink } from './held-subtests.ts';
import type { SnapshotKeeper } from './snapshot-keeper.ts';
import { type FileIdentity, TestRecord } from './test-record.ts';

/** Late tests whose names change with each load could otherwise end new workers for ever. */
const MOST_DEATHS = 50;

/** Turns the engine's messages about one file into events, through as many engines as the file takes. */
export class Assembler {
  readonly #identity: FileIdentity;
  readonly #emit: (event: FileEvent) => void;
  readonly #started = elapsed();
  readonly #output = new OutputBuffer();
  readonly #warnings: Problem[] = [];
  readonly #properties: Property[] = [];
  readonly #snapshots: SnapshotKeeper | undefined;
  readonly #saved: SnapshotChanges = { written: 0, dropped: 0 };
  /** Whether every test that the file declares has had its turn, so far. */
  #whole = false;
  /** By their ids in the latest load. */
  #planned: TestRecord[] | undefined;
  /** The tests that were declared after the plan, by their full names. */
  readonly #late = new Map<string, TestRecord>();
  #isPlanOpen = false;
  #isFiltered = false;
  #deaths = 0;
  /** Those that have not ended, and the late tests. */
  readonly #subtests = new Map<TaskId, TestRecord>();
  /** In the order of starting. */
  readonly #running = new RunningMap<TaskId, TestRecord | PhaseRecord>();

  constructor(
    identity: FileIdentity,
    emit: (event: FileEvent) => void,
    snapshots?: SnapshotKeeper,
    worker?: number,
  ) {
    const { file, source, project } = identity;
    this.#identity = identity;
    this.#snapshots = snapshots;
    this.#emit = emit;
    const inProject = project !== undefined && { path: source, project };
    emit({ type: 'file:start', file, time: wallClock(this.#started), worker, ...inProject });
  }

  get isIdle(): boolean {
    return this.#running.size === 0;
  }

  /** Where a new engine should go on, if any test is left. */
  get remaining(): Resume | undefined {
    const tests = this.#planned ?? [];
    const late = resumeOf([...this.#late.values()]);
    const mayHaveMore = (this.#isPlanOpen || late.unfinished.length > 0) && this.#deaths < MOST_DEATHS;
    return mayHaveMore || tests.some(({ finished }) => !finished) ? { ...resumeOf(tests), late } : undefined;
  }

  /** Returns false, and takes nothing, if the file was loaded before and declared other tests then. */
  acceptPlan({ suites, tests, whole }: PlanMessage): boolean {
    if (!this.#planned) {
      this.#planned = tests.map(
        (entry) => new TestRecord(this.#identity, suites[entry.suite] as string[], entry, this.#onTestEvent),
      );
      this.#whole = whole;
      this.#emit({ type: 'file:plan', file: this.#identity.file, tests: tests.length });
      return true;
    }
    const known = new Map(this.#planned.map((test) => [test.fullName, test]));
    const matched = tests.flatMap(({ suite, name, line, column }) => {
      const test = known.get(fullName({ suite: suites[suite] as string[], name }));
      return test && test.entry.line === line && test.entry.column === column ? [test] : [];
    });
    if (matched.length !== tests.length || matched.length !== known.size) return false;
    this.#planned = matched;
    return true;
  }

  accept(message: EngineMessage): void {
    switch (message.type) {
      case 'test-start': {
        const test = this.#test(message.id);
        this.#running.set(message.id, test);
        test.startAttempt(message.time);
        break;
      }
      case 'test-end':
        this.#running.delete(message.id);
        this.#test(message.id).end(message.outcome, message.duration);
        this.#subtests.delete(message.id);
        break;
      case 'test-retry':
        this.#running.delete(message.id);
        this.#test(message.id).keepForRetry(message.duration);
        break;
      case 'plan':
        this.acceptPlan(message);
        break;
      case 'subtest':
        this.#subtests.set(message.id, this.#test(message.parent).addSubtest(message.entry));
        break;
      case 'late-test': {
        const test = new TestRecord(this.#identity, message.suite, message.entry, this.#onTestEvent);
        if (!this.#late.has(test.fullName)) this.#late.set(test.fullName, test);
        this.#subtests.set(message.id, this.#late.get(test.fullName) as TestRecord);
        break;
      }
      case 'plan-open':
        this.#isPlanOpen = true;
        break;
      case 'filtered':
        this.#isFiltered = true;
        break;
      case 'phase-start':
        this.#running.set(message.id, {
          phase: message.phase,
          running: new AttemptBuilder(message.time, message.phase.name),
        });
        break;
      case 'phase-end':
        this.#endPhase(this.#running.get(message.id) as PhaseRecord);
        this.#running.delete(message.id);
        break;
      case 'step':
        this.#attempt(message.id).step = message.step;
        break;
      case 'entry':
        this.#attempt(message.id).append(message.list, message.entry);
        break;
      case 'snapshot': {
        const attempt = this.#attempt(message.id);
        attempt.snapshots = (attempt.snapshots ?? new Map()).set(message.key, message.text);
        break;
      }
      case 'snapshots-saved':
        this.#countSaved(message);
        break;
      case 'omitted':
        this.#attempt(message.id).attempt.omitted = message.omitted;
        break;
      case 'output':
        this.#outputOf(message.id).write(message.stream, message.text);
        break;
      case 'output-tail':
        this.#outputOf(message.id).addTail(message.tail);
        break;
      case 'warning':
        this.warn(message.warning);
        break;
      case 'fault':
        this.fault(message.fault);
    }
  }

  /** Keeps text with the file as a whole. */
  print(stream: OutputChunk['stream'], text: string): void {
    this.#output.write(stream, text);
  }

  warn(warning: Problem): void {
    if (this.#warnings.length < LIMITS.problems * 10) this.#warnings.push(warning);
  }

  fault(fault: Fault, details?: object): void {
    const { file, project } = this.#identity;
    this.#whole = false;
    this.#emit({
      ...faultCase(file, fault, wallClock()),
      ...details,
      ...(project !== undefined && { project }),
    });
  }

  /** Ends whatever was running when the engine died. Returns whether a new engine would get further. */
  died(death: Death): boolean {
    this.#whole = false;
    this.#deaths++;
    if (this.isIdle) {
      this.fault({ cause: death.cause, name: '(outside any test)', problems: [death.problem] });
      return false;
    }
    let mayGoOn = true;
    abortRunning(this.#running.entries(), death, (phase, suspect) => {
      mayGoOn = this.#abortPhase(phase, death.cause, suspect) && mayGoOn;
    });
    this.#running.clear();
    this.#subtests.clear();
    return mayGoOn;
  }

  /** Forgets a load that another file has cut short. */
  startOver(): void {
    this.#running.clear();
  }

  /** Leaves the file open for its runner. Gives the full names of the tests that have a result. */
  handOver(): string[] {
    this.#emit({ type: 'file:plan', file: this.#identity.file, tests: 0 });
    return resumeOf([...(this.#planned ?? []), ...this.#late.values()]).finished;
  }

  /** Accounts for the planned tests that have no result, or for those in a range of them. */
  skipRemaining(reason: string, range?: NonTestPhase['blocks']): void {
    const planned = this.#planned?.slice(range?.first, range?.end) ?? [];
    for (const test of range ? planned : [...planned, ...this.#late.values()])
      if (!test.finished && !test.running) test.end(notRun(reason), 0);
  }

  end(): void {
    try {
      const changes = this.#snapshots?.write(this.#whole);
      if (changes) this.#countSaved(changes);
    } catch (error) {
      this.fault(fault('report', '(snapshots)', causeOf(error)));
    }
    const { file } = this.#identity;
    const warnings = this.#warnings.length > 0 ? this.#warnings : undefined;
    this.#emit({
      type: 'file:end',
      file,
      duration: since(this.#started),
      output: this.#output.chunks(),
      warnings,
      ...(this.#properties.length > 0 && { properties: this.#properties }),
      ...(this.#saved.written + this.#saved.dropped > 0 && { snapshots: this.#saved }),
      ...(this.#isFiltered && { filtered: true }),
    });
  }

  #countSaved({ written, dropped }: SnapshotChanges): void {
    this.#saved.written += written;
    this.#saved.dropped += dropped;
  }

  readonly #onTestEvent: TestSink = (event, snapshots) => {
    if (event.type === 'test:end') {
      if (event.reason?.startsWith(NOT_RUN)) this.#whole = false;
      this.#snapshots?.testEnded(event, snapshots);
    }
    this.#emit(event);
  };

  #test(id: TaskId): TestRecord {
    return (id < 0 ? this.#subtests.get(id) : this.#planned?.[id]) as TestRecord;
  }

  #attempt(id: TaskId): AttemptBuilder {
    return this.#running.get(id)?.running as AttemptBuilder;
  }

  #outputOf(id: TaskId | undefined): OutputBuffer {
    return id === undefined ? this.#output : this.#attempt(id).output;
  }

  #abortPhase(record: PhaseRecord, cause: FaultCause, suspect: boolean | undefined): boolean {
    const { name, blocks } = record.phase;
    this.#endPhase(record, cause);
    // `blocks` cannot name late tests, so a new engine would run their hook again.
    const isLate = this.#planned?.every(({ finished }) => finished);
    if (blocks && suspect) this.skipRemaining(`${name} failed`, blocks);
    return blocks !== undefined && !isLate;
  }

  #endPhase({ phase: { name, suite, location }, running }: PhaseRecord, cause?: FaultCause): void {
    const attempt = running.finish();
    const { problems } = attempt;
    if (problems) {
      const usual = name === LOADING ? 'load' : 'hook';
      this.fault({ cause: cause ?? usual, name: `(${name})`, suite, problems }, { ...attempt, location });
      return;
    }
    for (const warning of attempt.warnings ?? []) this.warn(warning);
    this.#properties.push(...(attempt.properties ?? []));
    for (const { stream, text } of notesAsOutput(attempt)) this.print(stream, text);
  }
}

function resumeOf(tests: TestRecord[]): Resume {
  return {
    finished: tests.flatMap((test) => (test.finished ? [test.fullName] : [])),
    unfinished: tests.flatMap((test) => (test.finished ? [] : [[test.fullName, test.attempts + 1]])),
  };
}
