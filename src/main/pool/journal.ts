import { closeSync, constants, ftruncateSync, openSync, readSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { StringDecoder } from 'node:string_decoder';

const { O_APPEND, O_CREAT, O_EXCL, O_RDWR } = constants;
const buffer = Buffer.allocUnsafeSlow(256 * 1024);

/** Undefined where there is no temporary folder. The worker then writes to its channel. */
export function openJournalFile(): number | undefined {
  // Windows opens a file for appending without the right to empty it.
  if (process.platform === 'win32') return undefined;
  try {
    const path = join(tmpdir(), `tapframe-${process.pid}-${Math.random().toString(36).slice(2)}`);
    const descriptor = openSync(path, O_RDWR | O_APPEND | O_CREAT | O_EXCL, 0o600);
    unlinkSync(path);
    return descriptor;
  } catch {
    return undefined;
  }
}

/**
 * A nameless file to which a worker appends its messages. They are as safe there as in a pipe, but a write
 * wakes nobody up, and waking the parent for each test costs more than most tests do.
 */
export class Journal {
  readonly descriptor: number;
  readonly #decoder: StringDecoder;
  #position = 0;

  constructor(descriptor: number, decoder: StringDecoder) {
    this.descriptor = descriptor;
    this.#decoder = decoder;
  }

  /** The next piece of text, or undefined when all has been read. */
  read(): string | undefined {
    const length = readSync(this.descriptor, buffer, 0, buffer.length, this.#position);
    this.#position += length;
    return length > 0 ? this.#decoder.write(buffer.subarray(0, length)) : undefined;
  }

  /** Only while the worker waits for a job. */
  trim(): void {
    if (this.#position < buffer.length) return;
    ftruncateSync(this.descriptor);
    this.#position = 0;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
