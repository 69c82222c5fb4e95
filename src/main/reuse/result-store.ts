// The kept results, in one file with a line for each, since thousands of files would take longer to write than
// their tests to record. A line has its own checksum, so damage costs only the results that it hits.
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { cacheSettings, prepareCache } from '../../core/inputs/cache.ts';
import { localised, portable } from '../../core/inputs/checkout.ts';
import { unlessThrown } from '../../core/model/errors.ts';
import { readBytes, wallClock } from '../../core/unpatched/builtins.ts';
import { stampOf } from '../../core/util/files.ts';
import { replaceFile } from '../../core/util/replace-file.ts';
import { type KeptResult, LIFETIME } from './kept-results.ts';

declare const BUILD_ID: string;

const HEAD = /^(\d+) (\d+) (".*")$/s;

interface Line {
  time: number;
  checksum: number;
  body: Buffer;
}

export class ResultStore {
  readonly #path = join(cacheSettings().folder as string, `results-${BUILD_ID}`);
  #stamp = '';
  #lines = this.#read();
  /** Undefined for a result that is dropped. */
  readonly #changes = new Map<string, Line | undefined>();

  get(name: string): KeptResult | undefined {
    const line = this.#lines.get(JSON.stringify(name));
    return line && crc32(line.body) === line.checksum
      ? JSON.parse(localised(line.body.toString()))
      : undefined;
  }

  set(name: string, result: KeptResult | undefined): void {
    const body = result && Buffer.from(portable(JSON.stringify(result)));
    this.#changes.set(JSON.stringify(name), body && { time: result.time, checksum: crc32(body), body });
  }

  /** A read-only folder or a full disk only costs time. */
  save(): void {
    if (this.#changes.size === 0 || !prepareCache()) return;
    // Another run may have added its own.
    const lines = new Map([
      ...(stampOf(this.#path) === this.#stamp ? this.#lines : this.#read()),
      ...this.#changes,
    ]);
    const chunks = [...lines].flatMap(([name, line]) =>
      line && wallClock() - line.time < LIFETIME
        ? [Buffer.from(`${line.checksum} ${line.time} ${name}\t`), line.body, Buffer.from('\n')]
        : [],
    );
    unlessThrown(() => replaceFile(this.#path, [Buffer.concat(chunks)]));
  }

  #read(): Map<string, Line> {
    this.#stamp = stampOf(this.#path);
    const bytes = unlessThrown(() => readBytes(this.#path)) ?? Buffer.alloc(0);
    const lines = new Map<string, Line>();
    for (let start = 0, end = bytes.indexOf(10); end >= 0; start = end + 1, end = bytes.indexOf(10, start)) {
      const line = bytes.subarray(start, end);
      const tab = line.indexOf(9);
      const [, checksum, time, name] = HEAD.exec(line.toString('utf8', 0, Math.max(0, tab))) ?? [];
      if (name)
        lines.set(name, { checksum: Number(checksum), time: Number(time), body: line.subarray(tab + 1) });
    }
    return lines;
  }
}
