import type { UsageError } from '../../core/model/errors.ts';
import { EVENT_FORMAT_VERSION, type RunEnd } from '../../core/model/events.ts';
import type { Fault } from '../../core/model/faults.ts';
import type { Reporter } from '../../core/model/reporter.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { Reporting } from './reporting.ts';

/** Reports a run that has no tests, only these red cases. */
export async function reportFaults(
  faults: Fault[],
  reporters: Reporter[],
): Promise<{ end: RunEnd; failures: UsageError[] }> {
  const reporting = new Reporting(reporters);
  const time = wallClock();
  const policy = { allowEmpty: true };
  await reporting.start({ type: 'run:start', version: EVENT_FORMAT_VERSION, time, files: [], policy });
  for (const each of faults) reporting.fault(each);
  return { end: await reporting.finish(time), failures: reporting.failures };
}
