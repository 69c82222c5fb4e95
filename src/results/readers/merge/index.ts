import type * as Merger from 'junit-report-merger';
import { emptyCounts } from '../../../core/model/policy.ts';
import type { Counts } from '../../../core/model/results.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import type { Attributes } from '../junit/xml.ts';
import { disguise, undisguise } from './disguise.ts';
import { startTag } from './node.ts';
import { addCounts, type Part } from './tree.ts';

/** Tells a later merge that the file is no tool's own report. */
export const MERGED_MARK = '<!-- merged by tapframe -->';

/** The merger compares each suite with all before it, so it gets a few at a time. */
const BATCH = 50;

/** Totals, which would be false for the merged root. */
const TOTALS =
  /^(tests|failures|errors|skipped|skips|disabled|ignored|assertions|warnings|retries|passed|time)$/;

export interface Merged {
  chunks: (string | Uint8Array)[];
  counts: Counts;
}

/** `roots` are the attributes of the inputs' roots. */
export async function mergeParts(parts: Part[], roots: Attributes[]): Promise<Merged> {
  const counts = emptyCounts();
  let duration = 0;
  const body: Part['content'][] = [];
  for (let at = 0; at < parts.length; at += BATCH) body.push(await mergeBatch(parts.slice(at, at + BATCH)));
  for (const part of parts) {
    addCounts(counts, part.counts);
    duration += part.duration;
  }
  const root = startTag('testsuites', {
    ...agreedAttributes(roots),
    tests: String(counts.total),
    failures: String(counts.failed),
    errors: String(counts.errors),
    time: (duration / 1000).toFixed(3),
  });
  const head = `<?xml version="1.0" encoding="UTF-8"?>\n${MERGED_MARK}\n${root}`;
  return { chunks: [head, ...body.flat(), '\n</testsuites>\n'], counts };
}

/** The markup inside the root. */
async function mergeBatch(batch: Part[]): Promise<Part['content']> {
  const merged = await loadPackage<typeof Merger>('junit-report-merger').mergeToString(batch.map(disguise));
  const start = merged.indexOf('>', merged.indexOf('<testsuites')) + 1;
  return undisguise(merged.slice(start, merged.lastIndexOf('</')).trimEnd(), batch);
}

/** The attributes that no two roots give different values, and every namespace prefix. */
function agreedAttributes(roots: Attributes[]): Attributes {
  const values = new Map<string, string | undefined>();
  const disputed = new Set<string>();
  for (const [key, value] of roots.flatMap((root) => Object.entries(root))) {
    if (!values.has(key)) values.set(key, value);
    else if (values.get(key) !== value && !key.startsWith('xmlns:')) disputed.add(key);
  }
  return Object.fromEntries(
    [...values].filter(([key, value]) => value !== undefined && !disputed.has(key) && !TOTALS.test(key)),
  );
}
