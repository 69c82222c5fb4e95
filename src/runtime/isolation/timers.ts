// The timers that a test file has started. Its process would end them, and a worker that stays has to.
import { clearTimeout, elapsed, max, setTimeout } from '../../core/unpatched/builtins.ts';

/** Node offers no public way to ask whether a timer is pending, or repeats. */
export type Timer = NodeJS.Timeout & { _destroyed?: boolean; _repeat?: number | null };

export interface PendingTimer {
  timer: Timer;
  /** Milliseconds until it next fires. */
  dueIn: number;
  repeats: boolean;
  hasFired: boolean;
}

const PRUNE_AT = 1000;
const { apply } = Reflect;

export class TimerTracker {
  /** Each with the time at which it is first due. */
  readonly #timers = new Map<Timer, number>();
  #pruneAt = PRUNE_AT;

  /** Those that keep the process alive. */
  get pending(): PendingTimer[] {
    const now = elapsed();
    return [...this.#timers].flatMap(([timer, due]) => {
      if (timer._destroyed || !timer.hasRef()) return [];
      const interval = timer._repeat ?? 0;
      const hasFired = interval > 0 && due <= now;
      return {
        timer,
        hasFired,
        repeats: interval > 0,
        dueIn: hasFired ? interval - ((now - due) % interval) : due - now,
      };
    });
  }

  /** Gives a `setTimeout` or `setInterval` whose timers are tracked. `onStart` hears of each, with its delay. */
  wrap<Start extends (...args: never[]) => unknown>(
    start: Start,
    onStart?: (timer: Timer, delay: number) => void,
  ): Start {
    const tracked = (_: Start, self: unknown, args: unknown[]): unknown => {
      const timer: Timer = apply(start, self, args);
      // A fake clock gives something else.
      if (typeof timer?.hasRef !== 'function') return timer;
      const delay = max(Number(args[1]) || 0, 1);
      this.add(timer, delay);
      onStart?.(timer, delay);
      return timer;
    };
    return new Proxy(start, { apply: tracked });
  }

  add(timer: Timer, delay = 0): void {
    this.#timers.set(timer, elapsed() + delay);
    if (this.#timers.size <= this.#pruneAt) return;
    for (const each of this.#timers.keys()) if (each._destroyed) this.#timers.delete(each);
    this.#pruneAt = 2 * this.#timers.size + PRUNE_AT;
  }

  /** After the last test: the process stays alive only for the next turn of those that `getsTurn`. Counts the rest. */
  windDown(getsTurn: (pending: PendingTimer) => boolean): number {
    const left = this.pending.filter((each) => each.repeats || !getsTurn(each));
    for (const each of left) {
      each.timer.unref();
      if (getsTurn(each)) setTimeout(() => {}, each.dueIn + 2);
    }
    return left.length;
  }

  clear(): void {
    for (const timer of this.#timers.keys()) clearTimeout(timer);
    this.#timers.clear();
  }
}
