import { type FileEnd, RUN_GROUP, type RunEnd } from '../../src/core/model/events.ts';
import { isFlaky, isRed } from '../../src/core/model/policy.ts';
import type { Location, Problem, TestResult } from '../../src/core/model/results.ts';
import { gapLines, gapsOf } from '../shared/coverage-phrases.ts';
import { titleOf } from '../shared/phrases.ts';

/** One thing that deserves a reader's attention: a red test, a flaky test or a warning. */
export interface Finding {
  kind: 'failure' | 'flaky' | 'warning';
  /** The test's id, or the file's name. */
  title: string;
  problems: Problem[];
  /** Where to look, the best place first. */
  places: (
    | (Location & { endLine?: number })
    | { file: string; line?: undefined; column?: undefined; endLine?: undefined }
  )[];
  result?: TestResult;
}

/** `path` is the source file of the result's group, where the group's name is not one. */
export function findingsOfTest(result: TestResult, path: string | undefined): Finding[] {
  const findings: Finding[] = [];
  const add = (kind: Finding['kind'], problems: Problem[]): void => {
    const places = placesOf(problems, result.location, path ?? result.file);
    findings.push({ kind, title: titleOf(result), problems, places, result });
  };
  if (isRed(result.status) && !result.container) add('failure', result.problems ?? []);
  if (isFlaky(result)) add('flaky', result.failedAttempts?.flatMap(({ problems = [] }) => problems) ?? []);
  for (const warning of result.warnings ?? []) add('warning', [warning]);
  return findings;
}

export function findingsOfFile({ file, warnings = [] }: FileEnd, path: string | undefined): Finding[] {
  return warnings.map((warning) => ({
    kind: 'warning',
    title: file,
    problems: [warning],
    places: placesOf([warning], undefined, path ?? file),
  }));
}

export function findingsOfCoverage({ coverage }: RunEnd): Finding[] {
  return (coverage?.changed ? gapsOf(coverage.changed) : []).map((gap) => ({
    kind: 'warning',
    title: 'Not covered',
    problems: [
      {
        kind: 'failure',
        message: `No test ran the changed line${gap.last > gap.first ? 's' : ''} ${gapLines(gap)}.`,
      },
    ],
    places: [{ file: gap.file, line: gap.first, endLine: gap.last }],
  }));
}

function placesOf(problems: Problem[], declared: Location | undefined, file: string): Finding['places'] {
  const locations = [...problems.map(({ location }) => location), declared].filter((each) => !!each);
  return file === RUN_GROUP ? locations : [...locations, { file }];
}
