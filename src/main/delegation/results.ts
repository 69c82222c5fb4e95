// Turns the messages of our reporter in a delegated runner into events.
import { resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { shownValue, withoutPaint } from '../../api/checks/colour-codes.ts';
import { sourceAround } from '../../api/checks/source.ts';
import { formatFrames, userFrames } from '../../api/checks/stack.ts';
import { unlessThrown } from '../../core/model/errors.ts';
import { type FileEvent, RUN_GROUP, type SnapshotChanges, type TestEnd } from '../../core/model/events.ts';
import { faultCase } from '../../core/model/faults.ts';
import { clip, LIMITS } from '../../core/model/limits.ts';
import { fullName, groupName, SEPARATOR, testId, UniqueNames, usableName } from '../../core/model/names.ts';
import { OutputBuffer } from '../../core/model/output-buffer.ts';
import { isRed, statusOf, withFailedAttempts } from '../../core/model/policy.ts';
import type { Problem } from '../../core/model/results.ts';
import type {
  DelegatedError,
  DelegatedFile,
  DelegatedMessage,
  DelegatedTest,
} from '../../core/protocol/delegation.ts';
import { elapsed, realpathSync, since, wallClock } from '../../core/unpatched/builtins.ts';
import { displayPath, isWithin } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import { withContainerMark } from '../../results/assembler/held-subtests.ts';
import { reportNotRun } from '../pool/pool.ts';
import type { TestFile } from '../pool/tasks.ts';
import { callOf } from './plan.ts';

interface Group {
  file: string;
  source: string;
  project: string | undefined;
  /** Undefined for a file that only the runner knew of. */
  expected: TestFile | undefined;
  names: UniqueNames;
  output: OutputBuffer;
  started: number;
  hasEnded?: true;
}

export class DelegatedResults {
  readonly #files: TestFile[];
  readonly #byPath = new Map<string, TestFile[]>();
  readonly #groups = new Map<string, Group>();
  readonly #takesOthers: boolean;
  readonly #emit: (event: FileEvent) => void;
  starts = 0;
  ends = 0;
  /** Whether the runner has reported a failure, also one that was not asked for. */
  sawRed = false;

  /** With `takesOthers`, files that are not among `files` are reported too. */
  constructor(files: TestFile[], takesOthers: boolean, emit: (event: FileEvent) => void) {
    this.#files = files;
    this.#takesOthers = takesOthers;
    this.#emit = emit;
    for (const file of files)
      for (const path of new Set([file.path, unlessThrown(() => realpathSync(file.path)) ?? file.path]))
        getOrCreate(this.#byPath, path, () => []).push(file);
  }

  accept(message: Exclude<DelegatedMessage, { type: 'coverage' }>): void {
    if (message.type === 'start') this.starts++;
    else if (message.type === 'end') this.ends++;
    else {
      this.sawRed ||= message.type === 'fault' || (message.type === 'test' && message.status === 'failed');
      const group = this.#groupOf(message);
      if (!group) return;
      if (message.type === 'test') this.#test(group, message);
      else if (message.type === 'output') group.output.write(message.stream, message.text);
      else if (message.type === 'file-end') this.#end(group, message.duration, message.snapshots);
      else {
        const { name, suite } = message;
        const problems = message.errors.map((error): Problem => ({ ...problemOf(error), kind: 'error' }));
        const cause = name === 'loading' ? 'load' : /^(before|after)/.test(name) ? 'hook' : 'late';
        this.#case(group, faultCase(group.file, { cause, name: `(${name})`, suite, problems }, wallClock()));
      }
    }
  }

  /** Takes a result of the TAP that an opaque project's command prints. */
  acceptTap(result: TestEnd): void {
    const [file] = this.#files as [TestFile];
    this.sawRed ||= isRed(result.status);
    if (result.fault || this.#isWanted(file, result)) this.#case(this.#open(file), result);
  }

  /** Ends every file. Those that the runner has not named did not run, for `reason`, or else have no tests. */
  finish(reason: string | undefined): void {
    for (const file of this.#files) {
      const isSilent = !this.#groups.has(file.file) && !file.finished;
      if (isSilent && reason && !file.project.runner?.isOpaque) reportNotRun(file, reason, this.#emit);
      else this.#open(file);
    }
    for (const group of this.#groups.values()) if (group.file !== RUN_GROUP) this.#end(group);
  }

  #groupOf({ path, project, projectName }: DelegatedFile): Group | undefined {
    if (path === undefined) return this.#start(RUN_GROUP, '', undefined);
    const candidates = this.#byPath.get(resolve(path)) ?? [];
    const expected = candidates.find((file) => project === undefined || file.project.runner?.key === project);
    if (expected) return this.#open(expected);
    const [first] = this.#files as [TestFile];
    const isAsked = first.only?.some((each) => isWithin(each, path)) ?? true;
    if (!this.#takesOthers || !isAsked || first.except?.includes(path)) return undefined;
    const name = [callOf(first).name, projectName].filter(Boolean).join('/') || undefined;
    return this.#start(groupName(displayPath(path), name), displayPath(path), name);
  }

  #open(file: TestFile): Group {
    return this.#start(file.file, displayPath(file.path), file.project.name, file);
  }

  #start(wanted: string, source: string, project: string | undefined, expected?: TestFile): Group {
    // A script may run a file twice.
    let file = wanted;
    for (let run = 2; !expected && this.#groups.get(file)?.hasEnded; run++) file = `${wanted} (${run})`;
    return getOrCreate(this.#groups, file, () => {
      const place = (project !== undefined || file !== wanted) && { path: source, project };
      if (!expected?.finished) this.#emit({ type: 'file:start', file, time: wallClock(), ...place });
      return {
        file,
        source,
        project,
        expected,
        names: new UniqueNames(),
        output: new OutputBuffer(),
        started: elapsed(),
      };
    });
  }

  #isWanted({ project, names }: TestFile, test: Pick<TestEnd, 'suite' | 'name' | 'depth'>): boolean {
    const { grep } = project.settings;
    const parts = [...test.suite, test.name];
    // A subtest is chosen with its parent.
    const name = parts.slice(0, parts.length - (test.depth ?? 0)).join(SEPARATOR);
    return (grep === undefined || new RegExp(grep).test(name)) && (names?.includes(name) ?? true);
  }

  #test(group: Group, test: DelegatedTest): void {
    const { file, source, expected } = group;
    const suite = test.suite.map(usableName);
    const { line, column, duration = 0, reason, depth, subtests, retried = [], output = [] } = test;
    const problems = test.errors?.map(problemOf) ?? [];
    const status = test.status === 'failed' && problems.length > 0 ? statusOf(problems) : test.status;
    let name = group.names.claimTest(suite, usableName(test.name));
    if (!this.#isWanted(expected ?? (this.#files[0] as TestFile), { suite, name, depth })) return;
    if (expected?.finished?.includes(fullName({ suite, name }))) {
      // One of our workers has reported it already.
      if (!isRed(status)) return;
      name = group.names.claimTest(suite, name);
    }
    if (status === 'failed' && problems.length === 0 && !subtests)
      problems.push({ kind: 'failure', message: 'Its runner failed it, and gave no reason.' });
    const time = wallClock() - Math.round(duration);
    const printed = new OutputBuffer();
    for (const { stream, text } of output) printed.write(stream, text);
    const result: TestEnd = {
      type: 'test:end',
      id: testId(file, suite, name),
      file,
      suite,
      name,
      status,
      time,
      duration,
      reason,
      output: printed.chunks(),
      ...(line && { location: { file: source, line, column: column || undefined } }),
      ...(depth && { depth }),
      ...(subtests && { subtests }),
      ...(problems.length > 0 && { problems }),
    };
    const earlier = retried.map((errors) => ({ time, duration: 0, problems: errors.map(problemOf) }));
    this.#case(group, withContainerMark(withFailedAttempts(result, earlier)));
  }

  #case({ project, hasEnded, file }: Group, result: TestEnd): void {
    if (!hasEnded) this.#emit({ ...result, ...(project !== undefined && { project }) });
    else if (isRed(result.status)) {
      const late = {
        cause: 'late' as const,
        name: `${file} > ${fullName(result)}`,
        problems: result.problems ?? [],
      };
      this.#emit(faultCase(RUN_GROUP, late, wallClock()));
    }
  }

  #end(group: Group, duration = since(group.started), snapshots?: SnapshotChanges): void {
    if (group.hasEnded) return;
    group.hasEnded = true;
    const delegated = (group.expected ?? this.#files[0])?.delegated;
    // The top of the report could not say so.
    if (group.expected?.finished) group.output.write('stdout', `Delegated: ${delegated}.\n`);
    this.#emit({
      type: 'file:end',
      file: group.file,
      duration,
      output: group.output.chunks(),
      delegated,
      ...(snapshots && snapshots.written + snapshots.dropped > 0 && { snapshots }),
    });
  }
}

function problemOf({ name, message, stack = '', expected, actual, diff }: DelegatedError): Problem {
  const plain = (text: string, limit: number = LIMITS.message): string => clip(withoutPaint(text), limit);
  const frames = userFrames(stripVTControlCharacters(stack));
  const location = frames[0]?.location;
  const heading = /^\s*- Expected.*\n\+ Received.*\n\n/;
  return {
    kind: name === 'AssertionError' || diff ? 'failure' : 'error',
    message: plain(message).trim() || `${name ?? 'Error'} with no message`,
    ...(name && { type: name }),
    ...(location && { location, source: sourceAround(location), stack: plain(formatFrames(frames)) }),
    ...(expected !== undefined &&
      actual !== undefined && { expected: shownValue(expected), actual: shownValue(actual) }),
    ...(diff && heading.test(plain(diff)) && { diff: plain(diff, LIMITS.diff).replace(heading, '') }),
  };
}
