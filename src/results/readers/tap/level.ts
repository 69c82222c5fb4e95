import { LIMITS } from '../../../core/model/limits.ts';
import type { Case } from '../case-names.ts';
import { kept } from '../reader.ts';
import type { DescribedPoint } from './scanner.ts';
import { Tally } from './tally.ts';

/** A TAP stream itself, or a subtest that is still open. */
export interface Level {
  indent: number;
  tally: Tally;
  /** Undefined until the point that closes the subtest gives it. */
  name: string | undefined;
  /** The name in a `# Subtest:` comment that was the subtest's own first line. */
  heading?: string;
  /** The name in the last `# Subtest:` comment, which may turn out to be about a single point. */
  announced?: string;
  /** The point that stands before a subtest in braces. */
  opener?: DescribedPoint;
  /** Cases that wait for the subtest's own point, which may name them or make them todo. */
  held: Case[];
  red: boolean;
  /** Set by `pragma +strict`, under which text that is not TAP fails the stream. */
  strict?: boolean;
  /** Whether it is KTAP, which needs no plan. */
  ktap: boolean;
}

export function newLevel(indent: number, name: string | undefined, ktap: boolean): Level {
  return { indent, name, tally: new Tally(), held: [], red: false, ktap };
}

/** A red case of a subtest whose own point is a todo. */
export function asTodo({ fault: _, ...result }: Case, todo: string | true): Case {
  return { ...result, status: 'todo', ...(todo === true ? {} : { reason: kept(todo, LIMITS.message) }) };
}
