import type { UsageError } from '../../core/model/errors.ts';
import type { FileEvent, RunEnd, RunEvent, RunStart } from '../../core/model/events.ts';
import { EVENT_FORMAT_VERSION } from '../../core/model/events.ts';
import { type Fault, fault } from '../../core/model/faults.ts';
import { Ledger } from '../../core/model/ledger.ts';
import type { Reporter, ReporterObject, Review } from '../../core/model/reporter.ts';
import {
  clearTimeout,
  elapsed,
  max,
  NativePromise,
  setImmediate,
  setTimeout,
  wallClock,
} from '../../core/unpatched/builtins.ts';
import { Outlet } from './outlet.ts';
import { TestOrder } from './test-order.ts';

/** A write wakes whoever reads the output, so events that come thick and fast share one. */
const FLUSH_INTERVAL = 25;
const CHECKPOINT_INTERVAL = 1000;
/** Checkpoints wait this many times their own cost, which keeps their total linear in the run's length. */
const CHECKPOINT_BACKOFF = 20;

const STILL_RUNNING = fault(
  'incomplete',
  '(the run did not finish)',
  'The run did not finish: it was killed, or it is still going. These are its results up to the last checkpoint.',
);

export interface CoverageVerdict {
  coverage?: RunEnd['coverage'];
  faults: Fault[];
}

