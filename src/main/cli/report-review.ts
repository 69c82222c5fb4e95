// What the history and the quarantine need to know about the inputs of `tapframe report`.

import { loadPackage } from '../../core/util/load-package.ts';
import type { RunIdentity } from '../../results/history/history-run.ts';
import { sourceOf } from '../../results/history/run-review.ts';
import { type Input, readable } from '../../results/readers/inputs.ts';
import type { Previewed } from '../../results/readers/preview.ts';
import { InputError, type SourceRun } from '../../results/readers/reader.ts';

/** Another tool's report does not say whether it was filtered, and is taken for whole. */
export function isUnfiltered(runs: SourceRun[]): boolean {
  const shards = runs.flatMap(({ shard }) => shard ?? []);
  const hasEveryShard = new Set(shards.map(({ index }) => index)).size >= (shards[0]?.total ?? 0);
  return hasEveryShard && runs.every(({ start }) => !start || start.unfiltered);
}

/** An event log is known by its first event, and another report by its bytes. A pipe is kept in memory for that. */
export async function identify(
  previews: Previewed[],
  time: number,
): Promise<{ identity: RunIdentity; previews: Previewed[] }> {
  const sources: string[] = [];
  const kept: Previewed[] = [];
  for (const { input, runs } of previews) {
    const starts = runs.flatMap(({ start }) => start ?? []);
    const rereadable = starts.length > 0 || input.identity ? input : await inMemory(input);
    sources.push(...(starts.length > 0 ? starts.map(sourceOf) : [await digestOf(rereadable)]));
    kept.push({ input: rereadable, runs });
  }
  const timeless = previews.every(({ runs }) => runs.every((run) => !run.time && !run.duration));
  return { identity: { sources: [...new Set(sources)].sort(), time, timeless }, previews: kept };
}

async function inMemory(input: Input): Promise<Input> {
  const seen: Uint8Array[] = [];
  let failure: unknown;
  try {
    for await (const chunk of readable(input)) seen.push(chunk);
  } catch (error) {
    failure = error;
  }
  function* chunks(): Generator<Uint8Array> {
    yield* seen;
    if (failure) throw failure;
  }
  return { ...input, chunks };
}

async function digestOf(input: Input): Promise<string> {
  const hash = loadPackage<typeof import('node:crypto')>('node:crypto').createHash('sha256');
  try {
    for await (const chunk of readable(input)) hash.update(chunk);
  } catch (error) {
    // The report itself will say so.
    if (!(error instanceof InputError)) throw error;
  }
  return hash.digest('hex').slice(0, 16);
}
