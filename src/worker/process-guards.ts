import { subscribe } from 'node:diagnostics_channel';
import { describeThrown } from '../api/checks/thrown.ts';
import { shared } from '../api/frames/scope.ts';
import { stopSignal, UsageError } from '../core/model/errors.ts';
import type { Job } from '../core/protocol/worker-messages.ts';
import { activeTask, type FileSession } from '../runtime/engine/file-session.ts';
import { flush, send } from './channel.ts';
import { sendCoverage } from './coverage-sampler.ts';

/** Lets the parent know where `process.exit` was called, and saves the output that is still held back. */
export function guardExit(current: () => FileSession | undefined): void {
  const { exit } = process;
  process.exit = function guardedExit(...args): never {
    const session = current();
    if (session) {
      const call = new UsageError(`process.exit(${args[0] ?? ''}) was called.`);
      const owner = shared.scopes.getStore()?.owner;
      // Do not exit for a test that has ended, since that would kill the test that is running.
      if (owner?.ended && owner.isRunningTests && session.running.length > 0) {
        owner.blame(call);
        throw stopSignal();
      }
      send({ type: 'exiting', id: activeTask(session)?.id, problem: describeThrown(call) });
    }
    return exit.apply(process, args);
  };
  process.on('exit', () => {
    current()?.flushOutput();
    if (current()) sendCoverage();
    flush();
  });
}

interface Child {
  pid: number | undefined;
  spawn(options: { detached?: boolean }): unknown;
}

/** A detached child leaves the worker's process group, so the parent has to hear of it to end it. */
export function reportDetachedChildren(): void {
  // Node announces a child before it is spawned, and the next statement of the test may never return.
  subscribe('child_process', (message) => {
    const child = (message as { process: Child }).process;
    const { spawn } = child;
    const watchedSpawn: Child['spawn'] = (options) => {
      const result = spawn.call(child, options);
      if (options.detached && child.pid !== undefined) send({ type: 'child', pid: child.pid });
      return result;
    };
    Object.defineProperty(child, 'spawn', { value: watchedSpawn, configurable: true, writable: true });
  });
}

const kill = process.kill.bind(process);

/** Ends this process, so that the file's own runner can have the file. Where it has none, the file fails. */
export function handOver(job: Job, session: FileSession, error: Error): void {
  if (job.mayDelegate) {
    sendCoverage();
    send({ type: 'hand-over', reason: error.message });
    kill(process.pid, 'SIGKILL');
  }
  session.blame(new UsageError(`This file needs its own runner, since ${error.message}.`));
}

/** Runs tapframe's own work while the running step's timeout stands still. */
export function outsideDeadline<Result>(session: FileSession | undefined, work: () => Result): Result {
  const task = session && (activeTask(session) ?? session.current);
  const resume = task?.clock?.suspend();
  if (resume) send({ type: 'own-work' });
  try {
    return work();
  } finally {
    resume?.();
  }
}
