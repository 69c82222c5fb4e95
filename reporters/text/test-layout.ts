import { plural } from '../../src/core/model/names.ts';
import { isRed, warningCount } from '../../src/core/model/policy.ts';
import { problemMessage } from '../../src/core/model/problem-text.ts';
import type { Attempt, LogEntry, LogLevel, OutputChunk, TestResult } from '../../src/core/model/results.ts';
import { historyPhrase, isNewFailure } from '../shared/history-phrases.ts';
import {
  attemptsPhrase,
  formatDuration,
  formatTimeOfDay,
  repeatsPhrase,
  skipPhrase,
} from '../shared/phrases.ts';
import { printable, printableLines } from '../shared/printable.ts';
import type { Palette } from './palette.ts';
import { indent, paragraphs, place, problemLines, type Shorten, warningLines } from './problem-layout.ts';

/** How much of a test to show. */
export interface Detail {
  level: LogLevel;
  /** What it printed, logged and attached. */
  output: boolean;
  /** Start times, and earlier attempts and expected failures in full. */
  verbose: boolean;
  /** For a report that can hide lines behind a title. */
  folding?: { shorten: Shorten; fold(title: string, lines: string[]): string[] };
}

export function moreTalkative(first: LogLevel = 'error', second: LogLevel = 'error'): LogLevel {
  return first === 'info' || second === 'error' ? first : second;
}

export function mark(kind: 'red' | 'warned' | 'passed' | 'skipped' | 'todo', palette: Palette): string {
  if (kind === 'passed') return palette.good('✓');
  if (kind === 'red') return palette.bad('✗');
  if (kind === 'warned') return palette.warn('!');
  return palette.quiet(kind === 'todo' ? '○' : '-');
}

/** `✓ name  3ms`, and whatever else there is to say on one line. `label` is already printable. */
export function resultLine(result: TestResult, label: string, palette: Palette, start = ''): string {
  const { status, failedAttempts, outputFile } = result;
  const warnings = warningCount(result);
  let line: string;
  if (isRed(status)) line = `${mark('red', palette)} ${palette.bad(label)}`;
  else if (status === 'skipped' || status === 'todo')
    line = `${mark(status, palette)} ${label}  ${palette.quiet(printable(skipPhrase(result)))}`;
  else if (warnings > 0 || failedAttempts) line = `${mark('warned', palette)} ${palette.warn(label)}`;
  else line = `${mark('passed', palette)} ${label}`;
  if (failedAttempts) line += `  ${palette.warn(attemptsPhrase(result))}`;
  if (warnings > 0) line += `  ${palette.warn(plural(warnings, 'warning'))}`;
  if (result.repeats && !isRed(status)) line += `  ${palette.quiet(repeatsPhrase(result))}`;
  if (result.history?.state)
    line += `  ${(isNewFailure(result) ? palette.bad : palette.warn)(historyPhrase(result))}`;
  const duration = result.reused ? 'reused' : status === 'skipped' ? '' : formatDuration(result.duration);
  if (duration) line += `  ${palette.quiet(duration)}`;
  if (start) line += `  ${palette.quiet(`at ${start}`)}`;
  return outputFile ? `${line}  ${palette.place(`→ ${printable(outputFile)}`)}` : line;
}

/** Whether a result holds anything beyond its line. Most do not, and they cost nothing more. */
export function hasDetails(result: TestResult): boolean {
  return Boolean(
    result.problems ??
      result.warnings ??
      result.failedAttempts ??
      result.checks ??
      result.properties ??
      hasOutput(result),
  );
}

export function hasOutput(attempt: Attempt): boolean {
  return Boolean(attempt.output ?? attempt.logs ?? attempt.attachments);
}

/** What goes under a test's line. */
export function detailLines(result: TestResult, detail: Detail, palette: Palette): string[] {
  const red = isRed(result.status);
  const { failedAttempts = [] } = result;
  const messages = [...failedAttempts, result].map(({ problems = [] }) =>
    problems.map(problemMessage).join(),
  );
  const earlier = failedAttempts.flatMap((attempt, at) => {
    const lines = earlierAttemptLines(attempt, at + 1, detail, palette);
    const twin = messages.lastIndexOf(messages[at] as string);
    const title = palette.warn(`attempt ${at + 1} failed as attempt ${twin + 1} did`);
    return twin > at && detail.folding ? detail.folding.fold(title, lines.slice(1)) : lines;
  });
  const last = attemptGroups(result, red || detail.verbose, detail, palette);
  return red || result.problems || (detail.verbose && earlier.length > 0)
    ? paragraphs([earlier, ...last])
    : [...earlier, ...last.flat()];
}

