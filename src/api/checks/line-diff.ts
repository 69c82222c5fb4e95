import { unlessThrown } from '../../core/model/errors.ts';
import { wholeStart } from '../../core/model/limits.ts';
import { max, unpatched } from '../../core/unpatched/builtins.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { showInvisible } from './format-value.ts';

interface Change {
  value: string[];
  added?: boolean;
  removed?: boolean;
}

/** Writes one line of a diff. `rival` is the line that stands against it on the other side. */
type ShowLine = (line: string, rival?: string) => string;

const CONTEXT = 3;
/** Lines of each side that are compared, from the first difference on. */
const WINDOW = 1000;
const LONGEST_RUN = 40;
const MOST_LINES = 160;
const LINE_WIDTH = 160;

/** The differing lines with a few around them. `skipped` equal lines came before both lists. */
export function diffLines(actual: string[], expected: string[], show: ShowLine, skipped = 0): string {
  let same = 0;
  while (same < actual.length && actual[same] === expected[same]) same++;
  const start = max(0, same - CONTEXT);
  const end = same + WINDOW;
  const changes = changesBetween(actual.slice(start, end), expected.slice(start, end));
  let isCut = actual.length > end || expected.length > end;
  // Where the window ends, lines look changed that only moved out of it.
  const lastCommon = changes.findLastIndex(({ added, removed }) => !added && !removed);
  if (isCut && lastCommon > 0) changes.length = lastCommon + 1;

  const lines = skipped + start > 0 ? [leftOut(skipped + start, 'equal')] : [];
  for (const [index, { value, added, removed }] of changes.entries()) {
    if (lines.length > MOST_LINES) {
      isCut = true;
      break;
    }
    if (added || removed) {
      const rival = changes[index + (added ? -1 : 1)];
      const rivals = rival?.added || rival?.removed ? rival.value : [];
      const sign = added ? '+' : '-';
      lines.push(...value.slice(0, LONGEST_RUN).map((line, at) => `${sign} ${show(line, rivals[at])}`));
      if (value.length > LONGEST_RUN) lines.push(`${sign} ...`);
      continue;
    }
    const common = (from: number, to?: number) => value.slice(from, to).map((line) => `  ${show(line)}`);
    const tail = index === changes.length - 1 ? 0 : CONTEXT;
    const hidden = value.length - CONTEXT - tail;
    if (hidden < 2) lines.push(...common(0));
    else lines.push(...common(0, CONTEXT), leftOut(hidden, 'equal'), ...common(value.length - tail));
  }
  if (isCut) lines.push('  ... the rest is not compared');
  return lines.join('\n');
}

function leftOut(count: number, kind: string): string {
  return `  ... ${count} ${kind} ${count === 1 ? 'line' : 'lines'}`;
}

function changesBetween(actual: string[], expected: string[]): Change[] {
  const bounds = { maxEditLength: 600, timeout: 500 };
  const changes = unlessThrown(() =>
    unpatched(() => loadPackage<typeof import('diff')>('diff').diffArrays(expected, actual, bounds)),
  );
  if (changes) return changes;
  const same = actual.findIndex((line, at) => line !== expected[at]);
  const start = same < 0 ? actual.length : same;
  return [
    { value: actual.slice(0, start) },
    { value: expected.slice(start), removed: true },
    { value: actual.slice(start), added: true },
  ];
}

/** A line, or if it is long the part of it where it first differs from `rival`. */
export function excerpt(line: string, rival?: string, write = (part: string) => part): string {
  if (line.length <= LINE_WIDTH) return write(line);
  let start = rival === undefined ? 0 : max(0, commonLength(line, rival) - 30);
  if ((line.charCodeAt(start) & 0xfc00) === 0xdc00) start--;
  const part = wholeStart(line.slice(start), LINE_WIDTH / 2);
  return (start > 0 ? '...' : '') + write(part) + (start + part.length < line.length ? '...' : '');
}

function commonLength(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return at;
}

/** Where two unequal strings part, in words, and their differing lines, quoted so that every character shows. */
export function diffText(actual: string, expected: string): { place: string; diff: string } {
  let offset = commonLength(actual, expected);
  if ((actual.charCodeAt(offset - 1) & 0xfc00) === 0xd800) offset--;
  const recentStarts = [0];
  let line = 1;
  for (let at = actual.indexOf('\n'); at >= 0 && at < offset; at = actual.indexOf('\n', at + 1)) {
    recentStarts[line++ % (CONTEXT + 1)] = at + 1;
  }
  const skipped = max(0, line - 1 - CONTEXT);
  const start = recentStarts[skipped % (CONTEXT + 1)] ?? 0;
  const column = offset - (recentStarts[(line - 1) % (CONTEXT + 1)] ?? 0) + 1;
  const show: ShowLine = (text, rival) => excerpt(text, rival, quote);
  return {
    place: `line ${line}, column ${column}${codePoints(actual, expected, offset)}`,
    diff: diffLines(linesFrom(actual, start), linesFrom(expected, start), show, skipped),
  };
}

/** Letters outside ASCII can look the same and differ, as Latin and Cyrillic ones do. */
function codePoints(actual: string, expected: string, offset: number): string {
  const [got, wanted] = [actual.codePointAt(offset), expected.codePointAt(offset)];
  if (got === undefined || wanted === undefined || max(got, wanted) < 0x80) return '';
  const name = (code: number) => `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
  return ` (expected ${name(wanted)}, got ${name(got)})`;
}

/** Lines with their line ends: one more than `diffLines` compares, so that it knows there are more. */
function linesFrom(text: string, offset: number): string[] {
  const lines: string[] = [];
  for (let start = offset; start < text.length && lines.length <= WINDOW + CONTEXT; ) {
    const end = text.indexOf('\n', start) + 1 || text.length;
    lines.push(text.slice(start, end));
    start = end;
  }
  return text === '' ? [''] : lines;
}

function quote(text: string): string {
  return `'${showInvisible(text.replaceAll('\\', '\\\\'))}'`;
}
