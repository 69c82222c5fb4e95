import { outputFiles } from '../../reporters/text/output-files.ts';
import { formatInline } from '../api/checks/format-value.ts';
import { isNode, SuiteNode } from '../api/frames/nodes.ts';
import { optionsMistake } from '../api/frames/options.ts';
import type { Frame, Suite } from '../api/frames/types.ts';
import { UsageError } from '../core/model/errors.ts';
import type { RunEvent } from '../core/model/events.ts';
import type { Reporter } from '../core/model/reporter.ts';
import type { Counts, TestResult } from '../core/model/results.ts';
import type { RunOptions } from '../core/settings/settings.ts';
import { EventQueue } from '../results/reporting/event-queue.ts';
import { checkReporter } from '../results/reporting/outlet.ts';
import { announcePlan } from '../runtime/engine/announce.ts';
import { planTests } from '../runtime/engine/plan.ts';
import { runPlan } from '../runtime/engine/run-plan.ts';
import { nextTurn } from '../runtime/engine/step.ts';
import { interceptWhileRunning } from './interception.ts';
import { LocalRun } from './local-run.ts';

/**
 * What `run` resolves to.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * const { ok, counts }: RunResult = await run(adds);
 * console.log(ok, counts.passed);
 */
export interface RunResult {
  /** The verdict. */
  ok: boolean;
  counts: Counts;
  /** In milliseconds. */
  duration: number;
  /** Every test, and a red case for each fault outside any test. */
  tests: TestResult[];
}

/** The suites that were handed to `run` or `events`, which a file that runs alone must not run again. */
export const alreadyRun: WeakSet<object> = new WeakSet();

/**
 * Runs a suite in this process. It never ends the process or sets its exit code.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * const { ok } = await run(suite('sums', [adds]), { reporters: [text()] });
 * if (!ok) process.exitCode = 1;
 */
export async function run(suite: Suite | Frame, options: RunOptions = {}): Promise<RunResult> {
  const tests: TestResult[] = [];
  const keep = (event: RunEvent): void => {
    if (event.type === 'test:end') tests.push(event);
  };
  const { ok, counts, duration } = await execute(suite, options, keep, () => undefined);
  return { ok, counts, duration, tests };
}

/**
 * The events of running a suite. The run starts with the first read, and stops early if the reader does.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * for await (const event of events(adds)) {
 *   if (event.type === 'test:end') console.log(event.name, event.status);
 * }
 */
export async function* events(
  suite: Suite | Frame,
  options: RunOptions = {},
): AsyncGenerator<RunEvent, void> {
  checkArguments(suite, options);
  const queue = new EventQueue();
  let stopReason: string | undefined;
  const finished = execute(
    suite,
    options,
    (event) => queue.push(event),
    () => stopReason,
  );
  try {
    yield* queue;
  } finally {
    stopReason = 'the reader of the events stopped';
    await finished;
  }
}

async function execute(
  suite: Suite | Frame,
  options: RunOptions,
  onEvent: (event: RunEvent) => void,
  stopReason: () => string | undefined,
): ReturnType<LocalRun['finish']> {
  checkArguments(suite, options);
  alreadyRun.add(suite);
  const root = new SuiteNode('', {}, undefined);
  root.add(suite);
  const file = root.members[0]?.location?.file ?? suite.name;
  // Reporters with drain() get run:end last, when the other reporters' failures are known.
  const listener: Reporter = { onEvent, drain: async () => {} };
  const local = new LocalRun(file, options, [...(options.reporters ?? []), outputFiles(), listener]);
  if (await local.start()) {
    const release = interceptWhileRunning(local.session);
    try {
      const plan = planTests(root, file, local.session.settings);
      announcePlan(local.session, plan);
      await runPlan(local.session, plan, { stopReason });
      await nextTurn();
    } finally {
      release();
    }
  }
  return local.finish();
}

function checkArguments(suite: unknown, options: RunOptions): void {
  if (!isNode(suite)) {
    throw new UsageError(`Cannot run ${formatInline(suite, 60)}.\nPass what suite() or frame() returns.`);
  }
  const wrong = optionsMistake('run', 'run()', options);
  if (wrong) throw new UsageError(wrong);
  for (const reporter of options.reporters ?? []) checkReporter(reporter, 'An entry of reporters');
}
