import { UsageError } from '../../../core/model/errors.ts';
import { clearTimeout, NativePromise, setTimeout } from '../../../core/unpatched/builtins.ts';
import { invalidArgument } from './declared.ts';

/** `t.plan`: how many assertions and subtests a test has to have. */
export class Plan {
  readonly #expected: number;
  readonly #wait: boolean | number | undefined;
  #actual = 0;
  #onMet: (() => void) | undefined;

  constructor(expected: number, wait?: boolean | number) {
    if (!Number.isInteger(expected) || expected < 0)
      throw invalidArgument('The count of t.plan()', expected, 'a whole number, 0 or more');
    this.#expected = expected;
    this.#wait = wait;
  }

  count(): void {
    if (++this.#actual === this.#expected) this.#onMet?.();
  }

  /** Rejects if it is not met when it is `due`. */
  async check(due: Promise<void> | undefined): Promise<void> {
    if (this.#actual < this.#expected) await due;
    const wait = this.#wait;
    if (this.#actual === this.#expected) return;
    if (wait === undefined || wait === false || this.#actual > this.#expected) throw this.#unmet();
    return new NativePromise((resolve, reject) => {
      const timer = wait === true ? undefined : setTimeout(() => reject(this.#unmet()), wait);
      this.#onMet = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  #unmet(): Error {
    return new UsageError(
      `The plan expected ${this.#expected} assertions but received ${this.#actual}.\n` +
        'Only t.assert and t.test count, and only until the test ends.',
    );
  }
}
