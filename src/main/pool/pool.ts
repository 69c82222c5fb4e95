import { setMaxListeners } from 'node:events';
import type { FileEvent, TestEnd } from '../../core/model/events.ts';
import { testId } from '../../core/model/names.ts';
import { notRun, STOPPED } from '../../core/protocol/engine-messages.ts';
import type { Job, Launch, WorkerSettings } from '../../core/protocol/worker-messages.ts';
import type { Project } from '../../core/settings/project.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { debug } from '../../core/util/debug.ts';
import { digest, shuffled } from '../../core/util/hash.ts';
import { MANY_FILES, optimiseOnlyHotCode } from '../../core/util/node-flags.ts';
import { displayPath } from '../../core/util/paths.ts';
import { SnapshotKeeper } from '../../results/assembler/snapshot-keeper.ts';
import { Bail } from './bail.ts';
import { runTestFile } from './file-run.ts';
import { runProgram } from './program-run.ts';
import { repeatFiles } from './repeats.ts';
import type { Observers, Slot, TestFile } from './tasks.ts';
import { WorkerProcess } from './worker-process.ts';

export interface PoolRun extends Observers {
  jobs: number;
  /** With --bail: whether a result stops the run. */
  bail?: (result: TestEnd) => boolean;
  /** How often each file runs. */
  repeat?: number;
  settings: Map<Project, WorkerSettings>;
  emit(event: FileEvent): void;
  /** Has a message as its reason. */
  interrupted: AbortSignal;
}

interface Task {
  file: TestFile;
  settings: WorkerSettings;
  /** Only files of one kind can follow each other in a worker. */
  workerKind: string;
}

/** Runs files side by side in worker processes, which it reuses. */
export class Pool {
  /** By slot. */
  readonly #workers: (WorkerProcess | undefined)[] = [];
  readonly #living = new Set<WorkerProcess>();
  #environment: NodeJS.ProcessEnv | undefined;

  /** Starts workers ahead of their files, so that they boot while this process does other things. */
  warmUp(count: number): void {
    for (let index = 0; index < count; index++) this.#workerAt(index, undefined);
  }

