import type { CoverageMap, CoverageSummary, FileCoverage } from 'istanbul-lib-coverage';
import { printable } from '../../../reporters/shared/printable.ts';
import { displayWidth } from '../../../reporters/text/width.ts';
import { KINDS, percent } from '../../core/model/coverage.ts';
import { displayPath } from '../../core/util/paths.ts';

const HEADINGS = ['File', 'Statements', 'Branches', 'Functions', 'Lines', 'Lines not covered'];
const GAPS_SHOWN = 6;

/** A row for each file and one for all, then the notes. */
export function coverageTable(map: CoverageMap, tools: string[], notes: string[]): string {
  const rows = map.files().map((path) => {
    const coverage = map.fileCoverageFor(path);
    return [printable(displayPath(path)), ...figures(coverage.toSummary()), gaps(coverage)];
  });
  const table =
    rows.length === 0
      ? ['Coverage: no source file was measured.']
      : aligned([HEADINGS, ...rows, ['All files', ...figures(map.getCoverageSummary()), '']]);
  return [
    ...table,
    ...(tools.length > 0 ? [`Counted by ${printable(tools.join(' and '))}.`] : []),
    ...notes.map((note) => `Note: ${printable(note)}`),
    '',
  ].join('\n');
}

function figures(summary: CoverageSummary): string[] {
  return KINDS.map((kind) => percent(summary[kind]));
}

/** Runs of lines that are not covered. Lines with no statement do not end a run. */
function gaps(coverage: FileCoverage): string {
  const runs: string[][] = [];
  let open: string[] | undefined;
  for (const [line, count] of Object.entries(coverage.getLineCoverage())) {
    if (count > 0) open = undefined;
    else if (open) open[1] = line;
    else {
      open = [line];
      runs.push(open);
    }
  }
  const shown = runs.slice(0, GAPS_SHOWN).map((run) => run.join('-'));
  return [...shown, ...(runs.length > GAPS_SHOWN ? ['...'] : [])].join(', ');
}

function aligned(rows: string[][]): string[] {
  const widths = HEADINGS.map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, displayWidth(row[column] ?? '')), 0),
  );
  const padded = (cell: string, column: number): string => {
    const padding = ' '.repeat((widths[column] ?? 0) - displayWidth(cell));
    return column === 0 || column === HEADINGS.length - 1 ? cell + padding : padding + cell;
  };
  return rows.map((row) => row.map(padded).join('  ').trimEnd());
}