/** Takes a run's events, passes them through the ledger, and hands them to every reporter. */
export class Reporting {
  readonly #outlets: Outlet[];
  readonly #order = new TestOrder((event) => {
    for (const outlet of this.#outlets) if (!outlet.reporter.overlapping) outlet.send(event);
  });
  #ledger: Ledger | undefined;
  #flushScheduled = false;
  #flushedAt = Number.NEGATIVE_INFINITY;
  #checkpointTimer: NodeJS.Timeout | undefined;
  #changed = false;
  /** The reporters' failures so far. Each is also a red case. */
  readonly failures: UsageError[] = [];
  onFailure: ((error: UsageError) => void) | undefined;

  constructor(reporters: Reporter[]) {
    this.#outlets = reporters.map((reporter) => new Outlet(reporter, (error) => this.#fail(error)));
  }

  /** Opens the reports. If `failures` has entries afterwards, run nothing and call `finish`. */
  async start(start: RunStart, review?: Review): Promise<void> {
    this.#ledger = new Ledger(start, (event) => this.#broadcast(event), review);
    // Nothing is awaited before the run is under way, so that even an exit in this tick leaves a report.
    for (const outlet of this.#outlets) outlet.call((reporter) => reporter.open?.(writeToStdout));
    this.#broadcast(start);
    this.#checkpoint();
    await NativePromise.all(this.#outlets.map((outlet) => outlet.settle(() => {})));
  }

  emit(event: FileEvent): void {
    this.#ledger?.accept(event);
  }

  /** Adds a red case that belongs to no file. */
  fault(problem: Fault): void {
    this.#ledger?.fault(problem, wallClock());
  }

  /** Adds the run's coverage, with the red cases for what it misses. */
  addCoverage({ coverage, faults }: CoverageVerdict): void {
    if (this.#ledger && coverage) this.#ledger.coverage = coverage;
    for (const each of faults) this.fault(each);
  }

  /** Resolves when slow sinks have caught up. A fast source awaits this to keep memory bounded. */
  async drain(): Promise<void> {
    await NativePromise.all(this.#outlets.map((outlet) => outlet.settle((reporter) => reporter.drain?.())));
  }

  /**
   * Closes the run at `time`. Reports are finished one by one, so that when one fails the others can still
   * show it: first those most likely to fail, and last the streams, which cannot take anything back.
   */
  async finish(time: number = wallClock()): Promise<RunEnd> {
    const ledger = this.#stop();
    await this.drain();
    for (const { reporter } of this.#outlets) for (const error of reporter.errors ?? []) this.#fail(error);
    const shown = new Map<Outlet, number>();
    for (const outlet of this.#outlets.toSorted((a, b) => finishingOrder(a) - finishingOrder(b))) {
      shown.set(outlet, this.failures.length);
      this.#sendEnding(outlet, ledger.ending(time).events);
      await outlet.settle((reporter) => reporter.close?.());
    }
    for (const [outlet, failures] of shown) {
      const outdated = outlet.reporter.rewritable && failures < this.failures.length;
      if (outdated) this.#sendEnding(outlet, ledger.ending(time).events);
    }
    return ledger.ending(time).end;
  }

  /** Closes the run without waiting for anything, for a process that is about to exit. */
  finishNow(): void {
    const { events } = this.#stop().ending(wallClock());
    for (const outlet of this.#outlets) {
      this.#sendEnding(outlet, events);
      outlet.call(flush);
    }
  }

  #stop(): Ledger {
    clearTimeout(this.#checkpointTimer);
    return this.#ledger as Ledger;
  }

  #broadcast(event: RunEvent): void {
    for (const outlet of this.#outlets) if (outlet.reporter.overlapping) outlet.send(event);
    this.#order.accept(event);
    this.#changed = true;
    if (this.#flushScheduled) return;
    this.#flushScheduled = true;
    const flushAll = (): void => {
      this.#flushScheduled = false;
      this.#flushedAt = elapsed();
      for (const outlet of this.#outlets) outlet.call(flush);
    };
    if (elapsed() - this.#flushedAt > FLUSH_INTERVAL) setImmediate(flushAll);
    else setTimeout(flushAll, FLUSH_INTERVAL).unref();
  }

  #checkpoint(): void {
    const documents = this.#outlets.filter(({ reporter }) => reporter.rewritable);
    if (documents.length === 0) return;
    const started = elapsed();
    if (this.#changed) {
      const { events } = (this.#ledger as Ledger).ending(wallClock(), STILL_RUNNING);
      for (const outlet of documents) this.#sendEnding(outlet, events);
    }
    // The first one also pays for loading libraries, which says nothing about the next.
    const cost = this.#checkpointTimer ? elapsed() - started : 0;
    this.#changed = false;
    const wait = max(CHECKPOINT_INTERVAL, cost * CHECKPOINT_BACKOFF);
    this.#checkpointTimer = setTimeout(() => this.#checkpoint(), wait).unref();
  }

  #sendEnding(outlet: Outlet, given: RunEvent[]): void {
    const ending = outlet.reporter.overlapping ? given : this.#order.play(given);
    if (outlet.reporter.writeDocument) outlet.call((reporter) => reporter.writeDocument?.(ending));
    else for (const event of ending) outlet.send(event);
  }

  #fail(error: UsageError): void {
    this.failures.push(error);
    this.fault(fault('report', '(reporting)', error.message));
    this.onFailure?.(error);
  }
}

function writeToStdout(text: string): void {
  process.stdout.write(text);
}

function flush(reporter: ReporterObject): void {
  reporter.flush?.();
}

function finishingOrder({ reporter }: Outlet): number {
  if (reporter.rewritable) return 0;
  if (!reporter.drain) return 1;
  return reporter.writeDocument ? 2 : 3;
}

/** Reports a run that has no tests, only these red cases. */
export async function reportFaults(
  faults: Fault[],
  reporters: Reporter[],
  { coverage, unjudged }: Pick<RunEnd, 'coverage'> & Pick<RunStart, 'unjudged'> = {},
): Promise<{ end: RunEnd; failures: UsageError[] }> {
  const reporting = new Reporting(reporters);
  const time = wallClock();
  const policy = { allowEmpty: true };
  await reporting.start({
    type: 'run:start',
    version: EVENT_FORMAT_VERSION,
    time,
    files: [],
    policy,
    unjudged,
  });
  reporting.addCoverage({ coverage, faults });
  return { end: await reporting.finish(time), failures: reporting.failures };
}
