import type { Dialect, LoadingFile } from '../../adapters/kit/runtime/adapter.ts';
import type { Collection } from '../../api/frames/collection.ts';
import { shared } from '../../api/frames/scope.ts';
import { fault } from '../../core/model/faults.ts';
import { LOADING } from '../../core/protocol/engine-messages.ts';
import { announcePlan, entryOf } from './announce.ts';
import type { FileSession } from './file-session.ts';
import { beginPhase, endPhase } from './phases.ts';
import { planTests } from './plan.ts';
import { declarationFaults } from './plan-faults.ts';
import type { Plan } from './planned.ts';
import { titleOf } from './planned.ts';
import { type PlanRun, runPlan, runPlannedTests } from './run-plan.ts';
import { runStep } from './step.ts';

export interface Loading extends Omit<LoadingFile, 'restartTimeout' | 'session'> {
  timeout: number;
  /** Line numbers that select tests count in this file, which is another if the test file is a link. */
  sourceFile?: string;
}

/** Loads a file and plans its tests. Gives undefined, after reporting why, if there is nothing to run. `start` gives its dialect. */
export async function loadTests(
  session: FileSession,
  loading: Loading,
  start: () => Dialect | Promise<Dialect> = () => ({}),
): Promise<Plan | undefined> {
  const { collection, timeout, sourceFile = session.file } = loading;
  const recorder = beginPhase(session, { name: LOADING, suite: [] }, timeout);
  const file: LoadingFile = { ...loading, session, restartTimeout: () => recorder.clock?.restart(timeout) };
  const action = async (): Promise<void> => {
    // What a dialect starts is nobody's, since it outlives this file.
    const dialect = await shared.scopes.run(undefined, start);
    session.rules = dialect.rules ?? {};
    await collection.close(await (dialect.load?.(file) ?? loadPlainly(file)));
  };
  await runStep(recorder, { phase: LOADING, timeout, action });
  collection.open = false;
  const plan = recorder.firstProblem ? undefined : planFile(session, collection, sourceFile);
  await endPhase(recorder);
  if (!plan) return undefined;
  announcePlan(session, plan);
  if (collection.pruned) session.send({ type: 'filtered' });
  if (plan.declared + plan.broken.length === 0 && !session.rules.allowsEmptyFile && !session.red) {
    const message =
      `${session.file} declares no tests.\n` +
      "Add a test() from 'tapframe' or export a suite as the default. If it is a helper, rename or exclude it.";
    session.send({ type: 'fault', fault: fault('load', '(no tests)', message) });
  }
  return plan;
}

/** Runs a file's plan in its runner's way. */
export async function runTests(
  session: FileSession,
  plan: Plan,
  dialect: Dialect,
  run: PlanRun,
): Promise<void> {
  const forcedOutcome = await dialect.beforeTests?.(session, plan);
  let ranToTheEnd = await runPlan(session, plan, { ...run, forcedOutcome });
  await dialect.afterTests?.(async (late) => {
    ranToTheEnd = (await runLateTests(session, late, { ...run, forcedOutcome })) && ranToTheEnd;
  });
  try {
    await dialect.saveSnapshots?.(
      session.settings.snapshots,
      plan.whole && ranToTheEnd && !run.resume && !session.red,
    );
  } catch (error) {
    session.blame(error, 'saving the snapshots');
  }
}

async function loadPlainly({ path, openEnvironment, preload, evaluate }: LoadingFile): Promise<unknown> {
  await openEnvironment();
  await preload();
  return evaluate(path);
}

function planFile(session: FileSession, collection: Collection, sourceFile: string): Plan {
  session.rules.applyOnly?.(collection);
  const plan = planTests(collection.root, session.file, session.settings, sourceFile);
  plan.whole &&= !collection.pruned;
  return plan;
}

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
