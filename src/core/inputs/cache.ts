// The cache folder. Each entry is one file behind a checksum, so a torn or damaged one is only a miss, and
// neither a kill nor a second run at the same time needs any care.
import { basename, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { unlessThrown } from '../model/errors.ts';
import {
  closeSync,
  fromJson,
  onRealDisk,
  openSync,
  readBytes,
  toJson,
  writeAll,
} from '../unpatched/builtins.ts';
import { hashText } from '../util/hash.ts';
import { makeFolder, makeStateFolder, STATE_FOLDER } from '../util/replace-file.ts';
import { type Checkout, currentCheckout, localised, portable, useCheckout } from './checkout.ts';

/** A digest of tapframe's source and its dependencies' versions, which the build fills in. */
declare const BUILD_ID: string;

/** What every process of a run is told. */
export interface CacheSettings {
  /** Missing under --no-cache. */
  folder?: string;
  checkout: Checkout;
}

export const DEFAULT_CACHE_FOLDER: string = join(STATE_FOLDER, 'cache');
/** The names of our files, since the folder may be one that has others too. */
export const CACHE_FILE: RegExp = /^([\da-f]{16}|results-\w+|(packages|project|cli|worker)-[\w.]+\.v8)$/;

let folder: string | undefined = DEFAULT_CACHE_FOLDER;
let isWritable: boolean | undefined;

export function useCache(settings: CacheSettings): void {
  if (settings.folder !== folder) isWritable = undefined;
  ({ folder } = settings);
  useCheckout(settings.checkout);
}

export function cacheSettings(): CacheSettings {
  return { folder, checkout: currentCheckout() };
}

/** Whether the launcher is to keep V8's code for a bundle. It starts before any setting is known. */
export function storesCode(): boolean {
  return folder === DEFAULT_CACHE_FOLDER;
}

/** Such a folder is no input, or the first run would change the listing for the second. */
export function isOwnFolder(path: string): boolean {
  return path === folder || basename(path) === basename(STATE_FOLDER);
}

/** Creates the folder. False if nothing can be stored. */
export function prepareCache(): boolean {
  const path = folder;
  if (path === undefined) return false;
  isWritable ??=
    unlessThrown(() => {
      if (path === DEFAULT_CACHE_FOLDER) makeStateFolder('cache');
      else makeFolder(path);
      return true;
    }) ?? false;
  return isWritable;
}

/**
 * A name has one entry at a time, which is found only under its `version`. The checkout's path may stand in the
 * name and the value. A value's `code` is stored as it is, which is faster to read than JSON.
 */
export function readEntry<Value>(name: string, version = ''): Value | undefined {
  const { path, key } = locate(name, version);
  const bytes = path && unlessThrown(() => readBytes(path));
  if (!bytes) return undefined;
  const body = bytes.subarray(4);
  if (!body.subarray(0, key.length).equals(key) || bytes.readUInt32LE() !== crc32(body)) return undefined;
  const end = body.indexOf('\n', key.length);
  const value = fromJson(localised(body.toString('utf8', key.length, end)));
  return value.code === true ? { ...value, code: localised(body.toString('utf8', end + 1)) } : value;
}

/** A read-only folder or a full disk only costs time. */
export function writeEntry(name: string, version: string, value: object): void {
  const { path, key } = locate(name, version);
  if (!path || !onRealDisk(prepareCache)) return;
  const { code } = value as { code?: string };
  const text = portable(
    code === undefined ? `${toJson(value)}\n` : `${toJson({ ...value, code: true })}\n${code}`,
  );
  const bytes = Buffer.concat([Buffer.alloc(4), key, Buffer.from(text)]);
  bytes.writeUInt32LE(crc32(bytes.subarray(4)));
  unlessThrown(() =>
    onRealDisk(() => {
      const descriptor = openSync(path, 'w');
      try {
        writeAll(descriptor, bytes);
      } finally {
        closeSync(descriptor);
      }
    }),
  );
}

function locate(given: string, version: string): { path?: string; key: Buffer } {
  const name = portable(given);
  // Loading a stronger hash would slow every worker's start. The key tells two names apart that collide.
  const file = [crc32(name), hashText(name)].map((hash) => hash.toString(16).padStart(8, '0')).join('');
  return {
    path: folder && join(folder, file),
    key: Buffer.from(`${BUILD_ID} ${name} ${version.length}\n${version}`),
  };
}
