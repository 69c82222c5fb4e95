import { NativePromise } from '../../core/unpatched/builtins.ts';

/** The tests of a concurrent suite that are running. One caller starts them, in the order of the plan. */
export class ConcurrentGroup {
  readonly limit: number;
  #running = 0;
  #onEnd: (() => void) | undefined;
  /** The work that has to end before the suite does: its tests, and the `afterAll` hooks of the suites in it. */
  readonly work: Promise<void>[] = [];

  constructor(limit: number) {
    this.limit = limit;
  }

  /** Resolves when another test may start. */
  async vacancy(): Promise<void> {
    while (this.#running >= this.limit) {
      await new NativePromise<void>((resolve) => {
        this.#onEnd = resolve;
      });
    }
  }

  /** `run` calls its argument when the test has ended. */
  start(run: (done: () => void) => void): void {
    this.#running++;
    this.work.push(
      new NativePromise((resolve) =>
        run(() => {
          this.#running--;
          this.#onEnd?.();
          resolve();
        }),
      ),
    );
  }

  /** Resolves when all that is in `work` now, from `first` on, has ended. */
  async ended(first = 0): Promise<void> {
    for (const work of this.work.slice(first)) await work;
  }
}
