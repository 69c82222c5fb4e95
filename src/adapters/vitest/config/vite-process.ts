// Starts the Vite server when it is first needed, and passes requests on to it.
import type { ChildProcess } from 'node:child_process';
import type { Server, Socket } from 'node:net';
import { join } from 'node:path';
import { cacheSettings } from '../../../core/inputs/cache.ts';
import { debug } from '../../../core/util/debug.ts';
import { ownFolder } from '../../../core/util/file-kinds.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { scratchFolder } from '../../../core/util/replace-file.ts';
import {
  type Reply,
  type Request,
  readLines,
  type ServerRequest,
  type ServerStart,
  type Store,
  type VitestCall,
} from '../protocol.ts';

const KEPT_OUTPUT = 2000;

/** By their call, so that in watch mode a new one can end its predecessor. */
const latest = new Map<string, ViteProcess>();
let pipes = 0;

export class ViteProcess {
  readonly #start: string;
  readonly #invocation: VitestCall;
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #child: ChildProcess | undefined;
  #server: Server | undefined;
  #serial = 0;

  constructor(invocation: VitestCall, store: Store) {
    this.#invocation = invocation;
    this.#start = JSON.stringify({ invocation, store, cache: cacheSettings() } satisfies ServerStart);
    latest.get(store.call)?.end();
    latest.set(store.call, this);
  }

  end(): void {
    this.#server?.close();
    if (this.#child?.connected) this.#child.disconnect();
  }

  ask(request: ServerRequest): Promise<Reply> {
    this.#child ??= this.#fork();
    const serial = ++this.#serial;
    this.#child.channel?.ref();
    this.#child.ref();
    this.#child.send({ serial, request }, () => {});
    return new Promise((resolve) => this.#waiting.set(serial, resolve));
  }

  /** Gives the address at which workers can ask. Only this user can connect to it. */
  listen(): string {
    const { createServer } = loadPackage<typeof import('node:net')>('node:net');
    const folder = process.platform === 'win32' ? undefined : scratchFolder().path;
    const address = folder ? join(folder, 'vite') : `\\\\.\\pipe\\tapframe-${process.pid}-${++pipes}`;
    this.#server = createServer((socket) => this.#serve(socket))
      .listen(address)
      .unref();
    return address;
  }

  #serve(socket: Socket): void {
    // A worker may die at any time.
    socket.unref().on('error', () => {});
    readLines<{ serial: number; request: Request }>(socket, async ({ serial, request }) => {
      socket.write(`${JSON.stringify({ ...(await this.ask(request)), serial })}\n`);
    });
  }

  #fork(): ChildProcess {
    debug('config', () => 'starting Vite');
    const { fork } = loadPackage<typeof import('node:child_process')>('node:child_process');
    const { root, env, nodeFlags } = this.#invocation;
    const child = fork(join(ownFolder, 'vite-server.js'), [this.#start], {
      cwd: root,
      env: { ...process.env, ...env },
      execArgv: nodeFlags,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    let output = '';
    (child.stderr as Socket).unref().on('data', (text) => {
      output = (output + text).slice(-KEPT_OUTPUT);
    });
    child.on('message', (reply: Reply) => {
      this.#waiting.get(reply.serial)?.(reply);
      this.#waiting.delete(reply.serial);
      if (this.#waiting.size > 0) return;
      child.channel?.unref();
      child.unref();
    });
    const fail = (cause: string): void => {
      const message = `The process of Vite ended (${cause}).\n${output}`.trim();
      for (const [serial, answer] of this.#waiting) answer({ serial, failure: { message } });
      this.#waiting.clear();
      this.#child = undefined;
    };
    child.on('error', (error) => fail(error.message));
    child.on('exit', (code, signal) => fail(signal ?? `exit code ${code}`));
    // It ends by itself when the channel closes, unless a plugin is in an endless loop.
    process.once('exit', () => this.#waiting.size > 0 && child.kill('SIGKILL'));
    return child;
  }
}
