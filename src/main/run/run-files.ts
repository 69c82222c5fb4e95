// The order of a run's work: the global setups, our workers, and then the delegated runners.
import { STOPPED } from '../../core/protocol/engine-messages.ts';
import type { RunnerCall } from '../../core/settings/project.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { CoverageRun } from '../coverage/run.ts';
import { type DelegatedRun, runDelegated } from '../delegation/run.ts';
import { type Pool, type PoolRun, reportNotRun } from '../pool/pool.ts';
import type { TestFile } from '../pool/tasks.ts';
import type { GlobalSetups } from './global-setup.ts';
import type { Schedule } from './schedule.ts';

const UNMEASURED = { delegate: () => ({ coverage: false }), deliver() {} };

/** Resolves to false if a setup kept files from running. */
export async function runFiles(
  { files, jobs, settings, coverage: plan }: Schedule,
  pool: Pool,
  setups: GlobalSetups,
  poolRun: Omit<PoolRun, 'jobs' | 'settings'>,
  coverage?: CoverageRun,
): Promise<boolean> {
  const { interrupted, bail } = poolRun;
  let hasBailed = false;
  const emit: PoolRun['emit'] = (event) => {
    hasBailed ||= event.type === 'test:end' && bail?.(event) === true;
    poolRun.emit(event);
  };
  const delegated = files.filter((file) => file.delegated);
  const stages = inStages(files.filter((file) => !file.delegated));
  let isSetUp = await setups.startOwn(files, interrupted);
  pool.useEnvironment(setups.environment);
  for (const [at, stage] of stages.entries()) {
    isSetUp &&= hasBailed || (await setups.startRunners(stage, settings, interrupted));
    const reason = interrupted.aborted
      ? STOPPED.interrupted
      : !isSetUp
        ? 'the global setup failed'
        : hasBailed && STOPPED.bail;
    if (reason) for (const file of stage) reportNotRun(file, reason, emit);
    else
      delegated.push(
        ...(await pool.run(stage, { onCoverage: coverage?.add, ...poolRun, emit, jobs, settings })),
      );
    if (at + 1 < stages.length || delegated.length > 0) {
      // The next call may need the same port or database.
      await pool.close();
      await setups.stopRunners();
    }
  }
  const { environment } = setups;
  const coverageOf: DelegatedRun['coverageOf'] = (call) => {
    const isOff = plan.calls.has(call) && !plan.calls.get(call)?.measuredBy;
    return coverage?.calls.get(call) ?? (isOff ? UNMEASURED : undefined);
  };
  if (isSetUp || interrupted.aborted)
    await runDelegated(delegated, {
      ...poolRun,
      emit,
      settings,
      environment,
      hasBailed: () => hasBailed,
      coverageOf,
    });
  else for (const file of delegated) reportNotRun(file, 'the global setup failed', emit);
  return isSetUp;
}

/** A package's calls run one after the other, as in its script. Those of different packages run side by side. */
function inStages(files: TestFile[]): TestFile[][] {
  const callsByPackage = new Map<string, RunnerCall[]>();
  const stages: TestFile[][] = [];
  const calls = [...new Set(files.flatMap(({ project }) => project.runner?.call ?? []))];
  for (const call of calls.sort((a, b) => a.place - b.place))
    if (call.invocation.program) getOrCreate(callsByPackage, call.invocation.root, () => []).push(call);
  for (const file of files) {
    const call = file.project.runner?.call;
    const at = Math.max(0, (call && callsByPackage.get(call.invocation.root)?.indexOf(call)) ?? 0);
    stages[at] ??= [];
    stages[at].push(file);
  }
  return stages;
}
