import { type AsyncHook, createHook } from 'node:async_hooks';
import { describeThrown } from '../../api/checks/thrown.ts';
import { type Owner, shared } from '../../api/frames/scope.ts';
import type { SnapshotFile } from '../../api/snapshots/snapshot-file.ts';
import { isStopSignal } from '../../core/model/errors.ts';
import type { Fault } from '../../core/model/faults.ts';
import type { UniqueNames } from '../../core/model/names.ts';
import type { OutputChunk, Problem } from '../../core/model/results.ts';
import type { EngineSettings, Send, TaskId } from '../../core/protocol/engine-messages.ts';
import { OutputRelay } from './output-relay.ts';
import type { Rules } from './rules.ts';

const MOST_LATE_FAULTS = 20;

/** An attempt at a test, a hook or a load that has started and not ended. */
export interface RunningTask extends Owner {
  readonly id: TaskId;
  /** 0, or for a subtest one more than its parent's. */
  readonly depth: number;
  readonly clock?: { suspend(): (() => void) | undefined };
  flushOutput(): void;
}

export interface SessionOptions {
  /** The test file, as reports give its path. */
  file: string;
  /** The project's folder. */
  root: string;
  settings: EngineSettings;
  send: Send;
}

/** What all the tests of one file share. It is also blamed for code that none of them started. */
export class FileSession implements Owner {
  readonly isRunningTests = false;
  readonly file: string;
  readonly root: string;
  readonly settings: EngineSettings;
  readonly send: Send;
  readonly output: OutputRelay;
  /** In the order of starting. */
  readonly running: RunningTask[] = [];
  /** The stored snapshots, once a test has asked for them. */
  snapshots: SnapshotFile | undefined;
  /** The names of the planned tests, which subtests must not take. */
  testNames: UniqueNames | undefined;
  /** Whether anything has gone red. */
  red = false;
  ended = false;
  /** Those of the file's runner, once that has started. */
  rules: Rules = {};
  /** After the end: the file that is running by then, which gets this one's late errors and output. */
  successor: (() => FileSession | undefined) | undefined;
  /** Called before the engine calls a task's code, and with undefined when a task has ended. */
  onStep: ((task: RunningTask | undefined) => void) | undefined;
  #lateFaults = 0;
  #lastId = 0;

  constructor({ file, root, settings, send }: SessionOptions) {
    this.file = file;
    this.root = root;
    this.settings = settings;
    this.send = send;
    this.output = new OutputRelay(send, undefined);
  }

  /** The task that code with no owner works for, unless several could be meant. */
  get current(): RunningTask | undefined {
    const latest = this.running.at(-1);
    return latest?.depth === this.running.length - 1 ? latest : undefined;
  }

  /** For a subtest or a phase. */
  newId(): TaskId {
    return --this.#lastId;
  }

  taskEnded(task: RunningTask): void {
    const { running } = this;
    if (running.at(-1) === task) running.pop();
    else running.splice(running.indexOf(task), 1);
    this.onStep?.(undefined);
  }

  blame(error: unknown, origin?: string): void {
    if (!isStopSignal(error)) this.lateFault('(outside any test)', [], () => strayProblem(error, origin));
  }

  print(stream: OutputChunk['stream'], text: string): void {
    if (this.ended) this.successor?.()?.output.write(stream, text);
    else if (this.current) this.current.print(stream, text);
    else this.output.write(stream, text);
  }

  warn(warning: Problem): void {
    this.send({ type: 'warning', warning });
  }

  /** Adds a red case that is no test's. */
  fault(fault: Fault): void {
    this.red = true;
    this.send({ type: 'fault', fault });
  }

  /** Reports something that went wrong too late for its test's own result. */
  lateFault(name: string, suite: string[], describe: () => Problem): void {
    if (this.ended) {
      const successor = this.successor?.();
      if (!successor) throw new Error(`${name} in ${this.file}, after the run ended: ${describe().message}`);
      successor.lateFault([this.file, ...suite, name].join(' > '), [], describe);
      return;
    }
    // An interval that throws would otherwise add cases for as long as the file runs.
    if (++this.#lateFaults > MOST_LATE_FAULTS) return;
    const problems: Problem[] = [{ ...describe(), kind: 'error' }];
    this.fault({ cause: 'late', name, suite, problems });
  }

  flushOutput(): void {
    for (const task of this.running) task.flushOutput();
    this.output.flush();
  }

  end(): void {
    this.flushOutput();
    this.ended = true;
  }
}

export function strayProblem(error: unknown, origin: string | undefined): Problem {
  const problem = describeThrown(error);
  return origin ? { ...problem, note: origin } : problem;
}

/** The running task that started the calling code. */
export function activeTask(session: FileSession): RunningTask | undefined {
  const owner = shared.scopes.getStore()?.owner;
  return session.running.find((task) => task === owner);
}

/**
 * While tasks overlap, tells the parent whose callback is about to run, so that it knows whom to blame for an
 * endless loop or a crash. The async hook is enabled only at the first overlap. Returns a function that stops this.
 */
export function announceActiveTasks(session: FileSession): () => void {
  const { running } = session;
  let active: TaskId | undefined;
  let hook: AsyncHook | undefined;
  const announce = (id: TaskId | undefined): void => {
    active = id;
    session.send({ type: 'active', id });
  };
  const before = (): void => {
    if (running.length < 2) return;
    const id = activeTask(session)?.id;
    if (id !== active) announce(id);
  };
  session.onStep = (task) => {
    // After a task's end, this also flushes its buffered end message before the other tasks go on.
    if (running.length > (task ? 1 : 0)) announce(task?.id);
    if (running.length > 1) hook ??= createHook({ before }).enable();
  };
  return () => void hook?.disable();
}
