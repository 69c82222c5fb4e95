// What the figures of a whole run come to: the red cases, and the summary for the reports.
import { KINDS, type Kind, type RunCoverage } from '../../core/model/coverage.ts';
import { fault } from '../../core/model/faults.ts';
import { shortList } from '../../core/model/names.ts';
import { absolutePath } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { CoverageVerdict } from '../../results/reporting/reporting.ts';
import type { Comparison } from '../changed/git.ts';
import { measureChangedLines } from './changed-lines.ts';
import type { CoverageData } from './data-file.ts';
import { judge, type Shares, sumOf, whyUnjudged } from './gates.ts';
import { coverageMap, type MeasuredFile, toolsOf } from './measurement.ts';

/** `comparison` is that of `data.since`. */
export async function judgeCoverage(
  data: CoverageData,
  comparison: Comparison | undefined,
): Promise<CoverageVerdict> {
  const { files, gates = [], unloaded = [], since } = data;
  const changed = comparison && (await measureChangedLines(comparison, files, unloaded));
  const known = new Map<MeasuredFile[], Record<Kind, Shares>>();
  const sharesOf = (own = files): Record<Kind, Shares> => getOrCreate(known, own, () => sharesByKind(own));
  const judgements = gates.flatMap((gate) =>
    gate.thresholds
      .filter((threshold) => !whyUnjudged(gate, threshold, data))
      .map((threshold) =>
        judge(
          gate,
          threshold,
          threshold.kind === 'changed'
            ? (changed?.shares ?? new Map())
            : sharesOf(gate.files)[threshold.kind],
        ),
      ),
  );
  // Each kind of one threshold may find that it has no file.
  const faults = [
    ...new Map(
      judgements.flatMap((each) => each.faults).map((each) => [JSON.stringify(each), each]),
    ).values(),
  ];
  if (changed?.outdated.length) {
    const message =
      `The changed lines of ${shortList(changed.outdated, 10)} cannot be judged, since another version was measured.\n` +
      'Check out the commit that was tested, and change no source during the run.';
    faults.push(fault('coverage', '(coverage: changed files differ)', message));
  }
  const totals = Object.fromEntries(KINDS.map((kind) => [kind, sumOf([...sharesOf()[kind].values()])]));
  const coverage: RunCoverage = {
    totals: totals as RunCoverage['totals'],
    tools: toolsOf(files),
    thresholds: judgements.flatMap(({ results }) => results),
    ...(changed && { changed: { since: since as string, ...changed.coverage } }),
  };
  return { coverage, faults };
}

function sharesByKind(files: MeasuredFile[]): Record<Kind, Shares> {
  const map = coverageMap(files);
  const summaries = files.map(
    ({ file }) => [file, map.fileCoverageFor(absolutePath(file)).toSummary()] as const,
  );
  const ofKind = (kind: Kind): Shares => new Map(summaries.map(([file, summary]) => [file, summary[kind]]));
  return Object.fromEntries(KINDS.map((kind) => [kind, ofKind(kind)])) as Record<Kind, Shares>;
}
