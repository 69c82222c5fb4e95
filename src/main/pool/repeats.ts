import {
  EVENT_FORMAT_VERSION,
  type FileEnd,
  type FileEvent,
  RUN_GROUP,
  type TestEnd,
  type TestStart,
} from '../../core/model/events.ts';
import { Ledger } from '../../core/model/ledger.ts';
import { ancestorId } from '../../core/model/names.ts';
import { isRed } from '../../core/model/policy.ts';
import { ratePhrase, withRemark } from '../../core/model/problem-text.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';

interface Repeated {
  start?: TestStart;
  /** The result that has the most to say. */
  worst?: TestEnd;
  runs: number;
  failed: number;
  subtests: Map<string, Repeated>;
}

export interface Repetition {
  times: number;
  /** That of the first run, if they are shuffled. Each further run takes the next. */
  seed?: number;
  emit(event: FileEvent): void;
  isStopped(): boolean;
  /** With --bail: which results make a run the last. */
  stops?(result: TestEnd): boolean;
}

/**
 * Runs some files again and again, and reports each once. `runOnce` resolves to those that it has handed over to
 * their runner, which are repeated there.
 */
export async function repeatFiles(
  { times, seed: firstSeed, emit, isStopped, stops }: Repetition,
  runOnce: (emit: Repetition['emit'], round: number, seed: number | undefined) => Promise<string[]>,
): Promise<void> {
  const repeats = new Map<string, Repeats>();
  const goesOn = (): boolean =>
    !isStopped() &&
    repeats.size > 0 &&
    ![...repeats.values()].some(({ failures }) => stops && failures.some(stops));
  for (let round = 0; round === 0 || (round < times && goesOn()); round++) {
    const seed = firstSeed === undefined ? undefined : firstSeed + round;
    const sinks = new Map([[RUN_GROUP, emit]]);
    const sinkOf = (file: string): Repetition['emit'] =>
      getOrCreate(repeats, file, () => new Repeats(emit)).nextRound(seed);
    const handedOver = await runOnce(
      (event) => getOrCreate(sinks, event.file, () => sinkOf(event.file))(event),
      round,
      seed,
    );
    for (const file of handedOver) repeats.delete(file);
  }
  for (const each of repeats.values()) each.finish();
}

/** Joins several runs of one file into one, in which each test has its worst result and its rate. */
class Repeats {
  readonly #emit: (event: FileEvent) => void;
  readonly #byId = new Map<string, Repeated>();
  readonly #top = new Map<string, Repeated>();
  #end: FileEnd | undefined;
  #rounds = 0;
  /** The red results so far. */
  readonly failures: TestEnd[] = [];

  constructor(emit: (event: FileEvent) => void) {
    this.#emit = emit;
  }

  /** Gives what takes the events of the next run. Each has its own ledger, so none can hide behind another. */
  nextRound(seed?: number): (event: FileEvent) => void {
    const start = {
      type: 'run:start' as const,
      version: EVENT_FORMAT_VERSION,
      time: 0,
      files: [],
      policy: {},
    };
    const ledger = new Ledger(start, (event) =>
      this.#accept(
        seed !== undefined && event.type === 'test:end' && isRed(event.status) ? { ...event, seed } : event,
      ),
    );
    this.#rounds++;
    return (event) => ledger.accept(event);
  }

  finish(): void {
    const end = this.#end as FileEnd;
    const tests = [...this.#top.values()].filter(({ worst }) => !worst?.fault).length;
    this.#emit({ type: 'file:plan', file: end.file, tests });
    for (const test of this.#top.values()) this.#report(test);
    this.#emit(end);
  }

  #accept(event: FileEvent): void {
    if (event.type === 'file:start' && this.#rounds === 1) this.#emit(event);
    else if (event.type === 'file:end') this.#end = this.#end ? joined(this.#end, event) : event;
    else if (event.type === 'test:start') this.#testOf(event).start ??= event;
    else if (event.type === 'test:end') {
      const test = this.#testOf(event);
      if (!test.worst || rankOf(event) > rankOf(test.worst)) test.worst = event;
      if (event.status !== 'skipped' && (event.status !== 'todo' || event.expectedFailure)) test.runs++;
      if (!isRed(event.status) || event.container) return;
      if (test.failed++ === 0) this.failures.push(event);
    }
  }

  #testOf(event: TestStart | TestEnd): Repeated {
    let test = this.#byId.get(event.id);
    if (!test) {
      test = { runs: 0, failed: 0, subtests: new Map() };
      this.#byId.set(event.id, test);
      const parent = event.depth ? this.#byId.get(ancestorId(event, 1)) : undefined;
      (parent?.subtests ?? this.#top).set(event.id, test);
    }
    return test;
  }

  #report({ start, worst, runs, failed, subtests }: Repeated): void {
    if (start) this.#emit(start);
    for (const subtest of subtests.values()) this.#report(subtest);
    if (!worst) return;
    const result = subtests.size > 0 ? { ...worst, subtests: subtests.size } : worst;
    // A fault has no case in the runs that it spares.
    const repeats = { failed, runs: worst.fault ? this.#rounds : runs };
    const remark = `It ${ratePhrase(repeats)}${worst.seed === undefined ? '' : `, first with --seed ${worst.seed}`}.`;
    if (runs === 0 || worst.container) this.#emit(result);
    else this.#emit({ ...(failed > 0 ? withRemark(result, remark) : result), repeats });
  }
}

function rankOf({ status, container, failedAttempts, warnings }: TestEnd): number {
  if (isRed(status)) return container ? 4 : 5;
  if (status === 'skipped') return 0;
  return failedAttempts ? 3 : warnings ? 2 : 1;
}

function joined(first: FileEnd, later: FileEnd): FileEnd {
  const known = new Set(first.warnings?.map(({ message }) => message));
  const warnings = [
    ...(first.warnings ?? []),
    ...(later.warnings ?? []).filter(({ message }) => !known.has(message)),
  ];
  return {
    ...later,
    ...first,
    duration: first.duration + later.duration,
    ...(warnings.length > 0 && { warnings }),
  };
}
