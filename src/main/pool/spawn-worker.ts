// Starts a worker's process. The executable has its own copy of this, so it has to stay small.
import { type ChildProcess, spawn } from 'node:child_process';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { WORKER_FLAGS } from '../../core/protocol/worker-flags.ts';
import type { Launch } from '../../core/protocol/worker-messages.ts';
import { openJournalFile } from './journal.ts';
import { GROUP_LEADER } from './reaper.ts';

export interface WorkerOptions {
  environment?: NodeJS.ProcessEnv;
  /** Gives it a way to be woken while its event loop turns. */
  hasIpc?: boolean;
  launch?: Launch;
}

export interface SpawnedWorker {
  child: ChildProcess;
  journal: number | undefined;
}

/** Where the executable leaves a worker for the bundle. */
const AHEAD = Symbol.for('tapframe.workerAhead');
const holder = globalThis as { [AHEAD]?: SpawnedWorker };

export function spawnWorker({ environment, hasIpc, launch }: WorkerOptions): SpawnedWorker {
  const ahead = holder[AHEAD];
  if (ahead && !environment && !hasIpc && !launch) {
    delete holder[AHEAD];
    return ahead;
  }
  const script = join(dirname(fileURLToPath(import.meta.url)), 'worker.cjs');
  // Each worker needs a debugging port of its own.
  const flags = process.execArgv.map((flag) => flag.replace(/^(--inspect(?:-brk|-wait)?)(=.*)?$/, '$1=0'));
  const journal = openJournalFile();
  const env = launch ? { ...(environment ?? process.env), ...launch.variables } : environment;
  const given = [...flags, ...(launch?.flags ?? [])];
  // The user's own choice stands.
  const chosen = `${given} ${(env ?? process.env).NODE_OPTIONS}`.replaceAll('_', '-');
  const tuning = WORKER_FLAGS.filter((flag) => !chosen.includes(flag.replace(/=.*/, '')));
  const child = spawn(process.execPath, [...given, ...tuning, script], {
    ...GROUP_LEADER,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe', journal ?? 'ignore', ...(hasIpc ? ['ipc' as const] : [])],
    env,
  });
  return { child, journal };
}

/** Lets the first worker boot while `load` loads the command line. Unless that takes it at once, it is ended. */
export function withWorkerAhead(load: () => void): void {
  holder[AHEAD] = spawnWorker({});
  load();
  const { child } = holder[AHEAD] ?? {};
  delete holder[AHEAD];
  child?.on('error', () => {}).kill('SIGKILL');
}
