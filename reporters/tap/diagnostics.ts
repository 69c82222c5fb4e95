import { plural } from '../../src/core/model/names.ts';
import { isRed, statusOf } from '../../src/core/model/policy.ts';
import { formatLocation, problemMessage } from '../../src/core/model/problem-text.ts';
import type { Attempt, Problem, TestResult } from '../../src/core/model/results.ts';
import { cleanText, oneLine } from '../shared/clean-text.ts';
import { problemsOf, propertyMap, skipText, warningTexts } from '../shared/result-text.ts';
import type { YamlMap } from './yaml.ts';

/** The YAML of a test's point, or nothing when the point says it all. */
export function diagnosticsOf(result: TestResult): YamlMap | undefined {
  const { status, problems, warnings, failedAttempts, expectedFailure, properties } = result;
  if (!isRed(status) && !problems && !warnings && !failedAttempts && !expectedFailure && !properties)
    return undefined;
  return {
    ...outcome(result),
    fault: result.fault,
    expected_failure: expectedFailure,
    duration_ms: result.duration,
    warnings: warningTexts(warnings),
    omitted_warnings: result.omitted?.warnings,
    properties: propertyMap(properties),
    omitted_properties: result.omitted?.properties,
    attempts: failedAttempts?.map((attempt) => ({
      ...failure(attempt, kindOf(attempt)),
      duration_ms: attempt.duration,
    })),
  };
}

export function kindOf(attempt: Attempt): Problem['kind'] {
  return statusOf(attempt.problems) === 'error' ? 'error' : 'failure';
}

export function severityOf(kind: Problem['kind']): 'fail' | 'error' {
  return kind === 'error' ? 'error' : 'fail';
}

/** The first keys of a point that has warnings and no failure. */
export function warningSummary(warnings: Problem[]): YamlMap {
  const [first] = warningTexts(warnings.slice(0, 1));
  return { message: `${plural(warnings.length, 'warning')}: ${first}`, severity: 'warning' };
}

function outcome(result: TestResult): YamlMap {
  const { status, problems, warnings, failedAttempts = [] } = result;
  if (isRed(status)) return failure(result, status === 'error' ? 'error' : 'failure');
  if (problems?.length) return { ...failure(result, kindOf(result)), severity: 'todo' };
  if (warnings?.length) return warningSummary(warnings);
  if (status !== 'passed') return { message: oneLine(skipText(result)) || 'skipped' };
  if (failedAttempts.length === 0) return { message: 'It passed.' };
  return { message: `Flaky: it passed on attempt ${failedAttempts.length + 1}.` };
}

function failure(attempt: Attempt, kind: Problem['kind']): YamlMap {
  const [first, ...others] = problemsOf(attempt, kind);
  return {
    ...problemKeys(first),
    severity: severityOf(kind),
    also: others.map(problemKeys),
    omitted_problems: attempt.omitted?.problems,
  };
}

function problemKeys(problem: Problem): YamlMap {
  const { kind, type, expression, expected, actual, diff, location, calls, stack, detail } = problem;
  const whole = cleanText(problemMessage(problem));
  const message = oneLine(whole);
  return {
    message: message.trim() ? message : 'The test failed.',
    severity: severityOf(kind),
    full_message: message === whole ? undefined : whole,
    type,
    expression,
    expected,
    actual,
    diff,
    location: location && formatLocation(location),
    calls: calls?.map(({ call, location: site }) => (site ? `${call} (${formatLocation(site)})` : call)),
    stack,
    detail: detail && cleanText(detail),
  };
}
