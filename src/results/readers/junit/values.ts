import { tidyDuration } from '../reader.ts';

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
