import { formatInline } from '../api/checks/format-value.ts';
import { Collection } from '../api/frames/collection.ts';
import { shared } from '../api/frames/scope.ts';
import { unobserved } from '../core/inputs/recording.ts';
import { UsageError } from '../core/model/errors.ts';
import { GLOBAL_SETUP, GLOBAL_TEARDOWN } from '../core/protocol/engine-messages.ts';
import { NativePromise } from '../core/unpatched/builtins.ts';
import type { FileSession } from '../runtime/engine/file-session.ts';
import { runFilePhase } from '../runtime/engine/phases.ts';
import { send } from './channel.ts';

/**
 * Runs a global setup, and then its teardown when the parent says so. The event loop turns in between, so
 * that a server which the setup started can serve the tests.
 */
export async function runGlobalSetup(
  session: FileSession,
  timeout: number,
  setUp: () => Promise<unknown>,
): Promise<void> {
  // A test that is declared here could never run.
  shared.collection = Object.assign(new Collection(), { open: false });
  const [teardown] = (await runFilePhase(session, GLOBAL_SETUP, timeout, setUp)) ?? [];
  if (!session.red) {
    const told = new NativePromise((resolve) => process.once('message', resolve));
    send({ type: 'set-up', environment: unobserved(() => ({ ...process.env })) });
    await told;
  }
  if (typeof teardown === 'function') await runFilePhase(session, GLOBAL_TEARDOWN, timeout, () => teardown());
  if (process.exitCode)
    session.blame(
      new UsageError(`The global setup or teardown set process.exitCode to ${process.exitCode}.`),
    );
}

export function setupFunction(file: string, exported: unknown): () => unknown {
  // Compiled CommonJS has its default export one level down.
  const setup = typeof exported === 'function' ? exported : Object(exported).default;
  if (typeof setup === 'function') return setup;
  throw new UsageError(
    `The default export of ${file} is ${formatInline(exported, 60)}, not a function.\n` +
      'Export a function that sets up, and that may return a function to tear down.',
  );
}
