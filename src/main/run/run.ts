// One run, from its first event to its last.
import { outputFiles } from '../../../reporters/text/output-files.ts';
import type { UsageError } from '../../core/model/errors.ts';
import {
  EVENT_FORMAT_VERSION,
  type FileEvent,
  RUN_GROUP,
  type RunEnd,
  type RunStart,
  type TestEnd,
} from '../../core/model/events.ts';
import { fault } from '../../core/model/faults.ts';
import { resultFailsRun } from '../../core/model/policy.ts';
import type { Reporter } from '../../core/model/reporter.ts';
import type { Problem } from '../../core/model/results.ts';
import type { Configuration } from '../../core/settings/project.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { projectFolder } from '../../core/util/repository.ts';
import { reviewFor, sourceOf } from '../../results/history/run-review.ts';
import { Reporting } from '../../results/reporting/reporting.ts';
import { coverageOf } from '../coverage/run.ts';
import type { Pool } from '../pool/pool.ts';
import type { Observers, TestFile } from '../pool/tasks.ts';
import { type Listeners, Reuse } from '../reuse/reuse.ts';
import { trimCache } from './cache-folder.ts';
import { durationKeeper } from './durations.ts';
import type { GlobalSetups } from './global-setup.ts';
import { currentOrigin } from './origin.ts';
import { rerunOf } from './rerun-prefix.ts';
import { runFiles } from './run-files.ts';
import { runLog } from './run-log.ts';
import type { Schedule } from './schedule.ts';
import { policyOf } from './worker-settings.ts';

export interface RunRequest {
  configuration: Configuration;
  schedule: Schedule;
  pool: Pool;
  setups: GlobalSetups;
  reporters: Reporter[];
  /** Abort it, with a message as the reason, to stop the run at once. */
  interruption: AbortController;
  /** In watch mode: the workers and the global setups stay for the next run. */
  keepsRunning?: boolean;
  onInputs?: Observers['onInputs'];
}

export interface RunOutcome {
  end: RunEnd;
  failures: UsageError[];
}

export async function run(request: RunRequest): Promise<RunOutcome> {
  const { configuration, schedule, pool, setups, interruption } = request;
  const { settings } = configuration;
  const { files, shard, changed, seed } = schedule;
  const review = reviewFor(settings);
  const coverage = coverageOf(configuration, schedule, setups);
  const extras = [outputFiles(), durationKeeper(), runLog(), ...(coverage ? [coverage.reporter] : [])];
  const reporting = new Reporting([...request.reporters, ...extras]);
  const emit = (event: FileEvent): void => reporting.emit(event);
  const policy = policyOf(changed?.leftOut ? { ...settings, allowEmpty: true } : settings);
  const origin = currentOrigin(settings.history !== undefined || settings.reporter !== undefined);
  const start: RunStart = {
    type: 'run:start',
    version: EVENT_FORMAT_VERSION,
    time: wallClock(),
    files: files.map(({ file }) => file),
    policy,
    shard,
    changed,
    seed,
    ...rerunOf(configuration, schedule),
    ...origin,
    folder: projectFolder(),
    ...(schedule.runners.length > 0 && { frameworks: schedule.runners }),
    ...(schedule.delegated.length > 0 && { delegated: schedule.delegated }),
    ...(schedule.notRun.length > 0 && { notRun: schedule.notRun }),
    ...(schedule.unjudged.length > 0 && { unjudged: schedule.unjudged }),
    ...(schedule.unfiltered && { unfiltered: true }),
    ...(review?.history && { nonce: crypto.randomUUID().slice(0, 8) }),
  };
  review?.begin(schedule.unfiltered && !shard, { sources: [sourceOf(start)], time: start.time, ...origin });
  await reporting.start(start, review);
  reporting.onFailure = (error) => {
    // As with `| head`: nobody is listening any more.
    if ((error.cause as NodeJS.ErrnoException)?.code === 'EPIPE')
      interruption.abort('Stopped: the output was closed.');
  };
  const warnings = schedule.warnings.map((message): Problem => ({ kind: 'failure', message }));
  emit({ type: 'file:end', file: RUN_GROUP, duration: 0, warnings });

  for (const message of schedule.faults) reporting.fault(fault('load', '(configuration)', message));

  const isQuarantined = (result: TestEnd): boolean => review?.quarantine?.names(result) ?? false;
  const reuse =
    settings.reuse && settings.cache !== false ? new Reuse(schedule, setups, isQuarantined) : undefined;
  let ran = false;
  try {
    if (reporting.failures.length === 0) {
      const failsRun = (result: TestEnd): boolean =>
        resultFailsRun(result, policy) && !result.container && !review?.quarantine?.excuses(result);
      await coverage?.open();
      const poolRun = {
        bail: settings.bail ? failsRun : undefined,
        repeat: settings.repeat,
        interrupted: interruption.signal,
      };
      const runSome = (some: TestFile[], listeners: Listeners): Promise<boolean> =>
        runFiles({ ...schedule, files: some }, pool, setups, { ...poolRun, ...listeners }, coverage);
      const listeners = { emit, onInputs: request.onInputs, onCoverage: coverage?.add };
      ran = await (reuse ? reuse.run(runSome, listeners, settings.reuseAudit) : runSome(files, listeners));
    }
  } finally {
    if (!request.keepsRunning) {
      const closing = pool.close();
      // A teardown may wait for connections that the workers hold.
      if (setups.isUp) await closing;
      await setups.stop();
    }
  }
  const ofSetups = setups.takeEvents();
  ofSetups.forEach(emit);
  // In watch mode, the teardowns are yet to come.
  if (!interruption.signal.aborted && !setups.isUp) reuse?.keep(ofSetups);
  if (interruption.signal.aborted)
    reporting.fault(fault('interrupted', '(interrupted)', interruption.signal.reason));
  else if (coverage && ran && reporting.failures.length === 0) reporting.addCoverage(await coverage.finish());
  coverage?.close();
  const end = await reporting.finish();
  // Every save in watch mode would push a real run out of the history.
  if (!request.keepsRunning) await review?.save(end);
  trimCache();
  return { end, failures: reporting.failures };
}
