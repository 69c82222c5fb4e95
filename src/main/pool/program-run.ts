import type { FileEvent, TestEnd } from '../../core/model/events.ts';
import { type Fault, fault, faultCase } from '../../core/model/faults.ts';
import { wholeEnd } from '../../core/model/limits.ts';
import { OutputBuffer, textOf } from '../../core/model/output-buffer.ts';
import { isRed, mayRetry } from '../../core/model/policy.ts';
import type { Attempt } from '../../core/model/results.ts';
import { elapsed, since, wallClock } from '../../core/unpatched/builtins.ts';
import { displayPath } from '../../core/util/paths.ts';
import { TapReader } from '../../results/readers/tap/index.ts';
import { dueIn, watchDeadline } from './deadline.ts';
import { describeExit, type Exit, Subprocess } from './subprocess.ts';
import type { Slot, TestFile } from './tasks.ts';

/** A program holds many tests, so it gets longer than a single one does. */
const DEFAULT_PROGRAM_TIMEOUT = 60_000;

/** Runs a program that prints TAP. A retry runs all of it again, so with retries its results are held back. */
export async function runProgram(
  program: TestFile,
  settings: { retries: number },
  slot: Slot,
): Promise<void> {
  const { file, path } = program;
  const { name: project } = program.project;
  const emit = (result: TestEnd): void => slot.emit(project === undefined ? result : { ...result, project });
  const started = elapsed();
  const timeout = program.program?.timeout ?? DEFAULT_PROGRAM_TIMEOUT;
  slot.emit({
    type: 'file:start',
    file,
    time: wallClock(started),
    worker: slot.number,
    ...(project !== undefined && { path: displayPath(path), project }),
  });
  const stderr = new OutputBuffer();
  if (settings.retries === 0) await runOnce(program, timeout, slot, stderr, emit);
  else {
    const attempts: TestEnd[][] = [];
    const again = (): boolean => attempts.at(-1)?.some((result) => isRed(result.status)) ?? true;
    while (mayRetry(attempts.length, settings.retries) && again() && !slot.interrupted.aborted) {
      const results: TestEnd[] = [];
      await runOnce(program, timeout, slot, stderr, (result) => results.push(result));
      attempts.push(results);
    }
    for (const result of withEarlierRuns(attempts)) emit(result);
  }
  slot.emit({ type: 'file:end', file, duration: since(started), output: stderr.chunks() });
}

async function runOnce(
  { path, file, program, project }: TestFile,
  timeout: number,
  slot: Slot,
  allStderr: OutputBuffer,
  emit: (result: TestEnd) => void,
): Promise<void> {
  const stderr = new OutputBuffer();
  let failedTests = 0;
  const reader = new TapReader(file, (event: FileEvent) => {
    if (event.type !== 'test:end') return;
    if (isRed(event.status) && !event.fault) failedTests++;
    emit(event);
  });
  const [command = path, ...args] = [...askingForTap(program?.command ?? []), path];
  let stopped: Fault | undefined;
  let exit: Exit;
  try {
    const running = Subprocess.spawn(command, args, {
      stdio: ['ignore', 'pipe', 'pipe'],
      cwd: project.root,
      env: slot.environment,
    });
    const stop = (why: Fault): void => {
      stopped ??= why;
      running.kill();
    };
    const interrupt = (): void => stop(fault('interrupted', '(interrupted)', slot.interrupted.reason));
    const message = `The program timed out after ${timeout} ms and was killed.\nIf it needs longer, raise --timeout.`;
    const due = dueIn(timeout);
    const stopWatching = watchDeadline(
      () => due,
      () => stop(fault('program', '(timeout)', message)),
    );
    slot.interrupted.addEventListener('abort', interrupt);
    running.child.stdout?.on('data', (bytes: Buffer) => reader.write(bytes));
    running.child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      reader.writeStderr(text);
      stderr.write('stderr', text);
      allStderr.write('stderr', text);
    });
    exit = await running.ended;
    stopWatching();
    slot.interrupted.removeEventListener('abort', interrupt);
  } catch (error) {
    exit = { code: null, signal: null, error: error as Error };
  }
  if (!exit.error) reader.end();
  const problem = stopped ?? exitFault(command, exit, failedTests);
  if (!problem) return;
  const end = wholeEnd(textOf(stderr.chunks(), 'stderr'), 4000).trim();
  const problems = problem.problems.map((each) =>
    end ? { ...each, detail: `The end of stderr:\n${end}` } : each,
  );
  emit(faultCase(file, { ...problem, problems }, wallClock()));
}

/** From version 23 on, Node's own test runner prints TAP only when it is asked to. */
function askingForTap(command: string[]): string[] {
  const [program = '', ...rest] = command;
  const isNode = /(^|[\\/])node(\.exe|\.cmd)?$/i.test(program);
  const hasChosen = [...rest, process.env.NODE_OPTIONS ?? ''].some((word) =>
    word.includes('--test-reporter'),
  );
  return isNode && !hasChosen ? [program, '--test-reporter=tap', ...rest] : command;
}

function exitFault(command: string, exit: Exit, failedTests: number): Fault | undefined {
  if (exit.error) {
    const remedy = 'Check that it is installed and executable, or name its interpreter with --exec.';
    return fault('program', '(start)', `${command} ${describeExit(exit)}.\n${remedy}`);
  }
  // Most programs exit non-zero because a test failed, which is red already.
  if (exit.code === 0 || (exit.code !== null && failedTests > 0)) return undefined;
  return fault('program', '(exit)', `The program ${describeExit(exit)}.`);
}

/** The last attempt's results, each with the earlier failures of the same test. */
export function withEarlierRuns(attempts: TestEnd[][]): TestEnd[] {
  const results = attempts.at(-1) ?? [];
  const byId = new Map(results.map((result) => [result.id, result]));
  const ran = results.filter((result) => result.status === 'passed' || isRed(result.status));
  const unmatchedFailures: TestEnd[] = [];
  for (const earlier of attempts.slice(0, -1)) {
    const reached = new Set(earlier.map((result) => result.id));
    // A crash or a timeout goes to the first test that the attempt did not reach.
    const fallbackTest = ran.find((result) => !reached.has(result.id)) ?? ran.at(-1);
    const charged = new Map<TestEnd, Attempt>();
    for (const failure of earlier.filter((result) => isRed(result.status))) {
      const same = byId.get(failure.id);
      const owner = same && (same.status === 'passed' || isRed(same.status)) ? same : fallbackTest;
      const { time, duration, problems, output } = failure;
      const attempt: Attempt = { time, duration, problems, output };
      const before = owner && charged.get(owner);
      // However much went wrong in it, it was one attempt.
      if (before) before.problems = [...(before.problems ?? []), ...(problems ?? [])];
      else if (owner) {
        charged.set(owner, attempt);
        owner.failedAttempts = [...(owner.failedAttempts ?? []), attempt];
      }
      // A retry in which nothing ran proves nothing.
      else if (!byId.has(failure.id)) unmatchedFailures.push(failure);
    }
  }
  return [...results, ...new Map(unmatchedFailures.map((failure) => [failure.id, failure])).values()];
}
