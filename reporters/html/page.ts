import type { RunEnd, RunStart } from '../../src/core/model/events.ts';
import { plural } from '../../src/core/model/names.ts';
import type { Counts } from '../../src/core/model/results.ts';
import { loadPackage } from '../../src/core/util/load-package.ts';
import { escapeHtml } from '../shared/escape-html.ts';
import { linkOf, shortCommit } from '../shared/history-phrases.ts';
import { countPhrases, formatDuration, formatTimestamp, reusePhrase, runPhrases } from '../shared/phrases.ts';
import { printable } from '../shared/printable.ts';
import { coverageHtml } from './coverage.ts';
import { historyHtml } from './history.ts';
import { rowRenderer } from './row.ts';
import { PAGE_SIZE, type Rows } from './rows.ts';
import { pageScript } from './script.ts';
import { STYLE } from './style.ts';
import { type Span, timelineHtml } from './timeline.ts';

export interface PageContent {
  start: RunStart;
  end: RunEnd;
  rows: Rows;
  /** The rows of the run's ending, which a later checkpoint replaces. */
  closingRows: Rows;
  spans: Span[];
}

/** The verdict, the timeline and the first rows are plain HTML, for CI servers that forbid scripts. */
export function pageChunks({ start, end, rows, closingRows, spans }: PageContent): (string | Buffer)[] {
  const script = pageScript(PAGE_SIZE);
  const { createHash } = loadPackage<typeof import('node:crypto')>('node:crypto');
  const hash = createHash('sha256').update(script).digest('base64');
  const verdict = end.ok ? 'Passed' : 'Failed';
  const phrases = countPhrases(end.counts);
  const firstPage = rows.firstPage(closingRows);
  const time = formatDuration(end.duration);
  const started = formatTimestamp(start.time).replace(/T(.*)\..*/, ' $1 UTC');
  const facts = [
    plural(end.counts.total, 'test') + (time && ` in ${time}`),
    ...(started ? [`started ${started}`] : []),
    ...(start.commit ? [`commit ${shortCommit(start.commit)}`] : []),
    ...runPhrases(start),
    ...(end.reused ? [reusePhrase(end)] : []),
  ];
  const sections = [
    ['Coverage', '#coverage', coverageHtml(end.coverage)],
    ['History', '#history', historyHtml(end)],
    ['Time', '#time', timelineHtml(spans)],
  ].filter(([, , html]) => html);
  // A red page starts with its failures, so it has links to the rest.
  const overview = sections.map(([, , html]) => html).join('');
  const page = linkOf(start);
  const links = [...(end.ok ? [] : sections), ...(page ? [['This run in CI', page]] : [])].map(
    ([label, target = '']) => `<a href="${escapeHtml(target)}">${label}</a>`,
  );
  const top = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<title>${verdict}: ${phrases.map(([text]) => text).join(', ') || 'no tests'}</title>
<style>${STYLE}</style>
<header class="${end.ok ? 'good' : 'bad'}">
<h1>${verdict}</h1>
<p class="tally quiet">${phrases.map(([text, tone]) => `<span class="${tone}">${text}</span>`).join(', ')}</p>
<p class="quiet">${escapeHtml(printable(facts.join(' · ')))}</p>
${links.length > 0 ? `<nav>${links.join('')}</nav>` : ''}
</header>
<main>
${end.ok ? overview : ''}
<h2 id="results">Results</h2>
${controlsHtml(end.counts)}
<ol id="list">${rowRenderer(escapeHtml)(firstPage)}</ol>
<p><span id="shown" class="quiet" role="status">Showing ${firstPage.length} of ${rows.count + closingRows.count}. Allow scripts to search and to see the rest.</span>
<button id="more" hidden>Show more</button></p>
${end.ok ? '' : overview}
</main>
<script type="application/json" id="rows">`;
  return [top, ...rows.serialised(closingRows), `</script>\n<script>${script}</script>\n</html>\n`];
}

function controlsHtml(counts: Counts): string {
  const filters: [label: string, kinds: string, count: number][] = [
    ['All', '', counts.total],
    ['Failed', 'failed|error', counts.failed + counts.errors],
    ['Flaky', 'flaky', counts.flaky],
    ['Warnings', 'warned', counts.warnings],
    ['Passed', 'passed', counts.passed],
    ['Skipped', 'skipped', counts.skipped],
    ['Todo', 'todo', counts.todo],
  ];
  const radios = filters
    .filter(([, kinds, count]) => count > 0 || !kinds)
    .map(
      ([label, kinds, count]) =>
        `<label><input type="radio" name="kind" autocomplete="off" value="${kinds}"${kinds ? '' : ' checked'}>${label} <span class="quiet">${count}</span></label>`,
    );
  return `<div id="controls" hidden>
<input id="search" type="search" autocomplete="off" aria-label="Search" placeholder="Search (press /)">
<fieldset aria-label="Result">${radios.join('')}</fieldset>
<label><input id="slowest" type="checkbox" autocomplete="off">Slowest first</label>
</div>`;
}
