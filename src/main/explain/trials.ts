// The runs that `explain` makes. They write no report and no log.

import { UsageError } from '../../core/model/errors.ts';
import { type FileEvent, RUN_GROUP, type TestEnd } from '../../core/model/events.ts';
import { isRed } from '../../core/model/policy.ts';
import type { Problem } from '../../core/model/results.ts';
import { NOT_RUN } from '../../core/protocol/engine-messages.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { parseArguments } from '../cli/arguments.ts';
import { loadConfiguration } from '../config/load.ts';
import { findTests } from '../discovery/words.ts';
import { Pool } from '../pool/pool.ts';
import { GlobalSetups } from '../run/global-setup.ts';
import { runFiles } from '../run/run-files.ts';
import { type Schedule, scheduleRun } from '../run/schedule.ts';

/** Whatever in the configuration would leave a test out, hide its failure or only cost time. */
const PLAIN: Settings = {
  ...{
    grep: undefined,
    tag: undefined,
    shard: undefined,
    failed: false,
    changed: false,
    changedSince: undefined,
  },
  ...{ retries: 0, bail: false, updateSnapshots: false, allowOnly: true, quarantine: undefined },
  ...{ coverage: false, reuse: false, watch: false, inspect: false, inspectBrk: false },
};

/** Thrown in place of a further run. Its message says why. */
export class Stopped extends Error {}

export interface Trial {
  events: FileEvent[];
  schedule: Schedule;
}

export class Trials {
  readonly #flags: Settings;
  readonly #limit: number;
  readonly #interrupted: AbortSignal;
  count = 0;

  constructor(flags: Settings, limit: number, interrupted: AbortSignal) {
    this.#flags = flags;
    this.#limit = limit;
    this.#interrupted = interrupted;
  }

  /** Runs what these arguments select. `only` narrows that to some tests of each file, and gives the files' order. */
  async run(args: string[], only?: Map<string, string[]>): Promise<Trial> {
    const interrupted = this.#interrupted;
    if (this.count === this.#limit) throw new Stopped(`It has made ${this.#limit} runs, which is its limit.`);
    this.count++;
    const { paths, flags } = parseArguments(['run', ...args]);
    const configuration = loadConfiguration({ ...this.#flags, ...PLAIN, ...flags });
    const schedule = await scheduleRun(await findTests(paths, configuration));
    if (schedule.faults[0]) throw new UsageError(schedule.faults[0]);
    if (only)
      schedule.files = [...only].flatMap(([name, names]) =>
        schedule.files.filter(({ file }) => file === name).map((file) => ({ ...file, names })),
      );
    const events: FileEvent[] = [];
    const [pool, setups] = [new Pool(), new GlobalSetups(configuration)];
    try {
      await runFiles(schedule, pool, setups, { emit: (event) => events.push(event), interrupted });
    } finally {
      await pool.close();
      await setups.stop();
    }
    if (interrupted.aborted) throw new Stopped(interrupted.reason);
    return { events: [...events, ...setups.takeEvents()], schedule };
  }
}

export function resultsIn(events: FileEvent[]): TestEnd[] {
  return events.filter((event) => event.type === 'test:end');
}

/** A failure counts also if a retry or the quarantine has hidden it. */
export function hasFailed({ status, failedAttempts, quarantined }: TestEnd): boolean {
  return isRed(status) || failedAttempts !== undefined || (quarantined === true && status === 'todo');
}

/** What the test failed with, or the fault that kept it from running. */
export function failureOf(test: TestEnd, events: FileEvent[]): Problem | undefined {
  const results = resultsIn(events);
  const own = results.find(({ id }) => id === test.id);
  const wasStopped = own ? own.reason?.startsWith(NOT_RUN) : !test.fault;
  const cause = wasStopped
    ? results.find(({ file, fault }) => fault && (file === test.file || file === RUN_GROUP))
    : own;
  if (!cause && wasStopped && own?.reason) return { kind: 'error', message: `It was ${own.reason}.` };
  if (!cause || !hasFailed(cause)) return undefined;
  return (
    (cause.failedAttempts?.[0] ?? cause).problems?.[0] ?? { kind: 'failure', message: 'The test failed.' }
  );
}
