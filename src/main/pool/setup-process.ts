import { type FileEvent, RUN_GROUP } from '../../core/model/events.ts';
import type { Job } from '../../core/protocol/worker-messages.ts';
import { displayPath } from '../../core/util/paths.ts';
import { deferred } from '../../core/util/polyfills.ts';
import { Assembler } from '../../results/assembler/assembler.ts';
import { type Supervision, superviseJob } from './supervise-job.ts';
import { WorkerProcess } from './worker-process.ts';

/** A global setup in a worker of its own, which lives until the teardown so that what it started does too. */
export class SetupProcess {
  readonly #worker: WorkerProcess;
  readonly #ended: Promise<void>;
  /** Resolves to the environment that the setup left, or to undefined if it failed. */
  readonly ready: Promise<NodeJS.ProcessEnv | undefined>;

  /** `interrupted` stops the setup, but not the teardown of one that has succeeded. */
  constructor(
    job: Job,
    environment: NodeJS.ProcessEnv | undefined,
    emit: (event: FileEvent) => void,
    { interrupted, onInputs }: Pick<Supervision, 'interrupted' | 'onInputs'>,
  ) {
    const worker = new WorkerProcess({ environment, hasIpc: true, launch: job.launch });
    const assembler = new Assembler({ file: RUN_GROUP, source: displayPath(job.path) }, emit);
    const stopping = new AbortController();
    const stop = (): void => stopping.abort();
    let isSetUp = false;
    const { promise, resolve: settle } = deferred<NodeJS.ProcessEnv | undefined>();
    this.ready = promise;
    const onSetUp = (left: NodeJS.ProcessEnv): void => {
      isSetUp = true;
      interrupted.removeEventListener('abort', stop);
      settle(left);
    };
    interrupted.addEventListener('abort', stop);
    this.#worker = worker;
    this.#ended = superviseJob(worker, job, assembler, {
      interrupted: stopping.signal,
      onInputs,
      onSetUp,
    }).then(async (death) => {
      interrupted.removeEventListener('abort', stop);
      if (stopping.signal.aborted) {
        if (!assembler.isIdle)
          assembler.died({ problem: { kind: 'error', message: interrupted.reason }, cause: 'interrupted' });
      } else if (death && assembler.isIdle) {
        const phase = `the process of ${displayPath(job.path)}${isSetUp ? ', before its teardown' : ''}`;
        assembler.fault({ cause: 'crash', name: '(global setup)', problems: [{ ...death.problem, phase }] });
      } else if (death) assembler.died(death);
      assembler.end();
      await worker.ended;
      settle(undefined);
    });
  }

  /** Resolves when the teardown has run, or cannot. */
  tearDown(): Promise<void> {
    this.#worker.tearDown();
    return this.#ended;
  }
}
