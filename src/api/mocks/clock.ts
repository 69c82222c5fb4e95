import type { FakeMethod } from '@sinonjs/fake-timers';
import { UsageError } from '../../core/model/errors.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { formatInline } from '../checks/format-value.ts';

/** Fake timers. The real ones come back when the test ends. */
export interface Clock {
  /** Takes over the timers, `Date`, `performance.now` and `process.hrtime`. Time stands still at `now`. */
  install(now?: number | Date): void;
  /** Moves time on, and runs the timers that fall due. */
  tick(milliseconds: number): void;
  /** Like `tick`, and lets promises settle between the timers. */
  tickAsync(milliseconds: number): Promise<void>;
  /** Runs timers until none is left. */
  runAll(): void;
  runAllAsync(): Promise<void>;
  /** Changes the date without running any timer. */
  setTime(now: number | Date): void;
  /** How many timers are waiting. */
  readonly pending: number;
  /** Brings the real timers back before the test ends. */
  restore(): void;
}

type Library = typeof import('@sinonjs/fake-timers');
type Installed = ReturnType<Library['install']>;

/**
 * Node's own streams and promises stall if these two are faked. An environment may add to them.
 * @internal
 */
export const clockSettings: { notFaked: FakeMethod[] } = { notFaked: ['nextTick', 'queueMicrotask'] };

/** There is one time for the whole process, so a test can move the clock that a `beforeAll` installed. */
let fake: Installed | undefined;

/** `defer` is given what has to be undone when the test ends. */
export function createClock(defer: (undo: () => void) => void): Clock {
  const installed = (): Installed => {
    if (fake) return fake;
    throw new UsageError(
      'The fake clock is not installed.\nCall t.clock.install() before the code that sets timers.',
    );
  };
  const restore = (): void => {
    fake?.uninstall();
    fake = undefined;
  };
  return {
    install(now = Date.now()) {
      if ('isFake' in Date || 'clock' in Date) {
        throw new UsageError(
          'A fake clock is installed already.\nInstall it once, or use t.clock.setTime().',
        );
      }
      // What there is to fake differs from file to file, as a window comes and goes.
      fake = loadPackage<Library>('@sinonjs/fake-timers').withGlobal(globalThis).install({
        now,
        toNotFake: clockSettings.notFaked,
        shouldClearNativeTimers: true,
      });
      const own = fake;
      defer(() => void (fake === own && restore()));
    },
    tick: (milliseconds) => void installed().tick(span(milliseconds)),
    tickAsync: async (milliseconds) => void (await installed().tickAsync(span(milliseconds))),
    runAll: () => void installed().runAll(),
    runAllAsync: async () => void (await installed().runAllAsync()),
    setTime: (now) => installed().setSystemTime(now),
    get pending() {
      return installed().countTimers();
    },
    restore,
  };
}

function span(milliseconds: number): number {
  if (Number.isFinite(milliseconds) && milliseconds >= 0) return milliseconds;
  throw new UsageError(
    `The clock cannot move by ${formatInline(milliseconds, 60)}.\nGive milliseconds, 0 or more.`,
  );
}
