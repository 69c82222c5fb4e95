import type { Attempt, FailureRate, Location, Problem } from './results.ts';

export function formatLocation({ file, line, column }: Location): string {
  return column === undefined ? `${file}:${line}` : `${file}:${line}:${column}`;
}

/** The message of a problem as reports give it: with its phase, its note and its class. */
export function problemMessage({ kind, type, message, note, phase }: Problem): string {
  const namesClass = kind === 'error' && type !== undefined && !message.startsWith(type);
  const text = namesClass ? `${type}: ${message}` : message;
  return (phase ? `in ${phase}: ` : '') + (note ? `${note.trimEnd()}: ${text}` : text);
}

/** A warning on one line, with its place. */
export function warningLine(warning: Problem): string {
  const text = problemMessage(warning).replace(/\s*[\r\n\u2028\u2029]\s*/g, ' ');
  return warning.location ? `${text} (${formatLocation(warning.location)})` : text;
}

/** Jest's messages hold the values, or a diff of them. */
export function messageHasValues({ message }: Problem): boolean {
  return /^(\+ Received|Received[\w ]*: )/m.test(message);
}

/** All that is known of a problem as plain text, for formats that have one field for it. */
export function problemText(problem: Problem): string {
  const { expression, expected, actual, diff, calls = [], detail, stack, location } = problem;
  const lines = [problemMessage(problem)];
  if (expression && !problem.message.includes(expression)) lines.push(`check: ${expression}`);
  if (diff) lines.push('- expected', '+ actual', diff);
  else if (!messageHasValues(problem)) {
    if (expected !== undefined) lines.push(`expected: ${expected}`);
    if (actual !== undefined) lines.push(`actual: ${actual}`);
  }
  for (const { call, location: site } of calls) {
    lines.push(site ? `in ${call}, called at ${formatLocation(site)}` : `in ${call}`);
  }
  const frames = stack ?? (location && `at <anonymous> (${formatLocation(location)})`);
  if (frames) lines.push(frames.replace(/^/gm, '    '));
  if (detail) lines.push(detail);
  return lines.join('\n');
}

export function ratePhrase({ failed, runs }: FailureRate): string {
  if (failed === 0) return `passed ${runs} of ${runs} runs`;
  const percent = (100 * failed) / runs;
  return `failed ${failed} of ${runs} runs (${percent < 1 ? '<1' : percent - (percent % 1)}%)`;
}

/** Adds a line to a red result's first message, which every format shows. */
export function withRemark<Result extends Attempt>(result: Result, remark: string): Result {
  const [first = { kind: 'failure', message: 'The test failed.' }, ...others] = result.problems ?? [];
  if (first.message.includes(remark)) return result;
  return { ...result, problems: [{ ...first, message: `${first.message.trimEnd()}\n${remark}` }, ...others] };
}

/** The line that marks a result in a format which has no field for it. */
export const REUSED = 'REUSED: this is the result of an earlier run';

/** The names of the properties by which our JUnit says what it has no element for. */
export const RESERVED_PROPERTY: RegExp = /^(warning|reused|tapframe\..*)$/s;
