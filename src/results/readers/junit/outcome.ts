import type { Status } from '../../../core/model/results.ts';
import type { Attributes } from './xml.ts';

const BY_ATTRIBUTE: [RegExp, Status][] = [
  [/^(error|errored|broken|timeout|crashed)$/i, 'error'],
  [/^fail(ed|ure)?$/i, 'failed'],
  [/^(disabled|notrun|skip|skipped|ignored|pending|suppressed|untested)$/i, 'skipped'],
];

/** What the direct children of a `testcase` say about it. */
export interface Marks {
  error?: boolean;
  failure?: boolean;
  skipped?: Attributes;
}

export function noteMark(marks: Marks, child: string, attributes: Attributes): void {
  if (child === 'error' || child === 'failure') marks[child] = true;
  else if (child === 'skipped') marks.skipped ??= attributes;
}

/** The status of a `testcase`. `report` and `merge` both count by this. */
export function outcomeOf({ status, result }: Attributes, { error, failure, skipped }: Marks): Status {
  if (skipped?.type === 'todo') return 'todo';
  if (error) return 'error';
  if (failure) return 'failed';
  if (skipped) return skipped.type === 'pytest.xfail' ? 'todo' : 'skipped';
  if (status === undefined && result === undefined) return 'passed';
  return (
    BY_ATTRIBUTE.find(([words]) => words.test(status ?? '') || words.test(result ?? ''))?.[1] ?? 'passed'
  );
}
