// Tests that a file declares after its first ones have begun to run.
import type { Collection } from '../../api/frames/collection.ts';
import { entryOf } from './announce.ts';
import type { FileSession } from './file-session.ts';
import { planTests } from './plan.ts';
import { declarationFaults } from './plan-faults.ts';
import { titleOf } from './planned.ts';
import { type PlanRun, runPlannedTests } from './run-plan.ts';

/** Plans and runs a further collection of the file. Resolves to whether every test in it had its turn. */
export async function runLateTests(
  session: FileSession,
  { root, pruned }: Collection,
  run: PlanRun,
): Promise<boolean> {
  const plan = planTests(root, session.file, session.settings, session.file, session.testNames);
  if (pruned) session.send({ type: 'filtered' });
  const resume = run.resume?.late;
  const finished = new Set(resume?.finished);
  for (const test of plan.tests) {
    test.id = session.newId();
    if (!finished.has(titleOf(test)))
      session.send({ type: 'late-test', id: test.id, suite: test.path, entry: entryOf(session, test) });
  }
  for (const fault of declarationFaults(plan)) session.send({ type: 'fault', fault });
  session.red ||= plan.broken.length > 0;
  const ranToTheEnd = await runPlannedTests(session, plan, { ...run, resume });
  return ranToTheEnd && plan.tests.length === plan.declared;
}
