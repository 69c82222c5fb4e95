import { CheckSet, checkTruth } from './check-set.ts';
import { type Checker, type CheckRecorder, RECORDER, recorderOf, type Severity } from './outcome.ts';
import type { Checks, ContinuingChecks, Note, StoppingMethods } from './types.ts';

export type { Checks, ContinuingChecks } from './types.ts';

// One class serves every severity. Only what its methods return differs, which these two views say.
const Stopping = CheckSet as unknown as new (
  recorder: CheckRecorder,
  severity: 'stop',
) => StoppingMethods & Checker;
const Continuing = CheckSet as unknown as new (
  recorder: CheckRecorder,
  severity: Severity,
) => ContinuingChecks & Checker;

/** The checks on `t`. One is made for every test, so it does nothing until it is used. */
export class StoppingChecks extends Stopping implements Checks {
  #soft: ContinuingChecks | undefined;
  #warn: (ContinuingChecks & Checker) | undefined;

  constructor(recorder: CheckRecorder) {
    super(recorder, 'stop');
  }

  get soft(): ContinuingChecks {
    this.#soft ??= new Continuing(this[RECORDER], 'soft');
    return this.#soft;
  }

  get warn(): ContinuingChecks {
    this.#warn ??= new Continuing(this[RECORDER], 'warn');
    return this.#warn;
  }

  likely(condition: unknown, ...note: Note): boolean {
    if (condition === true && !recorderOf(this, 'likely').watchesPasses) return true;
    return checkTruth(warningsOf(this, 'likely'), 'likely', condition, true, note);
  }

  unlikely(condition: unknown, ...note: Note): boolean {
    if (condition === false && !recorderOf(this, 'unlikely').watchesPasses) return true;
    return checkTruth(warningsOf(this, 'unlikely'), 'unlikely', condition, false, note);
  }
}

function warningsOf(checks: StoppingChecks, name: string): Checker {
  recorderOf(checks, name);
  return checks.warn as ContinuingChecks & Checker;
}
