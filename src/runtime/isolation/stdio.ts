import fs from 'node:fs';
import { type Owner, shared } from '../../api/frames/scope.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { textDecoder } from '../engine/intercept.ts';

const { nextTick } = process;
const { createReadStream } = fs;
const realConsole = console as unknown as Record<string, unknown>;

let streams: { stdin?: object; stdout?: object; stderr?: object } = {};

/**
 * Puts streams in the place of stdout and stderr that hand their text to the test which wrote it. What goes
 * straight to the descriptors is read by the parent.
 */
export function captureStdio(fallback: () => Owner | undefined): void {
  for (const name of ['stdout', 'stderr'] as const) {
    const create = (): object => {
      const { Writable } = loadPackage<typeof import('node:stream')>('node:stream');
      const decode = textDecoder();
      const write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
        (shared.scopes.getStore()?.owner ?? fallback())?.print(name, decode(chunk, rest[0]));
        const callback = rest.at(-1);
        // The console's callback only looks for errors, and one tick per line would pile up in a long loop.
        if (typeof callback === 'function' && !isConsoleCallback(callback)) nextTick(callback);
        return true;
      };
      const end = (...rest: unknown[]): object | undefined => {
        const hasChunk = rest[0] !== undefined && typeof rest[0] !== 'function';
        write(hasChunk ? (rest[0] as string) : '', ...rest.slice(hasChunk ? 1 : 0));
        // It stays open, as the real one does, but `pipeline` waits to hear this.
        nextTick(() => created.emit('finish'));
        return created;
      };
      const created = new Writable({ autoDestroy: false, emitClose: false });
      const fd = name === 'stdout' ? 1 : 2;
      return Object.assign(created, { write, end, fd, _isStdio: true, destroy: () => created });
    };
    provideStream(name, create);
  }
  // A worker's input is the null device, for which Node makes the same kind of stream.
  provideStream('stdin', () => createReadStream('', { fd: 0, autoClose: false }));
}

/** Drops the streams, and with them whatever a file has done to them. */
export function renewStdio(): void {
  streams = {};
  // The console looks for its streams again when it has none.
  realConsole._stdout = realConsole._stderr = undefined;
}

function provideStream(name: keyof typeof streams, create: () => object): void {
  Object.defineProperty(process, name, {
    configurable: true,
    enumerable: true,
    get: () => (streams[name] ??= create()),
  });
}

let consoleCallbacks: unknown[] | undefined;

function isConsoleCallback(callback: unknown): boolean {
  const { _stdoutErrorHandler, _stderrErrorHandler } = realConsole;
  consoleCallbacks ??= [_stdoutErrorHandler, _stderrErrorHandler];
  return consoleCallbacks.includes(callback);
}
