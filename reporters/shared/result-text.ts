// The wording that TAP and JUnit share. tapframe's readers go by it too.
import { formatLocation, warningLine } from '../../src/core/model/problem-text.ts';
import type { Attempt, LogEntry, Problem, Property, TestResult } from '../../src/core/model/results.ts';
import { getOrCreate } from '../../src/core/util/polyfills.ts';
import { cleanText, oneLine } from './clean-text.ts';

/** Why a test is skipped or todo, for formats that know only skips. It may be empty for a plain skip. */
export function skipText({ status, expectedFailure, reason = '' }: TestResult): string {
  if (status === 'todo') return `${expectedFailure ? 'expected failure' : 'todo'}: ${reason}`.trimEnd();
  // Left as it is, this reason would read back as a todo.
  return /^\s*(todo|expected failure):/i.test(reason) ? `skipped: ${reason}` : reason;
}

/** The problems of a red attempt. Another tool's report may not have given any. */
export function problemsOf({ problems }: Attempt, kind: Problem['kind']): [Problem, ...Problem[]] {
  return problems?.length ? (problems as [Problem]) : [{ kind, message: 'The test failed.' }];
}

export function warningTexts(warnings: Problem[] | undefined): string[] {
  return warnings?.map((warning) => oneLine(warningLine(warning))) ?? [];
}

/** The line that counts the entries dropped at a limit, if there are any. */
export function cutLines(
  { omitted }: Pick<Attempt, 'omitted'>,
  list: 'problems' | 'warnings' | 'logs' | 'properties',
): string[] {
  return omitted?.[list] ? [`[... ${omitted[list]} more ${list} cut ...]`] : [];
}

/** A `WARNING:` line for each warning. */
export function warningLines(source: Pick<Attempt, 'warnings' | 'omitted'>): string[] {
  return [
    ...warningTexts(source.warnings).map((text) => `WARNING: ${text}`),
    ...cutLines(source, 'warnings'),
  ];
}

export function logLines(attempt: Pick<Attempt, 'logs' | 'omitted'>): string[] {
  return [...(attempt.logs ?? []).map(logLine), ...cutLines(attempt, 'logs')];
}

function logLine({ level, message, location }: LogEntry): string {
  return location ? `[${level}] ${message} (${formatLocation(location)})` : `[${level}] ${message}`;
}

/** For formats that keep properties as a map. A name that is repeated has a list of values. */
export function propertyMap(
  properties: Property[] | undefined,
): Record<string, string | string[]> | undefined {
  if (!properties?.length) return undefined;
  const values = new Map<string, string[]>();
  for (const { name, value } of properties) getOrCreate(values, cleanText(name), () => []).push(value);
  return Object.fromEntries(
    [...values].map(([name, list]) => [name, list.length > 1 ? list : (list[0] as string)]),
  );
}

/** `name=value`, for formats that have only a line for it. */
export function propertyText({ name, value }: Property): string {
  return oneLine(`${name}=${value}`);
}
