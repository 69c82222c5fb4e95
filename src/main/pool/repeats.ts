import {
  EVENT_FORMAT_VERSION,
  type FileEnd,
  type FileEvent,
  type TestEnd,
  type TestStart,
} from '../../core/model/events.ts';
import { Ledger } from '../../core/model/ledger.ts';
import { ancestorId } from '../../core/model/names.ts';
import { isRed } from '../../core/model/policy.ts';
import { ratePhrase, withRemark } from '../../core/model/problem-text.ts';
import type { Slot } from './tasks.ts';

interface Repeated {
  start?: TestStart;
  /** The result that has the most to say. */
  worst?: TestEnd;
  runs: number;
  failed: number;
  subtests: Map<string, Repeated>;
}

/** Runs a file `times` times, and reports it once. A shuffled run takes the next seed each time. With --bail, `stops` says which results end that early. */
export async function repeatFile(
  times: number,
  slot: Slot,
  stops: ((result: TestEnd) => boolean) | undefined,
  seed: number | undefined,
  runOnce: (slot: Slot, round: number, seed: number | undefined) => Promise<unknown>,
): Promise<void> {
  const repeats = new Repeats(slot.emit);
  const isStopped = (): boolean =>
    slot.interrupted.aborted || slot.hasBailed() || repeats.failures.some((result) => stops?.(result));
  let round = 0;
  do {
    const ownSeed = seed === undefined ? undefined : seed + round;
    // A file that is handed over to its runner is repeated there.
    if (await runOnce({ ...slot, emit: repeats.nextRound(ownSeed) }, round, ownSeed)) return;
  } while (++round < times && !isStopped());
  repeats.finish();
}

/** Joins several runs of one file into one, in which each test has its worst result and its rate. */
export class Repeats {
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
