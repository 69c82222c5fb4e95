import type { Collection } from '../../api/frames/collection.ts';
import { fault } from '../../core/model/faults.ts';
import { LOADING } from '../../core/protocol/engine-messages.ts';
import { announcePlan, declarationFaults, entryOf } from './announce.ts';
import type { FileSession } from './file-session.ts';
import { runPhase } from './phases.ts';
import { planTests } from './plan.ts';
import { type Plan, titleOf } from './planned.ts';
import { type PlanRun, runPlannedTests } from './run-plan.ts';
import { runStep } from './step.ts';

export interface Loading {
  collection: Collection;
  timeout: number;
  /** Line numbers that select tests count in this file, which is another if the test file is a link. */
  sourceFile?: string;
  /** Declares the tests in `collection`, and gives a suite to add to it, if any. */
  load(): Promise<unknown>;
}

/** Loads a file and plans its tests. Gives undefined, after reporting why, if there is nothing to run. */
export async function loadTests(
  session: FileSession,
  { collection, timeout, sourceFile, load }: Loading,
): Promise<Plan | undefined> {
  const action = async (): Promise<void> => collection.close(await load());
  const plan = await runPhase(session, { name: LOADING, suite: [] }, timeout, async (recorder) => {
    await runStep(recorder, { phase: LOADING, timeout, action });
    collection.open = false;
    return recorder.firstProblem
      ? undefined
      : planTests(collection.root, session.file, session.settings, sourceFile);
  });
  if (!plan) return undefined;
  plan.whole &&= !collection.pruned;
  announcePlan(session, plan);
  if (collection.pruned) session.send({ type: 'filtered' });
  if (plan.declared + plan.broken.length === 0 && !session.rules.allowsEmptyFile && !session.red) {
    const message =
      `${session.file} declares no tests.\n` +
      "Add a test() from 'tapframe' or export a suite as the default. If it is a helper, rename or exclude it.";
    session.fault(fault('load', '(no tests)', message));
  }
  return plan;
}

/** Runs tests that were declared after the plan. Resolves to whether every test in it had its turn. */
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
  for (const fault of declarationFaults(plan)) session.fault(fault);
  const ranToTheEnd = await runPlannedTests(session, plan, { ...run, resume });
  return ranToTheEnd && plan.tests.length === plan.declared;
}
