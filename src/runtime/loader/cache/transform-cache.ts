import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import {
  closeSync,
  fromJson,
  openSync,
  readBytes,
  toJson,
  writeAll,
} from '../../../core/unpatched/builtins.ts';
import { debug } from '../../../core/util/debug.ts';
import { stampOf } from '../../../core/util/files.ts';
import { hashText } from '../../../core/util/hash.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { makeStateFolder, STATE_FOLDER } from '../../../core/util/replace-file.ts';
import type { Transformed, TransformInput } from '../compile/compiled-form.ts';

/** A digest of tapframe's source and its dependencies' versions, which the build fills in. */
declare const BUILD_ID: string;

type Entry = Partial<Pick<Transformed, 'code' | 'dependencies'>>;

const FOLDER = 'cache';
let writable: boolean | undefined;

/**
 * Gives what `compute` would, from the disk if it can. Each source file has one entry: the input that it was
 * made from, and the result, behind a checksum. So a stale, torn or half-written entry is only a miss, and
 * neither a kill nor a second run at the same time needs any care.
 */
export function cached<Result extends Entry>(
  { source, ...settings }: Pick<TransformInput, 'path' | 'source'>,
  variant: string,
  compute: () => Result,
): Result {
  const entry = join(STATE_FOLDER, FOLDER, hashText(settings.path + variant).toString(36));
  const key = `${toJson([BUILD_ID, variant, settings, source.length])}\n${source}`;
  const known = read(entry, Buffer.from(key));
  const isHit = known !== undefined && isCurrent(known);
  debug('cache', () => `${isHit ? 'hit' : 'miss'} for ${displayPath(settings.path)} (${variant})`);
  if (isHit) return known as Result;
  const result = around(compute);
  write(entry, key, result);
  return result;
}

/** Whether the other files that a result was made from are as they were. */
export function isCurrent({ dependencies }: Entry): boolean {
  return !dependencies || dependencies.every(([path, stamp]) => stampOf(path) === stamp);
}

function read(entry: string, key: Buffer): Entry | undefined {
  try {
    const bytes = readBytes(entry);
    const body = bytes.subarray(4);
    if (!body.subarray(0, key.length).equals(key) || bytes.readUInt32LE() !== crc32(body)) return undefined;
    const headerEnd = body.indexOf('\n', key.length);
    return {
      ...fromJson(body.toString('utf8', key.length, headerEnd)),
      code: body.toString('utf8', headerEnd + 1),
    };
  } catch {
    return undefined;
  }
}

function write(entry: string, key: string, { code = '', ...header }: Entry): void {
  if (writable === false) return;
  try {
    if (!writable) makeStateFolder(FOLDER);
    writable = true;
    const bytes = Buffer.from(`0000${key}${toJson(header)}\n${code}`);
    bytes.writeUInt32LE(crc32(bytes.subarray(4)));
    const descriptor = openSync(entry, 'w');
    try {
      writeAll(descriptor, bytes);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    // A read-only folder or a full disk only costs time.
    writable = false;
  }
}

let around = <Result>(compute: () => Result): Result => compute();

/** Has each transform that is in no cache run inside `wrapper`. */
export function aroundCompiling(wrapper: typeof around): void {
  around = wrapper;
}
