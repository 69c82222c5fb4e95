// --reuse: runs the files whose inputs have changed and a sample of the others, and plays the rest again.
import { describeChange, type InputKey, subjectOf } from '../../core/inputs/keys.ts';
import { compacted, InputChecker, type InputRecord } from '../../core/inputs/record.ts';
import { Recording } from '../../core/inputs/recording.ts';
import { States } from '../../core/inputs/states.ts';
import { type FileEvent, RUN_GROUP, type TestEnd } from '../../core/model/events.ts';
import { fault, faultCase } from '../../core/model/faults.ts';
import { shortList } from '../../core/model/names.ts';
import {
  type CoverageCounts,
  type FileInputs,
  recordOf,
  type WorkerSettings,
} from '../../core/protocol/worker-messages.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { shuffled } from '../../core/util/hash.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { Observers, TestFile } from '../pool/tasks.ts';
import type { GlobalSetups } from '../run/global-setup.ts';
import type { Schedule } from '../run/schedule.ts';
import {
  flawIn,
  hasFailed,
  type KeptFile,
  type KeptResult,
  keepCounts,
  keptCounts,
  LIFETIME,
  replayed,
} from './kept-results.ts';
import { ResultStore } from './result-store.ts';
import { type Unit, unitsOf } from './units.ts';

const DEFAULT_AUDIT = 5;
/** The clocks of two machines differ a little. */
const CLOCK_SKEW = 60 * 60 * 1000;

/** A file that was last changed before this is as the run has read it, however coarse its file system's clock is. */
const SETTLED = wallClock(0) - 2500;

export interface Listeners extends Observers {
  emit(event: FileEvent): void;
}

/** Resolves to false if a setup kept files from running. */
type RunFiles = (files: TestFile[], listeners: Listeners) => Promise<boolean>;

interface Entry {
  unit: Unit;
  /** Set while it holds. */
  kept?: KeptResult;
  /** Those of each file. */
  counts?: ReturnType<typeof keptCounts>[][];
  /** Why it runs. */
  reason?: string;
}

interface Ran extends KeptFile {
  entry: Entry;
  records: InputRecord[];
  hasWritten?: boolean;
}

export class Reuse {
  readonly #schedule: Schedule;
  readonly #setups: GlobalSetups;
  readonly #isQuarantined: (result: TestEnd) => boolean;
  /** By the file's name in reports. */
  readonly #ran = new Map<string, Ran>();
  readonly #store = new ResultStore();
  readonly #unobserved = new InputChecker(new States(), (key) => !key.startsWith('unobserved '));
  readonly #checkers = new Map<WorkerSettings, InputChecker>();
  /** When the first file of this run started. */
  #firstStart: number | undefined;

  constructor(schedule: Schedule, setups: GlobalSetups, isQuarantined: (result: TestEnd) => boolean) {
    this.#schedule = schedule;
    this.#setups = setups;
    this.#isQuarantined = isQuarantined;
  }

