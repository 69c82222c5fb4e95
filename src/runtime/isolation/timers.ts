// Suites for Jest often leave timers behind, since Jest takes no notice. They are reported here as in any
// other file, but cost neither the worker nor a wait for what cannot fire in time.

import type { Foreign } from '../../adapters/jest/data.ts';
import { clearTimeout, elapsed, setTimeout } from '../../core/unpatched/builtins.ts';
import { LEAK_GRACE } from '../engine/leaks.ts';

type Timer = NodeJS.Timeout & { _destroyed?: boolean; _repeat?: number | null };

const PRUNE_AT = 1000;

export class LeftoverTimers {
  /** Each with the time at which it was set, and its delay. */
  readonly #timers = new Map<Timer, [start: number, delay: number]>();
  #pruneAt = PRUNE_AT;

  /** `global` is that of an environment with Node's timers. */
  constructor(global: Foreign) {
    for (const name of ['setTimeout', 'setInterval']) {
      global[name] = new Proxy(global[name], {
        apply: (set, self, args) => this.#track(Reflect.apply(set, self, args), Number(args[1]) || 1),
      });
    }
  }

  /** Stops waiting for the timers that would outlast the wait, and gives their kinds. An interval gets one more turn. */
  windDown(): string[] {
    const now = elapsed();
    const left: string[] = [];
    for (const [timer, [start, delay]] of this.#timers) {
      if (timer._destroyed || !timer.hasRef()) continue;
      const dueIn = timer._repeat ? delay - ((now - start) % delay) : start + delay - now;
      if (!timer._repeat && dueIn < LEAK_GRACE) continue;
      timer.unref();
      if (dueIn < LEAK_GRACE * 0.9) setTimeout(() => {}, dueIn + 2);
      left.push('Timeout');
    }
    return left;
  }

  clear(): void {
    for (const timer of this.#timers.keys()) clearTimeout(timer);
  }

  #track(timer: Timer, delay: number): Timer {
    if (this.#timers.size > this.#pruneAt) {
      for (const each of this.#timers.keys()) if (each._destroyed) this.#timers.delete(each);
      this.#pruneAt = this.#timers.size + PRUNE_AT;
    }
    // A test may have put a fake clock under the environment.
    if (typeof timer?.hasRef === 'function') this.#timers.set(timer, [elapsed(), delay]);
    return timer;
  }
}
