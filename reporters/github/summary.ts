import type { RunCoverage } from '../../src/core/model/coverage.ts';
import type { RunEnd, RunStart } from '../../src/core/model/events.ts';
import { clip } from '../../src/core/model/limits.ts';
import { plural } from '../../src/core/model/names.ts';
import { problemMessage, problemText, warningLine } from '../../src/core/model/problem-text.ts';
import type { TestResult } from '../../src/core/model/results.ts';
import {
  coverageTables,
  gapSource,
  gapsByFile,
  gapsTitle,
  moreLinesPhrase,
} from '../shared/coverage-phrases.ts';
import { escapeHtml } from '../shared/escape-html.ts';
import { historyLists, historyPhrase, isNewFailure, linkOf } from '../shared/history-phrases.ts';
import { attemptsPhrase, countPhrases, formatDuration, reusePhrase, runPhrases } from '../shared/phrases.ts';
import { printable, printableLines } from '../shared/printable.ts';
import { rerunCommand } from '../shared/rerun.ts';
import { propertyText } from '../shared/result-text.ts';
import type { Finding } from './findings.ts';

/** GitHub drops a step's whole summary when it has more bytes than this. */
export const SUMMARY_LIMIT = 1024 * 1024;
/** For the headings and the counts. */
const FRAME_BYTES = 2048;
const ENTRIES_KEPT = 500;
const FAILURES_OPEN = 5;
const BLOCK_LENGTH = 8000;
const LINE_LENGTH = 500;
const TESTS_LISTED = 30;
const THRESHOLDS_LISTED = 50;

/**
 * The job summary. Users' text stands only in fenced blocks and, escaped, inside blocks of raw HTML,
 * because GitHub reads no Markdown in either.
 */
export class Summary {
  readonly #entries: Record<Finding['kind'], string[]> = { failure: [], flaky: [], warning: [] };
  readonly #newFailures: string[] = [];
  readonly #quarantined: string[] = [];
  readonly #start: RunStart;

  constructor(start: RunStart) {
    this.#start = start;
  }

