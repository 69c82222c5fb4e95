import {
  type FileEvent,
  type Policy,
  RUN_GROUP,
  type RunStart,
  type TestEnd,
} from '../../core/model/events.ts';
import { type Fault, fault, faultCase } from '../../core/model/faults.ts';
import { testId, UniqueNames } from '../../core/model/names.ts';
import { warningCount } from '../../core/model/policy.ts';
import type { InputError, ReaderSink, SourceRun } from './reader.ts';
import { type ReadShard, shardFaults } from './shards.ts';
import { wholeDuration, wholePolicy } from './whole-run.ts';

interface OpenGroup {
  /** Its name in the whole report. */
  name: string;
  time: number;
  /** The ids of the tests that have started and not ended. */
  running: Set<string>;
}

export interface CollectorOptions {
  /** The policy from the command line and the configuration. */
  given: Policy;
  allowPartial: boolean;
  emit: (event: FileEvent) => void;
}

/** Joins what the readers of several inputs give into the events of one run. */
export class Collector implements ReaderSink {
  readonly #start: RunStart;
  readonly #options: CollectorOptions;
  readonly #names = new UniqueNames();
  readonly #open = new Map<string, OpenGroup>();
  /** Each run, with the name of its input. */
  readonly #runs = new Map<SourceRun, string>();
  readonly #runCases: { result: TestEnd; run: SourceRun | undefined }[] = [];
  #input = '';
  #run: SourceRun | undefined;
  #warnings = 0;

  constructor(start: RunStart, options: CollectorOptions) {
    this.#start = start;
    this.#options = options;
  }

  beginInput(name: string): void {
    this.#input = name;
  }

  run(run: SourceRun): void {
    if (run.start) this.#endRun();
    this.#run = run;
    this.#runs.set(run, this.#input);
  }

  event(event: FileEvent): void {
    if (event.type === 'test:end') this.#warnings += warningCount(event);
    if (event.file === RUN_GROUP) {
      if (event.type === 'test:end') this.#runCases.push({ result: event, run: this.#run });
      else if (event.type === 'file:end') this.#options.emit(event);
      return;
    }
    const group = this.#open.get(event.file) ?? this.#openGroup(event);
    if (event.type === 'test:start') group.running.add(event.id);
    else if (event.type === 'test:end' && !event.fault) group.running.delete(event.id);
    else if (event.type === 'file:end') {
      this.#warnings += event.warnings?.length ?? 0;
      this.#open.delete(event.file);
    }
    // The report of one shard alone says so at its top.
    if (event.type === 'file:start' && this.#run?.shard && !this.#start.shard)
      event.shard = this.#run.shard.index;
    this.#options.emit(group.name === event.file ? event : renamed(event, group.name));
  }

  /** `error` is why the input could not be read to its end. */
  endInput(error?: InputError): void {
    this.#endRun(error !== undefined);
    this.#run = undefined;
    if (!error) return;
    const input = this.#input;
    this.event(faultCase(input, fault('input', '(unreadable input)', error.about(input)), 0));
    this.event({ type: 'file:end', file: input, duration: 0 });
  }

  /** The figures of several runs cannot be added up here. */
  get coverage(): SourceRun['coverage'] {
    const measured = [...this.#runs.keys()].filter(({ coverage }) => coverage);
    return measured.length === 1 ? measured[0]?.coverage : undefined;
  }

  /** Adds the faults of the whole, and returns the time at which the run ends. */
  finish(): number {
    const runs = [...this.#runs.keys()];
    const [only] = runs;
    const replay = only?.start !== undefined && runs.length === 1;
    const time = this.#start.time + (replay ? (only.duration ?? 0) : wholeDuration(runs));
    // Only now is every run known: an input may hold several. The ledger reads these at its ending.
    if (!replay) {
      this.#start.policy = wholePolicy(runs, this.#options.given);
      delete this.#start.shard;
    }
    for (const { result, run } of this.#runCases) {
      if (replay || !run?.shard || !this.#judgedOverWhole(result)) this.#options.emit(result);
    }
    for (const problem of shardFaults(this.#shards(replay), this.#options.allowPartial)) {
      this.#options.emit(faultCase(RUN_GROUP, problem, time));
    }
    return time;
  }

  /** A shard's verdict on these gives way to the ledger's on all shards, where that can be trusted. */
  #judgedOverWhole({ fault: cause }: TestEnd): boolean {
    if (cause !== 'warning-budget') return cause === 'empty';
    const { maxWarnings = Number.POSITIVE_INFINITY } = this.#start.policy;
    return this.#options.given.maxWarnings !== undefined || this.#warnings > maxWarnings;
  }

  #shards(replay: boolean): ReadShard[] {
    const stopped = this.#runCases.filter(({ result }) =>
      /^(incomplete|interrupted)$/.test(result.fault ?? ''),
    );
    // The replay of a shard that was interrupted shows that as the live run did.
    const unfinished = new Set(replay && this.#options.allowPartial ? [] : stopped.map(({ run }) => run));
    return [...this.#runs].flatMap(([run, input]) =>
      run.shard ? [{ ...run.shard, input, finished: !run.torn && !unfinished.has(run) }] : [],
    );
  }

  #openGroup(event: FileEvent): OpenGroup {
    const group = {
      name: this.#names.claim(event.file),
      time: 'time' in event ? event.time : 0,
      running: new Set<string>(),
    };
    this.#open.set(event.file, group);
    return group;
  }

  /** Closes what the input left open. The ledger then names the tests that were running or never ran. */
  #endRun(unreadable = false): void {
    const run = this.#run;
    const reached = (run?.time ?? 0) + (run?.duration ?? 0);
    if (run?.torn && !unreadable) this.event(faultCase(RUN_GROUP, this.#tornLog(), reached));
    for (const [file, { time }] of this.#open) {
      this.event({ type: 'file:end', file, duration: time > 0 ? Math.max(0, reached - time) : 0 });
    }
  }

  #tornLog(): Fault {
    const running = [...this.#open].flatMap(([file, group]) =>
      group.running.size > 0 ? [...group.running] : [file],
    );
    const message = [
      `The run did not finish: its log ${this.#input} ends early. It was killed, or it is still going.`,
      ...running.map((id) => `Running at that point: ${id}`),
    ].join('\n');
    return fault('incomplete', '(the run did not finish)', message);
  }
}

function renamed(event: FileEvent, file: string): FileEvent {
  if (event.type === 'file:start') return { ...event, file, path: event.path ?? event.file };
  return 'id' in event ? { ...event, file, id: testId(file, event.suite, event.name) } : { ...event, file };
}