  async run(
    runFiles: RunFiles,
    listeners: Listeners,
    auditPercent: number = DEFAULT_AUDIT,
  ): Promise<boolean> {
    const entries = unitsOf(this.#schedule, this.#setups.modules).map((unit) => this.#lookUp(unit));
    const audited = sampleOf(
      entries.filter(({ kept }) => kept),
      auditPercent,
    );
    for (const entry of audited) entry.reason = '--reuse-audit has picked it';
    const reusable = entries.filter(({ reason }) => !reason);
    const ran = await this.#runSome(
      entries.filter(({ reason }) => reason),
      runFiles,
      listeners,
    );
    const names = audited.flatMap(({ unit }) => unit.files.map(({ file }) => file));
    const wrong = names.filter((name) => hasFailed(this.#ran.get(name)?.events ?? []));
    if (wrong.length === 0) {
      for (const entry of reusable) this.#replay(entry, listeners);
      return ran;
    }
    const message =
      `Reuse was wrong: ${shortList(wrong)} had passed with the same inputs, and fails now. So every file has run.\n` +
      'Look for a dependence on the clock, on random numbers or on timing.';
    listeners.emit(faultCase(RUN_GROUP, fault('reuse', '(reuse was wrong)', message), wallClock()));
    for (const entry of reusable) entry.reason = 'reuse was wrong for another file';
    return (await this.#runSome(reusable, runFiles, listeners)) && ran;
  }

  /** Call it after the global teardowns, with their events: they may fail the run, and a reused run has none. */
  keep(ofSetups: FileEvent[]): void {
    const isClean =
      !hasFailed(ofSetups) && !ofSetups.some((event) => 'warnings' in event && event.warnings?.length);
    this.#checkers.clear();
    for (const entry of new Set([...this.#ran.values()].map((ran) => ran.entry))) {
      const { unit } = entry;
      if (unit.obstacle) continue;
      const all = unit.files.map(({ file }) => this.#ran.get(file) as Ran);
      const flaws = all.map(({ events }) => flawIn(events, this.#isQuarantined));
      const inputs = isClean && !flaws.some(Boolean) && this.#inputsOf(unit, all);
      const files = all.map(({ events, coverage }) => ({ events, coverage }));
      if (inputs) this.#store.set(unit.name, { version: unit.version, time: wallClock(), inputs, files });
      // A result for other inputs may hold again, as when an edit is undone.
      else if (entry.kept) this.#store.set(unit.name, undefined);
    }
    this.#store.save();
  }

  #lookUp(unit: Unit): Entry {
    const kept = unit.obstacle ? undefined : this.#store.get(unit.name);
    if (!kept) return { unit, reason: unit.obstacle ?? 'no result is kept for it' };
    if (kept.version !== unit.version) return { unit, reason: 'the settings, the runner or Node changed' };
    const age = wallClock() - kept.time;
    if (age > LIFETIME || age < -CLOCK_SKEW) return { unit, reason: 'its result has expired' };
    const change = this.#checkerFor(unit).changeIn(kept.inputs);
    const reason = change
      ? describeChange(change)
      : kept.files.map(({ events }) => flawIn(events, this.#isQuarantined)).find(Boolean);
    if (reason) return { unit, reason };
    const counts = kept.files.map(({ coverage }) => coverage.map(keptCounts));
    return counts.flat().includes(undefined)
      ? { unit, reason: 'its coverage is no longer kept' }
      : { unit, kept, counts };
  }

  #checkerFor({ settings }: Unit): InputChecker {
    return getOrCreate(this.#checkers, settings, () => this.#newChecker(settings));
  }

  #newChecker({ variables }: WorkerSettings): InputChecker {
    const states = new States(variables);
    const since = this.#firstStart;
    const changedAt = (key: InputKey): number => {
      const stats =
        since !== undefined && key.startsWith('file ') ? states.statOf(subjectOf(key)) : undefined;
      return stats?.isFile() ? stats.ctimeMs : Number.NaN;
    };
    // Its content is not enough: a file may have been changed, read and changed back.
    const of = (key: InputKey): string => (changedAt(key) >= (since as number) ? 'touched' : states.of(key));
    // What a global setup or the runner makes of the variables follows from their own inputs.
    const isIgnored = (key: InputKey): boolean =>
      key.startsWith('clock ') || key.startsWith('actual ') || changedAt(key) < SETTLED;
    return new InputChecker({ of }, isIgnored);
  }

  #runSome(
    entries: Entry[],
    runFiles: RunFiles,
    { emit, onCoverage, onInputs }: Listeners,
  ): Promise<boolean> {
    const files = new Set(entries.flatMap(({ unit }) => unit.files));
    for (const entry of entries)
      for (const { file } of entry.unit.files)
        this.#ran.set(file, { entry, events: [], coverage: [], records: [] });
    return runFiles(
      this.#schedule.files.filter((file) => files.has(file)),
      {
        emit: (event) => {
          const ran = this.#ran.get(event.file);
          if (event.type === 'file:start') this.#firstStart ??= event.time;
          if (event.type !== 'test:start' && !ran?.entry.unit.obstacle) ran?.events.push(event);
          emit(ran && event.type === 'file:end' ? { ...event, ranBecause: this.#reasonFor(ran) } : event);
        },
        onCoverage: (testFile: TestFile, counts: CoverageCounts) => {
          const ran = this.#ran.get(testFile.file);
          if (ran && !ran.entry.unit.obstacle) ran.coverage.push(keepCounts(counts));
          onCoverage?.(testFile, counts);
        },
        onInputs: (testFile: TestFile, inputs: FileInputs) => {
          const ran = this.#ran.get(testFile.file);
          ran?.records.push(recordOf(inputs));
          if (ran && inputs.written.length > 0) ran.hasWritten = true;
          onInputs?.(testFile, inputs);
        },
      },
    );
  }

  /** What makes a file run every time says more than what made it run this time. */
  #reasonFor({ entry: { unit, reason }, events, records, hasWritten }: Ran): string | undefined {
    if (
      unit.obstacle ||
      (hasFailed(events) && !events.some((event) => event.type === 'test:end' && this.#isQuarantined(event)))
    )
      return reason;
    const unobserved = (all: InputRecord[]): string | undefined =>
      all
        .map((record) => this.#unobserved.changeIn(record))
        .map((key) => key && subjectOf(key))
        .find(Boolean);
    const inSetup = unobserved(this.#setups.inputsOf(unit.project).map(recordOf));
    const spoiled = hasWritten
      ? this.#newChecker(unit.settings).changeAmong(records.flatMap(({ inputs }) => inputs))
      : undefined;
    return (
      unobserved(records) ??
      inSetup?.replace(/^it/, 'its global setup') ??
      flawIn(events, this.#isQuarantined) ??
      (spoiled && `${describeChange(spoiled)} while it ran`) ??
      reason
    );
  }

  /** Undefined if they are not all known, or if one has changed during the run. */
  #inputsOf(unit: Unit, all: Ran[]): InputRecord | undefined {
    if (all.some(({ records }) => records.length === 0)) return undefined;
    const records = [
      ...all.flatMap((ran) => ran.records),
      ...this.#setups.inputsOf(unit.project).map(recordOf),
    ];
    const checker = this.#checkerFor(unit);
    if (records.some((record) => checker.changeIn(record))) return undefined;
    if (records.length === 1) return records[0];
    const recording = new Recording();
    for (const record of records) recording.include(record);
    return compacted(recording.record);
  }

  #replay({ unit, kept, counts }: Entry, { emit, onCoverage, onInputs }: Listeners): void {
    const { files, inputs, time } = kept as KeptResult;
    for (const [at, testFile] of unit.files.entries()) {
      for (const unpack of counts?.[at] ?? []) onCoverage?.(testFile, unpack?.() ?? {});
      onInputs?.(testFile, { own: { ...inputs, parts: [] }, lasting: inputs.parts, written: [] });
      for (const event of replayed(files[at] as KeptFile, time, wallClock())) emit(event);
    }
  }
}

/** Files that share a process are picked together, as often as a single file is. */
function sampleOf(entries: Entry[], percent: number): Entry[] {
  const places = entries.flatMap((entry) =>
    entry.unit.files.map(({ file }, at) => ({ file, entry: at === 0 && entry })),
  );
  return shuffled(places, Math.floor(Math.random() * 2 ** 31), ({ file }) => file)
    .slice(0, Math.floor((places.length * percent) / 100))
    .flatMap(({ entry }) => entry || []);
}
