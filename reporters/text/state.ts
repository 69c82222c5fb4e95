import {
  type FileEnd,
  RUN_GROUP,
  type RunStart,
  type SnapshotChanges,
  type TestStart,
} from '../../src/core/model/events.ts';
import { countResult, emptyCounts, isGreen } from '../../src/core/model/policy.ts';
import type { Counts, TestResult } from '../../src/core/model/results.ts';

const SLOWEST_KEPT = 3;
/** In milliseconds. Below this, the order of tests by duration is noise. */
const SLOW_FROM = 10;

export interface FileState {
  readonly name: string;
  readonly counts: Counts;
  planned: number;
  running: TestStart | undefined;
  /** The suite headings in force; undefined until the file's own heading is out. */
  headings: string[] | undefined;
  /** The text that will go under the file's line. */
  notes: string;
}

/** What the text report remembers of a run. It holds nothing for each passed test. */
export class RunState {
  start: RunStart | undefined;
  readonly open = new Map<string, FileState>();
  readonly counts = emptyCounts();
  readonly files = { ended: 0, passed: 0, failed: 0, skipped: 0 };
  readonly slowest: Pick<TestResult, 'id' | 'duration'>[] = [];
  /** Each failure as it will be printed. */
  readonly failures: { file: string; text: string; isNew: boolean }[] = [];
  /** With --repeat: the most runs that a test had. */
  repeats = 0;
  /** The files that were delegated only once they ran, each with the reason. */
  readonly handedOver: string[] = [];
  /** The files whose snapshots were changed. */
  readonly snapshots: ({ file: string } & SnapshotChanges)[] = [];
  /** What the settings kept from view, for the summary to point out. */
  readonly hidden = { warnings: 0, output: false };

  file(name: string): FileState {
    let file = this.open.get(name);
    if (!file) {
      file = { name, counts: emptyCounts(), planned: 0, running: undefined, headings: undefined, notes: '' };
      this.open.set(name, file);
    }
    return file;
  }

  endTest(result: TestResult): FileState {
    const file = this.file(result.file);
    file.running = undefined;
    countResult(file.counts, result);
    countResult(this.counts, result);
    const { id, duration, repeats } = result;
    if (repeats && repeats.runs > this.repeats) this.repeats = repeats.runs;
    if (
      !result.container &&
      !result.reused &&
      duration >= SLOW_FROM &&
      duration > (this.slowest[SLOWEST_KEPT - 1]?.duration ?? 0)
    ) {
      this.slowest.push({ id, duration });
      this.slowest.sort((a, b) => b.duration - a.duration).splice(SLOWEST_KEPT);
    }
    return file;
  }

  /** New failures first. Then files by name, so that the order does not depend on which worker was faster. The run's own come last. */
  failuresByFile(): string[] {
    const byFile = (a: string, b: string): number =>
      Number(a === RUN_GROUP) - Number(b === RUN_GROUP) || Number(a > b) - Number(a < b);
    return this.failures
      .toSorted((a, b) => Number(b.isNew) - Number(a.isNew) || byFile(a.file, b.file))
      .map(({ text }) => text);
  }

  endFile(end: FileEnd): FileState {
    const file = this.file(end.file);
    const { counts } = file;
    this.open.delete(end.file);
    counts.warnings += end.warnings?.length ?? 0;
    if (end.file === RUN_GROUP) return file;
    if (end.snapshots) this.snapshots.push({ file: end.file, ...end.snapshots });
    const reason = end.delegated?.replace(/\.$/, '');
    if (reason && !this.start?.delegated?.some((phrase) => phrase.includes(reason)))
      this.handedOver.push(`${end.file}: ${reason}`);
    this.files.ended++;
    if (counts.total > 0) this.files[!isGreen(counts) ? 'failed' : counts.passed ? 'passed' : 'skipped']++;
    return file;
  }
}
