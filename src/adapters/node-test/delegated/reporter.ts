import { relative, resolve } from 'node:path';
import type { TestEvent } from 'node:test/reporters';
import type { DelegatedError } from '../../../core/protocol/delegation.ts';
import { errorOf, report, request } from '../../kit/delegated/report.ts';
import { inIstanbulForm } from './figures.ts';

type Ending = Extract<TestEvent, { type: 'test:fail' }>['data'] & { expectFailure?: unknown };

/** Whether it is a suite shows only at its end, so each top-level test is reported when all of it is known. */
interface Result {
  data: Ending;
  hasFailed: boolean;
  members: Result[];
}

export default async function* nodeReporter(events: AsyncIterable<TestEvent>): AsyncGenerator<string> {
  report({ type: 'start' });
  const files: string[] = [];
  const levels: Result[][] = [];
  let current: string | undefined;
  const isFile = ({ name, nesting, file }: Pick<Ending, 'name' | 'nesting' | 'file'>): boolean =>
    nesting === 0 && resolve(name) === (file ?? name);
  const enter = (path: string | undefined): void => {
    if (current && current !== path) report({ type: 'file-end', path: current });
    current = path;
  };
  for await (const { type, data } of events) {
    if (type === 'test:enqueue' && isFile(data)) files.push(resolve(data.name));
    if (type === 'test:stdout' || type === 'test:stderr') {
      const stream = type === 'test:stdout' ? 'stdout' : 'stderr';
      report({ type: 'output', path: resolve(data.file), stream, text: data.message });
    }
    if (type === 'test:coverage' && request.coverage)
      report({ type: 'coverage', tool: 'Node', files: data.summary.files.map(inIstanbulForm) });
    // The reason for a missed threshold is only here.
    if (type === 'test:diagnostic' && data.message.startsWith('Error: ')) yield `${data.message}\n`;
    if ((type as string) === 'test:summary' && Object(data).file)
      enter(files[files.indexOf(Object(data).file) + 1]);
    if (type !== 'test:pass' && type !== 'test:fail') continue;
    const result = {
      data: data as Ending,
      hasFailed: type === 'test:fail',
      members: levels.splice(data.nesting + 1)[0] ?? [],
    };
    if (data.nesting > 0) {
      levels[data.nesting] ??= [];
      levels[data.nesting]?.push(result);
      continue;
    }
    // A test's `file` is where it is declared, which may be a helper. Files are reported one after the other.
    const declaredIn = Object(data).entryFile ?? data.file;
    enter(files.includes(declaredIn) ? declaredIn : (current ?? files[0] ?? process.argv[1]));
    if (isFile(data) && result.hasFailed)
      report({ type: 'fault', path: current, name: 'loading', errors: errorsOf(result) });
    else if (isFile(data))
      reportResult(
        { ...result, data: { ...result.data, name: relative('', current as string) } },
        current,
        [],
        0,
      );
    else reportResult(result, current, [], 0);
  }
  enter(undefined);
  report({ type: 'end' });
}

function errorsOf({ data }: Result): DelegatedError[] {
  const { cause, failureType, message } = Object(data.details.error);
  if (!message || failureType === 'subtestsFailed') return [];
  return [cause === undefined || typeof cause === 'string' ? { message } : errorOf(cause)];
}

function reportResult(
  result: Result,
  path: string | undefined,
  suite: string[],
  depth: number,
  isBlocked = false,
): void {
  const { data, hasFailed, members } = result;
  const { name, skip, todo, expectFailure, line, column, details } = data;
  const errors = errorsOf(result);
  const isSuite = details.type === 'suite' && depth === 0 && !skip;
  const failureOf = ({ details }: Ending): unknown => Object(details.error).failureType;
  const isHookFailure = isSuite && failureOf(data) === 'hookFailed';
  for (const each of members)
    reportResult(each, path, [...suite, name], isSuite ? 0 : depth + 1, isBlocked || isHookFailure);
  if (isSuite) {
    const isBefore = members.some((each) => failureOf(each.data) === 'cancelledByParent');
    const phase = isHookFailure ? (isBefore ? 'beforeAll' : 'afterAll') : 'loading';
    if (errors.length > 0 && !todo && !isBlocked)
      report({ type: 'fault', path, name: phase, suite: [...suite, name], errors });
    return;
  }
  const wasCancelled = isBlocked && failureOf(data) === 'cancelledByParent';
  const mark = skip ?? todo;
  const isTodo = todo !== undefined || (expectFailure && !hasFailed);
  const status =
    skip !== undefined || wasCancelled ? 'skipped' : isTodo ? 'todo' : hasFailed ? 'failed' : 'passed';
  report({
    type: 'test',
    path,
    suite,
    name,
    status,
    depth,
    subtests: members.length,
    duration: details.duration_ms,
    errors: status === 'failed' ? errors : [],
    reason: wasCancelled ? 'not run: beforeAll failed' : typeof mark === 'string' ? mark : undefined,
    ...(data.file === path && { line, column }),
  });
}
