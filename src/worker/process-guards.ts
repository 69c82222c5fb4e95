import { describeThrown } from '../api/checks/thrown.ts';
import { shared } from '../api/frames/scope.ts';
import { UsageError } from '../core/model/usage-error.ts';
import { activeTask } from '../runtime/engine/active-task.ts';
import type { FileSession } from '../runtime/engine/file-session.ts';
import { stopSignal } from '../runtime/engine/stop-signal.ts';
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
      // Exiting for a test that is over would take down the one that runs now.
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
