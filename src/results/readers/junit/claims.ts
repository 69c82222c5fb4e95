// The `failures` and `errors` that suites claim. Counts are taken from the cases, so a claim that the
// cases do not bear out is the only trace of a failure that the report has lost.
import { plural } from '../../../core/model/names.ts';
import { keptName } from '../reader.ts';
import type { Attributes } from './xml.ts';

function count(text: string | undefined): number {
  const number = Number(text?.replace(/[,\s]/g, ''));
  return number > 0 && Number.isFinite(number) ? Math.ceil(number) : 0;
}

/** Tools differ on which of the two a case is, so only the sum is held against them. */
export function claimedTotal({ errors, failures }: Attributes): number {
  return count(errors) + count(failures);
}

/** The message of the red case for a suite that has no cases, if it claims failures. */
export function claimedFailures({ errors, failures }: Attributes): string | undefined {
  if (count(errors) > 0) return `It has errors="${count(errors)}", and no test case.`;
  return count(failures) > 0 ? `It has failures="${count(failures)}", and no test case.` : undefined;
}

/** Holds the claims of nested suites against what is in them. `report` and `merge` both warn by this. */
export class Claims {
  readonly #input: string;
  readonly #open: { foundBefore: number; attempts: number }[] = [];
  #found = 0;

  constructor(input: string) {
    this.#input = input;
  }

  openSuite(): void {
    this.#open.push({ foundBefore: this.#found, attempts: 0 });
  }

  /** Some tools count each `failure` and `error` element, and a case may have several. */
  addFailures(failures: number): void {
    this.#found += failures;
  }

  /** Some versions of Surefire count failed attempts too. */
  addAttempts(attempts: number): void {
    const suite = this.#open.at(-1);
    if (suite) suite.attempts += attempts;
  }

  /** Returns the warning, if there is one. The suites around this one do not repeat it. */
  closeSuite(tag: string, attributes: Attributes): string | undefined {
    const { foundBefore = 0, attempts = 0 } = this.#open.pop() ?? {};
    const excess = Math.max(0, claimedTotal(attributes) - (this.#found - foundBefore));
    const missing = excess - attempts;
    this.#found += excess;
    if (missing <= 0) return undefined;
    const name = attributes.name?.trim();
    const subject = tag === 'testsuite' && name ? `The suite "${keptName(name)}"` : `The <${tag}> element`;
    const claims = ['failures', 'errors']
      .filter((key) => count(attributes[key]) > 0)
      .map((key) => `${key}="${count(attributes[key])}"`);
    return (
      `${subject} in ${this.#input} has ${claims.join(' and ')}, but no test case for ${plural(missing, 'failure')}. ` +
      'A result may be lost: check the log of the tool that wrote it.'
    );
  }
}
