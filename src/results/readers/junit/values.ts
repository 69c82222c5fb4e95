import type { Status } from '../../../core/model/results.ts';
import { tidyDuration } from '../reader.ts';
import type { Attributes } from './xml.ts';

/** Milliseconds from a `time` in seconds, such as `1.7e-05`, `2,503.1` or `0,25`. Nonsense gives 0. */
export function parseDuration(text: string | undefined): number {
  if (!text) return 0;
  let number = text.replace(/[\s']|s$/g, '');
  // The separator that comes last is the decimal one, unless it is repeated.
  const decimalComma = /^[\d.]*,\d*(e[-+]?\d+)?$/i.test(number);
  number = decimalComma ? number.replaceAll('.', '').replace(',', '.') : number.replaceAll(',', '');
  return tidyDuration(Number(number) * 1000);
}

const ISO_LIKE =
  /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ]+(\d\d:\d\d)(:\d\d(?:[.,]\d+)?)?)? ?(?:Z|UTC|GMT)? ?(?:([-+]\d\d):?(\d\d)?)?$/i;

/** Milliseconds since 1970, or 0 if the text is no clear time. A time without a zone is taken as UTC. */
export function parseTimestamp(text: string | undefined): number {
  const stamp = text?.trim();
  if (!stamp || stamp.length > 64) return 0;
  const parts = ISO_LIKE.exec(stamp);
  let time = Number.NaN;
  if (parts) {
    const [, year, month, day, clock = '00:00', seconds = '', hours = '+00', minutes = '00'] = parts;
    time = Date.parse(`${year}-${month}-${day}T${clock}${seconds.replace(',', '.')}${hours}:${minutes}`);
  } else if (/^\d{10}(\.\d+)?$/.test(stamp)) time = Math.round(Number(stamp) * 1000);
  else if (/^\d{13}$/.test(stamp)) time = Number(stamp);
  else if (/[a-z]{3} .*\d{4}/i.test(stamp)) {
    time = Date.parse(/GMT|UTC|[-+]\d{4}/.test(stamp) ? stamp : `${stamp} UTC`);
  }
  return Math.max(time || 0, 0);
}

const BY_ATTRIBUTE: [RegExp, Status][] = [
  [/^(error|errored|broken|timeout|crashed)$/i, 'error'],
  [/^fail(ed|ure)?$/i, 'failed'],
  [/^(disabled|notrun|skip|skipped|ignored|pending|suppressed|untested)$/i, 'skipped'],
];

/** What the direct children of a `testcase` say about it. */
export interface Marks {
  error?: boolean;
  failure?: boolean;
  skipped?: Attributes;
}

export function noteMark(marks: Marks, child: string, attributes: Attributes): void {
  if (child === 'error' || child === 'failure') marks[child] = true;
  else if (child === 'skipped') marks.skipped ??= attributes;
}

/** The status of a `testcase`. `report` and `merge` both count by this. */
export function outcomeOf({ status, result }: Attributes, { error, failure, skipped }: Marks): Status {
  if (skipped?.type === 'todo') return 'todo';
  if (error) return 'error';
  if (failure) return 'failed';
  if (skipped) return skipped.type === 'pytest.xfail' ? 'todo' : 'skipped';
  if (status === undefined && result === undefined) return 'passed';
  return (
    BY_ATTRIBUTE.find(([words]) => words.test(status ?? '') || words.test(result ?? ''))?.[1] ?? 'passed'
  );
}
