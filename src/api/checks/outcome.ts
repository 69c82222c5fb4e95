// How a check ends, at any severity. A check is a method that returns `held`, `missed` or `misused`.
import { UsageError, unlessThrown } from '../../core/model/errors.ts';
import { clip, LIMITS } from '../../core/model/limits.ts';
import type { PassedCheck, Problem } from '../../core/model/results.ts';
import { captureStack } from '../../core/util/call-site.ts';
import type { Explain } from './failure-messages.ts';
import { formatNote } from './format-value.ts';
import { callAt, sourceAround } from './source.ts';
import { formatFrames, userFrames } from './stack.ts';

export type Severity = 'stop' | 'soft' | 'warn';

// Symbols keep these out of the way of users, and of the test context that extends the checks.
export const RECORDER: unique symbol = Symbol('recorder');
export const SEVERITY: unique symbol = Symbol('severity');

/** The `this` of a check. */
export interface Checker {
  readonly [RECORDER]: CheckRecorder;
  readonly [SEVERITY]: Severity;
}

export function recorderOf(checker: Checker | undefined, name: string): CheckRecorder {
  return checker?.[RECORDER] ?? detached(name);
}

function detached(name: string): never {
  throw new UsageError(
    `${name} was called without its test, as happens after const { ${name} } = t.\n` +
      `Write t.${name}(...), or pass (...args) => t.${name}(...args) as a callback.`,
  );
}

/** `stack` is given by a check that is decided after its caller has moved on. */
export function held(checker: Checker, name: string, note: unknown[], stack?: string): true {
  const recorder = recorderOf(checker, name);
  if (recorder.watchesPasses) recordPass(recorder, name, note, stack);
  return true;
}

// Apart from `held`, because V8 allocates what a closure captures on entry to the function that makes it.
function recordPass(recorder: CheckRecorder, name: string, note: unknown[], stack?: string): void {
  recorder.pass(() => {
    const location = userFrames(stack ?? captureStack(), 1)[0]?.location;
    const check: PassedCheck = { expression: (location && callAt(location)?.text) ?? `t.${name}(...)` };
    if (note.length > 0) check.note = formatNote(note);
    if (location) check.location = location;
    return check;
  });
}

export function missed(
  checker: Checker,
  name: string,
  note: unknown[],
  explain: Explain,
  stack?: string,
): false {
  const recorder = recorderOf(checker, name);
  const describe = (): Problem => describeCheck(name, note, explain, stack);
  if (checker[SEVERITY] === 'warn') recorder.warn(describe);
  else recorder.fail(describe);
  return checker[SEVERITY] === 'stop' ? recorder.stop() : false;
}

/** Warns, at any severity, that a check could not see everything. */
export function doubted(
  checker: Checker,
  name: string,
  note: unknown[],
  explain: Explain,
  stack?: string,
): void {
  recorderOf(checker, name).warn(() => describeCheck(name, note, explain, stack));
}

/** A check that was written wrongly proves nothing, so it fails even where it would only have warned. */
export function misused(
  checker: Checker,
  name: string,
  note: unknown[],
  explain: Explain,
  stack?: string,
): false {
  const recorder = recorderOf(checker, name);
  recorder.fail(() => describeCheck(name, note, explain, stack), true);
  return checker[SEVERITY] === 'stop' ? recorder.stop() : false;
}

export function describeCheck(
  name: string,
  note: unknown[],
  explain: Explain,
  stack = captureStack(),
): Problem {
  const frames = userFrames(stack);
  const location = frames[0]?.location;
  const call = location && callAt(location);
  const source = location && sourceAround(location);
  // When a package makes the check, the user's frame shows a call with other arguments.
  const sources = call?.name === name ? call.args : [];
  const finding = unlessThrown(() => explain(sources)) ?? { message: `${name} did not hold` };
  const problem: Problem = { kind: 'failure', ...finding, message: clip(finding.message, LIMITS.message) };
  if (call) problem.expression = call.text;
  if (note.length > 0 && note[0] !== undefined) problem.note = formatNote(note);
  if (location) problem.location = location;
  if (source) problem.source = source;
  if (location) problem.stack = clip(formatFrames(frames), LIMITS.message);
  return problem;
}

export interface SnapshotVerdict {
  holds: boolean;
  file: string;
  key: string;
  actual: string;
  /** Undefined when none is stored. */
  expected: string | undefined;
}

/** What the checks tell the test that they belong to. */
export interface CheckRecorder {
  /**
   * While false, a check that holds returns at once and calls nothing here. It is true at log level
   * `info`, and once the test has ended, when any check is a mistake.
   */
  readonly watchesPasses: boolean;
  /** Each `describe` is called at once or never: past a limit, entries are only counted. */
  pass(describe: () => PassedCheck): void;
  fail(describe: () => Problem, isMisuse?: boolean): void;
  warn(describe: () => Problem): void;
  /** Compares a value with its stored snapshot. Throws a `UsageError` where that cannot be done. */
  snapshot(value: unknown, name: string | undefined): SnapshotVerdict;
  /** Ends the test after `fail`, by throwing a value that the engine knows to be recorded already. */
  stop(): never;
  /**
   * Notes that an asynchronous check is under way. Call the result when it is decided; a test that ends
   * before then fails with `unawaited`.
   */
  pending(unawaited: () => Problem): () => void;
}
