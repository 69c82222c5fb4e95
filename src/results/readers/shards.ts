import type { Shard } from '../../core/model/events.ts';
import { type Fault, fault } from '../../core/model/faults.ts';
import { plural } from '../../core/model/names.ts';

export interface ReadShard extends Shard {
  /** The name of the input that holds it. */
  input: string;
  finished: boolean;
}

const NAMED_ONE_BY_ONE = 100;

/** The red cases for shards that do not add up to one whole run. */
export function shardFaults(shards: ReadShard[], allowPartial: boolean): Fault[] {
  const splits = groupBy(shards, ({ total, fileCount, split }) => `${total} ${fileCount} ${split}`);
  const faults = splits.length > 1 ? [differentSplits(splits)] : [];
  for (const copies of splits.flatMap((split) => groupBy(split, ({ index }) => String(index)))) {
    if (copies.length > 1) faults.push(repeated(copies));
  }
  for (const { index, total, input } of shards.filter(({ finished }) => !finished)) {
    const message = `Shard ${index}/${total} did not finish (${input}).\nLook at the log of its job, and run it again.`;
    faults.push(fault('shard', `(shard ${index}/${total} unfinished)`, message));
  }
  if (allowPartial) return faults;
  // By total and not by split: a shard that split differently is already reported, and is not missing too.
  return [...faults, ...groupBy(shards, ({ total }) => String(total)).flatMap(missing)];
}

type Some = [ReadShard, ...ReadShard[]];

function differentSplits(splits: Some[]): Fault {
  const lines = splits.map((split) => {
    const names = split.map(({ index, total, input }) => `${index}/${total} (${input})`).join(', ');
    return `${names}: split ${split[0].split} of ${plural(split[0].fileCount, 'file')}`;
  });
  const message =
    `The shards did not split the same files in the same way.\n${lines.join('\n')}\n` +
    'Run every shard on the same commit, with the same paths, --timings and number of shards.';
  return fault('shard', '(shards split differently)', message);
}

function repeated(copies: Some): Fault {
  const { index, total } = copies[0];
  const inputs = copies.map(({ input }) => input).join(', ');
  const message = `Shard ${index}/${total} is repeated (${inputs}).\nGive one report of each shard, in one format.`;
  return fault('shard', `(shard ${index}/${total} repeated)`, message);
}

function missing(shards: Some): Fault[] {
  const { total } = shards[0];
  const present = new Set(shards.map(({ index }) => index));
  const remedy = 'Check that its job ran and that its report was collected, or pass --allow-partial.';
  const faults: Fault[] = [];
  for (let index = 1; index <= total && faults.length < NAMED_ONE_BY_ONE; index++) {
    if (present.has(index)) continue;
    faults.push(
      fault('shard', `(shard ${index}/${total} missing)`, `Shard ${index}/${total} is missing.\n${remedy}`),
    );
  }
  const more = total - present.size - faults.length;
  if (more > 0)
    faults.push(fault('shard', '(more shards missing)', `${more} more of the ${total} shards are missing.`));
  return faults;
}

function groupBy(shards: ReadShard[], keyOf: (shard: ReadShard) => string): Some[] {
  const groups = new Map<string, Some>();
  for (const shard of shards) {
    const group = groups.get(keyOf(shard));
    if (group) group.push(shard);
    else groups.set(keyOf(shard), [shard]);
  }
  return [...groups.values()];
}
