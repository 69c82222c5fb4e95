import type { FileEnd, FileEvent, RunEnd, RunEvent, RunStart, TestEnd, TestStart } from './events.ts';
import { RUN_GROUP } from './events.ts';
import { type Fault, fault, faultCase } from './faults.ts';
import { ancestorId, plural, testId, UniqueNames } from './names.ts';
import { applyPolicy, countResult, emptyCounts, isGreen, isRed, type SubtestTally } from './policy.ts';
import type { Review } from './reporter.ts';
import type { Counts, FaultCause, OutputChunk, Problem } from './results.ts';
import { RunningMap } from './running-map.ts';

/** The run's own red cases that do not mean that tests are missing. */
const VERDICTS_ON_THE_WHOLE: (FaultCause | undefined)[] = ['warning-budget', 'coverage', 'reuse', 'report'];

interface OpenFile {
  time: number;
  planned: number;
  finished: number;
  /** By id, in the order of starting. */
  running: RunningMap<string, TestStart>;
  /** For each parent that has not ended: how many of its subtests have, and how. */
  subtests: Map<string, SubtestTally & { ended: number }>;
  faultNames?: UniqueNames;
}

/** The events that close a run. `end` is the last of them. */
export interface Ending {
  events: RunEvent[];
  end: RunEnd;
}

/**
 * Keeps the books of a run. Every event passes through here on its way to the reporters, and whatever
 * lacks proof of having ended well comes out as a red case.
 */
export class Ledger {
  readonly #start: RunStart;
  readonly #emit: (event: FileEvent) => void;
  readonly #review: Review | undefined;
  readonly #counts = emptyCounts();
  readonly #causes = new Set<FaultCause>();
  readonly #open = new Map<string, OpenFile>();
  readonly #awaited: Set<string>;
  readonly #runCases: TestEnd[] = [];
  readonly #runWarnings: Problem[] = [];
  readonly #runOutput: OutputChunk[] = [];
  #reused: RunEnd['reused'];
  /** For the last event. */
  coverage: RunEnd['coverage'];

  constructor(start: RunStart, emit: (event: FileEvent) => void, review?: Review) {
    this.#review = review;
    this.#start = start;
    this.#emit = emit;
    this.#awaited = new Set(start.files);
  }