  /** Starts every later process with these variables, since some act only when a process starts. */
  useEnvironment(environment: NodeJS.ProcessEnv | undefined): void {
    if (environment === this.#environment) return;
    this.#environment = environment;
    for (const worker of this.#living)
      if (worker.alive) void worker.retire('the global setup has run since it started');
  }

  /** Resolves when each file has been run or accounted for, to those that turned out to need their own runner. */
  async run(files: TestFile[], run: PoolRun): Promise<TestFile[]> {
    const shared = files.filter(({ program, project }) => !program && project.settings.isolate === 'none');
    if ((run.repeat ?? 1) === 1 || shared.length === 0) return this.#run(files, run);
    const handedOver = await this.#run(
      files.filter((file) => !shared.includes(file)),
      run,
    );
    return [...handedOver, ...(await this.#repeatTogether(shared, run))];
  }

  /** What one file leaves in a shared process may be what makes another fail, so each round has them all. */
  async #repeatTogether(files: TestFile[], run: PoolRun): Promise<TestFile[]> {
    const { repeat: times = 1, emit, interrupted, bail: stops } = run;
    const { seed: first } = (run.settings.get((files[0] as TestFile).project) as WorkerSettings).engine;
    const handedOver: TestFile[] = [];
    const isStopped = (): boolean => interrupted.aborted;
    await repeatFiles({ times, seed: first, emit, isStopped, stops }, async (emit, _, seed) => {
      const left = files.filter(({ file }) => !handedOver.some((each) => each.file === file));
      const ordered = seed === undefined ? left : shuffled(left, seed, ({ file }) => file);
      const settings = new Map(
        [...run.settings].map(([project, own]) => [project, { ...own, engine: { ...own.engine, seed } }]),
      );
      const handed = await this.#run(ordered, { ...run, emit, settings, repeat: 1 });
      handedOver.push(...handed.map((file) => ({ ...file, finished: undefined })));
      return handed.map(({ file }) => file);
    });
    return handedOver;
  }

  async #run(files: TestFile[], run: PoolRun): Promise<TestFile[]> {
    const { interrupted, onCoverage, onInputs, repeat = 1 } = run;
    const tasks = schedule(files, run.settings);
    const bail = run.bail && new Bail(run.bail);
    const hasBailed = (): boolean => bail?.triggered === true;
    const emit = (event: FileEvent): void => {
      bail?.watch(event);
      run.emit(event);
    };
    // Beside files that run one at a time, the optimiser has a core to itself.
    const sharing = tasks.filter(
      ({ file, settings }) => !file.program && settings.isolate !== 'process' && !file.project.runner?.serial,
    );
    const manyFiles = sharing.length >= MANY_FILES;
    if (manyFiles) optimiseOnlyHotCode();
    setMaxListeners(0, interrupted);
    const keepers = new Map<string, SnapshotKeeper>();
    const waiting = [...tasks];
    // A kind whose files run one at a time belongs to the slot that took its first.
    const claimed = new Map<string, number>();
    const isStopped = (): boolean => hasBailed() || interrupted.aborted;
    const nextFor = (index: number): number =>
      isStopped() ? -1 : waiting.findIndex(({ workerKind }) => (claimed.get(workerKind) ?? index) === index);

    const handedOver: TestFile[] = [];
    /** Resolves to whether the file was handed over. */
    const runOnce = async (
      { file, settings, workerKind }: Task,
      slot: Slot,
      round = 0,
      seed = settings.engine.seed,
    ): Promise<boolean> => {
      if (file.program) {
        const environment = { ...(slot.environment ?? process.env), ...settings.launch?.variables };
        await runProgram(file, settings.engine, { ...slot, environment });
        return false;
      }
      const index = slot.number - 1;
      const job: Job = {
        ...settings,
        engine: { ...settings.engine, seed },
        kind: 'file',
        path: file.path,
        bailFile: bail?.file,
        manyFiles,
      };
      job.slot = slot.number;
      // A worker that is to run a single file need not prepare for a second.
      const isOnlyFile =
        tasks.length <= run.jobs &&
        repeat === 1 &&
        claimed.size === 0 &&
        job.resolveCacheVersion === undefined;
      if (isOnlyFile && job.isolate === 'modules') job.isolate = 'process';
      const handed = await runTestFile(
        file,
        job,
        keeperFor(file, settings, round === 0 ? keepers : new Map()),
        {
          ...slot,
          onCoverage,
          onInputs,
          isLast: () => waiting[nextFor(index)]?.workerKind !== workerKind,
          worker: () => this.#workerAt(index, workerKind, settings.launch),
        },
      );
      if (!handed) return false;
      handedOver.push({ ...file, ...handed, ...(repeat > 1 && { finished: undefined }) });
      // Files that share a process go together.
      for (const other of waiting.filter(
        (task) => settings.sharedProcessFiles && task.settings === settings,
      )) {
        waiting.splice(waiting.indexOf(other), 1);
        handedOver.push({ ...other.file, delegated: handed.delegated });
      }
      return true;
    };
    const work = async (index: number): Promise<void> => {
      const slot = { number: index + 1, interrupted, environment: this.#environment, hasBailed, emit };
      for (let next = nextFor(index); next >= 0; next = nextFor(index)) {
        const [task] = waiting.splice(next, 1) as [Task];
        const { file, workerKind } = task;
        if (file.project.runner?.serial) claimed.set(workerKind, index);
        debug('pool', () => `slot ${slot.number} takes ${file.file}; ${waiting.length} waiting`);
        const repetition = {
          times: repeat,
          seed: task.settings.engine.seed,
          emit,
          isStopped,
          stops: run.bail,
        };
        if (repeat === 1) await runOnce(task, slot);
        else
          await repeatFiles(repetition, async (emit, ...round) =>
            (await runOnce(task, { ...slot, emit }, ...round)) ? [file.file] : [],
          );
      }
    };
    await Promise.all(Array.from({ length: Math.min(run.jobs, tasks.length) }, (_, index) => work(index)));
    bail?.cleanUp();
    const reason = interrupted.aborted ? STOPPED.interrupted : STOPPED.bail;
    for (const { file } of waiting) reportNotRun(file, reason, run.emit);
    return handedOver;
  }

  /** Ends every worker. */
  async close(): Promise<void> {
    await Promise.all([...this.#living].map((worker) => (worker.alive ? worker.retire() : worker.ended)));
  }

  #workerAt(index: number, kind: string | undefined, launch?: Launch): WorkerProcess {
    let worker = this.#workers[index];
    if (worker?.alive && kind !== undefined && (worker.kind ?? (launch ? '' : kind)) !== kind)
      void worker.retire(`the next file needs another kind of worker (${kind})`);
    if (!worker?.alive) {
      const created = new WorkerProcess({ environment: this.#environment, launch });
      this.#living.add(created);
      void created.ended.then(() => this.#living.delete(created));
      worker = this.#workers[index] = created;
    }
    worker.kind ??= kind;
    return worker;
  }
}

/** Keeps the given order as far as it can while the files of one kind of worker stay together. */
function schedule(files: TestFile[], all: Map<Project, WorkerSettings>): Task[] {
  const tasks = files.map((file): Task => {
    const settings = all.get(file.project) as WorkerSettings;
    return { file, settings, workerKind: workerKindOf(file, settings) };
  });
  const kinds = [...new Set(['program', ...tasks.map(({ workerKind }) => workerKind)])];
  return tasks.sort((a, b) => kinds.indexOf(a.workerKind) - kinds.indexOf(b.workerKind));
}

function workerKindOf(
  { program, project }: TestFile,
  { isolate, adapter, adapterData, launch }: WorkerSettings,
): string {
  // A shared process waits for its leftovers with its last file, so no program may stand among its files.
  if (program && isolate === 'none') return 'program';
  const group = isolate === 'none' ? undefined : project.runner?.workerGroup;
  const started = launch ? `, started as ${digest(JSON.stringify(launch)).slice(0, 12)}` : '';
  if (group !== undefined) return `${adapter} tests of ${group}${started}`;
  // An adapter is started for one configuration, and a shared process keeps what its files leave.
  const isExclusive = adapter !== undefined || isolate === 'none';
  // In watch mode, that configuration may follow the disk.
  const version =
    adapterData === undefined ? '' : `, set up as ${digest(JSON.stringify(adapterData)).slice(0, 12)}`;
  return `${adapter ?? 'native'} tests${isExclusive ? ` of ${project.name ?? project.alias ?? 'the run'}` : ''}${version}${started}`;
}

function keeperFor(
  { path, projectCount }: TestFile,
  { engine }: WorkerSettings,
  shared: Map<string, SnapshotKeeper>,
): SnapshotKeeper {
  const keeper =
    shared.get(path) ?? new SnapshotKeeper(displayPath(path), engine.snapshots === 'update', projectCount);
  if (projectCount) shared.set(path, keeper);
  return keeper;
}

/** Its tests are unknown, since it was never loaded, so one skipped case stands for them. */
export function reportNotRun(
  { file, path, project }: TestFile,
  reason: string,
  emit: (event: FileEvent) => void,
): void {
  const name = '(whole file)';
  const time = wallClock();
  const inProject = project.name !== undefined && { project: project.name };
  const test = { id: testId(file, [], name), file, suite: [], name, ...inProject };
  emit({ type: 'file:start', file, time, ...(inProject && { path: displayPath(path) }), ...inProject });
  emit({ type: 'test:end', ...test, ...notRun(reason), time, duration: 0 });
  emit({ type: 'file:end', file, duration: 0 });
}
