// Has each runner run the files that our workers cannot, one call after the other.
import { stripVTControlCharacters } from 'node:util';
import { type FileEvent, RUN_GROUP, type TestEnd } from '../../core/model/events.ts';
import { fault, faultCase } from '../../core/model/faults.ts';
import { isRed, mayRetry } from '../../core/model/policy.ts';
import type { DelegatedMessage } from '../../core/protocol/delegation.ts';
import { STOPPED } from '../../core/protocol/engine-messages.ts';
import type { WorkerSettings } from '../../core/protocol/worker-messages.ts';
import type { RunnerCall } from '../../core/settings/project.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { escapeRegExp } from '../../core/util/polyfills.ts';
import { TapReader } from '../../results/readers/tap/index.ts';
import type { PoolRun } from '../pool/pool.ts';
import { withEarlierRuns } from '../pool/program-run.ts';
import { repeatFiles } from '../pool/repeats.ts';
import { describeExit } from '../pool/subprocess.ts';
import type { TestFile } from '../pool/tasks.ts';
import { byCall, callOf, delegationPhrases } from './plan.ts';
import { DelegatedResults } from './results.ts';
import { runRunner, type Wishes } from './runner-process.ts';

type Emit = (event: FileEvent) => void;

export interface DelegatedRun extends Pick<PoolRun, 'emit' | 'interrupted' | 'repeat' | 'settings'> {
  environment: NodeJS.ProcessEnv | undefined;
  hasBailed(): boolean;
  /** Undefined if the call is to do as its script says. */
  coverageOf(call: RunnerCall): DelegatedCoverage | undefined;
}

export type CoverageWishes = Pick<
  Wishes,
  'coverage' | 'skipsThresholds' | 'replacesWrapper' | 'coverageVariables'
>;

interface DelegatedCoverage {
  delegate(): CoverageWishes;
  deliver(figures: DelegatedMessage & { type: 'coverage' }): void;
}

export async function runDelegated(all: TestFile[], run: DelegatedRun): Promise<void> {
  for (const files of byCall(all).values()) {
    const { project } = files[0] as TestFile;
    const { given } = callOf(files[0] as TestFile);
    const stopped = run.interrupted.aborted ? STOPPED.interrupted : run.hasBailed() && STOPPED.bail;
    const isRefused = project.settings.delegate === 'never';
    if (stopped || isRefused)
      new DelegatedResults(files, false, run.emit).finish(stopped || '--delegate is never');
    else if ((run.repeat ?? 1) > 1) await repeated(files, run);
    else await retried(files, run, given.retries ?? 0, run.emit);
    for (const message of isRefused ? delegationPhrases(files, project.settings) : [])
      run.emit(faultCase(RUN_GROUP, fault('load', '(configuration)', message), wallClock()));
  }
}

function repeated(files: TestFile[], run: DelegatedRun): Promise<void> {
  const { retries = 0 } = callOf(files[0] as TestFile).given;
  const repetition = { times: run.repeat ?? 1, emit: run.emit, isStopped: () => run.interrupted.aborted };
  return repeatFiles(repetition, (emit) => retried(files, run, retries, emit).then(() => []));
}

/** As for a TAP program, a retry runs all of the call again, so with retries its results are held back. */
async function retried(files: TestFile[], run: DelegatedRun, retries: number, emit: Emit): Promise<void> {
  if (retries === 0) return runOnce(files, run, emit);
  const attempts: FileEvent[][] = [];
  const resultsIn = (events: FileEvent[]): TestEnd[] => events.filter((event) => event.type === 'test:end');
  do {
    const events: FileEvent[] = [];
    await runOnce(files, run, (event) => events.push(event));
    attempts.push(events);
  } while (
    mayRetry(attempts.length, retries) &&
    !run.interrupted.aborted &&
    resultsIn(attempts.at(-1) ?? []).some(({ status }) => isRed(status))
  );
  const merged = withEarlierRuns(attempts.map(resultsIn));
  const last = attempts.at(-1) ?? [];
  for (const event of [
    ...last.filter(({ type }) => type === 'file:start'),
    ...merged,
    ...last.filter(({ type }) => type === 'file:end'),
  ])
    emit(event);
}

