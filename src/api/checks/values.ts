// Ways to look at a value that may be anything, a revoked proxy or an object of throwing getters included.
import {
  types,
  format as utilFormat,
  inspect as utilInspect,
  isDeepStrictEqual as utilIsEqual,
  stripVTControlCharacters as utilStrip,
} from 'node:util';
import { unlessThrown } from '../../core/model/errors.ts';

// Taken before tests load, since they may replace what `node:util` exports.
export const format = utilFormat;
export const inspect = utilInspect;
export const isDeepStrictEqual = utilIsEqual;
export const stripVTControlCharacters = utilStrip;
export const { isAnyArrayBuffer, isAsyncFunction, isMap, isNativeError, isRegExp, isSet } = types;
export const isNativePromise = types.isPromise;

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Whether `isDeepStrictEqual` and the printers see all of it, and it holds no other values. */
export function isSelfContained(value: object): boolean {
  return ArrayBuffer.isView(value) || types.isArrayBuffer(value) || types.isDate(value) || isRegExp(value);
}

/** A property, or undefined if reading it throws. */
export function read(value: unknown, key: PropertyKey): unknown {
  return unlessThrown(() => (value as Record<PropertyKey, unknown> | undefined)?.[key]);
}

export function readText(value: unknown, key: PropertyKey): string | undefined {
  const text = read(value, key);
  return typeof text === 'string' ? text : undefined;
}

/** Also true of the promises of libraries and of other realms. */
export function isPromise(value: unknown): value is Promise<unknown> {
  if (!isObject(value)) return false;
  try {
    const { then } = value as Promise<unknown>;
    return typeof then === 'function' && typeof (value as Promise<unknown>).catch === 'function';
  } catch {
    return false;
  }
}

export function isError(value: unknown): value is Error {
  return isNativeError(value) || unlessThrown(() => value instanceof Error) === true;
}

export function className(value: unknown): string | undefined {
  return readText(read(value, 'constructor'), 'name') || undefined;
}

/** The memory of a buffer, a typed array or a view, without a copy. */
export function bytesOf(value: unknown): Uint8Array | undefined {
  if (types.isUint8Array(value)) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return isAnyArrayBuffer(value) ? new Uint8Array(value) : undefined;
}
