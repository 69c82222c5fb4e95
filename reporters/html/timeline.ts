import { max, min } from '../../src/core/unpatched/builtins.ts';
import { escapeHtml } from '../shared/escape-html.ts';
import { formatDuration } from '../shared/phrases.ts';
import { printable } from '../shared/printable.ts';

/** A file's time on a worker. */
export interface Span {
  file: string;
  worker: number | undefined;
  shard: number | undefined;
  time: number;
  duration: number;
  tone: 'good' | 'warn' | 'bad';
}

/** More bars than this would be thinner than a pixel, so only the longest are drawn. */
const MOST_BARS = 2000;
const MOST_LANES = 128;
const SLOWEST_NAMED = 3;
/** In milliseconds. Start times are rounded, so a file may seem to start before the last one ended. */
const OVERLAP_ALLOWED = 2;

interface Lane extends Pick<Span, 'worker' | 'shard'> {
  spans: Span[];
  end: number;
}

export function timelineHtml(all: Span[]): string {
  const longest = all
    .filter(({ duration }) => duration > 0)
    .sort((a, b) => b.duration - a.duration)
    .slice(0, MOST_BARS);
  if (longest.length === 0) return '';
  const slowest = longest
    .slice(0, SLOWEST_NAMED)
    .map(
      ({ file, duration }) => `${escapeHtml(printable(file))} <b>${escapeHtml(formatDuration(duration))}</b>`,
    );
  const chart = chartHtml(sideBySide(longest.filter(({ time }) => time > 0)));
  return `<section id="time"><h2>Where the time went</h2>${chart}<p class="quiet">Slowest: ${slowest.join(' · ')}</p></section>`;
}

/** Shards wait for machines whose clocks differ, so each is drawn from its own start. */
function sideBySide(spans: Span[]): Span[] {
  const starts = new Map<Span['shard'], number>();
  for (const { shard, time } of spans) starts.set(shard, min(time, starts.get(shard) ?? time));
  return spans.map((span) => ({ ...span, time: span.time - (starts.get(span.shard) as number) }));
}

function chartHtml(spans: Span[]): string {
  if (spans.length === 0) return '';
  const start = min(...spans.map(({ time }) => time));
  const length = max(...spans.map(({ time, duration }) => time + duration - start));
  const percent = (milliseconds: number): string => `${((milliseconds / length) * 100).toFixed(3)}%`;
  let tabIndex = 0;
  const bar = ({ file, time, duration, tone }: Span): string => {
    const name = escapeHtml(printable(file));
    const outcome = { good: 'passed', warn: 'passed with warnings', bad: 'failed' }[tone];
    const label = `${name}: ${outcome}, ${escapeHtml(formatDuration(duration))}`;
    const html =
      `<button class="bar ${tone}" tabindex="${tabIndex}" style="left:${percent(time - start)};width:${percent(duration)}" ` +
      `data-file="${name}" title="${label}" aria-label="${label}">${name.slice(name.lastIndexOf('/') + 1)}</button>`;
    // One stop for the Tab key; the arrow keys reach the other bars.
    tabIndex = -1;
    return html;
  };
  const lanes = lanesOf(spans).map(
    (lane) =>
      `<span class="quiet">${labelOf(lane)}</span><div class="lane">${lane.spans.map(bar).join('')}</div>`,
  );
  const ticks = [0, 1, 2, 3, 4].map(
    (at) => `<span>${escapeHtml(formatDuration((length * at) / 4)) || 0}</span>`,
  );
  return (
    `<div id="timeline" role="toolbar" aria-label="Files by worker">${lanes.join('')}` +
    `<span></span><div class="axis quiet">${ticks.join('')}</div></div><p id="pointed" class="quiet"></p>`
  );
}

function labelOf({ shard, worker }: Lane): string {
  if (shard) return `Shard ${Number(shard)}${worker ? `, worker ${Number(worker)}` : ''}`;
  return worker ? `Worker ${Number(worker)}` : 'Files';
}

/** A worker gets further lanes where its files overlap, as when separate runs are reported together. */
function lanesOf(spans: Span[]): Lane[] {
  const lanes: Lane[] = [];
  for (const span of spans.toSorted((a, b) => a.time - b.time)) {
    let lane = lanes.find(
      ({ worker, shard, end }) =>
        worker === span.worker && shard === span.shard && end <= span.time + OVERLAP_ALLOWED,
    );
    if (!lane) {
      if (lanes.length === MOST_LANES) continue;
      lane = { worker: span.worker, shard: span.shard, spans: [], end: 0 };
      lanes.push(lane);
    }
    lane.spans.push(span);
    lane.end = span.time + span.duration;
  }
  return lanes.sort((a, b) => (a.shard ?? 0) - (b.shard ?? 0) || (a.worker ?? 0) - (b.worker ?? 0));
}
