import { fault } from '../../core/model/faults.ts';
import { fullName } from '../../core/model/names.ts';
import { STOPPED } from '../../core/protocol/engine-messages.ts';
import type { CoverageCounts, FileInputs, Job } from '../../core/protocol/worker-messages.ts';
import { displayPath } from '../../core/util/paths.ts';
import { Assembler } from '../../results/assembler/assembler.ts';
import type { SnapshotKeeper } from '../../results/assembler/snapshot-keeper.ts';
import { superviseJob } from './supervise-job.ts';
import type { Observers, Slot, TestFile } from './tasks.ts';
import type { WorkerProcess } from './worker-process.ts';

export interface WorkerSlot extends Slot, Observers {
  /** Whether no more files will come to its worker. */
  isLast(): boolean;
  /** The slot's worker, or a new one if that has ended. */
  worker(): WorkerProcess;
}

/**
 * Runs one test file to its end, in as many workers as that takes. Each new one gets at least one step further.
 * If the file turns out to need its own runner, it is left open, and this resolves to what that has to know.
 */
export async function runTestFile(
  testFile: TestFile,
  given: Job,
  snapshots: SnapshotKeeper,
  slot: WorkerSlot,
): Promise<Pick<TestFile, 'delegated' | 'finished'> | undefined> {
  const { path, file, project, lines, names } = testFile;
  const { interrupted } = slot;
  const identity = { file, source: displayPath(path), project: project.name };
  const passed: string[] = [];
  let passedBeforeCrash = 0;
  const losesSnapshots = project.runner?.savesSnapshotsLast && given.engine.snapshots === 'update';
  const emit: Slot['emit'] = (event) => {
    if (event.type === 'test:end' && event.status === 'passed') passed.push(fullName(event));
    slot.emit(event);
  };
  const assembler = new Assembler(identity, losesSnapshots ? emit : slot.emit, snapshots, slot.number);
  const job: Job = { ...given, engine: { ...given.engine, lines, names } };
  const onInputs = (inputs: FileInputs): void => slot.onInputs?.(testFile, inputs);
  const onCoverage = (counts: CoverageCounts): void => slot.onCoverage?.(testFile, counts);
  let reason = 'the file could not be loaded again';
  for (;;) {
    const death = await superviseJob(slot.worker(), job, assembler, { interrupted, onCoverage, onInputs });
    if (!death && (job.isolate !== 'none' || job.kind === 'close' || !slot.isLast())) break;
    job.kind = death ? 'file' : 'close';
    if (!death) continue;
    if (interrupted.aborted) {
      reason = STOPPED.interrupted;
      if (!assembler.isIdle)
        assembler.died({
          problem: { kind: 'error', message: interrupted.reason },
          cause: 'interrupted',
          final: true,
        });
      break;
    }
    if (death.handOver) return { delegated: death.handOver, finished: assembler.handOver() };
    if (death.loadingFile) {
      // The other files go on without it, and it fails when it is loaded in its own turn.
      const shared = job.sharedProcessFiles as string[];
      shared.splice(shared.indexOf(death.loadingFile) >>> 0, 1);
      if (death.loadingFile !== path) {
        assembler.startOver();
        continue;
      }
    }
    passedBeforeCrash = passed.length;
    const mayGoOn = assembler.died(death);
    job.resume = assembler.remaining;
    if (!mayGoOn || !job.resume) {
      reason = 'its worker ended';
      break;
    }
    if (slot.hasBailed()) {
      reason = STOPPED.bail;
      break;
    }
  }
  if (passedBeforeCrash > 0 && !interrupted.aborted) {
    // Those tests run once more, unreported, to write their snapshots.
    const again: Job = { ...given, engine: { ...given.engine, names: passed.slice(0, passedBeforeCrash) } };
    if (await superviseJob(slot.worker(), again, new Assembler(identity, () => {}), { interrupted }))
      assembler.fault(
        fault('crash', '(snapshots)', 'The snapshots from before the crash could not be written.'),
      );
  }
  assembler.skipRemaining(reason);
  assembler.end();
  return undefined;
}
