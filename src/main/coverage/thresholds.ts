import { nearest, UsageError } from '../../core/model/errors.ts';
import { type Fault, fault } from '../../core/model/faults.ts';
import { coverageMap, KINDS, type Kind, type MeasuredFile, percent } from './measurement.ts';

/** The least percentage for each kind that has one. */
export type Thresholds = Partial<Record<Kind, number>>;

/** `80` holds for all kinds, and `branches=70` for one, whatever their order. */
export function parseThresholds(given: string[] = []): Thresholds {
  const general: Thresholds = {};
  const specific: Thresholds = {};
  for (const text of given) {
    const [, kind, number] = /^(?:(.*)=)?(\d+(?:\.\d+)?)%?$/.exec(text) ?? [];
    const least = Number(number);
    if (!(least <= 100)) {
      throw new UsageError(
        `"${text}" is not a coverage threshold.\nWrite a percentage from 0 to 100, such as 80 or branches=72.5.`,
      );
    }
    if (kind === undefined) for (const each of KINDS) general[each] = least;
    else if (KINDS.includes(kind as Kind)) specific[kind as Kind] = least;
    else {
      throw new UsageError(
        `The coverage threshold "${text}" names none of ${KINDS.join(', ')}.\n` +
          `Did you mean ${nearest(kind, [...KINDS])}=${number}?`,
      );
    }
  }
  return { ...general, ...specific };
}

/** A red case for each threshold that the files miss as a whole. */
export function missedThresholds(files: MeasuredFile[], thresholds: Thresholds): Fault[] {
  if (Object.keys(thresholds).length === 0) return [];
  if (files.length === 0) {
    const message =
      'No source file was measured, so the coverage threshold is not met.\n' +
      'Check --coverage-include and --coverage-exclude.';
    return [fault('coverage', '(coverage)', message)];
  }
  const summary = coverageMap(files).getCoverageSummary();
  return KINDS.flatMap((kind) => {
    const { covered, total } = summary[kind];
    const least = thresholds[kind] ?? 0;
    // The margin is for the binary form of a decimal: 57% of 100 has to be 57.
    const needed = Math.ceil((least * total) / 100 - 1e-9);
    if (covered >= needed) return [];
    const message =
      `${percent(summary[kind])} of ${kind} are covered (${covered} of ${total}), and the threshold is ${least}%.\n` +
      `Cover ${needed - covered} more, or lower --coverage-threshold.`;
    return [fault('coverage', `(coverage of ${kind})`, message)];
  });
}
