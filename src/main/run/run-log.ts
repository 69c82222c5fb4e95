import { createReadStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { eventLog } from '../../../reporters/events/index.ts';
import { unlessThrown } from '../../core/model/errors.ts';
import type { RunEvent } from '../../core/model/events.ts';
import type { ReporterObject } from '../../core/model/reporter.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { entriesOf } from '../../core/util/files.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { makeStateFolder, STATE_FOLDER } from '../../core/util/replace-file.ts';

const RUNS = join(STATE_FOLDER, 'runs');
const LOGS_KEPT = 5;
const LOG_NAME = /^(\d+)-(\d+)\.jsonl$/;

/** The paths of the logs that are kept, newest first. */
export function runLogs(): string[] {
  return logNames()
    .map((name) => join(RUNS, name))
    .reverse();
}

/** A torn last line is passed over, so its file has no end. */
export async function* eventsOfLog(path: string): AsyncGenerator<RunEvent> {
  const { createInterface } = loadPackage<typeof import('node:readline')>('node:readline');
  for await (const line of createInterface({ input: createReadStream(path) })) {
    const event = unlessThrown(() => JSON.parse(line));
    if (typeof event?.type === 'string') yield event;
  }
}

/** The log that every run keeps. Nobody asked for it, so it never fails a run: it only stops. */
export function runLog(): ReporterObject {
  const newest = Number(LOG_NAME.exec(logNames().at(-1) ?? '')?.[1] ?? 0);
  // Never behind the newest log, so that the order holds when the clock is set back.
  let log: ReporterObject | undefined = eventLog(
    join(RUNS, `${Math.max(wallClock(), newest + 1)}-${process.pid}.jsonl`),
  );
  const quietly = (action: (log: ReporterObject) => unknown): void => {
    try {
      if (log) action(log);
    } catch {
      log = undefined;
    }
  };
  return {
    overlapping: true,
    open: (write) =>
      quietly((target) => {
        makeStateFolder('runs');
        target.open?.(write);
      }),
    onEvent: (event) => quietly((target) => target.onEvent(event)),
    flush: () => quietly((target) => target.flush?.()),
    drain: async () => quietly((target) => target.flush?.()),
    async close() {
      await Promise.resolve(log?.close?.()).catch(() => {});
      quietly(dropOldLogs);
    },
  };
}

/** Oldest first. */
function logNames(): string[] {
  return entriesOf(RUNS).flatMap(({ name }) => (LOG_NAME.test(name) ? name : []));
}

function dropOldLogs(): void {
  for (const name of logNames().slice(0, -LOGS_KEPT)) {
    if (!isOtherLiveProcess(Number(LOG_NAME.exec(name)?.[2]))) rmSync(join(RUNS, name), { force: true });
  }
}

function isOtherLiveProcess(pid: number): boolean {
  return unlessThrown(() => pid !== process.pid && process.kill(pid, 0)) ?? false;
}
