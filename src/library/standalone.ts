import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { SinkStream } from '../../reporters/shared/sink.ts';
import { tap } from '../../reporters/tap/index.ts';
import { text } from '../../reporters/text/index.ts';
import { outputFiles } from '../../reporters/text/output-files.ts';
import { watchHarness } from '../adapters/node-test/runtime/internals.ts';
import { describeThrown } from '../api/checks/thrown.ts';
import { Collection } from '../api/frames/collection.ts';
import { isNode } from '../api/frames/nodes.ts';
import { shared } from '../api/frames/scope.ts';
import { unlessThrown } from '../core/model/errors.ts';
import { fault } from '../core/model/faults.ts';
import { EXIT, exitCodeOf, type StopSignal } from '../core/model/policy.ts';
import type { Problem } from '../core/model/results.ts';
import { NativePromise, realpathSync } from '../core/unpatched/builtins.ts';
import { displayPath } from '../core/util/paths.ts';
import { quoteWord } from '../core/util/shell-words.ts';
import type { FileSession } from '../runtime/engine/file-session.ts';
import { interceptErrors, interceptOutput } from '../runtime/engine/intercept.ts';
import { openResources, runExitListeners, waitForLeftovers } from '../runtime/engine/leaks.ts';
import { loadTests } from '../runtime/engine/run-file.ts';
import { runPlan } from '../runtime/engine/run-plan.ts';
import { nextTurn } from '../runtime/engine/step.ts';
import { LocalRun } from './local-run.ts';
import { alreadyRun } from './run.ts';

/** How long Node's harness gets to report, in turns of the event loop. */
const HARNESS_TURNS = 100;
let watchingForExport = false;

/** Runs the tests of `node file.test.js` once the file has loaded. Returns what collects them until then. */
export function runAlone(): Collection {
  const collection = new Collection();
  void runMainModule(collection);
  return collection;
}

/** A test file that only exports a suite declares nothing, so nothing else would start its run. */
export function runAloneIfExported(): void {
  if (watchingForExport || shared.collection || !/\.(test|spec)\.[cm]?[jt]s$/.test(process.argv[1] ?? ''))
    return;
  watchingForExport = true;
  void mainExport().then(
    (exported) => {
      if (exported) shared.collection ??= runAlone();
    },
    // Node reports the error of its main module itself.
    () => {},
  );
}

function mainPath(): string | undefined {
  return unlessThrown(() => realpathSync(createRequire(import.meta.url).resolve(process.argv[1] as string)));
}

/** Importing the main module again waits for its top-level await, and evaluates nothing twice. */
async function mainExport(): Promise<unknown> {
  const path = mainPath();
  const exported = path && (await import(pathToFileURL(path).href)).default;
  const suite = isNode(exported) ? exported : exported?.default;
  return isNode(suite) && !alreadyRun.has(suite) ? suite : undefined;
}

async function runMainModule(collection: Collection): Promise<void> {
  const { stdout } = process;
  const exit = process.exit.bind(process);
  const { isTTY, columns } = stdout;
  const sink: SinkStream = { write: stdout.write.bind(stdout), on: stdout.on.bind(stdout), isTTY, columns };
  const path = mainPath();
  const file = path ? displayPath(path) : '(script)';
  const local = new LocalRun(file, {}, [outputFiles(), isTTY ? text(sink) : tap(sink)]);
  const { session } = local;
  const harnessIsRunning = watchHarness();
  const ours = openResources().filter((kind) => /^(Pipe|TTY)Wrap$/.test(kind));

  // Until the run has a verdict, no way of ending the process may look like a pass.
  let code: number | undefined;
  let fatal: Problem | undefined;
  const abort = (problem: Problem, signal?: StopSignal): void => {
    if (code !== undefined) return;
    code = signal ? EXIT[signal] : EXIT.failed;
    local.abort(problem, signal ? 'interrupted' : 'crash');
  };
  const onExit = (given: number): void => {
    abort(
      fatal ?? {
        kind: 'error',
        message: `The process exited with code ${given} before its tests had finished.`,
      },
    );
    process.exitCode = code;
  };
  process.on('exit', onExit);
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.on(signal, () => {
      abort({ kind: 'error', message: `Interrupted by ${signal}.` }, signal);
      exit();
    });
  }
  interceptOutput(() => session);
  // An error while the file loads is left to end the process, as it would without us.
  const noteFatal = (error: unknown): void => {
    fatal = { ...describeThrown(error), kind: 'error' };
  };
  process.on('uncaughtExceptionMonitor', noteFatal);

  await local.start();
  const plan = await loadTests(session, { collection, timeout: 0, load: mainExport });
  process.off('uncaughtExceptionMonitor', noteFatal);
  interceptErrors(() => session);
  if (plan) await runPlan(session, plan);
  await awaitNodeHarness(session, harnessIsRunning);
  const leak = await waitForLeftovers({ owner: file, ours, mayHideWork: () => true });
  if (leak) session.warn(leak);
  runExitListeners(
    session,
    process.listeners('exit').filter((listener) => listener !== onExit),
  );
  code = exitCodeOf(await local.finish());
  exit();
}

/** Without our loader, Node's own harness runs the file's tests for node:test. Their failure becomes a red case. */
async function awaitNodeHarness(session: FileSession, isRunning: () => boolean): Promise<void> {
  if (!isRunning()) return;
  await new NativePromise((resolve) => process.once('beforeExit', resolve));
  for (let turn = 0; turn < HARNESS_TURNS; turn++) await nextTurn();
  if (!process.exitCode && !isRunning()) return;
  process.exitCode = undefined;
  const message =
    "A test that is declared to node:test failed or did not finish. Node's report is in the file's output.\n" +
    `For one report of all its tests, run: npx tapframe ${quoteWord(session.file)}`;
  session.fault(fault('load', '(node:test)', message));
}
