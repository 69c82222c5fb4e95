import { LIMITS } from '../../../core/model/limits.ts';
import { problemText } from '../../../core/model/problem-text.ts';
import type { Location, Problem } from '../../../core/model/results.ts';
import { headline, parseLocation, placed } from '../parse-phrases.ts';
import { compact, firstLine, kept } from '../reader.ts';
import type { Element } from './element.ts';
import type { Attributes } from './xml.ts';

/** From a `failure`, an `error` or an earlier attempt. `ours` says that tapframe wrote it. */
export function problemOf(element: Element, ours: boolean): Problem {
  const kind = /error$/i.test(element.name) ? 'error' : 'failure';
  const texts = [element, ...element.all('stackTrace')].map(({ text }) => trimmed(text));
  const body = texts.filter(Boolean).join('\n');
  const { type, message: given = '' } = element.attributes;
  const unexplained = `The report marks the test with <${element.name}>, with no further detail.`;
  const message = given.trim() ? given : firstLine(body) || type || unexplained;
  const head = headline(kind, message, type?.startsWith('tapframe.') ? undefined : type);
  const rest = body === message || body.startsWith(`${message}\n`) ? body.slice(message.length + 1) : body;
  const parts = ours && rest.length <= LIMITS.diff ? { ...head, ...partsOf(rest) } : undefined;
  if (parts && problemText(parts) === body) return parts;
  return compact({ ...head, location: locationOf(element.attributes), detail: kept(rest, LIMITS.diff) });
}

export function locationOf({ file, line }: Attributes): Location | undefined {
  return file && Number(line) > 0 ? parseLocation(`${file}:${line}`) : undefined;
}

function trimmed(text: string): string {
  return text.replace(/^\s*\n/, '').trimEnd();
}

/** Undoes `problemText` for the lines after the message. */
function partsOf(text: string): Partial<Problem> {
  const lines = text.split('\n');
  const field = (label: string): string | undefined =>
    lines[0]?.startsWith(label) ? lines.shift()?.slice(label.length) : undefined;
  const run = (pattern: RegExp): string[] => {
    const end = lines.findIndex((line) => !pattern.test(line));
    return lines.splice(0, end < 0 ? lines.length : end);
  };
  const expression = field('check: ');
  const hasDiff = lines[0] === '- expected' && lines[1] === '+ actual';
  const diff = hasDiff
    ? run(/^(?! {4}at )[-+ ]/)
        .slice(2)
        .join('\n')
    : undefined;
  const expected = field('expected: ');
  const actual = field('actual: ');
  const frames = run(/^ {4}at /).map((line) => line.slice(4));
  const { location } = placed(frames[0] ?? '');
  const stack = frames.join('\n');
  return compact({ expression, diff, expected, actual, location, stack, detail: lines.join('\n') });
}
