import type { Origin, RunHistory, RunTally, TestEnd } from '../../core/model/events.ts';
import { letterOf, reportedOf } from '../../core/model/policy.ts';
import type { Counts } from '../../core/model/results.ts';
import { hashText } from '../../core/util/hash.ts';
import { compare, flakyRate, verdictsOf } from './comparison.ts';
import { before, columnOf, type History, type Outcome, RUNS_KEPT, withRun } from './history.ts';
import { checkWritable, readHistory, updateHistory } from './history-file.ts';

const FLAKIEST_SHOWN = 10;
/** Longer ids are stored cut, so that the file's size has a bound. */
const LONGEST_ID = 300;

/** What tells a run from all others. */
export interface RunIdentity extends Origin {
  /** One for each log that it is made of. */
  sources: string[];
  time: number;
  /** Set if a log holds no times, so that two runs with the same results cannot be told apart. */
  timeless?: boolean;
}

/** Compares one run with those in a history file, and adds it. */
export class HistoryRun {
  readonly file: string;
  readonly #stored: History;
  readonly #outcomes = new Map<string, Outcome>();
  readonly #durations = new Map<string, number>();
  readonly #changes: Pick<RunHistory, 'fixed' | 'slower'> = { fixed: [], slower: [] };
  #past: History;
  #identity: RunIdentity = { sources: [], time: 0 };
  #missing: string[] = [];
  #duration = 0;

  constructor(file: string) {
    this.file = file;
    this.#stored = this.#past = readHistory(file);
    checkWritable(file);
  }

  /** Before the first result: a run that is reported again is not its own past. */
  identify(identity: RunIdentity): void {
    this.#identity = identity;
    this.#past = before(this.#stored, this.#sourcesIn(this.#stored));
  }

  mark(result: TestEnd): TestEnd {
    const { id, duration, fault } = result;
    const letter = letterOf(result);
    this.#outcomes.set(keyOf(id), { letter, duration, ...(fault && { fault: true }) });
    const history = compare(result, letter, this.#past.tests.get(keyOf(id)), this.#past);
    if (history.state === 'fixed') this.#changes.fixed.push(id);
    else if (history.usual !== undefined) this.#changes.slower.push({ id, duration, usual: history.usual });
    return { ...result, history };
  }

  /** A parent that once failed by itself has not disappeared when it only sums up its subtests again. */
  markContainer(parent: TestEnd): void {
    if (this.#past.tests.has(keyOf(parent.id)))
      this.mark(parent.status === 'passed' ? parent : { ...parent, status: 'skipped' });
  }

  timeFile(file: string, duration: number): void {
    this.#durations.set(file, Math.round(duration));
  }

  /** With this run's. */
  passesInARow(id: string): number {
    const verdicts = verdictsOf(this.#resultsOf(keyOf(id)));
    return verdicts.length - verdicts.replace(/p+$/, '').length;
  }

  /** `wouldShow` says whether a test would have been in this run if it still existed. */
  conclude(duration: number, wouldShow: (id: string, isFault: boolean) => boolean): RunHistory {
    const { runs, tests } = this.#past;
    const missing = [...tests].filter(
      ([id, { results, fault }]) =>
        !this.#outcomes.has(id) && !/x-*$/.test(results) && wouldShow(id, fault === true),
    );
    this.#missing = missing.map(([id]) => id);
    this.#duration = duration;
    const rates = [...this.#outcomes.keys()].flatMap((id) => {
      const rate = flakyRate(this.#resultsOf(id));
      return rate ? [{ id, ...rate }] : [];
    });
    return {
      runs: [...runs.map(({ sources: _, ...tally }) => tally), this.#tally()].slice(-RUNS_KEPT),
      fixed: this.#changes.fixed.toSorted(),
      slower: this.#changes.slower.toSorted((a, b) => b.duration - a.duration),
      disappeared: missing.flatMap(([id, { fault }]) => (fault ? [] : [id])).sort(),
      flakiest: rates
        .sort((a, b) => b.failed / b.runs - a.failed / a.runs || (a.id < b.id ? -1 : 1))
        .slice(0, FLAKIEST_SHOWN),
    };
  }

  async save(counts: Counts): Promise<void> {
    if (this.#outcomes.size === 0) return;
    const gone = this.#missing.map((id): [string, Outcome] => [id, { letter: 'x', duration: 0 }]);
    const outcomes = new Map([...this.#outcomes, ...gone]);
    await updateHistory(this.file, (history) => {
      const sources = this.#sourcesIn(history);
      if (columnOf(history, sources) >= 0) return undefined;
      return withRun(
        history,
        { ...this.#tally(), reported: reportedOf(counts), sources },
        outcomes,
        this.#durations,
      );
    });
  }

  /** A timeless log repeats a run only if that was the last: green, red and green again are three. */
  #sourcesIn({ runs }: History): string[] {
    const { sources, timeless } = this.#identity;
    if (!timeless) return sources;
    const last = runs.at(-1)?.sources ?? [];
    const isLast = last.map((source) => source.replace(/\/.*/, '')).join() === sources.join();
    return isLast ? last : sources.map((source) => `${source}/${hashText(last.join())}`);
  }

  #resultsOf(key: string): string {
    return (this.#past.tests.get(key)?.results ?? '') + (this.#outcomes.get(key)?.letter ?? '');
  }

  #tally(): RunTally {
    const { time, commit, url } = this.#identity;
    const tally = {
      time,
      ...(commit && { commit }),
      ...(url && { url }),
      duration: Math.round(this.#duration),
      passed: 0,
      failed: 0,
      flaky: 0,
    };
    for (const { letter } of this.#outcomes.values()) {
      if (letter === 'p') tally.passed++;
      else if (letter === 'f') tally.failed++;
      else if (letter === 'k') tally.flaky++;
    }
    return tally;
  }
}

function keyOf(id: string): string {
  return id.length <= LONGEST_ID ? id : `${id.slice(0, LONGEST_ID)}… ${hashText(id).toString(16)}`;
}
