// Tests may replace any of these. The copies are taken before user code loads, so that results and
// durations stay right when they do.
import fs from 'node:fs';

export const { setTimeout, clearTimeout, setImmediate } = globalThis;
/** Node fires a timer with a longer delay at once. */
export const LONGEST_TIMER: number = 2 ** 31 - 1;
export const NativePromise = Promise;
export const NativeError = Error;
export const { stringify: toJson, parse: fromJson } = JSON;
export const { round, max, min } = Math;
export const { closeSync, mkdirSync, openSync, readSync, renameSync, rmSync, statSync, writeSync } = fs;
export const realpathSync = fs.realpathSync.native;

const { fstatSync } = fs;
const { hrtime } = process;
const origin = hrtime();
const originTime = Date.now();

/** Milliseconds on a clock that never jumps. */
export function elapsed(): number {
  const now = hrtime();
  return (now[0] - origin[0]) * 1e3 + (now[1] - origin[1]) / 1e6;
}

/** Whole milliseconds since 1970, now or at a reading of `elapsed`. */
export function wallClock(at = elapsed()): number {
  return round(originTime + at);
}

/** Milliseconds since a reading of `elapsed`, to the microsecond. */
export function since(start: number): number {
  return round((elapsed() - start) * 1e3) / 1e3;
}

/** Unlike `fs.readFileSync`, this calls no other function of `fs` that a test could have replaced. */
export function readBytes(path: string): Buffer {
  return onRealDisk(() => readWhole(path));
}

function readWhole(path: string): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(fstatSync(descriptor).size);
    let length = 0;
    while (length < bytes.length) {
      const count = readSync(descriptor, bytes, length, bytes.length - length, null);
      if (count === 0) break;
      length += count;
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

/** Writes all of `data`, however many calls that takes, and waits out a full pipe. */
export function writeAll(descriptor: number, data: string | Uint8Array): void {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  for (let offset = 0; offset < bytes.length; ) {
    try {
      offset += writeSync(descriptor, bytes, offset);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      sleep(1);
    }
  }
}

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

interface Original {
  owner: object;
  key: string;
  value: unknown;
}

const originalsOf = (owner: object, keys: string[]): Original[] =>
  keys.map((key) => ({ owner, key, value: Reflect.get(owner, key) }));

// What `require`, the parser and the diff library call, and tests often replace.
const originals = [
  ...originalsOf(fs, ['readFileSync', 'realpathSync', 'openSync', 'readSync', 'closeSync']),
  ...originalsOf(JSON, ['parse', 'stringify']),
  ...originalsOf(Date, ['now']),
  ...originalsOf(globalThis, ['JSON', 'Date']),
];
let bindingExposed = false;
let depth = 0;

/** Runs a library with the real built-ins, so that a test's mocks neither break it nor see its calls. */
export function unpatched<Result>(action: () => Result): Result {
  const patches = originals
    .filter(({ owner, key, value }) => Reflect.get(owner, key) !== value)
    .map((original) => ({ ...original, patch: Reflect.get(original.owner, original.key) }));
  for (const { owner, key, value } of patches) Reflect.set(owner, key, value);
  depth++;
  try {
    return action();
  } finally {
    depth--;
    for (const { owner, key, patch } of patches) Reflect.set(owner, key, patch);
  }
}

/** For tapframe's own stand-in for a built-in, which `unpatched` is to leave in place. */
export function adoptAsOriginal(owner: object, key: string): void {
  const original = originals.find((each) => each.owner === owner && each.key === key);
  if (original) original.value = Reflect.get(owner, key);
}

/** Packages such as mock-fs replace the native functions beneath `fs`, which even our copies of it call. */
export function watchFsBinding(): void {
  const host = process as unknown as { binding?(name: string): object };
  const { binding } = host;
  if (!binding) return;
  host.binding = (name) => {
    const native = binding.call(process, name);
    if (name === 'fs' && !bindingExposed) originals.push(...originalsOf(native, Object.keys(native)));
    bindingExposed ||= name === 'fs';
    return native;
  };
}

/** Runs calls to our copies of `fs` functions on the real disk. This costs nothing unless that is in doubt. */
export function onRealDisk<Result>(action: () => Result): Result {
  return bindingExposed ? unpatched(action) : action();
}

/** Whether this is inside `unpatched`, where the modules that are asked for go to no test. */
export function isOwnWork(): boolean {
  return depth > 0;
}
