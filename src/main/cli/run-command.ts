import type { StopSignal } from '../../core/model/policy.ts';
import type { Configuration } from '../../core/settings/project.ts';
import { findTests } from '../discovery/words.ts';
import { Pool } from '../pool/pool.ts';
import { GlobalSetups } from '../run/global-setup.ts';
import { type RunOutcome, run } from '../run/run.ts';
import { scheduleRun } from '../run/schedule.ts';
import { makeReporters } from './reporters.ts';
import { interruptOnSignal } from './signals.ts';

export async function runCommand(
  paths: string[],
  given: Configuration,
): Promise<RunOutcome & { signal?: StopSignal }> {
  const stop = interruptOnSignal();
  const pool = new Pool();
  try {
    const setups = new GlobalSetups(given);
    // Workers that start before a global setup would lack its environment.
    const warmsUp = setups.modules.length === 0;
    if (warmsUp && !given.settings.exec) pool.warmUp(1);
    const found = await findTests(paths, given);
    const { configuration } = found;
    const schedule = await scheduleRun(found);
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
