import { UsageError, unlessThrown } from '../../core/model/errors.ts';
import type { RunEvent } from '../../core/model/events.ts';
import { fullName } from '../../core/model/names.ts';
import { isRed } from '../../core/model/policy.ts';
import { NOT_RUN } from '../../core/protocol/engine-messages.ts';
import { absolutePath, isWithin } from '../../core/util/paths.ts';
import type { TestFile } from '../pool/tasks.ts';
import { eventsOfLog, runLogs } from './run-log.ts';

/** Follows a run's events, and knows what would have to run again. */
export class Failures {
  /** The full names by file. */
  readonly #tests = new Map<string, Set<string>>();
  readonly #wholeFiles = new Set<string>();
  readonly #unfinished = new Set<string>();
  #narrowed = new Set<string>();

  /** For the next run: the files of which only some tests run, so that the others keep their last result. */
  narrow(files: string[]): void {
    this.#narrowed = new Set(files);
  }

  accept(event: RunEvent): void {
    if (event.type === 'run:start') for (const file of event.files) this.#unfinished.add(file);
    else if (event.type === 'file:end') this.#unfinished.delete(event.file);
    else if (event.type === 'file:start' && !this.#narrowed.has(event.file)) {
      this.#tests.delete(event.file);
      this.#wholeFiles.delete(event.file);
    } else if (event.type === 'test:end' && !event.depth) {
      // A subtest runs only with its parent, which is red if it is.
      const notRun = event.status === 'skipped' && event.reason?.startsWith(NOT_RUN);
      const names = this.#tests.get(event.file);
      if (event.fault || (notRun && !event.location)) this.#wholeFiles.add(event.file);
      else if (notRun || isRed(event.status))
        this.#tests.set(event.file, (names ?? new Set()).add(fullName(event)));
      else names?.delete(fullName(event));
    }
  }

  #failedFiles(): string[] {
    const failed = [...this.#tests].flatMap(([file, names]) => (names.size > 0 ? file : []));
    return [...failed, ...this.#wholeFiles, ...this.#unfinished];
  }

  /** Those of `files` that have to run again, each narrowed to its failed tests where that is enough. */
  select(files: TestFile[]): TestFile[] {
    return files.flatMap((each) => {
      // The files of a delegated script are known only from its results.
      const isInside = (file: string): boolean =>
        isWithin(each.project.root, absolutePath(file.replace(/^\[.*?\] /, '')));
      if (each.project.runner?.isOpaque) return this.#failedFiles().some(isInside) ? [each] : [];
      if (this.#wholeFiles.has(each.file) || this.#unfinished.has(each.file)) return [each];
      const names = this.#tests.get(each.file);
      return names?.size ? [{ ...each, names: [...names] }] : [];
    });
  }
}

export async function lastFailures(): Promise<Failures> {
  const [log] = runLogs();
  if (!log)
    throw new UsageError('--failed found no earlier run in .tapframe/.\nRun the tests once without it.');
  const failures = new Failures();
  for await (const event of eventsOfLog(log)) unlessThrown(() => failures.accept(event));
  return failures;
}
