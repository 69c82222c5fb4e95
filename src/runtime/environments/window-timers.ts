// The window's timers are Node's, so that fake clocks, stray errors and output work as everywhere else.

import { clockSettings } from '../../api/mocks/clock.ts';
import { clearTimeout, elapsed, max, setTimeout } from '../../core/unpatched/builtins.ts';
import { LEAK_GRACE } from '../engine/leaks.ts';
import type { Untyped } from '../isolation/cleanup.ts';
import type { Patches } from './patches.ts';

const FRAME = 16;
const PRUNE_AT = 1000;
/** After the last test, a timer gets its turn if it is due within this time. */
const LAST_TURN = LEAK_GRACE / 2;
/** The same for the timers that those set, which may never end. */
const LAST_CHAIN = 100;

type Timer = NodeJS.Timeout & { _destroyed?: boolean; _repeat?: number | null };

/** Timers end with their window. Those that are about to fire still do, since they may fail. */
export class WindowTimers {
  /** With the time when each is first due. */
  readonly #timers = new Map<Timer, number>();
  #pruneAt = PRUNE_AT;
  #endedAt: number | undefined;

  constructor(patches: Patches) {
    for (const name of ['setTimeout', 'setInterval'] as const) {
      const apply = (original: Untyped, _self: unknown, args: unknown[]): Timer =>
        this.#track(original(...args), Number(args[1]) || 0);
      patches.set(globalThis, name, new Proxy(globalThis[name], { apply }));
    }
    const { setTimeout: setWindowTimeout, performance } = globalThis;
    const frames = new Map<number, Timer>();
    let lastId = 0;
    patches.set(globalThis, 'requestAnimationFrame', (callback: (time: number) => void): number => {
      const id = ++lastId;
      const draw = (): void => {
        frames.delete(id);
        callback(performance.now());
      };
      frames.set(id, setWindowTimeout(draw, FRAME));
      return id;
    });
    patches.set(globalThis, 'cancelAnimationFrame', (id: number): void => {
      clearTimeout(frames.get(id));
      frames.delete(id);
    });
    // A browser has no immediates. React yields with them, and its `act` would wait for ever.
    patches.set(clockSettings, 'notFaked', [...clockSettings.notFaked, 'setImmediate', 'clearImmediate']);
    letTestingLibraryMoveFakeTime(patches);
  }

  windDown(): void {
    const now = elapsed();
    this.#endedAt = now;
    for (const [timer, due] of [...this.#timers]) {
      if (timer._destroyed || !timer.hasRef()) continue;
      // An interval that has not fired yet gets one turn.
      if (timer._repeat || due > now + LAST_TURN) timer.unref();
      if (timer._repeat && due > now && due <= now + LAST_TURN) setTimeout(() => {}, due - now + 2);
    }
  }

  close(): void {
    for (const timer of this.#timers.keys()) clearTimeout(timer);
  }

  #track(timer: Timer, delay: number): Timer {
    // A fake clock that an earlier file left, in a shared process, gives something else.
    if (typeof timer?.hasRef !== 'function') return timer;
    const due = elapsed() + max(delay, 1);
    this.#timers.set(timer, due);
    if (this.#endedAt !== undefined && (timer._repeat || due > this.#endedAt + LAST_CHAIN)) timer.unref();
    if (this.#timers.size > this.#pruneAt) {
      for (const each of this.#timers.keys()) if (each._destroyed) this.#timers.delete(each);
      this.#pruneAt = this.#timers.size + PRUNE_AT;
    }
    return timer;
  }
}

/**
 * Testing Library waits for a timer after each step, and moves a fake clock on only through a global named
 * `jest`. Without one it would hang. So there is one, for as long as a fake clock is installed.
 */
function letTestingLibraryMoveFakeTime(patches: Patches): void {
  if ('jest' in globalThis) return;
  patches.define(globalThis, 'jest', {
    get(): object | undefined {
      const clock = (globalThis.setTimeout as Untyped)?.clock;
      return clock && { advanceTimersByTime: (milliseconds: number) => void clock.tick(milliseconds) };
    },
    set: (value: unknown) => patches.set(globalThis, 'jest', value),
  });
}
