import fc from 'fast-check';
import { test } from 'tapframe';
import { countAt, Tally } from '../../../src/main/coverage/tally.ts';

const LENGTH = 24;
const offset = fc.nat(LENGTH);
const nests = ([start, end], [outerStart, outerEnd]) =>
  (start >= outerStart && end <= outerEnd) || start >= outerEnd || end <= outerStart;

/** Ranges as V8 lists them: each lies inside or beside all earlier ones. */
const sample = fc
  .array(fc.tuple(offset, offset, fc.nat(5)), { maxLength: 12 })
  .map((all) => all.map(([a, b, count]) => [Math.min(a, b), Math.max(a, b), count]))
  .map((all) => all.filter((range, index) => all.slice(0, index).every((earlier) => nests(range, earlier))));

test('the count of each character is the sum of its innermost ranges', (t) => {
  const property = fc.property(fc.array(sample, { maxLength: 4 }), (samples) => {
    const tally = new Tally();
    const expected = new Array(LENGTH).fill(0);
    for (const ranges of samples) {
      tally.add(ranges);
      for (const at of expected.keys()) {
        expected[at] += ranges.findLast(([start, end]) => start <= at && at < end)?.[2] ?? 0;
      }
    }
    const { ranges } = tally;
    return expected.every((count, at) => countAt(ranges, at) === count);
  });
  t.eq(fc.check(property, { seed: 1, numRuns: 500 }).counterexample, null);
});
