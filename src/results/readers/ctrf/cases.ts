// Reporters follow the Common Test Report Format loosely, so each field is taken only where it has the right type.
import { LIMITS } from '../../../core/model/limits.ts';
import { usableName } from '../../../core/model/names.ts';
import { OutputBuffer } from '../../../core/model/output-buffer.ts';
import { isRed } from '../../../core/model/policy.ts';
import type { Attempt, Problem, Status } from '../../../core/model/results.ts';
import { isRecord } from '../../../core/util/jsonc.ts';
import { junitAttachment } from '../attachments.ts';
import type { Case } from '../case-names.ts';
import { withoutTerminalCodes } from '../lines.ts';
import { cutWarnings, faultCauseOf, propertiesOf, warningsOf } from '../parse-phrases.ts';
import { compact, firstLine, kept, keptName, tidyDuration } from '../reader.ts';

export type Fields = Record<string, unknown>;

export const fieldsOf = (value: unknown): Fields => (isRecord(value) ? value : {});
export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const textOf = (value: unknown): string =>
  typeof value === 'string' ? withoutTerminalCodes(value) : '';
export const durationOf = (value: unknown): number => (typeof value === 'number' ? tidyDuration(value) : 0);
export const timeOf = (value: unknown): number =>
  typeof value === 'number' && value > 0 && value < 4e15 ? value : 0;

const textsOf = (value: unknown): string[] =>
  [value].flat().flatMap((each) => (typeof each === 'string' ? textOf(each) : []));

const STATUSES = new Map<unknown, Status>([
  ['passed', 'passed'],
  ['failed', 'failed'],
  ['skipped', 'skipped'],
  ['pending', 'todo'],
  ['other', 'skipped'],
]);
const WENT_WRONG = /error|fail|broken|timed?.?out|crash|interrupt|abort|cancel/i;

/** The file that the test belongs to, if it names any, and the suites inside that. */
export function placeOf({ filePath, suite }: Fields, ours: boolean): { group: string; suite: string[] } {
  // Early versions of the format have one text for all the suites.
  const names = (typeof suite === 'string' ? suite.split(' > ') : textsOf(suite)).filter((name) =>
    name.trim(),
  );
  const path = textOf(filePath).replaceAll('\\', '/');
  const startsWithFile = ours || path === names[0] || path.endsWith(`/${names[0]}`);
  const group = ours ? (names[0] ?? '') : path;
  return {
    group: keptName(group),
    suite: names.slice(Number(startsWithFile), LIMITS.suiteDepth + 1).map(keptName),
  };
}

export function caseOf(test: Fields, suite: string[], ours: boolean): Case {
  const extra = ours ? fieldsOf(test.extra) : {};
  const raw = textOf(test.rawStatus);
  const isError =
    test.status === 'failed' ? raw === 'error' : test.status === 'other' && WENT_WRONG.test(raw);
  // A status that the format lacks is no proof of a pass.
  const status = isError ? 'error' : (STATUSES.get(test.status) ?? 'error');
  const unexplained = `The report gives the test the status "${keptName(raw || textOf(test.status))}".`;
  const reason = ours ? extra.reason : textOf(test.message) || (test.status === 'other' && unexplained);
  const file = textOf(test.filePath);
  return {
    suite,
    name: usableName(keptName(textOf(test.name))),
    status,
    ...attemptOf(test, ours),
    ...compact({
      problems:
        isRed(status) || (status === 'todo' && test.trace)
          ? [problemOf(test, status === 'error', unexplained)]
          : [],
      reason: status === 'skipped' || status === 'todo' ? kept(textOf(reason), LIMITS.message) : '',
      location:
        file && Number.isSafeInteger(test.line) && (test.line as number) > 0
          ? { file: keptName(file), line: test.line as number }
          : undefined,
      tags: textsOf(test.tags).map(keptName),
      failedAttempts: earlierAttempts(test, ours),
      fault: faultCauseOf(extra.fault),
      expectedFailure: extra.expectedFailure === true || undefined,
      quarantined: extra.quarantined === true || undefined,
      reused: extra.reused === true || undefined,
    }),
  };
}

/** The warnings, output and properties of a test, or of one of our files. `extra` has the warnings. */
export function printedBy(
  owner: Fields,
  extra: Fields,
): Pick<Attempt, 'warnings' | 'omitted' | 'output' | 'properties'> {
  const warnings = textsOf(extra.warnings);
  const stdout = textsOf(owner.stdout).slice(warnings.length);
  const cut = warnings.length > 0 ? cutWarnings(stdout[0] ?? '') : undefined;
  const output = new OutputBuffer();
  const withEnd = (line: string): string => (line.endsWith('\n') ? line : `${line}\n`);
  for (const line of stdout.slice(cut ? 1 : 0)) output.write('stdout', withEnd(line));
  for (const line of textsOf(owner.stderr)) output.write('stderr', withEnd(line));
  const properties = propertiesOf(
    [owner.labels, owner.parameters].flatMap((map) => Object.entries(fieldsOf(map))),
  );
  return { ...warningsOf(warnings, cut), ...compact({ output: output.chunks(), properties }) };
}

function attemptOf(attempt: Fields, ours: boolean): Attempt {
  const paths = listOf(attempt.attachments).flatMap((each) => textsOf(fieldsOf(each).path));
  return {
    time: timeOf(attempt.start),
    duration: durationOf(attempt.duration),
    ...printedBy(attempt, ours ? fieldsOf(attempt.extra) : {}),
    ...compact({ attachments: paths.map((path) => junitAttachment(keptName(path))) }),
  };
}

function earlierAttempts(test: Fields, ours: boolean): Attempt[] {
  const failed = listOf(test.retryAttempts)
    .map(fieldsOf)
    .filter(({ status }) => status !== 'passed');
  const counted = Number.isSafeInteger(test.retries) ? (test.retries as number) : 0;
  // Some reporters only count them, or only mark the test.
  const length =
    test.status === 'passed' && test.flaky === true
      ? Math.max(1, counted)
      : test.status === 'failed'
        ? counted
        : 0;
  const attempts: Fields[] =
    failed.length > 0 ? failed : Array.from({ length: Math.min(length, LIMITS.problems) }, () => ({}));
  return attempts.slice(0, LIMITS.problems).map((attempt) => ({
    ...attemptOf(attempt, ours),
    problems: [problemOf(attempt, fieldsOf(attempt.extra).rawStatus === 'error', 'The attempt failed.')],
  }));
}

function problemOf(fields: Fields, isError: boolean, unexplained: string): Problem {
  const trace = textOf(fields.trace).trimEnd();
  const message = textOf(fields.message).trim() || firstLine(trace) || unexplained;
  const detail = trace.startsWith(message) ? trace.slice(message.length).replace(/^\n/, '') : trace;
  return compact({
    kind: isError ? 'error' : 'failure',
    message: kept(message, LIMITS.message),
    detail: kept(detail, LIMITS.diff),
  });
}
