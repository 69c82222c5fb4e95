// Node gives some warnings once in a process, and a test may be waiting for one.
import { captureStack } from '../../core/util/call-site.ts';
import type { Cleanup, Untyped } from './cleanup.ts';

const { apply, construct } = Reflect;
const GIVEN_ONCE = /^(Deprecation|Experimental)Warning$/;
const ABOUT_THE_LOADER = /USE_MAIN_CONTEXT_DEFAULT_LOADER/;

/**
 * Such a warning costs the worker if the project's own code drew it, or if anything listens. One that a
 * package draws unheard does not: it would cost every file of a suite its worker, and change no result.
 */
export class OnceOnlyWarnings {
  readonly #cleanup: Cleanup;
  readonly #listeners = process.listenerCount('warning');
  readonly #emitWarning: unknown;

  constructor(cleanup: Cleanup) {
    this.#cleanup = cleanup;
    cleanup.onCall(process, 'emitWarning', ({ args: [warning, options] }) => {
      if (!GIVEN_ONCE.test(options?.type ?? options ?? warning?.name)) return;
      if (ABOUT_THE_LOADER.test(warning)) return;
      const callers = callingFrames();
      if (callers[0]?.includes('node:')) this.#given(callers);
    });
    this.#emitWarning = process.emitWarning;
  }

  /** `util.deprecate` remembers each code, also when a mock has taken the place of `emitWarning`. */
  watchDeprecate(util: object): void {
    const noting =
      (action: Untyped) =>
      (...args: unknown[]): unknown => {
        if (process.emitWarning !== this.#emitWarning) this.#given([]);
        return action(...args);
      };
    this.#cleanup.around(util, 'deprecate', (original, self, [target, ...rest]) => {
      const hasCode = typeof target === 'function' && rest[1] !== undefined;
      const traps = { apply: noting(apply), construct: noting(construct) as () => object };
      return apply(original, self, [hasCode ? new Proxy(target, traps) : target, ...rest]);
    });
  }

  #given(callers: string[]): void {
    const isHeard =
      process.listenerCount('warning') > this.#listeners || process.emitWarning !== this.#emitWarning;
    const cause = callers.find((frame) => !frame.includes('node:'));
    const isProjects = cause !== undefined && !/node_modules|worker\.bundle/.test(cause);
    if (isHeard || isProjects) this.#cleanup.cannotUndo('Node gave a warning that it gives only once');
  }
}

/** From the caller of `emitWarning` outwards. */
function callingFrames(): string[] {
  const frames = captureStack()
    .split('\n')
    .filter((line) => /:\d+\)?$/.test(line));
  return frames.slice(frames.findIndex((frame) => !frame.includes('worker.bundle')));
}
