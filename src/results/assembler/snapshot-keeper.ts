import {
  formatSnapshots,
  readSnapshots,
  type SnapshotFile,
  snapshotFileOf,
} from '../../api/snapshots/snapshot-file.ts';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import type { SnapshotChanges } from '../../core/model/events.ts';
import { fullName } from '../../core/model/names.ts';
import type { TestResult } from '../../core/model/results.ts';
import { rmSync } from '../../core/unpatched/builtins.ts';
import { absolutePath } from '../../core/util/paths.ts';
import { replaceFile } from '../../core/util/replace-file.ts';

/** The snapshots that an attempt used, by key, each with its text if that has to be stored. */
export type Taken = Map<string, string | undefined>;

/**
 * Writes one test file's snapshots when the file is over. It is outside the worker, so a crash loses none.
 * A file that is in several projects has one keeper for all of them.
 */
export class SnapshotKeeper {
  readonly #file: string;
  readonly #dropsObsolete: boolean;
  readonly #passed = new Map<string, Taken>();
  /** Tests that did not pass: all their snapshots stay as they are. */
  readonly #untouched = new Set<string>();
  #changes: { title: string; key: string; text: string }[] = [];
  #disputed: string | undefined;
  /** How many projects have yet to run the whole file before a snapshot can be called obsolete. */
  #runsAwaited: number;

  constructor(testFile: string, dropsObsolete: boolean, projects = 1) {
    this.#file = snapshotFileOf(testFile);
    this.#dropsObsolete = dropsObsolete;
    this.#runsAwaited = projects;
  }

  testEnded(result: TestResult, taken: Taken | undefined): void {
    const passed = result.status === 'passed';
    if (passed && taken) this.#keep(fullName(result), taken);
    else if (!passed && this.#dropsObsolete) this.#untouched.add(fullName(result));
  }

  /** Returns what changed, if anything did. Throws a `UsageError` if it cannot write. */
  write(wholeFileRan: boolean): SnapshotChanges | undefined {
    const drops = wholeFileRan && --this.#runsAwaited === 0 && this.#dropsObsolete;
    const changes = this.#changes;
    this.#changes = [];
    if (this.#disputed) {
      throw new UsageError(
        `Two projects have different values for a snapshot of "${this.#disputed}" in ${this.#file}.\n` +
          'Give it a name of its own in each, as in t.snapshot(value, name).',
      );
    }
    if (changes.length === 0 && !drops) return undefined;
    const tests = readSnapshots(this.#file);
    for (const { title, key, text } of changes)
      tests.set(title, (tests.get(title) ?? new Map()).set(key, text));
    const dropped = drops ? this.#dropObsolete(tests) : 0;
    if (changes.length + dropped === 0) return undefined;
    try {
      const path = absolutePath(this.#file);
      if (tests.size > 0) replaceFile(path, [formatSnapshots(tests)]);
      else rmSync(path);
    } catch (error) {
      throw new UsageError(`Cannot write ${this.#file}: ${causeOf(error)}.\nMake its folder writable.`);
    }
    return { written: changes.length, dropped };
  }

  #keep(title: string, taken: Taken): void {
    const known: Taken = this.#passed.get(title) ?? new Map();
    this.#passed.set(title, known);
    for (const [key, text] of taken) {
      if (!known.has(key)) {
        known.set(key, text);
        if (text !== undefined) this.#changes.push({ title, key, text });
      } else if (known.get(key) !== text && (text !== undefined || this.#isUnwritten(title, key))) {
        this.#disputed ??= title;
      }
    }
  }

  /** A project that agrees with the file disagrees with a change that is not in the file yet. */
  #isUnwritten(title: string, key: string): boolean {
    return this.#changes.some((change) => change.title === title && change.key === key);
  }

  #dropObsolete(tests: SnapshotFile): number {
    let dropped = 0;
    for (const [title, snapshots] of tests) {
      if (this.#isUntouched(title)) continue;
      for (const key of snapshots.keys())
        if (!this.#passed.get(title)?.has(key) && snapshots.delete(key)) dropped++;
      if (snapshots.size === 0) tests.delete(title);
    }
    return dropped;
  }

  /** A test that did not pass may not have got to its subtests, or to reading its rows. */
  #isUntouched(title: string): boolean {
    const parents = [...title.matchAll(/ \[| > /g)].map(({ index }) => title.slice(0, index));
    return [title, ...parents].some((name) => this.#untouched.has(name));
  }
}
