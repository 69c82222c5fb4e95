// The results that --reuse keeps: what may be kept, and how it is stored and played again.
import { deflateSync, inflateSync } from 'node:zlib';
import { readEntry, writeEntry } from '../../core/inputs/cache.ts';
import { localised, portable } from '../../core/inputs/checkout.ts';
import type { InputRecord } from '../../core/inputs/record.ts';
import type { FileEvent, TestEnd } from '../../core/model/events.ts';
import { isRed } from '../../core/model/policy.ts';
import { NOT_RUN } from '../../core/protocol/engine-messages.ts';
import { type CoverageCounts, SOME_TESTS } from '../../core/protocol/worker-messages.ts';
import { digest } from '../../core/util/hash.ts';

/** The clock and random numbers are no inputs, so no result lasts for ever. */
export const LIFETIME: number = 7 * 24 * 60 * 60 * 1000;

export interface KeptFile {
  events: FileEvent[];
  /** The names that `keepCounts` has given. */
  coverage: string[];
}

export interface KeptResult {
  version: string;
  time: number;
  inputs: InputRecord;
  files: KeptFile[];
}

export function hasFailed(events: FileEvent[]): boolean {
  return events.some((event) => event.type === 'test:end' && isRed(event.status));
}

/** Why these events are not those of a whole, clean pass. It completes "since". */
export function flawIn(events: FileEvent[], isQuarantined: (result: TestEnd) => boolean): string | undefined {
  const results = events.filter((event) => event.type === 'test:end');
  const planned = events.findLast((event) => event.type === 'file:plan')?.tests ?? 0;
  const end = events.find((event) => event.type === 'file:end');
  if (results.some(isQuarantined)) return 'it has a test in the quarantine';
  if (hasFailed(events)) return 'it fails';
  if (results.some(({ failedAttempts }) => failedAttempts)) return 'it is flaky';
  if (results.some(({ attachments }) => attachments)) return 'it has attachments';
  if (results.some(({ outputFile }) => outputFile)) return 'it has an outputFile';
  if (end?.delegated) return 'it is delegated';
  const isCut =
    results.filter(({ depth }) => !depth).length < planned ||
    results.some(({ reason }) => reason?.startsWith(NOT_RUN));
  return !end || end.filtered || isCut ? SOME_TESTS : undefined;
}

/** Makes its events those of this run, marked. */
export function replayed({ events }: KeptFile, reusedFrom: number, time: number): FileEvent[] {
  for (const event of events) {
    if (event.type === 'file:start') Object.assign(event, { time, worker: undefined });
    else if (event.type === 'test:end') Object.assign(event, { time, reused: true });
    else if (event.type === 'file:end') event.reusedFrom = reusedFrom;
  }
  return events;
}

/** Stores them at once, since a tool may change what it is given. Gives the name of their entry. */
export function keepCounts(counts: CoverageCounts): string {
  const text = portable(JSON.stringify(counts));
  const name = `counts ${digest(text)}`;
  writeEntry(name, '', { code: deflateSync(text, { level: 1 }).toString('base64') });
  return name;
}

/** Undefined if the entry is gone. The counts of all files would fill the memory, so they are unpacked later. */
export function keptCounts(name: string): (() => CoverageCounts) | undefined {
  const entry = readEntry<{ code: string }>(name);
  return entry && (() => JSON.parse(localised(inflateSync(Buffer.from(entry.code, 'base64')).toString())));
}
