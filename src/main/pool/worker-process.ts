import type { Duplex } from 'node:stream';
import { wholeEnd } from '../../core/model/limits.ts';
import type { OutputChunk } from '../../core/model/results.ts';
import { CHANNEL, type Job, type WorkerMessage } from '../../core/protocol/worker-messages.ts';
import { debug } from '../../core/util/debug.ts';
import { Inbox } from './inbox.ts';
import { spawnWorker, type WorkerOptions } from './spawn-worker.ts';
import { type Exit, Subprocess } from './subprocess.ts';

const STDERR_KEPT = 4000;
/** How long the `exit` listeners of tests may take. */
const EXIT_GRACE = 1000;

/** What Node's inspector says is for the person at the terminal, and is no test's output. */
const INSPECTOR_LINE =
  /^(Debugger (listening on ws:|attached\.|ending on ws:)|For help, see: https:\/\/nodejs\.org|Waiting for the debugger|Starting inspector on ).*\r?\n/gm;

export interface WorkerListener {
  message(message: WorkerMessage): void;
  /** Text that went straight to a descriptor. */
  output(stream: OutputChunk['stream'], text: string): void;
}

/** The parent's end of one worker. */
export class WorkerProcess {
  readonly #process: Subprocess;
  readonly #channel: Duplex | undefined;
  #listener: WorkerListener | undefined;
  readonly #inbox: Inbox;
  /** The end of what it wrote to stderr during the job. */
  stderr = '';
  /** Set when something other than the worker wrote to the channel. */
  garbled = false;
  alive = true;
  readonly ended: Promise<Exit>;
  /** Called once if the worker ends during a job. */
  #variables: Job['variables'];
  #onEnd: ((exit: Exit) => void) | undefined;

  /** The kind of files that it has run. */
  kind: string | undefined;
  /** Called when the teardown of a global setup is asked for. */
  onTeardown: (() => void) | undefined;

  constructor(options: WorkerOptions) {
    const { child, journal } = spawnWorker(options);
    this.#inbox = new Inbox(journal, (message) => this.#receive(message));
    this.#process = new Subprocess(child);
    debug('worker', () => `${this.name} started`);
    const { stdout, stderr, stdio } = this.#process.child;
    stdout?.setEncoding('utf8').on('data', (text: string) => this.#listener?.output('stdout', text));
    stderr?.setEncoding('utf8').on('data', (text: string) => this.#readStderr(text));
    this.#channel = stdio?.[CHANNEL] as Duplex | undefined;
    this.#channel?.on('data', (bytes: Buffer) => this.#inbox.fromChannel(bytes));
    // A write to a dead worker fails; its exit says why.
    this.#channel?.on('error', () => {});
    this.ended = this.#process.ended.then((exit) => {
      this.#inbox.close();
      // The last messages may have named more processes.
      this.kill();
      this.#onEnd?.(exit);
      return exit;
    });
  }

  get name(): string {
    return `process ${this.#process.child.pid}`;
  }

  /** `onEnd` is called if the process ends before `release`. */
  start(job: Job, listener: WorkerListener, onEnd: (exit: Exit) => void): void {
    this.#listener = listener;
    this.#onEnd = onEnd;
    this.#inbox.startPolling();
    const journal = this.#inbox.hasJournal;
    const variables = job.variables === this.#variables ? undefined : job.variables;
    this.#variables = job.variables;
    this.#channel?.write(`${JSON.stringify({ ...job, journal, variables })}\n`);
  }

  tearDown(): void {
    this.onTeardown?.();
    // If it has died, that is being reported already.
    this.#process.child.send('tear down', () => {});
  }

  release(): void {
    this.#inbox.stopPolling();
    this.#listener = this.#onEnd = undefined;
    this.stderr = '';
  }

  kill(): void {
    this.alive = false;
    this.#process.kill();
  }

  /** Lets an idle worker exit by itself, which runs the `exit` listeners of its tests. */
  async retire(reason?: string): Promise<void> {
    if (reason) debug('worker', () => `${this.name} is replaced: ${reason}`);
    this.alive = false;
    this.#channel?.end('null\n');
    const timer = setTimeout(() => this.kill(), EXIT_GRACE);
    await this.ended;
    clearTimeout(timer);
  }

  #readStderr(text: string): void {
    this.stderr = wholeEnd(this.stderr + text, STDERR_KEPT);
    for (const [line] of text.matchAll(INSPECTOR_LINE)) process.stderr.write(line);
    const rest = text.replace(INSPECTOR_LINE, '');
    if (rest) this.#listener?.output('stderr', rest);
  }

  #receive(message: WorkerMessage | undefined): void {
    if (this.garbled) return;
    if (!message) {
      this.garbled = true;
      this.kill();
    } else if (message.type === 'child') this.#process.adopt(message.pid);
    else if (message.type === 'debug') process.stderr.write(`${message.line}\n`);
    else this.#listener?.message(message);
  }
}
