import type { CountedRange } from '../../core/protocol/worker-messages.ts';

/**
 * How often each character of a text ran, summed over samples. V8 leaves out whatever did not run since it
 * was last asked, so samples are added by position and not by function.
 */
export class Tally {
  /** By how much the count changes at each offset. */
  readonly #steps = new Map<number, number>();

  /** Where ranges nest, the innermost holds, and of two equal ones the later. */
  add(ranges: CountedRange[]): void {
    const open: { end: number; count: number }[] = [];
    for (const [start, fullEnd, count] of ranges.toSorted((a, b) => a[0] - b[0] || b[1] - a[1])) {
      while ((open.at(-1)?.end ?? Number.POSITIVE_INFINITY) <= start) open.pop();
      const outer = open.at(-1);
      const end = Math.min(fullEnd, outer?.end ?? fullEnd);
      const difference = count - (outer?.count ?? 0);
      this.#step(start, difference);
      this.#step(end, -difference);
      open.push({ end, count });
    }
  }

  /** The sum, as ranges in order that neither overlap nor leave gaps. */
  get ranges(): CountedRange[] {
    const ranges: CountedRange[] = [];
    let start = 0;
    let count = 0;
    for (const [offset, step] of [...this.#steps].sort((a, b) => a[0] - b[0])) {
      if (offset > start) ranges.push([start, offset, count]);
      start = offset;
      count += step;
    }
    return ranges;
  }

  #step(offset: number, by: number): void {
    if (by !== 0) this.#steps.set(offset, (this.#steps.get(offset) ?? 0) + by);
  }
}

/** The count at an offset, in ranges as `Tally` gives them. */
export function countAt(ranges: CountedRange[], offset: number): number {
  for (let low = 0, high = ranges.length - 1; low <= high; ) {
    const middle = (low + high) >> 1;
    const [start, end, count] = ranges[middle] as CountedRange;
    if (offset < start) high = middle - 1;
    else if (offset >= end) low = middle + 1;
    else return count;
  }
  return 0;
}
