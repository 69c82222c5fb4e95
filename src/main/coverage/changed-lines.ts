// The coverage of the lines that have changed since a commit.
import type { ChangedCoverage } from '../../core/model/coverage.ts';
import { clip } from '../../core/model/limits.ts';
import { absolutePath } from '../../core/util/paths.ts';
import type { Comparison } from '../changed/git.ts';
import { type Shares, sumOf } from './gates.ts';
import { Measurer } from './measure.ts';
import { coverageMap, type MeasuredFile, matchingSource } from './measurement.ts';

const LINES_KEPT = 1000;
const LINE_LENGTH = 200;

export interface ChangedLines {
  coverage: Omit<ChangedCoverage, 'since'>;
  shares: Shares;
  /** The changed files that are not as they were measured. Their lines are left out. */
  outdated: string[];
}

/** `unloaded` are the source files that the figures leave out since no test loads them, as a new one may be. */
export async function measureChangedLines(
  comparison: Comparison,
  measured: MeasuredFile[],
  unloaded: string[],
): Promise<ChangedLines> {
  const names = new Set(measured.map(({ file }) => file));
  const others = unloaded.filter((file) => !names.has(file)).map(absolutePath);
  const changed = comparison.linesOf([...[...names].map(absolutePath), ...others]);
  const added = await new Measurer().measure(others.filter((path) => changed.has(path)));
  const files = [...measured, ...added.files].filter(({ file }) => changed.has(absolutePath(file)));
  const map = coverageMap(files);
  const shares: Shares = new Map();
  const uncovered: ChangedCoverage['uncovered'] = [];
  const outdated: string[] = [];
  for (const each of files.sort((a, b) => (a.file < b.file ? -1 : 1))) {
    const { file } = each;
    const source = matchingSource(each)?.split(/\r?\n/);
    if (!source) {
      outdated.push(file);
      continue;
    }
    const counts = map.fileCoverageFor(absolutePath(file)).getLineCoverage();
    const lines = (changed.get(absolutePath(file)) ?? []).filter((line) => line in counts);
    const missed = lines.filter((line) => !counts[line]);
    shares.set(file, { covered: lines.length - missed.length, total: lines.length });
    for (const line of missed.slice(0, LINES_KEPT - uncovered.length))
      uncovered.push({ file, line, source: clip(source[line - 1] ?? '', LINE_LENGTH) });
  }
  return { coverage: { ...sumOf([...shares.values()]), uncovered }, shares, outdated };
}
