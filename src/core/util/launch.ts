import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

declare const BUILD_ID: string;

/**
 * Runs one of the bundles from V8's code cache, which saves parsing and compiling it at every start. The
 * cache is written at exit, when it also holds the functions that a run uses. V8 trusts the data, so it
 * stands behind a checksum; anything wrong with it only means that the bundle is compiled as usual.
 */
export function launch(name: string): void {
  const filename = join(__dirname, `${name}.bundle.cjs`);
  const cacheFile = join(process.cwd(), '.tapframe', 'cache', `${name}-${process.versions.node}.v8`);
  const source = readFileSync(filename, 'latin1');
  // V8 compares only the length of the source, so the checksum covers which build it was.
  const checksum = (data: Buffer): number => crc32(data, crc32(BUILD_ID + process.arch + filename));
  const cachedData = process.argv.includes('--no-cache') ? undefined : readCache(cacheFile, checksum);
  const script = new Script(source, { filename, cachedData });
  const bundle: { storesCode?(): boolean } = {};
  if (!cachedData || script.cachedDataRejected) {
    process.once('exit', () => {
      try {
        if (!bundle.storesCode?.()) return;
        const data = script.createCachedData();
        const header = Buffer.alloc(HEADER);
        header.writeUInt32LE(checksum(data));
        writeFileSync(cacheFile, Buffer.concat([header, data]));
      } catch {
        // Only a run of tests creates the folder, and it may be read-only.
      }
    });
  }
  // A script from the cache has lost the means to import, so that is done from here.
  script.runInThisContext()(bundle, require, filename, dirname(filename), (url: string) => import(url));
}

/** Keeps the data aligned, which spares V8 a copy. */
const HEADER = 8;

function readCache(file: string, checksum: (data: Buffer) => number): Buffer | undefined {
  try {
    const bytes = readFileSync(file);
    const data = bytes.subarray(HEADER);
    return data.length > 0 && bytes.readUInt32LE() === checksum(data) ? data : undefined;
  } catch {
    return undefined;
  }
}
