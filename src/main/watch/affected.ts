// Which test files a change affects, by the record of what each has read.
import { basename, dirname, isAbsolute } from 'node:path';
import { type InputKey, kindOf, pathOf, subjectOf } from '../../core/inputs/keys.ts';
import { type Input, InputChecker, type InputRecord, withParts } from '../../core/inputs/record.ts';
import { Writes } from '../../core/inputs/recording.ts';
import { States } from '../../core/inputs/states.ts';
import type { FileInputs } from '../../core/protocol/worker-messages.ts';
import { displayPath, NODE_MODULES, physicalPath } from '../../core/util/paths.ts';
import type { TestFile } from '../pool/tasks.ts';

export interface Change {
  path: string;
  kind: 'add' | 'change' | 'unlink';
  /** Whether it came while tests ran. */
  duringRun?: boolean;
}

const SOURCE = /\.([cm]?[jt]sx?|json|vue|svelte|s?css)$/;
/** What runners write. */
const OUTPUT =
  /(^|\/)(coverage|reports?|test-results)\/|(report|results?|\.temp|\.tmp)[^/]*\.json$|\.timestamp-/;
const SNAPSHOTS = /^file .*\.snap(shot)?$/s;
const RUNS_UNSEEN_CODE = /^unobserved it starts a/;

/** Files that change which tests there are, and how all of them are found. */
export function isSettingsFile(path: string): boolean {
  return /^(tsconfig.*|package(-lock)?|tapframe\.config)\.json$|^(yarn\.lock|pnpm-lock\.yaml)$/.test(
    basename(path),
  );
}

/** Packages are not watched, and the variables cannot change. */
function isWatched(key: InputKey): boolean {
  return !key.includes(NODE_MODULES) && isAbsolute(subjectOf(key));
}

export function watchedPaths(record: InputRecord, passed: Set<string>): string[] {
  return withParts(record, passed).flatMap(({ inputs }) =>
    inputs.flatMap(
      ([key]) => (isWatched(key) && kindOf(key) !== 'package' && physicalPath(pathOf(key) as string)) || [],
    ),
  );
}

/** Without those that cannot change while they are watched. */
export function flat(record: InputRecord): Input[] {
  return withParts(record).flatMap(({ inputs }) =>
    inputs.filter(([key]) => isWatched(key) || RUNS_UNSEEN_CODE.test(key)),
  );
}

export function newChecker(): InputChecker {
  return new InputChecker(new States(), (key) => !isWatched(key));
}

/** Knows what each test file, by its name in reports, read when it last ran. */
export class Records {
  readonly #records = new Map<string, InputRecord>();
  /** The files that run code in other processes or threads, whose inputs are not known. */
  readonly #opaque = new Set<string>();
  /** Of this run: the files that have reported, and what they have written. */
  #ran = new Set<string>();
  #writes = new Writes();

  has(testFile: string): boolean {
    return this.#records.has(testFile) || this.#opaque.has(testFile);
  }

  recordDelegated(testFile: string): void {
    this.#ran.add(testFile);
    this.#opaque.add(testFile);
  }

  record(testFile: string, { own, lasting, written }: FileInputs): void {
    const earlier = this.#ran.has(testFile) ? this.#records.get(testFile) : undefined;
    if (!earlier) this.#opaque.delete(testFile);
    this.#ran.add(testFile);
    // A file that goes on in another worker, or ends a shared process, reports more than once.
    const inputs = [...(earlier?.inputs ?? []), ...flat(own)];
    this.#records.set(testFile, {
      inputs,
      parts: [...new Set([...lasting, ...(earlier?.parts ?? [])])],
    });
    if (inputs.some(([key]) => RUNS_UNSEEN_CODE.test(key))) this.#opaque.add(testFile);
    for (const path of written) this.#writes.paths.add(path);
  }

  /** What the run itself has written must not start the next one. Gives the test for such a path. */
  endRun(isOutput: (path: string) => boolean): { isOwn(path: string): boolean; hadOpaque: boolean } {
    const writes = this.#writes;
    const folders = new Set([...writes.paths].map(dirname));
    const isOwn = (path: string): boolean => writes.has(path) || isOutput(path);
    const states = new States();
    const renew = ([key, state]: Input): Input => {
      const isWritten =
        SNAPSHOTS.test(key) ||
        (kindOf(key) === 'list' && folders.has(subjectOf(key))) ||
        writes.has(subjectOf(key));
      return [key, isWritten && isWatched(key) ? states.of(key) : state];
    };
    for (const [file, record] of this.#records)
      if (writes.paths.size > 0 || this.#ran.has(file)) record.inputs = record.inputs.map(renew);
    const hadOpaque = [...this.#ran].some((file) => this.#opaque.has(file));
    this.#ran = new Set();
    this.#writes = new Writes();
    return { isOwn, hadOpaque };
  }

  /** `needsRestart` is set if the change is to something that a worker or a compiler has read once and for all. */
  affected(files: TestFile[], changes: Change[]): { names: Set<string>; needsRestart: boolean } {
    const checker = newChecker();
    const tests = new Set(files.map(({ path }) => path));
    const hasSources = changes.some(
      ({ path }) => SOURCE.test(path) && !tests.has(path) && !OUTPUT.test(displayPath(path)),
    );
    // A save that changes nothing also asks for a run.
    const saved = new Set(changes.flatMap(({ path, duringRun }) => (duringRun ? [] : `file ${path}`)));
    const names = new Set<string>();
    let needsRestart = false;
    for (const { file, path, project } of files) {
      const record = this.#records.get(file);
      const isOutdated = record !== undefined && checker.changeInParts(record) !== undefined;
      needsRestart ||= isOutdated;
      const isNamed = (change: Change): boolean =>
        (change.path === path && !record) || project.runner?.isTrigger?.(change.path) === true;
      if (isOutdated || (this.#opaque.has(file) && hasSources) || changes.some(isNamed)) names.add(file);
      else if (
        record &&
        (checker.changeAmong(record.inputs) || record.inputs.some(([key]) => saved.has(key)))
      )
        names.add(file);
    }
    return { names, needsRestart };
  }
}
