// Looking at files and reading them, also while a test has replaced parts of `fs`.
import { type Dirent, fstatSync, readdirSync, type Stats } from 'node:fs';
import { unlessThrown } from '../model/errors.ts';
import { fromJson, onRealDisk, readBytes, statSync, wallClock } from '../unpatched/builtins.ts';

const IF_PRESENT = { throwIfNoEntry: false } as const;
const { TextDecoder } = globalThis;

/** Undefined for a path or a descriptor that cannot be looked at, for whatever reason. */
export function statOf(target: string | number): Stats | undefined {
  return unlessThrown(() => (typeof target === 'number' ? fstatSync(target) : statSync(target)));
}

export function isFile(path: string): boolean {
  return statFile(path) !== undefined;
}

/** Undefined if there is no such file. */
export function statFile(path: string): Stats | undefined {
  const stats = unlessThrown(() => onRealDisk(() => statSync(path, IF_PRESENT)));
  return stats?.isFile() ? stats : undefined;
}

/** A text that changes when the file does. It is empty if there is no such file. */
export function stampOf(path: string): string {
  const stats = statFile(path);
  return stats ? `${stats.size} ${stats.ctimeMs} ${stats.mtimeMs}` : '';
}

/** File systems round modification times, so a young file may change again without showing it. */
export function isSettled({ ctimeMs }: Stats): boolean {
  return wallClock() - ctimeMs > 2500;
}

export function readSource(path: string): string {
  return decodeSource(readBytes(path));
}

export function decodeSource(bytes: Buffer): string {
  const text = bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8');
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

/**
 * Decodes a file that starts with an ASCII character, from UTF-8 or UTF-16, with or without a byte-order mark.
 * With `refusal`, bytes that are neither throw its error; without, they are replaced.
 */
export function decodeText(bytes: Uint8Array, refusal?: () => Error): string {
  const littleEndian = bytes[0] === 0xff || bytes[1] === 0;
  const bigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  const encoding = littleEndian ? 'utf-16le' : bigEndian ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: refusal !== undefined }).decode(bytes);
  } catch (error) {
    throw refusal?.() ?? error;
  }
}

/** The fields of a JSON file. None where it is missing or damaged. */
export function readJson(path: string): Record<string, unknown> {
  return Object(unlessThrown(() => fromJson(decodeText(readBytes(path)))));
}

/** By name. None for a folder that cannot be read. */
export function entriesOf(folder: string): Dirent[] {
  const entries = unlessThrown(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
}
