import { once } from 'node:events';
import { fault } from '../../core/model/faults.ts';
import type { StopSignal } from '../../core/model/policy.ts';
import type { Configuration } from '../../core/settings/project.ts';
import { runFolder } from '../../core/util/paths.ts';
import { reportFaults } from '../../results/reporting/reporting.ts';
import { findTests } from '../discovery/words.ts';
import { Pool } from '../pool/pool.ts';
import { GlobalSetups } from '../run/global-setup.ts';
import { type RunOutcome, run } from '../run/run.ts';
import { type Schedule, scheduleRun } from '../run/schedule.ts';
import { makeReporters } from './reporters.ts';
import { interruptOnSignal } from './signals.ts';

export async function runCommand(
  paths: string[],
  given: Configuration,
): Promise<RunOutcome & { signal?: StopSignal }> {
  const stop = interruptOnSignal(given.settings.runTimeout);
  const pool = new Pool();
  try {
    const setups = new GlobalSetups(given);
    // Workers that start before a global setup would lack its environment.
    const warmsUp = setups.modules.length === 0;
    if (warmsUp && !given.settings.exec) pool.warmUp(1);
    const { write } = process.stdout;
    // A runner's configuration is the user's code, and may never finish.
    const planned = await Promise.race([plan(paths, given), once(stop.interruption.signal, 'abort')]);
    if (Array.isArray(planned)) {
      // Reading it has moved both.
      process.stdout.write = write;
      process.chdir(runFolder);
      const interrupted = fault('interrupted', '(interrupted)', stop.interruption.signal.reason);
      return {
        ...(await reportFaults([interrupted], await makeReporters(given.settings))),
        signal: stop.signal,
      };
    }
    const { configuration, schedule } = planned;
    if (warmsUp && !configuration.settings.reuse) {
      const apart = schedule.files.filter(
        ({ program, delegated, project: { runner } }) =>
          !program && !delegated && !(runner?.serial || runner?.launch || runner?.globalSetup),
      );
      pool.warmUp(Math.min(schedule.jobs, apart.length));
    }
    const reporters = await makeReporters(configuration.settings);
    const outcome = await run({
      configuration,
      schedule,
      pool,
      setups,
      reporters,
      interruption: stop.interruption,
    });
    return { ...outcome, signal: stop.signal };
  } finally {
    await pool.close();
  }
}

async function plan(
  paths: string[],
  given: Configuration,
): Promise<{ configuration: Configuration; schedule: Schedule }> {
  const found = await findTests(paths, given);
  return { configuration: found.configuration, schedule: await scheduleRun(found) };
}
