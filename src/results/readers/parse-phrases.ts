// Reads back the phrases of reporters/shared/result-text.ts and src/core/model/problem-text.ts.
import { inspect } from 'node:util';
import { LIMITS } from '../../core/model/limits.ts';
import type { FaultCause, Location, LogEntry, Problem, Property } from '../../core/model/results.ts';
import type { Case } from './case-names.ts';
import { compact, kept } from './reader.ts';

const FAULT_CAUSES: Record<FaultCause, true> = {
  load: true,
  hook: true,
  late: true,
  crash: true,
  only: true,
  program: true,
  incomplete: true,
  interrupted: true,
  empty: true,
  'warning-budget': true,
  shard: true,
  coverage: true,
  reuse: true,
  input: true,
  report: true,
};

export function faultCauseOf(word: unknown): FaultCause | undefined {
  return typeof word === 'string' && Object.hasOwn(FAULT_CAUSES, word) ? (word as FaultCause) : undefined;
}

/** Formats that know only skips mark a todo in the reason. */
export function skipOf(text: string): Pick<Case, 'status' | 'reason' | 'expectedFailure'> {
  const todo = /^(todo|expected failure):\s*/.exec(text);
  const reason = text.slice(todo?.[0].length).replace(/^skipped: (?=\s*(todo|expected failure):)/i, '');
  return compact({
    status: todo ? 'todo' : 'skipped',
    reason: kept(reason, LIMITS.message),
    expectedFailure: todo?.[1] === 'expected failure' || undefined,
  });
}

/** From `path:line` or `path:line:column`. */
export function parseLocation(text: string): Location | undefined {
  const parts = text.length > LIMITS.name ? null : /^(.+?):(\d{1,9})(?::(\d{1,9}))?$/.exec(text);
  if (!parts) return undefined;
  const file = kept((parts[1] as string).replace(/^file:\/\/(\/(?=\w:))?/, ''), LIMITS.name);
  return compact({ file, line: Number(parts[2]), column: parts[3] ? Number(parts[3]) : undefined });
}

/** Splits `text (path:line:column)`. */
export function placed(line: string): { text: string; location?: Location } {
  const start = line.endsWith(')') ? line.lastIndexOf(' (') : -1;
  const location = start > 0 ? parseLocation(line.slice(start + 2, -1)) : undefined;
  return { text: kept(location ? line.slice(0, start) : line, LIMITS.message), location };
}

/** `cut` is the number of further warnings that the report only counts. */
export function warningsOf(lines: string[], cut = 0): Pick<Case, 'warnings' | 'omitted'> {
  if (lines.length + cut === 0) return {};
  const warnings = lines.slice(0, LIMITS.warnings).map((line): Problem => {
    const { text, location } = placed(line);
    return compact({ kind: 'failure', message: text || 'A warning.', location });
  });
  const omitted = cut + lines.length - warnings.length;
  return compact({ warnings, omitted: omitted > 0 ? { warnings: omitted } : undefined });
}

/** The number in a line such as `[... 3 more warnings cut ...]`. */
export function cutWarnings(line: string): number | undefined {
  const count = /^\[\.\.\. (\d{1,15}) more warnings cut \.\.\.\]$/.exec(line)?.[1];
  return count ? Number(count) : undefined;
}

/** From the lines of `[level] message (place)` entries, whose messages may have several lines. */
export function logsOf(lines: string[]): LogEntry[] {
  const entries = lines.join('\n').split(/^\[(debug|info|warn|error)\] /m);
  const logs: LogEntry[] = [];
  for (let index = 1; index < entries.length && logs.length < LIMITS.logs; index += 2) {
    const { text, location } = placed((entries[index + 1] as string).replace(/\n$/, ''));
    logs.push({
      level: entries[index] as LogEntry['level'],
      message: text,
      time: 0,
      ...compact({ location }),
    });
  }
  return logs;
}

/** Reports put `in setup: ` and an error's class before a message. They must not do so a second time. */
export function headline(kind: Problem['kind'], whole: string, type: string | undefined): Problem {
  const phase = kind === 'error' && type ? /^in ([\w.]+): (?=.)/.exec(whole) : null;
  const message = kept(whole.slice(phase?.[0].length), LIMITS.message);
  const named = kind === 'error' && type !== undefined && !message.startsWith(type);
  const repeats = named && (type === 'Error' || message.includes(type));
  return compact({
    kind,
    message,
    type: repeats || !type ? undefined : kept(type, LIMITS.name),
    phase: phase?.[1],
  });
}

/** From names with a value, or with a list of values. */
export function propertiesOf(entries: [name: string, value: unknown][]): Property[] {
  const text = (value: unknown): string => (typeof value === 'string' ? value : inspect(value, { depth: 8 }));
  return entries
    .flatMap(([name, values]) => [values].flat().map((value) => ({ name, value })))
    .slice(0, LIMITS.properties)
    .map(({ name, value }) => ({
      name: kept(name, LIMITS.propertyName),
      value: kept(text(value), LIMITS.message),
    }));
}

/** Splits `name=value`. */
export function propertyEntry(text: string): [name: string, value: string] {
  const [name = '', value = ''] = text.split(/=(.*)/s);
  return [name, value];
}
