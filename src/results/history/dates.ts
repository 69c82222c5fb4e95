const DAY = 86_400_000;
const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

/** The moment at which a deadline has passed. A day lasts to its end in UTC, so that all machines agree. */
export function endOf(written: string): number | undefined {
  const text = written
    .normalize('NFKC')
    .replace(/[\u2010-\u2015\u2212]/g, '-')
    .trim();
  const [, date = text, clock, zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[+-]\d\d:?\d\d)?$/i.exec(text) ?? [];
  const start = startOfDay(date);
  if (start === undefined || clock === undefined) return start === undefined ? undefined : start + DAY;
  const moment = Date.parse(`${date}T${clock}${/^[+-]/.test(zone) ? zone.replace(/:?(\d\d)$/, ':$1') : 'Z'}`);
  return Number.isNaN(moment) ? undefined : moment;
}

function startOfDay(text: string): number | undefined {
  const [year, month, day] = partsOf(text) ?? [];
  if (year === undefined || month === undefined || day === undefined) return undefined;
  const date = new Date(Date.UTC(year, month - 1, day));
  // February 30 would become a day in March.
  const exists =
    date.getUTCFullYear() === year && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? date.getTime() : undefined;
}

function partsOf(text: string): (number | undefined)[] | undefined {
  const yearFirst = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$|^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (yearFirst) return yearFirst.slice(1).filter(Boolean).map(Number);
  const [, first, separator, second, year] = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})$/.exec(text) ?? [];
  if (year) {
    const [a, b] = [Number(first), Number(second)];
    if (separator === '.' || a > 12 || a === b) return [Number(year), b, a];
    // 01/02/2027 is in January for some and in February for others.
    return b > 12 ? [Number(year), a, b] : undefined;
  }
  const words = text
    .toLowerCase()
    .replace(/(?<=\d)(st|nd|rd|th)\b/, '')
    .split(/[\s,.-]+/);
  const month = MONTHS.findIndex((name) => words.some((word) => word.length >= 3 && name.startsWith(word)));
  const numberLike = (pattern: RegExp): number => Number(words.find((word) => pattern.test(word)));
  return words.length === 3 && month >= 0
    ? [numberLike(/^\d{4}$/), month + 1, numberLike(/^\d\d?$/)]
    : undefined;
}
