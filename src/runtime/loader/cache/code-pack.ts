// One file for many entries of a cache, to which several processes may add at once.
//
// It is a row of batches, each written in one append: a header, an index in JSON, and the entries' bytes. A later
// entry replaces an earlier one. Whatever fails a checksum is only a miss.
import { crc32 } from 'node:zlib';
import {
  closeSync,
  fromJson,
  onRealDisk,
  openSync,
  readSync,
  rmSync,
  statSync,
  toJson,
  writeSync,
} from '../../../core/unpatched/builtins.ts';

/** The lengths of the index and of the bytes, the index's checksum, and a checksum of those three. */
const HEADER = 16;
/** Entries that were replaced stay in the file, so it is started again at this size. */
const LARGEST = 128 * 1024 * 1024;

type IndexRow = [key: string, version: string, length: number, checksum: number];

interface IndexEntry {
  version: string;
  position: number;
  length: number;
  checksum: number;
}

export interface PackEntry {
  key: string;
  /** Identifies the inputs that the bytes were made from. */
  version: string;
  bytes: Buffer;
}

export class Pack {
  readonly #path: string;
  readonly #mostBatches: number;
  readonly #index = new Map<string, IndexEntry>();
  #indexedTo = 0;
  #batches = 0;
  /** Another process may have started the file again. */
  #identity = '';

  /** With more than `mostBatches`, the file is started again. */
  constructor(path: string, mostBatches: number = Number.POSITIVE_INFINITY) {
    this.#path = path;
    this.#mostBatches = mostBatches;
    this.refresh();
  }

  has(key: string, version: string): boolean {
    return this.#index.get(key)?.version === version;
  }

  read(key: string, version: string): Buffer | undefined {
    const entry = this.#index.get(key);
    if (entry?.version !== version) return undefined;
    const bytes = this.#withFile('r', (file) => readAt(file, entry.position, entry.length));
    if (bytes && crc32(bytes) === entry.checksum) return bytes;
    this.#index.delete(key);
    return undefined;
  }

  /** Reads the batches that other processes have appended. */
  refresh(): void {
    this.#withFile('r', (file) => {
      const { ino, birthtimeMs } = statSync(this.#path);
      if (this.#identity !== `${ino} ${birthtimeMs}`) this.#forget();
      this.#identity = `${ino} ${birthtimeMs}`;
      while (this.#indexBatch(file));
    });
  }

  add(entries: PackEntry[]): void {
    const rows = entries.map(
      ({ key, version, bytes }): IndexRow => [key, version, bytes.length, crc32(bytes)],
    );
    const index = Buffer.from(toJson(rows));
    const batch = Buffer.concat([Buffer.alloc(HEADER), index, ...entries.map(({ bytes }) => bytes)]);
    batch.writeUInt32LE(index.length, 0);
    batch.writeUInt32LE(batch.length - HEADER - index.length, 4);
    batch.writeUInt32LE(crc32(index), 8);
    batch.writeUInt32LE(crc32(batch.subarray(0, 12)), 12);
    this.#withFile('a', (file) => {
      if (this.#batches >= this.#mostBatches || statSync(this.#path).size > LARGEST) this.#discard();
      else writeSync(file, batch);
    });
  }

  /** False at the end, or at a batch that is still being written. */
  #indexBatch(file: number): boolean {
    const header = readAt(file, this.#indexedTo, HEADER);
    if (!header) return false;
    // A kill has cut a batch short, so nothing behind it can be found.
    if (crc32(header.subarray(0, 12)) !== header.readUInt32LE(12)) return this.#discard();
    const index = readAt(file, this.#indexedTo + HEADER, header.readUInt32LE(0));
    if (!index) return false;
    if (crc32(index) !== header.readUInt32LE(8)) return this.#discard();
    this.#batches++;
    let position = this.#indexedTo + HEADER + index.length;
    this.#indexedTo = position + header.readUInt32LE(4);
    for (const [key, version, length, checksum] of fromJson(index.toString()) as IndexRow[]) {
      this.#index.set(key, { version, position, length, checksum });
      position += length;
    }
    return true;
  }

  #discard(): false {
    rmSync(this.#path, { force: true });
    this.#forget();
    return false;
  }

  #forget(): void {
    this.#index.clear();
    this.#indexedTo = 0;
    this.#batches = 0;
  }

  /** No descriptor stays open, as tests may count or close them. */
  #withFile<Result>(flags: 'r' | 'a', action: (file: number) => Result): Result | undefined {
    try {
      return onRealDisk(() => {
        const file = openSync(this.#path, flags);
        try {
          return action(file);
        } finally {
          closeSync(file);
        }
      });
    } catch {
      // A missing file, a read-only folder or a full disk only costs time.
      return undefined;
    }
  }
}

function readAt(file: number, position: number, length: number): Buffer | undefined {
  // Allocate outside Node's pool: V8 copies a buffer that is not aligned.
  const bytes = Buffer.allocUnsafeSlow(length);
  return readSync(file, bytes, 0, length, position) === length ? bytes : undefined;
}
