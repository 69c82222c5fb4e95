import { LIMITS } from '../../../core/model/limits.ts';
import { statusOf } from '../../../core/model/policy.ts';
import type { Attempt, Problem } from '../../../core/model/results.ts';
import { isRecord } from '../../../core/util/jsonc.ts';
import type { Case } from '../case-names.ts';
import { faultCauseOf, propertiesOf, warningsOf } from '../parse-phrases.ts';
import { compact, kept, tidyDuration } from '../reader.ts';
import type { DescribedPoint } from './scanner.ts';
import { withBailOuts } from './syntax.ts';
import { listOf, problemOf, shown, type YamlMap } from './yaml-problem.ts';

/** The case for a point that has no subtest. */
export function caseOf(point: DescribedPoint, fallback?: string): Case {
  const { ok, name, skip, todo, yaml, detail = '' } = point;
  const result: Case = { suite: [], name, status: 'passed', time: 0, duration: 0, ...measuresOf(point) };
  const described = yaml
    ? yaml.severity !== 'warning' && !(yaml.properties && !yaml.severity)
    : detail !== '';
  const unexplained = fallback ?? bareFailure(name);
  if (todo) {
    const reason = todo === true ? '' : todo.replace(/^(:|& SKIP)\s*/, '');
    const expected = yaml?.expected_failure === true || point.expectedFailure;
    result.status = 'todo';
    if (expected) result.expectedFailure = true;
    if (reason && !(expected && reason === 'expected failure'))
      result.reason = kept(withBailOuts(reason), LIMITS.message);
    if (!ok && described) result.problems = problemsOf(yaml ?? {}, detail, unexplained);
  } else if (skip) {
    const reason = skip === true ? '' : skip.replace(/^:\s*|^-$/, '');
    result.status = 'skipped';
    if (reason) result.reason = kept(withBailOuts(reason), LIMITS.message);
  } else if (point.error) {
    const texts = compact({ message: kept(point.error, LIMITS.message), detail: kept(detail, LIMITS.diff) });
    result.problems = [{ kind: 'error', ...texts }];
    result.status = 'error';
  } else if (!ok) {
    result.problems = problemsOf(yaml ?? {}, detail, unexplained);
    result.status = statusOf(result.problems);
    const fault = faultCauseOf(yaml?.fault);
    if (fault) result.fault = fault;
  }
  return result;
}

function bareFailure(name: string): string {
  return `The TAP says "not ok" for ${name}, and gives no reason.`;
}

export function isBareFailure({ status, name, problems }: Case): boolean {
  return status === 'failed' && problems?.[0]?.message === bareFailure(name);
}

/** What a point says of its test or subtest apart from the outcome. */
export function measuresOf({ duration, yaml, notes, output }: DescribedPoint): Partial<Case> {
  const measures: Partial<Case> = duration ? { duration: tidyDuration(duration) } : {};
  if (yaml) {
    const cut = Number.isSafeInteger(yaml.omitted_warnings) ? (yaml.omitted_warnings as number) : 0;
    const warned = yaml.severity === 'warning' && yaml.message !== undefined ? [yaml.message] : [];
    const warnings = Array.isArray(yaml.warnings) ? yaml.warnings : warned;
    const failedAttempts = listOf(yaml.attempts).filter(isRecord).map(attemptOf);
    Object.assign(measures, warningsOf(warnings.map(shown), Math.max(0, cut)), compact({ failedAttempts }));
    if (isRecord(yaml.properties))
      Object.assign(measures, compact({ properties: propertiesOf(Object.entries(yaml.properties)) }));
    if (typeof yaml.duration_ms === 'number') measures.duration = tidyDuration(yaml.duration_ms);
  }
  if (notes) Object.assign(measures, notes.fields());
  if (output) measures.output = [...output, ...(measures.output ?? [])];
  return measures;
}

/** node:test says whether a parent failed only because its subtests did. */
export function failsOnItsOwn({ yaml }: DescribedPoint): boolean {
  return yaml?.failureType !== undefined && yaml.failureType !== 'subtestsFailed';
}

/** Whether the point carries the marks of tapframe's own TAP 14. */
export function isOurs({ yaml, notes }: DescribedPoint): boolean {
  return (
    notes?.duration !== undefined ||
    ((yaml?.severity ?? yaml?.properties) !== undefined && yaml?.duration_ms !== undefined)
  );
}

function attemptOf(yaml: YamlMap): Attempt {
  const duration = typeof yaml.duration_ms === 'number' ? tidyDuration(yaml.duration_ms) : 0;
  return { time: 0, duration, problems: problemsOf(yaml, '', 'The attempt failed.') };
}

function problemsOf(yaml: YamlMap, comments: string, fallback: string): Problem[] {
  const others = listOf(yaml.also)
    .filter(isRecord)
    .slice(0, LIMITS.problems - 1);
  return [problemOf(yaml, comments, fallback), ...others.map((other) => problemOf(other, '', fallback))];
}
