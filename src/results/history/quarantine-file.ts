import { readFileSync } from 'node:fs';
import { causeOf, didYouMean, UsageError } from '../../core/model/errors.ts';
import { decodeText } from '../../core/util/files.ts';
import { isRecord, parseJsonc, placeInJson } from '../../core/util/jsonc.ts';
import { endOf } from './dates.ts';

const KEYS = ['test', 'reason', 'until'];
const EXAMPLE = '{ "test": "test/cart.test.ts > totals", "reason": "times out", "until": "2027-01-31" }';

export interface QuarantineEntry {
  /** An id or a glob. */
  test: string;
  reason: string;
  /** As it is written, and the moment at which it has passed. */
  until?: { text: string; end: number };
}

export function readQuarantine(file: string): QuarantineEntry[] {
  const text = readText(file);
  const entries = text.trim() === '' ? [] : parseJsonc(file, text);
  if (!Array.isArray(entries))
    throw new UsageError(`${file}: the quarantine is not a list.\nWrite it like [${EXAMPLE}].`);
  return entries.map((entry, index) =>
    checkedEntry(entry, (cause, remedy, key) => {
      const place = placeInJson(file, text, key ? [index, key] : [index]);
      return new UsageError(`${place}: ${cause}.\n${remedy}`);
    }),
  );
}

function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new UsageError(
      `Cannot read the quarantine ${file}: ${causeOf(error)}.\nCheck the path. An empty quarantine is a file that holds [].`,
    );
  }
  return decodeText(bytes, () => new UsageError(`${file} is neither UTF-8 nor UTF-16.\nSave it as UTF-8.`));
}

function checkedEntry(
  entry: unknown,
  refusal: (cause: string, remedy: string, key?: string) => UsageError,
): QuarantineEntry {
  if (!isRecord(entry)) throw refusal('this entry is not an object', `Write it like ${EXAMPLE}.`);
  // A mistyped "until" would otherwise keep a test in quarantine for ever.
  const unknown = Object.keys(entry).find((key) => !KEYS.includes(key));
  if (unknown !== undefined) {
    const remedy = `${didYouMean(unknown, KEYS, JSON.stringify)}Anything but ${KEYS.join(', ')} can go in a comment.`;
    throw refusal(`an entry has no "${unknown}"`, remedy, unknown);
  }
  const [test, reason] = ['test', 'reason'].map((key) => {
    const value = entry[key];
    if (typeof value === 'string' && value.trim() !== '') return value;
    throw refusal(`this entry needs a text for "${key}"`, `Write it like ${EXAMPLE}.`);
  }) as [string, string];
  const { until } = entry;
  if (until === undefined || until === null) return { test, reason };
  const end = typeof until === 'object' ? undefined : endOf(String(until));
  if (end !== undefined) return { test, reason, until: { text: String(until).trim(), end } };
  const cause = `${JSON.stringify(until)} is no date, or could mean two`;
  throw refusal(cause, 'Write it as year-month-day, like "2027-01-31".', 'until');
}
