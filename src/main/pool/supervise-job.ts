import type { Problem } from '../../core/model/results.ts';
import { LOADING, type TaskId, timeoutMessage } from '../../core/protocol/engine-messages.ts';
import {
  type CoverageCounts,
  type FileInputs,
  type Job,
  LEAK_GRACE,
  type WorkerMessage,
} from '../../core/protocol/worker-messages.ts';
import { debug } from '../../core/util/debug.ts';
import { displayPath } from '../../core/util/paths.ts';
import type { Assembler } from '../../results/assembler/assembler.ts';
import type { Death } from '../../results/assembler/death.ts';
import { leakWarning } from '../../runtime/engine/leaks.ts';
import { dueIn, RunningSteps, watchDeadline } from './deadline.ts';
import { describeExit, type Exit } from './subprocess.ts';
import type { WorkerProcess } from './worker-process.ts';

/** A worker gets this long to report a timeout itself, which lets it tear down, before it is killed. */
const KILL_GRACE = 500;
/** How long a worker may take to start, or to answer while no test is running. */
const SILENCE = { start: 60_000, idle: 5000, settling: LEAK_GRACE + 1000, 'own-work': 120_000 };

const OTHER_TESTS: Problem = {
  kind: 'error',
  message:
    'The file declared other tests when it was loaded again after a crash, so the rest cannot run.\n' +
    'Declare the same tests on every load.',
};

export interface Supervision {
  /** Kills the worker. */
  interrupted: AbortSignal;
  onCoverage?(counts: CoverageCounts): void;
  onInputs?(inputs: FileInputs): void;
  onSetUp?(environment: NodeJS.ProcessEnv): void;
}

/** Follows a worker through one job. Resolves to its death if it died, or had to be killed. */
export function superviseJob(
  worker: WorkerProcess,
  job: Job,
  assembler: Assembler,
  { interrupted, onCoverage, onInputs, onSetUp }: Supervision,
): Promise<Death | undefined> {
  return new Promise((resolve) => {
    const steps = new RunningSteps();
    let debugging = job.engine.debugging;
    /** The deadline while no step has one. */
    let idleDue = dueIn(SILENCE.start);
    let killedFor: Problem | undefined;
    let exitCall: { id?: TaskId; problem: Problem } | undefined;
    let draining = false;
    const details: Pick<Death, 'handOver' | 'loadingFile'> = {};
    const kill = (): void => worker.kill();
    const stopWatching = watchDeadline(
      () => (debugging ? Number.POSITIVE_INFINITY : (steps.limiting?.due ?? idleDue) + KILL_GRACE),
      () => {
        killedFor = hung(steps);
        kill();
      },
    );
    const finish = (death: Death | undefined): void => {
      stopWatching();
      interrupted.removeEventListener('abort', kill);
      worker.release();
      resolve(death);
    };

    function message(received: WorkerMessage): void {
      if (killedFor) return;
      draining = false;
      switch (received.type) {
        case 'test-start':
          steps.begin(received.id, '', received.timeout);
          break;
        case 'phase-start':
          steps.begin(received.id, received.phase.name, received.timeout);
          break;
        case 'step':
          steps.begin(received.id, received.step, received.timeout, received.spent);
          break;
        case 'test-end':
        case 'test-retry':
        case 'phase-end':
          steps.end(received.id);
          idleDue = dueIn(SILENCE.idle);
          break;
        case 'pause':
          steps.pause(received.id);
          idleDue = dueIn(SILENCE.idle);
          return;
        case 'active':
          steps.activate(received.id);
          return;
        case 'plan':
          if (assembler.acceptPlan(received)) return;
          killedFor = OTHER_TESTS;
          kill();
          return;
        case 'settling':
        case 'own-work':
          idleDue = dueIn(SILENCE[received.type]);
          return;
        case 'coverage':
          onCoverage?.(received);
          return;
        case 'set-up':
          idleDue = Number.POSITIVE_INFINITY;
          worker.onTeardown = () => {
            idleDue = dueIn(job.loadTimeout);
          };
          onSetUp?.(received.environment);
          return;
        case 'debugging':
          debugging = true;
          return;
        case 'exiting':
          exitCall = received;
          return;
        case 'hand-over':
          details.handOver = received.reason;
          return;
        case 'loading-file':
          details.loadingFile = received.path;
          return;
        case 'draining':
          draining = true;
          return;
        case 'inputs':
          onInputs?.(received);
          return;
        case 'child':
        case 'debug':
          return;
        case 'done':
          stopWatching();
          // What the file wrote to its descriptors is in the pipes by now, and is read in this turn.
          setImmediate(() => {
            finish(undefined);
            if (received.restartReason)
              void worker.retire(`${displayPath(job.path)}: ${received.restartReason}`);
          });
          return;
      }
      assembler.accept(received);
    }

    interrupted.addEventListener('abort', kill);
    worker.start(job, { message, output: (stream, text) => assembler.print(stream, text) }, (exit) => {
      // Some versions of Node can deadlock as they wait for V8's threads, and that is no test's fault.
      const stuck = draining && killedFor !== undefined;
      const problem = killedFor ?? crash(worker, exit, exitCall?.problem);
      debug('worker', () => `${worker.name} is gone after ${displayPath(job.path)}: ${problem.message}`);
      if (stuck) assembler.warn(leakWarning(displayPath(job.path), []));
      finish(
        stuck ? undefined : { problem, cause: 'crash', culprit: exitCall?.id ?? steps.culprit, ...details },
      );
    });
  });
}

function hung({ limiting }: RunningSteps): Problem {
  const message = limiting
    ? `${timeoutMessage(limiting.step, limiting.timeout)}\nIt never gave way to the event loop, so its process was killed` +
      (limiting.step === LOADING ? '.' : ' without any teardown.')
    : 'The worker stopped answering while no test was running, and was killed.\n' +
      'Look for an endless loop in a timer or callback that a test left behind.';
  return { kind: 'error', type: 'TimeoutError', message };
}

function crash(worker: WorkerProcess, exit: Exit, exitCall: Problem | undefined): Problem {
  if (worker.garbled) {
    const message =
      "Something wrote to descriptor 3 or 4, which carry the worker's results.\nUse another descriptor.";
    return { kind: 'error', message };
  }
  const lines = [`The process ${describeExit(exit)}.`];
  if (exitCall) lines.unshift(exitCall.message);
  if (exitCall) lines.push('Throw or return instead, or replace process.exit while the test runs.');
  if (/heap out of memory|Allocation failed/.test(worker.stderr)) lines[0] = `Out of memory. ${lines[0]}`;
  const detail = worker.stderr.trim() && `The end of stderr:\n${worker.stderr.trim()}`;
  return { ...exitCall, kind: 'error', message: lines.join(' '), ...(detail && { detail }) };
}