async function runOnce(files: TestFile[], run: DelegatedRun, emit: Emit): Promise<void> {
  const [first] = files as [TestFile];
  const call = callOf(first);
  const wishes = await wishesFor(files, run);
  const results = new DelegatedResults(files, !wishes.projects, emit);
  let tapCases = 0;
  let isReadingTap = call.invocation.runner === 'script';
  const tap = new TapReader(first.file, (event) => {
    if (event.type !== 'test:end' || (event.fault && tapCases === 0)) return;
    tapCases++;
    results.acceptTap(event);
  });
  const listener = {
    message(message: DelegatedMessage): void {
      if (message.type === 'coverage') run.coverageOf(call)?.deliver(message);
      else results.accept(message);
    },
    hasAllResults: () => results.starts > 0 && results.starts === results.ends,
    stdout(bytes: Buffer): void {
      isReadingTap &&= results.starts === 0;
      if (isReadingTap) tap.write(bytes);
    },
  };
  const exit = await runRunner(call, wishes, listener, run);
  if (results.starts === 0 || tapCases > 0) tap.end();
  const isWhole = results.starts === results.ends && results.starts + tapCases > 0;
  const { aborted } = run.interrupted;
  const leftOut =
    /^(jest|vitest)$/.test(call.invocation.runner) && !wishes.grep ? `${call.title} left it out` : undefined;
  results.finish(aborted ? STOPPED.interrupted : isWhole ? leftOut : `${call.title} ended early`);
  if (aborted || (isWhole && (exit.code === 0 || (exit.code !== null && results.sawRed)))) return;
  const lack = isWhole
    ? 'though no test failed'
    : results.starts > 0
      ? 'before it had given all its results'
      : 'and gave no results';
  const remedy =
    exit.code === 0
      ? 'Have the script print TAP, or call a runner that tapframe knows.'
      : `Run it by itself to see why: ${call.invocation.text}`;
  const message = `${call.title}${call.name ? ` in ${call.name}` : ''} ${describeExit(exit)}, ${lack}.\nIt was delegated, since ${first.delegated?.replace(/\.$/, '')}.\n${remedy}`;
  const output = stripVTControlCharacters(exit.output).trim();
  const name = `(${[call.name, call.invocation.runner].filter(Boolean).join(' ')})`;
  emit(
    faultCase(
      RUN_GROUP,
      fault(isWhole ? 'program' : 'incomplete', name, message, output && `The end of its output:\n${output}`),
      wallClock(),
    ),
  );
}

async function wishesFor(files: TestFile[], run: DelegatedRun): Promise<Wishes> {
  const [first] = files as [TestFile];
  const { project, only, except } = first;
  const call = callOf(first);
  const { engine, listOnly } = run.settings.get(project) as WorkerSettings;
  const { timeout, jobs, bail, allowOnly, coverage, quarantine } = call.given;
  const paths = new Set(files.map(({ path }) => path));
  const known = (await Promise.all(call.projects.map((each) => each.findTests(undefined)))).flat();
  const hasAll = project.runner?.isOpaque
    ? !only
    : known.length === files.length && known.every((path) => paths.has(path));
  const names = files.every((file) => file.names) ? files.flatMap((file) => file.names ?? []) : undefined;
  const pattern = project.settings.grep ?? (names && `^(${names.map(escapeRegExp).join('|')})$`);
  // A threshold would be missed for the tests that are left out.
  const isWhole = hasAll && pattern === undefined && !listOnly;
  const runsCode = !listOnly && !files.every((file) => file.project.runner?.runsNoCode);
  const keys = [...new Set(files.flatMap((file) => file.project.runner?.key ?? []))];
  return {
    ...(project.runner?.isOpaque
      ? { files: only, otherFiles: except }
      : !hasAll && {
          files: [...paths],
          projects: keys,
          otherFiles: known.filter((path) => !paths.has(path)),
        }),
    // Runners join names with a space, and do not number a repeated one.
    grep: pattern?.replaceAll(' > ', '(?: > | )').replace(/ \\\(\d+\\\)(?=[|)$])/g, ''),
    snapshots: engine.snapshots === 'add' ? undefined : engine.snapshots,
    coverage: isWhole && coverage !== false ? undefined : false,
    ...(runsCode && run.coverageOf(call)?.delegate()),
    timeout,
    jobs,
    // The runner would stop at a failure that the quarantine excuses.
    bail: quarantine === undefined ? bail : false,
    allowOnly,
    listOnly,
    data: call.data,
  };
}
