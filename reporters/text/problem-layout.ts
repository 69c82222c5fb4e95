import { wholeStart } from '../../src/core/model/limits.ts';
import { formatLocation, messageHasValues, problemMessage } from '../../src/core/model/problem-text.ts';
import type { Location, Problem } from '../../src/core/model/results.ts';
import { max, min } from '../../src/core/unpatched/builtins.ts';
import { printable, printableLines, spelledOut } from '../shared/printable.ts';
import type { Paint, Palette } from './palette.ts';
import { displayWidth } from './width.ts';

/** Longer source lines are generated code, of which only the part at the column helps. */
const SOURCE_WIDTH = 160;
/** The lines around the failing one are cut to this, so that they do not wrap at 80 columns. */
const CONTEXT_WIDTH = 68;

/** Lets a report that can fold text hide most of a long passage. */
export type Shorten = (lines: string[]) => string[];

export function indent(lines: string[], margin = '  '): string[] {
  return lines.map((line) => line && margin + line);
}

/** Joins groups of lines, with an empty line between those that have any. */
export function paragraphs(groups: string[][]): string[] {
  return groups.filter((group) => group.length > 0).flatMap((group, at) => (at ? ['', ...group] : group));
}

export function place(location: Location): string {
  return printable(formatLocation(location));
}

/** All that is known of a failure: message, check, values or diff, source, callers and detail. */
export function problemLines(
  problem: Problem,
  palette: Palette,
  shorten: Shorten = (lines) => lines,
): string[] {
  const [headline = '', ...rest] = printableLines(problemMessage(problem));
  const { expression = '', source } = problem;
  const inSource = source?.lines.some((line) => line.slice(0, SOURCE_WIDTH).includes(expression));
  const facts = inSource && problem.location ? { ...problem, expression: undefined } : problem;
  return paragraphs(
    [
      [palette.bad(headline), ...rest, ...factLines(facts, palette)],
      diffLines(problem, palette),
      [...sourceLines(problem, palette), ...callerLines(problem, palette)],
      problem.detail ? printableLines(problem.detail) : [],
    ].map(shorten),
  );
}

/** As a failure, but tighter and without source lines, since warnings come in numbers. */
export function warningLines(warning: Problem, palette: Palette): string[] {
  const [headline = '', ...rest] = printableLines(problemMessage(warning));
  return [
    palette.warn(`warning: ${headline}`),
    ...indent([
      ...rest,
      ...factLines(warning, palette),
      ...diffLines(warning, palette),
      ...(warning.location ? [palette.quiet(`at ${place(warning.location)}`)] : []),
      ...callerLines(warning, palette),
      ...(warning.detail ? printableLines(warning.detail) : []),
    ]),
  ];
}

function factLines(problem: Problem, palette: Palette): string[] {
  const { message, expression, expected, actual, diff } = problem;
  const fact = (label: string, value: string | undefined, paint: Paint): string[] =>
    (value?.split(/\r?\n/) ?? []).map(
      (line, at) => (at ? ' '.repeat(10) : palette.quiet(label.padEnd(10))) + paint(spelledOut(line)),
    );
  return [
    ...fact('check:', expression && !message.includes(expression) ? expression : undefined, palette.strong),
    ...(diff || messageHasValues(problem)
      ? []
      : [...fact('expected:', expected, palette.good), ...fact('actual:', actual, palette.bad)]),
  ];
}

function diffLines({ diff }: Problem, palette: Palette): string[] {
  if (!diff) return [];
  const paints: Record<string, Paint> = { '-': palette.good, '+': palette.bad };
  const lines = diff.split('\n').map((line) => (paints[line.charAt(0)] ?? String)(spelledOut(line)));
  return [`${palette.good('- expected')}  ${palette.bad('+ actual')}`, ...lines];
}

function sourceLines({ location, source }: Problem, palette: Palette): string[] {
  if (!location) return [];
  const lines = [palette.place(place(location))];
  if (!source) return lines;
  const digits = String(source.firstLine + source.lines.length - 1).length;
  const column = (location.column ?? 1) - 1;
  const from = column < SOURCE_WIDTH ? 0 : column - SOURCE_WIDTH / 4;
  const show = (text: string, to: number): string =>
    (from > 0 && text.length > from ? '…' : '') + spelledOut(text.slice(from, to)).replaceAll('\t', '  ');
  for (const [at, text] of source.lines.entries()) {
    const number = source.firstLine + at;
    const gutter = `${String(number).padStart(digits)} │`;
    const code = show(text, from + SOURCE_WIDTH) + (text.length > from + SOURCE_WIDTH ? '…' : '');
    if (number !== location.line) {
      const context = code.length > CONTEXT_WIDTH ? `${wholeStart(code, CONTEXT_WIDTH - 1)}…` : code;
      lines.push(palette.quiet(`  ${gutter} ${context}`.trimEnd()));
      continue;
    }
    lines.push(`${palette.bad('>')} ${palette.quiet(gutter)} ${code}`);
    if (location.column === undefined) continue;
    const offset = displayWidth(show(text, max(0, min(column, text.length))));
    lines.push(`  ${palette.quiet(`${' '.repeat(digits)} │`)} ${' '.repeat(offset)}${palette.bad('^')}`);
  }
  return lines;
}

function callerLines({ calls = [], stack, location }: Problem, palette: Palette): string[] {
  const frames = stack ? printableLines(stack).map((frame) => frame.trim()) : [];
  const repeatsLocation = frames.length === 1 && location && frames[0]?.includes(place(location));
  return [
    ...calls.map(({ call, location: site }) =>
      site ? `in ${printable(call)}, called at ${palette.place(place(site))}` : `in ${printable(call)}`,
    ),
    ...(repeatsLocation ? [] : frames.map((frame) => palette.quiet(frame))),
  ];
}