  add(finding: Finding): void {
    const isNew = finding.kind === 'failure' && finding.result && isNewFailure(finding.result);
    const entries = isNew ? this.#newFailures : this.#entries[finding.kind];
    if (entries.length === ENTRIES_KEPT) return;
    const open =
      finding.kind === 'failure' && entries.length < FAILURES_OPEN && (isNew || !finding.result?.history);
    entries.push(finding.kind === 'warning' ? listItem(finding) : this.#disclosure(finding, open));
  }

  addQuarantined({ id, reason }: TestResult): void {
    if (this.#quarantined.length < TESTS_LISTED) this.#quarantined.push(`${id}: ${reason}`);
  }

  /** At most `room` bytes, or nothing if not even the verdict fits. */
  markdown({ ok, counts, duration, history, coverage, reused }: RunEnd, room: number): string {
    const tally = countPhrases(counts).map(([text]) => text);
    const time = formatDuration(duration);
    const facts = [
      plural(counts.total, 'test') + (time && ` in ${time}`),
      ...runPhrases(this.#start),
      ...(reused ? [reusePhrase({ reused })] : []),
    ];
    const head =
      `\n## ${ok ? '✅ Tests passed' : '❌ Tests failed'}\n\n` +
      `<p><b>${tally.join(', ') || 'No tests'}</b><br>${escapeHtml(printable(facts.join(', ')))}</p>\n\n`;
    const lists = history ? historyLists(history, TESTS_LISTED) : [];
    if (counts.quarantined)
      lists.unshift([`Failures in quarantine (${counts.quarantined})`, this.#quarantined]);
    const sections = lists.map(
      ([title, items]) =>
        `### ${title}\n\n<ul>\n${items.map((item) => `<li>${code(item)}</li>\n`).join('')}</ul>\n\n`,
    );
    const tail = (coverage ? coverageSection(coverage, room / 4) : '') + within(sections, room / 4).join('');
    let left = room - FRAME_BYTES - Buffer.byteLength(tail);
    const section = (title: string, kind: Finding['kind'], total: number, share: number): string => {
      if (total === 0) return '';
      const shown = within(
        [...(kind === 'failure' ? this.#newFailures : []), ...this.#entries[kind]],
        left * share,
      );
      const body = shown.join('');
      left -= Buffer.byteLength(body);
      const list = kind === 'warning' && body ? `<ul>\n${body}</ul>\n\n` : body;
      const rest = total > shown.length ? `${total - shown.length} more did not fit here.\n\n` : '';
      return `### ${title} (${total})\n\n${list}${rest}`;
    };
    const markdown =
      head +
      section('Failures', 'failure', counts.failed + counts.errors, 0.7) +
      section('Flaky tests', 'flaky', counts.flaky, 0.5) +
      section('Warnings', 'warning', counts.warnings, 1) +
      tail;
    return Buffer.byteLength(markdown) <= room ? markdown : '';
  }

  #disclosure({ kind, title, problems, result }: Finding, open: boolean): string {
    const cause = problems[0] && printableLines(problemMessage(problems[0]))[0];
    const remark = kind === 'flaky' && result ? attemptsPhrase(result) : cause;
    const link = linkOf(result?.history);
    const phrase = result ? inline(historyPhrase(result)) : '';
    const past = phrase && `<b>${link ? `<a href="${escapeHtml(link)}">${phrase}</a>` : phrase}</b> `;
    const properties = result?.properties?.map(propertyText).join('\n');
    const output = kind === 'failure' && result?.output?.map(({ text }) => text).join('');
    const command = result && rerunCommand(this.#start, result);
    return [
      `<details${open ? ' open' : ''}><summary>${code(title)} ${past}${remark ? inline(remark) : ''}</summary>`,
      problems.length > 0 && fenced(problems.map(problemText).join('\n\n'), 'diff'),
      properties && `Properties:\n\n${fenced(properties, 'text')}`,
      output && `Output:\n\n${fenced(output, 'text')}`,
      command && `Rerun:\n\n${fenced(command, 'sh')}`,
      '</details>\n\n',
    ]
      .filter(Boolean)
      .join('\n\n');
  }
}

/** At most `room` bytes. */
function coverageSection(coverage: RunCoverage, room: number): string {
  const { changed } = coverage;
  const files = changed ? gapsByFile(changed) : [];
  const title = changed && files.length > 0 ? `#### ${gapsTitle(changed)}\n\n` : '';
  const head = `### Coverage\n\n${coverageTables(coverage, THRESHOLDS_LISTED)}\n${title}`;
  const sources = files.map(
    ([file, gaps], at) =>
      `<details${at < FAILURES_OPEN ? ' open' : ''}><summary>${code(file)}</summary>\n\n${fenced(gapSource(gaps), 'text')}\n\n</details>\n\n`,
  );
  const shown = within([head, ...sources], room);
  const lines = files
    .slice(0, Math.max(0, shown.length - 1))
    .flatMap(([, gaps]) => gaps.flatMap(({ source }) => source));
  const more = changed && shown.length > 0 ? moreLinesPhrase(changed, lines.length) : '';
  return shown.join('') + (more && `${more}\n\n`);
}

function listItem({ title, problems }: Finding): string {
  return `<li>${code(title)} ${inline(problems.map(warningLine).join(' '))}</li>\n`;
}

function within(entries: string[], bytes: number): string[] {
  let used = 0;
  return entries.filter((entry) => {
    used += Buffer.byteLength(entry);
    return used <= bytes;
  });
}

function inline(text: string): string {
  return escapeHtml(clip(printable(text), LINE_LENGTH));
}

function code(text: string): string {
  return `<code>${inline(text)}</code>`;
}

function fenced(text: string, language: string): string {
  const body = printableLines(clip(text, BLOCK_LENGTH)).join('\n');
  const fence = (body.match(/`+/g) ?? []).reduce((a, b) => (b.length < a.length ? a : `${b}\``), '```');
  return `${fence}${language}\n${body}\n${fence}`;
}
