import type { RuntimeAdapter } from '../adapters/kit/runtime/adapter.ts';
import { collectInto, type TestFileHandle } from '../adapters/kit/runtime/file-handle.ts';
import { outsideTests } from '../api/frames/scope.ts';
import { noteUnobserved } from '../core/inputs/recording.ts';
import { NeedsRunner } from '../core/model/errors.ts';
import { STOPPED } from '../core/protocol/engine-messages.ts';
import { SOME_TESTS } from '../core/protocol/worker-messages.ts';
import { realpathSync, statSync } from '../core/unpatched/builtins.ts';
import { displayPath } from '../core/util/paths.ts';
import { announceActiveTasks, type FileSession } from '../runtime/engine/file-session.ts';
import type { Plan } from '../runtime/engine/planned.ts';
import { loadTests, runLateTests } from '../runtime/engine/run-file.ts';
import { type PlanRun, runPlan } from '../runtime/engine/run-plan.ts';

/** Tapframe's own way of writing tests. */
export const NATIVE: RuntimeAdapter = {
  async load({ job, steps }) {
    await steps.openEnvironment();
    await steps.preload();
    return steps.evaluate(job.path);
  },
};

/** Gives undefined, after reporting why, if there is nothing to run. An error from `start` fails the load. */
export function loadFile(
  session: FileSession,
  file: TestFileHandle,
  start: () => RuntimeAdapter,
): Promise<Plan | undefined> {
  const { job, collection } = file;
  collectInto(collection);
  const load = async (): Promise<unknown> => {
    try {
      // The adapter outlives this file, so it starts outside the load's async context.
      const adapter = outsideTests(start);
      session.rules = adapter.rules ?? {};
      return await adapter.load(file);
    } catch (error) {
      if (error instanceof NeedsRunner && job.mayDelegate) file.handOver(error);
      throw error;
    }
  };
  const sourceFile = job.engine.lines && displayPath(realpathSync(job.path));
  return loadTests(session, { collection, timeout: job.loadTimeout, sourceFile, load });
}

export async function runTests(
  session: FileSession,
  file: TestFileHandle,
  plan: Plan,
  adapter: RuntimeAdapter,
): Promise<void> {
  const { resume, bailFile } = file.job;
  if (!plan.whole && plan.declared > 0) noteUnobserved(SOME_TESTS);
  const stopAnnouncing = announceActiveTasks(session);
  const run: PlanRun = {
    resume,
    stopReason: () => (bailFile && statSync(bailFile, { throwIfNoEntry: false }) ? STOPPED.bail : undefined),
    forcedOutcome: await adapter.beforeTests?.(file, plan.tests.length > 0),
  };
  let ranToTheEnd = await runPlan(session, plan, run);
  await adapter.afterTests?.(async (late) => {
    ranToTheEnd = (await runLateTests(session, late, run)) && ranToTheEnd;
  });
  try {
    await adapter.saveSnapshots?.(plan.whole && ranToTheEnd && !resume && !session.red);
  } catch (error) {
    session.blame(error, 'saving the snapshots');
  }
  stopAnnouncing();
}
