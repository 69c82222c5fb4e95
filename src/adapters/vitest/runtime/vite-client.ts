// A worker's way to Vite: what it has seen already, then the store, and only then the server.
import type { Socket } from 'node:net';
import { locate } from '../../../core/model/errors.ts';
import type { OutputChunk } from '../../../core/model/results.ts';
import { NativePromise, toJson, wallClock } from '../../../core/unpatched/builtins.ts';
import { debug } from '../../../core/util/debug.ts';
import { stampOf, statFile } from '../../../core/util/files.ts';
import { digest } from '../../../core/util/hash.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { SETTLED_AFTER } from '../../kit/runtime/compiled-code.ts';
import { outsideTests } from '../../kit/runtime/test-handle.ts';
import type {
  Failure,
  LogRequest,
  Reply,
  Request,
  RequestScope,
  Target,
  ViteModule,
  WorkerData,
} from '../protocol.ts';
import { fileOf, readLines } from '../protocol.ts';
import { readAnswer, sourceOf } from '../store.ts';
import { compileModule, type ModuleCode } from './module-code.ts';

export class ViteClient {
  readonly #data: WorkerData;
  readonly #modules = new Map<string, { stamp: string | undefined; version: string; code: ModuleCode }>();
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  // Taken before any test has run, since tools such as msw replace it.
  readonly #connect = loadPackage<typeof import('node:net')>('node:net').connect;
  #socket: Socket | undefined;
  #serial = 0;

  constructor(data: WorkerData) {
    this.#data = data;
  }

  async resolve(scope: RequestScope, specifier: string, importer?: string): Promise<Target | null> {
    const request: Request = { ...scope, type: 'resolve', specifier, importer };
    return readAnswer<Target>(this.#data.store, request, '') ?? this.#ask(request);
  }

  async load(scope: RequestScope, id: string): Promise<ModuleCode> {
    const key = `${scope.project}\0${scope.pipeline}\0${id}`;
    const known = this.#modules.get(key);
    const current = (!id.includes('\0') && stampOf(fileOf(id))) || undefined;
    if (known && known.stamp === current) return known.code;
    const source = sourceOf(id);
    const version = source ? digest(source) : '';
    const request: Request = { ...scope, type: 'load', id };
    const stored = (): ViteModule | undefined => readAnswer(this.#data.store, request, version);
    const code =
      known?.version === version
        ? known.code
        : compileModule(id, source, stored() ?? (await this.#ask(request)));
    const changedAt = (current && statFile(fileOf(id))?.ctimeMs) || wallClock();
    const stamp = current && (wallClock() - changedAt > SETTLED_AFTER ? current : '');
    this.#modules.set(key, { stamp, version, code });
    return code;
  }

  log(output: OutputChunk[]): Promise<void> {
    return this.#ask({ type: 'log', output });
  }

  /** Closes the socket, or the worker is replaced as leaking. Requests that are still open get no answer. */
  async disconnect(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    this.#waiting.clear();
    if (socket) await new NativePromise((resolve) => socket.ref().once('close', resolve).destroy());
  }

  async #ask<Value>(request: Request | LogRequest): Promise<Value> {
    debug('worker', () => `asking Vite: ${toJson(request)}`);
    this.#socket ??= outsideTests(() => this.#open());
    const serial = ++this.#serial;
    this.#socket.ref().write(`${toJson({ serial, request })}\n`);
    const { value, failure } = await new NativePromise<Reply>((resolve) =>
      this.#waiting.set(serial, resolve),
    );
    if (failure) throw errorOf(failure);
    return value as Value;
  }

  #open(): Socket {
    const socket = this.#connect(this.#data.address);
    const take = (reply: Reply): void => {
      this.#waiting.get(reply.serial)?.(reply);
      this.#waiting.delete(reply.serial);
      if (this.#waiting.size === 0) socket.unref();
    };
    readLines(socket, take);
    return socket.on('error', ({ message }) => {
      this.#socket = undefined;
      for (const serial of this.#waiting.keys())
        take({ serial, failure: { message: `Vite cannot be reached: ${message}` } });
    });
  }
}

function errorOf({ message, name = 'Error', file, line, column = 0 }: Failure): Error {
  const error = Object.assign(new Error(message), { name });
  return file && line ? locate(error, { file: displayPath(fileOf(file)), line, column: column + 1 }) : error;
}
