import type { TestEnd } from '../../core/model/events.ts';
import { fullName, testId } from '../../core/model/names.ts';
import type { TestResult } from '../../core/model/results.ts';
import { SeenNames } from './seen-names.ts';

/** A result that has yet to be placed in a group. */
export type Case = Omit<TestResult, 'id' | 'file'>;

/** Gives the cases of one group their unique names and ids. */
export class CaseNames {
  readonly file: string;
  readonly #seen = new SeenNames();
  /** The last number that each repeated name got. */
  readonly #repeats = new Map<string, number>();
  /** The sum of the cases' durations. */
  duration = 0;

  constructor(file: string) {
    this.file = file;
  }

  end(result: Case): TestEnd {
    const name = this.#claim(result);
    this.duration += result.duration;
    return { type: 'test:end', id: testId(this.file, result.suite, name), file: this.file, ...result, name };
  }

  /** Numbers repeats as `UniqueNames` does, in less memory. */
  #claim(result: Case): string {
    const wanted = fullName(result);
    if (this.#seen.add(wanted)) return result.name;
    let number = this.#repeats.get(wanted) ?? 1;
    do number++;
    while (!this.#seen.add(`${wanted} (${number})`));
    this.#repeats.set(wanted, number);
    return `${result.name} (${number})`;
  }
}
