import type { RunCoverage } from '../../src/core/model/coverage.ts';
import {
  coverageTables,
  gapSource,
  gapsByFile,
  gapsTitle,
  moreLinesPhrase,
} from '../shared/coverage-phrases.ts';
import { escapeHtml } from '../shared/escape-html.ts';
import { printable } from '../shared/printable.ts';

const THRESHOLDS_LISTED = 200;
const FILES_OPEN_UP_TO = 3;

/** The totals, the thresholds, and the changed lines that no test ran. */
export function coverageHtml(coverage: RunCoverage | undefined): string {
  if (!coverage) return '';
  const { changed } = coverage;
  const files = changed ? gapsByFile(changed) : [];
  const open = files.length <= FILES_OPEN_UP_TO ? ' open' : '';
  const sources = files.map(
    ([file, gaps]) =>
      `<details${open}><summary>${escapeHtml(printable(file))}</summary><pre>${escapeHtml(gapSource(gaps))}</pre></details>\n`,
  );
  const gaps =
    changed && files.length > 0
      ? `<h3>${gapsTitle(changed)}</h3>\n${sources.join('')}<p>${moreLinesPhrase(changed, changed.uncovered.length)}</p>\n`
      : '';
  return `<section id="coverage">\n<h2>Coverage</h2>\n${coverageTables(coverage, THRESHOLDS_LISTED)}${gaps}</section>\n`;
}