export function propertyLines({ properties = [] }: Pick<Attempt, 'properties'>, palette: Palette): string[] {
  return properties.map(({ name, value }) => `${palette.quiet(`${printable(name)}:`)} ${printable(value)}`);
}

export function outputLines(output: OutputChunk[] = [], palette: Palette): string[] {
  // A line may have been written in pieces.
  const joined: OutputChunk[] = [];
  for (const { stream, text } of output) {
    const previous = joined.at(-1);
    if (previous?.stream === stream) previous.text += text;
    else joined.push({ stream, text });
  }
  return joined.flatMap(({ stream, text }) => {
    const gutter = palette.quiet(`${stream} │`);
    return printableLines(text).map((line) => (line ? `${gutter} ${line}` : gutter));
  });
}

function earlierAttemptLines(attempt: Attempt, number: number, detail: Detail, palette: Palette): string[] {
  const title = palette.warn(`attempt ${number} failed:`);
  if (detail.verbose) return [title, ...indent(paragraphs(attemptGroups(attempt, true, detail, palette)))];
  const problem = attempt.problems?.[0];
  if (!problem) return [palette.warn(`attempt ${number} failed`)];
  const headline = `${title} ${printableLines(problemMessage(problem))[0]}`;
  return problem.location ? [headline, `  ${palette.quiet(`at ${place(problem.location)}`)}`] : [headline];
}

function attemptGroups(attempt: Attempt, problems: boolean, detail: Detail, palette: Palette): string[][] {
  const { level, output } = detail;
  const omitted = (list: keyof NonNullable<Attempt['omitted']>, noun: string): string[] => {
    const count = attempt.omitted?.[list];
    return count ? [palette.quiet(`… and ${plural(count, `more ${noun}`)}`)] : [];
  };
  const groups: string[][] = [];
  if (level === 'info') {
    const checks = (attempt.checks ?? []).map(({ expression, note, location }) => {
      const text = printable(expression.replace(/\s*\n\s*/g, ' ') + (note ? `  ${note}` : ''));
      return `${palette.good('ok')} ${text}${location ? `  ${palette.quiet(place(location))}` : ''}`;
    });
    groups.push([...checks, ...omitted('checks', 'passed check')]);
  }
  if (problems) {
    for (const problem of attempt.problems ?? [])
      groups.push(problemLines(problem, palette, detail.folding?.shorten));
    groups.push(omitted('problems', 'failure'));
  }
  if (level !== 'error') {
    const warnings = (attempt.warnings ?? []).flatMap((warning) => warningLines(warning, palette));
    groups.push([...warnings, ...omitted('warnings', 'warning')]);
  }
  const logs = (attempt.logs ?? [])
    .filter((entry) => output || (level === 'warning' && (entry.level === 'warn' || entry.level === 'error')))
    .flatMap((entry) => logLines(entry, detail.verbose, palette));
  if (!output) return [...groups, logs];
  const attachments = (attempt.attachments ?? []).map(
    (path) => `${palette.quiet('attach │')} ${palette.place(printable(path))}`,
  );
  const printed = outputLines(attempt.output, palette);
  const lines = [...logs, ...omitted('logs', 'log message'), ...printed];
  return [
    ...groups,
    [...propertyLines(attempt, palette), ...(detail.folding?.shorten(lines) ?? lines), ...attachments],
  ];
}

function logLines({ level, message, time, location }: LogEntry, timed: boolean, palette: Palette): string[] {
  const paint = level === 'error' ? palette.bad : level === 'warn' ? palette.warn : palette.quiet;
  const gutter = `${paint(printable(level).padEnd(6))} ${palette.quiet('│')}`;
  const origin = [location && place(location), timed && formatTimeOfDay(time)].filter(Boolean).join(' at ');
  return printableLines(message).map(
    (line, at) => `${gutter} ${line}${at === 0 && origin ? `  ${palette.quiet(origin)}` : ''}`,
  );
}
