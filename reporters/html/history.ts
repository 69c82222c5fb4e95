import type { RunEnd, RunTally } from '../../src/core/model/events.ts';
import { plural } from '../../src/core/model/names.ts';
import { reportedOf } from '../../src/core/model/policy.ts';
import { ratePhrase } from '../../src/core/model/problem-text.ts';
import { escapeHtml } from '../shared/escape-html.ts';
import { historyLists, linkOf, shortCommit } from '../shared/history-phrases.ts';
import { formatDuration, formatTimestamp } from '../shared/phrases.ts';
import { printable } from '../shared/printable.ts';

const TESTS_LISTED = 100;
const LISTS_OPEN_UP_TO = 5;

/** The trend of runs, and the tests that stand out against them. */
export function historyHtml({ history, counts }: RunEnd): string {
  if (!history) return '';
  const { flakiest } = history;
  const runs = history.runs.map((run, at, all) =>
    at === all.length - 1 ? { ...run, reported: reportedOf(counts) } : run,
  );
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
  const bars = runs.map((run) => {
    const { time, duration, commit } = run;
    // As in the filter, the flaky tests are among the passed.
    const { passed, failed, flaky } = run.reported ?? { ...run, passed: run.passed + run.flaky };
    const when =
      formatTimestamp(time).replace(/T(.{5}).*/, ' $1 UTC') + (commit ? `, ${shortCommit(commit)}` : '');
    const link = linkOf(run);
    const took = formatDuration(duration);
    const label = `${when}: ${failed} failed, ${flaky} flaky, ${passed} passed${took && ` in ${took}`}`;
    const tone = failed > 0 ? 'bad' : flaky > 0 ? 'warn' : 'good';
    const height = ((100 * duration) / longest).toFixed(1);
    const attributes = `class="${tone}" style="height:${height}%" title="${escapeHtml(label)}"`;
    return link
      ? `<a href="${escapeHtml(link)}" ${attributes}>${failed || ''}</a>`
      : `<span role="img" ${attributes}>${failed || ''}</span>`;
  });
  return `<div id="trend">${bars.join('')}</div>`;
}

function listHtml(title: string, items: string[]): string {
  const body = items.map((item) => `<li>${escapeHtml(printable(item))}</li>`).join('');
  return `<details${items.length <= LISTS_OPEN_UP_TO ? ' open' : ''}><summary>${title}</summary><ul>${body}</ul></details>`;
}
