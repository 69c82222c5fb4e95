import { dirname, resolve } from 'node:path';
import { causeOf, UsageError } from '../../src/core/model/errors.ts';
import {
  closeSync,
  NativePromise,
  openSync,
  realpathSync,
  statSync,
  writeAll,
} from '../../src/core/unpatched/builtins.ts';
import { makeFolder, replaceFile, setAside } from '../../src/core/util/replace-file.ts';

/** The part of a Node writable stream that reporters use. */
export interface SinkStream {
  write(chunk: string, callback: (error?: Error | null) => void): unknown;
  on?(event: 'error', listener: (error: Error) => void): unknown;
  off?(event: 'error', listener: (error: Error) => void): unknown;
  isTTY?: boolean;
  columns?: number;
}

/**
 * Where a report goes: a file's path, a writable stream, which is left open, or a function.
 * @example
 * const chunks: string[] = [];
 * const sink: Sink = (chunk) => chunks.push(chunk);
 * const reporter = tap(sink);
 */
export type Sink = string | SinkStream | ((chunk: string) => void);

const FLUSH_AT = 64 * 1024;

/** Buffered writing to any sink. Every failure comes out as a `UsageError` that names the sink. */
export class SinkWriter {
  readonly #sink: Sink;
  readonly #path: string | undefined;
  #descriptor: number | undefined;
  #buffer = '';
  #written: Promise<void> | undefined;
  #streamError: Error | undefined;
  readonly #onStreamError = (error: Error): void => {
    this.#streamError ??= error;
  };

  constructor(sink: Sink) {
    const usable = typeof sink === 'string' ? sink !== '' : typeof sink === 'function' || sink?.write;
    if (!usable)
      throw new UsageError('A reporter needs a sink: give it a path, a writable stream or a function.');
    this.#sink = sink;
    this.#path = typeof sink === 'string' ? resolve(sink) : undefined;
  }

  /** Whether `replace` works: devices, named pipes and streams can be written only once. */
  get replaceable(): boolean {
    if (this.#path === undefined || /^\/(dev|proc)\/(?!shm\/)/.test(this.#path)) return false;
    try {
      return statSync(this.#path).isFile();
    } catch {
      return true;
    }
  }

  /** Creates or empties a file, so that a bad path shows before any test runs. */
  open(): void {
    const path = this.#path;
    if (path !== undefined) {
      this.#guard(() => {
        makeFolder(dirname(path));
        this.#descriptor = openSync(path, 'w');
      });
    } else if (typeof this.#sink === 'object') this.#sink.on?.('error', this.#onStreamError);
  }

  write(text: string): void {
    this.#buffer += text;
    if (this.#buffer.length >= FLUSH_AT) this.flush();
  }

  flush(): void {
    if (this.#streamError) throw this.#failure(this.#streamError);
    const chunk = this.#buffer;
    if (chunk === '') return;
    this.#buffer = '';
    const sink = this.#sink;
    this.#guard(() => {
      if (typeof sink === 'function') sink(chunk);
      else if (typeof sink === 'string') writeAll(this.#descriptor as number, chunk);
      else this.#writeToStream(sink, chunk);
    });
  }

  /** Resolves when the sink has taken every byte. */
  async drain(): Promise<void> {
    this.flush();
    if (
      this.#descriptor !== undefined &&
      this.replaceable &&
      !statSync(this.#path as string, { throwIfNoEntry: false })
    ) {
      throw this.#failure(new Error('it was deleted during the run'));
    }
    await this.#written;
    if (this.#streamError) throw this.#failure(this.#streamError);
  }

  async close(): Promise<void> {
    try {
      await this.drain();
      if (typeof this.#sink === 'object') this.#sink.off?.('error', this.#onStreamError);
    } finally {
      const descriptor = this.#descriptor;
      this.#descriptor = undefined;
      if (descriptor !== undefined) this.#guard(() => closeSync(descriptor));
    }
  }

  /** Replaces the whole file atomically. It needs no `open` and no `close`. */
  replace(chunks: Iterable<string | Uint8Array>): void {
    const path = followLinks(this.#path as string);
    try {
      replaceFile(path, chunks);
    } catch (error) {
      setAside(path);
      throw this.#failure(error);
    }
  }

  #writeToStream(stream: SinkStream, chunk: string): void {
    let done: (error?: Error | null) => void = () => {};
    this.#written = new NativePromise((settle) => {
      done = (error) => {
        if (error) this.#onStreamError(error);
        settle();
      };
    });
    stream.write(chunk, done);
  }

  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw this.#failure(error);
    }
  }

  #failure(cause: unknown): UsageError {
    const [target, remedy] =
      typeof this.#sink === 'string'
        ? [this.#sink, 'Give a path that can be written.']
        : ['the output', 'Check what receives it.'];
    return new UsageError(`Cannot write the report to ${target}: ${causeOf(cause)}.\n${remedy}`, { cause });
  }
}

function followLinks(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
