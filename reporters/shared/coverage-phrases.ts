// What the reports for people say of coverage.
import {
  type ChangedCoverage,
  KINDS,
  percent,
  type RunCoverage,
  type Share,
} from '../../src/core/model/coverage.ts';
import { plural } from '../../src/core/model/names.ts';
import { escapeHtml } from './escape-html.ts';
import { printable } from './printable.ts';

/** Uncovered lines that follow each other. */
export interface Gap {
  file: string;
  first: number;
  last: number;
  source: string[];
}

export function gapsOf({ uncovered }: ChangedCoverage): Gap[] {
  const gaps: Gap[] = [];
  for (const { file, line, source } of uncovered) {
    const gap = gaps.at(-1);
    if (gap?.file === file && gap.last === line - 1) {
      gap.last = line;
      gap.source.push(source);
    } else gaps.push({ file, first: line, last: line, source: [source] });
  }
  return gaps;
}

export function gapsByFile(changed: ChangedCoverage): [file: string, gaps: Gap[]][] {
  const files = new Map<string, Gap[]>();
  for (const gap of gapsOf(changed)) files.set(gap.file, [...(files.get(gap.file) ?? []), gap]);
  return [...files];
}

export function gapLines({ first, last }: Gap): string {
  return first === last ? `${first}` : `${first}-${last}`;
}

/** The source of one file's gaps, behind the line numbers. */
export function gapSource(gaps: Gap[]): string {
  const width = String(gaps.at(-1)?.last).length;
  const numbered = ({ first, source }: Gap): string =>
    source
      .map((text, at) => `${String(first + at).padStart(width)} │ ${printable(text.replaceAll('\t', '  '))}`)
      .join('\n');
  return gaps.map(numbered).join('\n\n');
}

function figure(share: Share): string {
  return share.total === 0 ? '-' : `${percent(share)} (${share.covered} of ${share.total})`;
}

export function changedPhrase(changed: ChangedCoverage): string {
  return changed.total === 0
    ? `No line that can run has changed since ${changed.since}.`
    : `${figure(changed)} of the lines changed since ${changed.since} are covered.`;
}

export function gapsTitle({ covered, total }: ChangedCoverage): string {
  return `Changed lines that no test ran (${total - covered})`;
}

/** Empty if `shown` are all of them. */
export function moreLinesPhrase({ covered, total }: ChangedCoverage, shown: number): string {
  return total - covered > shown ? `… and ${plural(total - covered - shown, 'more line')}` : '';
}

/** The totals and the thresholds, in HTML that GitHub's Markdown takes as it is. Missed thresholds come first. */
export function coverageTables(
  { totals, tools, thresholds, changed }: RunCoverage,
  rowsShown: number,
): string {
  const row = (tag: string, cells: string[], tone = ''): string =>
    `<tr${tone && ` class="${tone}"`}>${cells.map((text) => `<${tag}>${escapeHtml(printable(text))}</${tag}>`).join('')}</tr>\n`;
  const titles = KINDS.map((kind) => kind.replace(/./, (letter) => letter.toUpperCase()));
  const rows = thresholds
    .toSorted((a, b) => Number(a.met) - Number(b.met))
    .slice(0, rowsShown)
    .map(({ name, tool, limit, actual, met }) =>
      row(
        'td',
        [met ? '✓ met' : '✗ missed', tool ? `${name} (${tool})` : name, limit, actual],
        met ? 'good' : 'bad',
      ),
    );
  const remarks = [
    thresholds.length > rows.length &&
      `${plural(thresholds.length - rows.length, 'more threshold')} did not fit here.`,
    tools.length > 0 && `Counted by ${tools.join(' and ')}.`,
    changed && changedPhrase(changed),
  ];
  return [
    `<table>\n${row('th', titles)}${row(
      'td',
      KINDS.map((kind) => figure(totals[kind])),
    )}</table>\n`,
    rows.length > 0 &&
      `<table>\n${row('th', ['Result', 'Threshold', 'Needs', 'Has'])}${rows.join('')}</table>\n`,
    ...remarks.map((text) => text && `<p>${escapeHtml(printable(text))}</p>\n`),
  ]
    .filter(Boolean)
    .join('');
}
