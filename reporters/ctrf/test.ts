// A result as a test of the Common Test Report Format. What that has no field for stands under `extra`.
import { posix } from 'node:path';
import { RUN_GROUP } from '../../src/core/model/events.ts';
import { textOf } from '../../src/core/model/output-buffer.ts';
import { isFlaky, isRed, statusOf } from '../../src/core/model/policy.ts';
import { problemMessage, problemText } from '../../src/core/model/problem-text.ts';
import type { Attempt, Status, TestResult } from '../../src/core/model/results.ts';
import { round } from '../../src/core/unpatched/builtins.ts';
import { toRepositoryPath } from '../../src/core/util/repository.ts';
import { cleanText } from '../shared/clean-text.ts';
import {
  cutLines,
  logLines,
  problemsOf,
  propertyMap,
  warningLines,
  warningTexts,
} from '../shared/result-text.ts';

const STATUSES: Record<Status, string> = {
  passed: 'passed',
  failed: 'failed',
  error: 'failed',
  skipped: 'skipped',
  todo: 'pending',
};

const CONTENT_TYPES = new Map(
  Object.entries({
    '.png': 'image/png',
    '.jpg': 'image/jpeg',
    '.jpeg': 'image/jpeg',
    '.webm': 'video/webm',
    '.json': 'application/json',
    '.html': 'text/html',
    '.txt': 'text/plain',
    '.log': 'text/plain',
  }),
);

/** `path` is its source file, if it has one. */
export function ctrfTest(result: TestResult, path: string | undefined): object {
  const { status, failedAttempts, location, reason, fault, expectedFailure, quarantined, reused } = result;
  const problems = isRed(status) ? problemsOf(result, 'failure') : result.problems;
  const fields = attemptFields({ ...result, problems });
  const extra = { ...fields.extra, reason, fault, expectedFailure, quarantined, reused };
  return {
    name: result.name,
    status: STATUSES[status],
    rawStatus: status,
    testId: result.id,
    suite: [result.file, ...result.suite],
    filePath: result.file === RUN_GROUP ? undefined : path,
    line: location && location.file === path ? round(location.line) : undefined,
    ...fields,
    message: reason ?? fields.message ?? (warningLines(result).join('\n') || undefined),
    tags: result.tags,
    labels: propertyMap(result.properties),
    flaky: isFlaky(result) || undefined,
    retries: failedAttempts?.length,
    retryAttempts: failedAttempts?.map((attempt, at) => {
      const own = attemptFields(attempt);
      return {
        attempt: at + 1,
        status: 'failed',
        ...own,
        extra: { ...own.extra, rawStatus: statusOf(attempt.problems) },
      };
    }),
    extra: Object.values(extra).some((value) => value !== undefined) ? extra : undefined,
  };
}

function attemptFields(attempt: Attempt): { message?: string; extra: object; [field: string]: unknown } {
  const { time, duration, problems = [], attachments } = attempt;
  const [first] = problems;
  const { warnings, stdout, stderr } = printedFields(attempt);
  return {
    duration: round(duration),
    ...(time > 0 && { start: round(time), stop: round(time + duration) }),
    ...(first && {
      message: cleanText(problemMessage(first)),
      trace: cleanText([...problems.map(problemText), ...cutLines(attempt, 'problems')].join('\n\n')),
      snippet: first.source?.lines.join('\n'),
    }),
    stdout,
    stderr,
    attachments: attachments?.map((path) => ({
      name: posix.basename(path),
      contentType: CONTENT_TYPES.get(posix.extname(path).toLowerCase()) ?? 'application/octet-stream',
      path: toRepositoryPath(path),
    })),
    extra: { warnings, omittedWarnings: attempt.omitted?.warnings },
  };
}

/** For a test or a file. Viewers show no `extra`, so the warnings are also the first lines of `stdout`. */
export function printedFields(
  source: Pick<Attempt, 'warnings' | 'logs' | 'output' | 'omitted'>,
): Record<'warnings' | 'stdout' | 'stderr', string[] | undefined> {
  const linesOf = (stream: 'stdout' | 'stderr'): string[] => {
    const text = cleanText(textOf(source.output, stream));
    return text === '' ? [] : text.replace(/\n$/, '').split('\n');
  };
  const unlessEmpty = (list: string[]): string[] | undefined => (list.length > 0 ? list : undefined);
  return {
    warnings: unlessEmpty(warningTexts(source.warnings)),
    stdout: unlessEmpty([...warningLines(source), ...logLines(source), ...linesOf('stdout')]),
    stderr: unlessEmpty(linesOf('stderr')),
  };
}
