// What several inputs add up to, apart from their cases.
import { EVENT_FORMAT_VERSION, type Origin, type Policy, type RunStart } from '../../core/model/events.ts';
import { compact, type SourceRun, tidyDuration } from './reader.ts';

/** The policy of shards holds for their whole. That of any other run has been applied to that run. */
export function wholePolicy(runs: SourceRun[], given: Policy): Policy {
  const shards = runs.filter((run) => run.shard || runs.length === 1).map((run) => run.policy ?? {});
  const budgets = shards.flatMap(({ maxWarnings }) => maxWarnings ?? []);
  const deciding = shards.length > 0 ? shards : runs.map((run) => run.policy ?? {});
  return compact({
    maxWarnings: given.maxWarnings ?? (budgets.length > 0 ? Math.min(...budgets) : undefined),
    failOnFlaky: given.failOnFlaky || shards.some((policy) => policy.failOnFlaky) || undefined,
    allowEmpty:
      given.allowEmpty || (deciding.length > 0 && deciding.every((policy) => policy.allowEmpty)) || undefined,
  });
}

/** The first event, from what the inputs say at their starts. One log keeps its own. */
export function wholeStart(runs: SourceRun[], given: Policy, now: number): RunStart {
  const starts = runs.flatMap(({ start }) => start ?? []);
  const [first] = starts;
  if (first && runs.length === 1) return { ...first, policy: { ...first.policy, ...compact(given) } };
  const agreed = <Key extends 'seed' | 'command' | 'isWholeCommand' | 'folder' | 'changed'>(
    key: Key,
  ): RunStart[Key] | undefined =>
    starts.length === runs.length &&
    starts.every((start) => JSON.stringify(start[key]) === JSON.stringify(first?.[key]))
      ? first?.[key]
      : undefined;
  const joined = (key: 'delegated' | 'notRun' | 'unjudged'): string[] | undefined =>
    starts.some((start) => start[key])
      ? [...new Set(starts.flatMap((start) => start[key] ?? []))]
      : undefined;
  const time = runs.reduce((earliest, run) => Math.min(earliest, run.time || earliest), now);
  return {
    type: 'run:start',
    version: EVENT_FORMAT_VERSION,
    time,
    files: [...new Set(starts.flatMap(({ files }) => files))].sort(),
    policy: wholePolicy(runs, given),
    ...compact({
      seed: agreed('seed'),
      command: agreed('command'),
      isWholeCommand: agreed('isWholeCommand'),
      ...originOf(runs),
      folder: agreed('folder'),
      changed: agreed('changed'),
      delegated: joined('delegated'),
      notRun: joined('notRun'),
      unjudged: joined('unjudged'),
    }),
  };
}

/** Other tools' reports seldom say what they tested, so the inputs that do stand for all. */
function originOf(runs: SourceRun[]): Origin {
  const known = runs.map((run) => run.start ?? run.origin ?? {}).filter(({ commit }) => commit);
  const [{ commit, url } = {}] = known;
  return known.every((each) => each.commit === commit) ? { commit, url } : {};
}

/** Shards count as having run side by side, and everything else one after another. */
export function wholeDuration(runs: SourceRun[]): number {
  let longestShard = 0;
  let others = 0;
  for (const { shard, parallel, duration = 0 } of runs) {
    if (shard || parallel) longestShard = Math.max(longestShard, duration);
    else others += duration;
  }
  return Math.round(tidyDuration(longestShard + others));
}
