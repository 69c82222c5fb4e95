// The window's timers are Node's, so that fake clocks, stray errors and output work as everywhere else.
import { clockSettings } from '../../api/mocks/clock.ts';
import { LEAK_GRACE } from '../../core/protocol/worker-messages.ts';
import { clearTimeout, elapsed } from '../../core/unpatched/builtins.ts';
import type { Untyped } from '../isolation/cleanup.ts';
import { type Timer, TimerTracker } from '../isolation/timers.ts';
import type { Patches } from './patches.ts';

const FRAME = 16;
/** After the last test, a timer gets its turn if it is due within this time. */
const LAST_TURN = LEAK_GRACE / 2;
/** The same for the timers that those set, which may never end. */
const LAST_CHAIN = 100;

/** Timers end with their window. Those that are about to fire still do, since they may fail. */
export class WindowTimers {
  readonly #timers = new TimerTracker();
  #endedAt = Number.POSITIVE_INFINITY;

  constructor(patches: Patches) {
    const onStart = (timer: Timer, delay: number): void => {
      const sinceEnd = elapsed() - this.#endedAt;
      if (sinceEnd >= 0 && (timer._repeat || sinceEnd + delay > LAST_CHAIN)) timer.unref();
    };
    for (const name of ['setTimeout', 'setInterval'] as const)
      patches.set(globalThis, name, this.#timers.wrap(globalThis[name], onStart));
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
    this.#endedAt = elapsed();
    this.#timers.windDown(({ dueIn, hasFired }) => !hasFired && dueIn <= LAST_TURN);
  }

  close(): void {
    this.#timers.clear();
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
