// A worker's way to Vite: what it has seen already, then the store, and only then the server.
import type { Socket } from 'node:net';
import type { InputChecker, InputRecord } from '../../../core/inputs/record.ts';
import { recorder, unobserved } from '../../../core/inputs/recording.ts';
import { locate } from '../../../core/model/errors.ts';
import type { OutputChunk } from '../../../core/model/results.ts';
import { NativePromise, toJson } from '../../../core/unpatched/builtins.ts';
import { debug } from '../../../core/util/debug.ts';
import { isSettled, statFile } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { cacheChecker } from '../../kit/runtime/compiled-code.ts';
import { outsideTests } from '../../kit/runtime/test-handle.ts';
import type {
  Answer,
  Failure,
  LoadRequest,
  LogRequest,
  Reply,
  Request,
  RequestScope,
  Target,
  ViteModule,
  WorkerData,
} from '../protocol.ts';
import { fileOf, readLines } from '../protocol.ts';
import { readAnswer, sourceOf, versionOf } from '../store.ts';
import { compileModule, type ModuleCode } from './module-code.ts';

interface KnownModule {
  version: string;
  inputs: InputRecord;
  code: ModuleCode;
  /** Of its file when that was last read. */
  stamp?: string;
  /** The one that was current when it was last used. Watch mode has a new one for each run. */
  checker?: InputChecker;
}

export class ViteClient {
  readonly #data: WorkerData;
  readonly #modules = new Map<string, KnownModule>();
  /** What this file has loaded since it last asked the server. */
  readonly #earlier: LoadRequest[] = [];
  #files = 0;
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
    const answer =
      this.#stored<{ target: Target | null }>(request) ??
      (await this.#askFor<{ target: Target | null }>(request));
    recorder()?.include(answer.inputs);
    return answer.target;
  }

  async load(scope: RequestScope, id: string): Promise<ModuleCode> {
    const request: LoadRequest = { ...scope, type: 'load', id };
    const key = `${scope.project}\0${scope.pipeline}\0${id}`;
    let known = this.#modules.get(key);
    const stats = id.includes('\0') ? undefined : statFile(fileOf(id));
    const stamp = stats && `${stats.size} ${stats.ctimeMs} ${stats.mtimeMs}`;
    const isNewRound = known?.checker !== cacheChecker();
    if (known && isNewRound && cacheChecker().changeAmong(known.inputs.inputs)) known = undefined;
    if (!known || known.stamp !== stamp) {
      const source = sourceOf(id);
      const version = versionOf(source);
      if (known?.version !== version) {
        const answer =
          this.#stored<ViteModule>(request, version) ?? (await this.#askFor<ViteModule>(request));
        known = { version, inputs: answer.inputs, code: compileModule(id, source, answer) };
        this.#modules.set(key, known);
      }
      known.stamp = !stats || isSettled(stats) ? stamp : '';
    }
    known.checker = cacheChecker();
    recorder()?.include(known.inputs);
    this.#earlier.push(request);
    return known.code;
  }

  #stored<Value>(request: Request, version?: string): Answer<Value> | undefined {
    const { store } = this.#data;
    const answer = readAnswer<Value>(store, request, version);
    if (store.checked) cacheChecker().trust(store.checked);
    const change = answer && cacheChecker().changeIn(answer.inputs);
    if (change) debug('cache', () => `miss for ${toJson(request)}: ${change}`);
    return change ? undefined : answer;
  }

  #askFor<Value>(request: Request): Promise<Answer<Value>> {
    debug('worker', () => `asking Vite: ${toJson(request)}`);
    return this.#ask({
      ...request,
      asker: `${process.pid} ${this.#files}`,
      earlier: this.#earlier.splice(0),
    });
  }

  log(output: OutputChunk[]): Promise<void> {
    return this.#ask({ type: 'log', output });
  }

  /** Closes the socket, or the worker is replaced as leaking. Requests that are still open get no answer. */
  async disconnect(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    this.#waiting.clear();
    this.#earlier.length = 0;
    this.#files++;
    if (socket) await new NativePromise((resolve) => socket.ref().once('close', resolve).destroy());
  }

  async #ask<Value>(request: Request | LogRequest): Promise<Value> {
    this.#socket ??= outsideTests(() => this.#open());
    const serial = ++this.#serial;
    this.#socket.ref().write(`${toJson({ serial, request })}\n`);
    const { value, failure } = await new NativePromise<Reply>((resolve) =>
      this.#waiting.set(serial, resolve),
    );
    if (failure?.inputs) recorder()?.include(failure.inputs);
    if (failure) throw errorOf(failure);
    return value as Value;
  }

  #open(): Socket {
    const socket = unobserved(() => this.#connect(this.#data.address));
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
