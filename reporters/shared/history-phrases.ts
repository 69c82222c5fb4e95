import type { Origin, RunHistory } from '../../src/core/model/events.ts';
import { ratePhrase } from '../../src/core/model/problem-text.ts';
import type { TestResult } from '../../src/core/model/results.ts';
import { formatDuration, formatTimestamp } from './phrases.ts';
import { printable } from './printable.ts';

export function isNewFailure({ history }: TestResult): boolean {
  return history?.state === 'new';
}

export function shortCommit(commit: string): string {
  return printable(commit.slice(0, 7));
}

/** A log or a history may be anyone's, so only the address of a page is made a link. */
export function linkOf({ url }: Origin = {}): string | undefined {
  return url && /^https?:\/\/[!-~]+$/.test(url) ? url : undefined;
}

/** Empty where the history has nothing to say. */
export function historyPhrase({ history }: TestResult): string {
  const { state, since = 0, commit, rate, usual = 0 } = history ?? {};
  if (state === 'failing') {
    const day = formatTimestamp(since).slice(0, 10);
    return `failing since ${commit ? `${shortCommit(commit)} (${day})` : day}`;
  }
  if (state === 'flaky' && rate) return `known to be flaky: ${ratePhrase(rate)}`;
  if (state === 'slower') return `slower: usually ${formatDuration(usual) || '<1ms'}`;
  return state === 'new' ? 'new failure' : (state ?? '');
}

/** The lists that are not empty, each cut to `limit` tests. */
export function historyLists(
  { fixed, disappeared, slower }: RunHistory,
  limit: number,
): [title: string, items: string[]][] {
  const slowerItems = slower.map(
    ({ id, duration, usual }) =>
      `${id} (${formatDuration(duration)}, usually ${formatDuration(usual) || '<1ms'})`,
  );
  return Object.entries({ Fixed: fixed, Disappeared: disappeared, 'Much slower': slowerItems })
    .filter(([, items]) => items.length > 0)
    .map(([title, items]) => [
      `${title} (${items.length})`,
      [...items.slice(0, limit), ...(items.length > limit ? [`… and ${items.length - limit} more`] : [])],
    ]);
}