  accept(event: FileEvent): void {
    if (event.file === RUN_GROUP) {
      if (event.type === 'test:end') this.#runCases.push(event);
      else if (event.type === 'file:end') this.#keepRunNotes(event);
      return;
    }
    const file = this.#open.get(event.file) ?? this.#openFile(event);
    switch (event.type) {
      case 'file:start':
        return;
      case 'file:plan':
        file.planned = event.tests;
        break;
      case 'test:start':
        file.running.set(event.id, event);
        break;
      case 'test:end':
        this.#endTest(file, event);
        return;
      case 'file:end':
        for (const red of looseEnds(event.file, file, file.time + event.duration))
          this.#endTest(file, red, false);
        this.#review?.fileEnded(event);
        this.#counts.warnings += event.warnings?.length ?? 0;
        this.#open.delete(event.file);
        if (event.reusedFrom !== undefined)
          this.#reused = {
            files: (this.#reused?.files ?? 0) + Number(file.finished > 0),
            duration: (this.#reused?.duration ?? 0) + event.duration,
          };
    }
    this.#emit(event);
  }

  /** Notes a fault that belongs to no file. It is reported with the ending. */
  fault(problem: Fault, time: number): void {
    this.#runCases.push(faultCase(RUN_GROUP, problem, time));
  }

  /**
   * The events that would close the run if it stopped at `time`. Nothing changes here, so this serves
   * checkpoints too: they pass the fault that says the run is still going.
   */
  ending(time: number, stillRunning?: Fault): Ending {
    const events: RunEvent[] = [];
    const counts = { ...this.#counts };
    const causes = new Set(this.#causes);
    const add = (red: TestEnd): void => {
      countResult(counts, red);
      if (red.fault) causes.add(red.fault);
      events.push(red);
    };
    for (const [name, file] of this.#open) {
      const cases = looseEnds(name, file, time);
      if (cases.length === 0 && !stillRunning) {
        const message = 'The file did not finish: its results stop before its end.';
        cases.push(faultCase(name, fault('incomplete', '(the file did not finish)', message), time));
      }
      cases.forEach(add);
      events.push(fileEnd(name, time - file.time));
    }
    const duration = Math.max(0, time - this.#start.time);
    const { warnings = [], history } =
      (!stillRunning && this.#review?.conclude(this.#isFinished(), duration)) || {};
    const fresh = this.#freshWarnings(warnings);
    const runWarnings = [...this.#runWarnings, ...fresh];
    counts.warnings += fresh.length;
    const faults = stillRunning ? [stillRunning] : this.#closingFaults(counts);
    const runCases = [...this.#runCases, ...faults.map((each) => faultCase(RUN_GROUP, each, time))];
    if (runCases.length + runWarnings.length + this.#runOutput.length > 0) {
      const names = new UniqueNames();
      events.push({ type: 'file:start', file: RUN_GROUP, time });
      for (const red of runCases) add(withUniqueName(red, names));
      events.push({
        ...fileEnd(RUN_GROUP, 0),
        ...(this.#runOutput.length > 0 && { output: this.#runOutput }),
        ...(runWarnings.length > 0 && { warnings: runWarnings }),
      });
    }
    const end: RunEnd = { type: 'run:end', duration, ok: isGreen(counts), counts, faults: [...causes] };
    if (history) end.history = history;
    if (this.coverage) end.coverage = this.coverage;
    if (this.#reused) end.reused = this.#reused;
    events.push(end);
    return { events, end };
  }

  #isFinished(): boolean {
    const lacksNothing = this.#runCases.every(({ fault }) => VERDICTS_ON_THE_WHOLE.includes(fault));
    return (
      lacksNothing &&
      this.#open.size + this.#awaited.size === 0 &&
      !this.#causes.has('input') &&
      this.#counts.total > 0
    );
  }

  /** Every shard of a run may give the same warning. */
  #freshWarnings(warnings: Problem[]): Problem[] {
    return warnings.filter(({ message }) => !this.#runWarnings.some((each) => each.message === message));
  }

  #keepRunNotes({ warnings = [], output = [] }: FileEnd): void {
    const fresh = this.#freshWarnings(warnings);
    this.#runWarnings.push(...fresh);
    this.#counts.warnings += fresh.length;
    this.#runOutput.push(...output);
  }

  #openFile(event: FileEvent): OpenFile {
    const time = 'time' in event ? event.time : this.#start.time;
    const file: OpenFile = { time, planned: 0, finished: 0, running: new RunningMap(), subtests: new Map() };
    this.#open.set(event.file, file);
    this.#awaited.delete(event.file);
    this.#emit(event.type === 'file:start' ? event : { type: 'file:start', file: event.file, time });
    return file;
  }

  #endTest(file: OpenFile, event: TestEnd, proven = true): void {
    let result = event;
    if (result.fault) {
      file.faultNames ??= new UniqueNames();
      this.#causes.add(result.fault);
      result = withUniqueName(result, file.faultNames);
    } else {
      const subtests = result.subtests ? file.subtests.get(result.id) : undefined;
      if (subtests) file.subtests.delete(result.id);
      file.running.delete(result.id);
      result = applyPolicy(result, this.#start.policy, subtests);
      if (!result.depth) file.finished++;
    }
    if (this.#review) result = this.#review.result(result, proven);
    if (result.depth && !result.fault) countSubtest(file, result, isRed(event.status));
    countResult(this.#counts, result);
    this.#emit(result);
  }

  #closingFaults(counts: Counts): Fault[] {
    const { policy, shard } = this.#start;
    const faults: Fault[] = [];
    if (this.#awaited.size > 0) {
      const message = `The run did not finish: ${plural(this.#awaited.size, 'file')} never started.`;
      faults.push(fault('incomplete', '(files not run)', message, [...this.#awaited].join('\n')));
    }
    if (counts.warnings > (policy.maxWarnings ?? Number.POSITIVE_INFINITY)) {
      const message =
        `The run has ${plural(counts.warnings, 'warning')}, and --max-warnings allows ${policy.maxWarnings}.\n` +
        'Fix the warnings, or raise the limit.';
      faults.push(fault('warning-budget', '(warning budget)', message));
    }
    const mayBeEmpty = policy.allowEmpty || (shard !== undefined && shard.fileCount > 0);
    if (counts.total + faults.length + this.#runCases.length === 0 && !mayBeEmpty) {
      const message =
        'No test was found or matched.\nCheck the paths and filters, or pass --allow-empty if that is expected.';
      faults.push(fault('empty', '(no tests)', message));
    }
    const objection = isGreen(counts) && this.#runCases.length === 0 && this.#review?.objection();
    if (objection) faults.push(objection);
    // A replayed run brings its own closing faults along.
    return faults.filter(({ name }) => !this.#runCases.some((red) => red.name === name));
  }
}

function fileEnd(file: string, duration: number): FileEnd {
  return { type: 'file:end', file, duration: Math.max(0, duration) };
}

function countSubtest(file: OpenFile, subtest: TestEnd, wasRed: boolean): void {
  const parent = ancestorId(subtest, 1);
  const { ended = 0, red = 0, excused = false } = file.subtests.get(parent) ?? {};
  const stillRed = isRed(subtest.status);
  file.subtests.set(parent, {
    ended: ended + 1,
    red: red + Number(stillRed),
    excused: excused || (wasRed && !stillRed),
  });
}

/** The red cases for what a file promised and did not deliver. */
function looseEnds(name: string, file: OpenFile, time: number): TestEnd[] {
  // A subtest ends before its parent.
  const running = file.running.values().sort((a, b) => (b.depth ?? 0) - (a.depth ?? 0));
  const cases = running.map((start) => {
    const open = running.filter((each) => each.depth && ancestorId(each, 1) === start.id).length;
    const subtests = open + (file.subtests.get(start.id)?.ended ?? 0);
    return { ...unfinishedTest(start, time), ...(subtests > 0 && { subtests }) };
  });
  const missing = file.planned - file.finished - running.filter(({ depth }) => !depth).length;
  if (missing > 0) {
    const message = `The file did not finish: ${missing} of its ${plural(file.planned, 'test')} did not run.`;
    cases.push(faultCase(name, fault('incomplete', '(tests not run)', message), time));
  }
  return cases;
}

function unfinishedTest(start: TestStart, time: number): TestEnd {
  const problem: Problem = { kind: 'error', message: 'This test was running when the results end.' };
  const duration = Math.max(0, time - start.time);
  return { ...start, type: 'test:end', status: 'error', duration, problems: [problem] };
}

function withUniqueName(result: TestEnd, names: UniqueNames): TestEnd {
  const name = names.claimTest(result.suite, result.name);
  return name === result.name ? result : { ...result, name, id: testId(result.file, result.suite, name) };
}
