import { causeOf, isUsageError } from '../../core/model/errors.ts';
import type { FileEnd, RunEnd, RunHistory, RunStart, TestEnd } from '../../core/model/events.ts';
import { type Fault, fault } from '../../core/model/faults.ts';
import { clip, LIMITS } from '../../core/model/limits.ts';
import { plural } from '../../core/model/names.ts';
import type { Review } from '../../core/model/reporter.ts';
import type { Problem } from '../../core/model/results.ts';
import { NOT_RUN } from '../../core/protocol/engine-messages.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { hashText } from '../../core/util/hash.ts';
import { enclosing } from './history.ts';
import { HistoryRun, type RunIdentity } from './history-run.ts';
import { Quarantine } from './quarantine.ts';

const PASSES_TO_LEAVE = 20;

/** Undefined if the settings ask for neither a history nor a quarantine. Throws if either file is refused. */
export function reviewFor({ history, quarantine }: Settings): RunReview | undefined {
  if (history === undefined && quarantine === undefined) return undefined;
  const list = quarantine === undefined ? undefined : new Quarantine(quarantine, wallClock());
  return new RunReview(history === undefined ? undefined : new HistoryRun(history), list);
}

/** The same for a run and for its log. */
export function sourceOf({ time, shard, files, nonce }: RunStart): string {
  return `${time}-${nonce ?? hashText(JSON.stringify([shard?.index, files]))}`;
}

/** Takes a run's results through the quarantine and the history. */
class RunReview implements Review {
  readonly history: HistoryRun | undefined;
  readonly quarantine: Quarantine | undefined;
  #unfiltered = false;
  readonly #files = new Set<string>();
  /** Files that were cut short or filtered, and tests that may not have reached their subtests. */
  readonly #gaps = new Set<string>();
  /** The tests that did not run and are not in the quarantine, each with the reason. */
  readonly #notRun: string[] = [];
  #hasExcused = false;
  #hasCutFile = false;
  #hasFilteredFile = false;

  constructor(history: HistoryRun | undefined, quarantine: Quarantine | undefined) {
    this.history = history;
    this.quarantine = quarantine;
  }

  /** `unfiltered` says that the run is meant to hold every test. */
  begin(unfiltered: boolean, identity: RunIdentity): void {
    this.#unfiltered = unfiltered;
    this.history?.identify(identity);
  }

  result(given: TestEnd, proven: boolean): TestEnd {
    const wasNotRun = given.reason?.startsWith(NOT_RUN);
    if (!proven || given.fault || wasNotRun) {
      this.#gaps.add(given.file);
      this.#hasCutFile = true;
    } else if (given.status !== 'passed') this.#gaps.add(given.id);
    if (given.reused) this.#gaps.add(given.id);
    if (wasNotRun && this.quarantine?.excuses(given) === false)
      this.#notRun.push(`${given.id} (${given.reason})`);
    if (wasNotRun || given.reused) return given;
    const result = this.quarantine?.apply(given, proven) ?? given;
    this.#hasExcused ||= result.quarantined === true && result.status === 'todo';
    if (!result.container) return this.history?.mark(result) ?? result;
    this.history?.markContainer(result);
    return result;
  }

  fileEnded({ file, duration, filtered, reusedFrom }: FileEnd): void {
    this.#files.add(file);
    if (this.#unfiltered && !this.#gaps.has(file) && reusedFrom === undefined)
      this.history?.timeFile(file, duration);
    if (!filtered) return;
    this.#gaps.add(file);
    this.#hasFilteredFile = true;
  }

  conclude(finished: boolean, duration: number): { warnings: Problem[]; history?: RunHistory } {
    const isWhole = finished && this.#unfiltered;
    const wouldShow = (id: string, isFault: boolean): boolean =>
      isFault ? enclosing(id).some((each) => this.#files.has(each)) : isWhole && !this.#isInGap(id);
    return {
      warnings: this.#quarantineWarnings(isWhole && !this.#hasFilteredFile).map((message) => ({
        kind: 'failure',
        message,
      })),
      history: this.history?.conclude(duration, wouldShow),
    };
  }

  objection(): Fault | undefined {
    if (!this.#hasExcused || this.#notRun.length === 0) return undefined;
    const message =
      `A failure in the quarantine kept ${plural(this.#notRun.length, 'other test')} from running.\n` +
      `Mend the failure, skip that test, or list the others in ${this.quarantine?.file} too.`;
    return fault('incomplete', '(tests not run)', message, clip(this.#notRun.join('\n'), LIMITS.diff));
  }

  /** Adds the run to the history. That never changes a verdict, so a failure is only said. */
  async save({ faults, counts }: RunEnd): Promise<void> {
    // The tests that an interruption cut short did not fail.
    if (faults.includes('interrupted')) return;
    try {
      await this.history?.save(counts);
    } catch (error) {
      const cause = isUsageError(error)
        ? error.message
        : `${causeOf(error)}.\nCheck that its folder can be written.`;
      process.stderr.write(`tapframe: this run was not added to ${this.history?.file}: ${cause}\n`);
    }
  }

  #isInGap(id: string): boolean {
    return enclosing(id).some((each) => this.#gaps.has(each));
  }

  #quarantineWarnings(isWhole: boolean): string[] {
    const { quarantine, history } = this;
    return (quarantine?.rules ?? []).flatMap(({ test, matched }) => {
      const entry = `The quarantine entry "${test}" in ${quarantine?.file}`;
      if (matched.length === 0) {
        const isCertain = isWhole && !this.#hasCutFile && !this.#isInGap(test);
        return isCertain ? [`${entry} matches no test. Correct it, or remove it.`] : [];
      }
      // A filtered run may hold only the sound ones among an entry's tests.
      const seesAll = isWhole || (matched.length === 1 && matched[0] === test);
      const isSound =
        history && seesAll && matched.every((id) => history.passesInARow(id) >= PASSES_TO_LEAVE);
      return isSound ? [`${entry} has passed ${PASSES_TO_LEAVE} runs in a row. Remove it.`] : [];
    });
  }
}
