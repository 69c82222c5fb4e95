import { type FileEnd, type FileStart, RUN_GROUP, type RunEnd } from '../../src/core/model/events.ts';
import { isFlaky, isRed } from '../../src/core/model/policy.ts';
import type { Location, Problem, TestResult } from '../../src/core/model/results.ts';
import { gapLines, gapsOf } from '../shared/coverage-phrases.ts';
import { titleOf } from '../shared/phrases.ts';
import { guessPlaces } from './sources.ts';

/** One thing that deserves a reader's attention: a red test, a flaky test or a warning. */
export interface Finding {
  kind: 'failure' | 'flaky' | 'warning';
  /** The test's id, or the file's name. */
  title: string;
  problems: Problem[];
  /** Where to look, the best place first. */
  places: (Pick<Location, 'file'> & Partial<Location> & { endLine?: number })[];
  result?: TestResult;
}

/** What the start of a result's group says of its source file. */
type Source = Pick<FileStart, 'path' | 'sourceless'> | undefined;

export function findingsOfTest(result: TestResult, source: Source): Finding[] {
  const findings: Finding[] = [];
  const add = (kind: Finding['kind'], problems: Problem[]): void => {
    const places = placesOf(problems, result.location, result.file, source);
    if (source?.sourceless) places.push(...guessPlaces(result));
    findings.push({ kind, title: titleOf(result), problems, places, result });
  };
  if (isRed(result.status) && !result.container) add('failure', result.problems ?? []);
  if (isFlaky(result)) add('flaky', result.failedAttempts?.flatMap(({ problems = [] }) => problems) ?? []);
  for (const warning of result.warnings ?? []) add('warning', [warning]);
  return findings;
}

export function findingsOfFile({ file, warnings = [] }: FileEnd, source: Source): Finding[] {
  return warnings.map((warning) => ({
    kind: 'warning',
    title: file,
    problems: [warning],
    places: placesOf([warning], undefined, file, source),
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

function placesOf(
  problems: Problem[],
  declared: Location | undefined,
  group: string,
  source: Source,
): Finding['places'] {
  const locations = [...problems.map(({ location }) => location), declared].filter((each) => !!each);
  return group === RUN_GROUP || source?.sourceless
    ? locations
    : [...locations, { file: source?.path ?? group }];
}
