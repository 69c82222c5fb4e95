import type { RunHistory, RunTally } from '../../src/core/model/events.ts';
import { plural } from '../../src/core/model/names.ts';
import { ratePhrase } from '../../src/core/model/problem-text.ts';
import { escapeHtml } from '../shared/escape-html.ts';
import { historyLists } from '../shared/history-phrases.ts';
import { formatDuration, formatTimestamp } from '../shared/phrases.ts';
import { printable } from '../shared/printable.ts';

const TESTS_LISTED = 100;
const LISTS_OPEN_UP_TO = 5;

/** The trend of runs, and the tests that stand out against them. */
export function historyHtml(history: RunHistory | undefined): string {
  if (!history) return '';
  const { runs, flakiest } = history;
  const flaky = flakiest.map((test) => `${test.id}: ${ratePhrase(test)}`);
  const lists = historyLists(history, TESTS_LISTED);
  if (flaky.length > 0) lists.push(['Flakiest tests', flaky]);
  return `<section id="history">
<h2>History</h2>
${trendHtml(runs)}
<p class="quiet">The trend of ${plural(runs.length, 'run')}, ending with this one. A bar's height is the run's duration, and its colour the worst result.</p>
${lists.map(([title, items]) => listHtml(title, items)).join('\n')}
</section>`;
}

function trendHtml(runs: RunTally[]): string {
  const longest = runs.reduce((most, { duration }) => Math.max(most, duration), 1);
  const bars = runs.map(({ time, duration, passed, failed, flaky }) => {
    const when = formatTimestamp(time).replace(/T(.{5}).*/, ' $1 UTC');
    const took = formatDuration(duration);
    const label = `${when}: ${failed} failed, ${flaky} flaky, ${passed} passed${took && ` in ${took}`}`;
    const tone = failed > 0 ? 'bad' : flaky > 0 ? 'warn' : 'good';
    const height = ((100 * duration) / longest).toFixed(1);
    return `<span class="${tone}" role="img" style="height:${height}%" title="${escapeHtml(label)}">${failed || ''}</span>`;
  });
  return `<div id="trend">${bars.join('')}</div>`;
}

function listHtml(title: string, items: string[]): string {
  const body = items.map((item) => `<li>${escapeHtml(printable(item))}</li>`).join('');
  return `<details${items.length <= LISTS_OPEN_UP_TO ? ' open' : ''}><summary>${title}</summary><ul>${body}</ul></details>`;
}
