import { LIMITS } from '../../../core/model/limits.ts';
import { plural } from '../../../core/model/names.ts';
import type { Case } from '../case-names.ts';
import { kept } from '../reader.ts';
import type { DescribedPoint } from './scanner.ts';
import type { Plan } from './syntax.ts';

/** Holds the points of one stream or subtest against its plan. */
export class Tally {
  plan: Plan | undefined;
  count = 0;
  #countAtPlan = 0;
  /** Every id from 1 to this one has been seen, so a stream in order needs no memory. */
  #unbroken = 0;
  readonly #scattered = new Set<number>();
  #repeated: number | undefined;

  /** Whether there is a plan, and as many points as it asks for. */
  get complete(): boolean {
    return this.plan !== undefined && this.count >= plannedCount(this.plan);
  }

  setPlan(plan: Plan): void {
    this.plan = plan;
    this.#countAtPlan = this.count;
  }

  /** Returns the point's number. */
  add(given: number | undefined): number {
    const id = given ?? this.count + 1;
    this.count++;
    if ((id >= 1 && id <= this.#unbroken) || this.#scattered.has(id)) this.#repeated ??= id;
    else if (id === this.#unbroken + 1) this.#unbroken++;
    else this.#scattered.add(id);
    return id;
  }

  /** Why the plan is no proof that every test ran, if it is not. */
  shortfall(planIsOptional: boolean): string | undefined {
    const { plan, count } = this;
    if (!plan && planIsOptional && count > 0) return this.#gap();
    if (!plan) return `has no plan after ${plural(count, 'test')}, so it may have stopped early`;
    const planned = plannedCount(plan);
    if (count !== planned) return `planned ${plural(planned, 'test')} but reported ${count}`;
    if (this.#repeated !== undefined) return `reported test ${this.#repeated} more than once`;
    const ids = this.#unbroken > 0 ? [1, this.#unbroken, ...this.#scattered] : [...this.#scattered];
    const outside = ids.find((id) => id < plan.first || id > plan.last);
    if (outside !== undefined)
      return `reported test ${outside}, outside its plan ${plan.first}..${plan.last}`;
    if (this.#countAtPlan > 0 && this.#countAtPlan < count) return 'has its plan between two tests';
    return undefined;
  }

  /** Without a plan, only the numbers show that a result was lost. */
  #gap(): string | undefined {
    if (this.#repeated !== undefined) return `reported test ${this.#repeated} more than once`;
    let next = this.#unbroken + 1;
    while (this.#scattered.has(next)) next++;
    return next > this.count ? undefined : `has no result for test ${next}`;
  }
}

function plannedCount({ first, last }: Plan): number {
  return Math.max(0, last - first + 1);
}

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
