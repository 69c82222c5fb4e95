import { fileURLToPath } from 'node:url';
import type { Location } from '../model/results.ts';
import { NativeError } from '../unpatched/builtins.ts';
import { displayPath } from './paths.ts';

/** How the worker's loader turns places in the code that runs into places in the source. */
export interface SourceMaps {
  original(file: string, line: number, column: number): { line: number; column: number };
  formatStack(error: Error, frames: NodeJS.CallSite[]): string;
  /** The frame with the position of the source. */
  mapFrame(frame: NodeJS.CallSite): NodeJS.CallSite;
}

type Formatter = (error: Error, frames: NodeJS.CallSite[]) => unknown;

let sourceMaps: SourceMaps | undefined;

/** Stacks have the positions of the source from now on, also if a test installs a formatter of its own. */
export function useSourceMaps(maps: SourceMaps): void {
  sourceMaps = maps;
  let current: Formatter = maps.formatStack;
  // Code that saves the formatter and puts it back gets the same one again.
  const wrappers = new WeakMap<Formatter, Formatter>([maps.formatStack, rawFrames].map((own) => [own, own]));
  const wrap = (formatter: Formatter): Formatter => {
    const known = wrappers.get(formatter);
    if (known) return known;
    const wrapper: Formatter = (error, frames) =>
      formatter.call(NativeError, error, Array.isArray(frames) ? frames.map(maps.mapFrame) : frames);
    wrappers.set(formatter, wrapper).set(wrapper, wrapper);
    return wrapper;
  };
  Object.defineProperty(NativeError, 'prepareStackTrace', {
    configurable: true,
    get: () => current,
    set(this: object, value: unknown): void {
      if (this === NativeError)
        current = typeof value === 'function' ? wrap(value as Formatter) : maps.formatStack;
      else
        Object.defineProperty(this, 'prepareStackTrace', {
          value,
          writable: true,
          enumerable: true,
          configurable: true,
        });
    },
  });
}

/** Takes away the formatter that a test has installed. */
export function resetStackFormatter(): void {
  if (sourceMaps) Reflect.set(NativeError, 'prepareStackTrace', sourceMaps.formatStack);
}

/** The current stack as text, with original positions, whatever a test did to `Error`'s settings. */
export function captureStack(): string {
  return capture(50, sourceMaps?.formatStack ?? NativeError.prepareStackTrace, captureStack) as string;
}

/** Where `callee` was called from. This is much cheaper than a whole stack. */
export function callSite(callee: (...args: never[]) => unknown): Location | undefined {
  const frame = framesBelow(callee, 1)[0];
  const name = frame?.getFileName();
  if (!frame || !name) return undefined;
  const file = name.startsWith('file:') ? fileURLToPath(name) : name;
  const generated = { line: frame.getLineNumber() ?? 1, column: frame.getColumnNumber() ?? 1 };
  const { line, column } = sourceMaps?.original(file, generated.line, generated.column) ?? generated;
  return { file: displayPath(file), line, column };
}

export function framesBelow(callee: (...args: never[]) => unknown, depth: number): NodeJS.CallSite[] {
  return capture(depth, rawFrames, callee) as NodeJS.CallSite[];
}

function rawFrames(_error: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] {
  return frames;
}

function capture(
  depth: number,
  prepare: typeof Error.prepareStackTrace,
  callee: (...args: never[]) => unknown,
): unknown {
  const { stackTraceLimit, prepareStackTrace } = NativeError;
  const holder: { stack?: unknown } = {};
  NativeError.stackTraceLimit = depth;
  NativeError.prepareStackTrace = prepare;
  try {
    NativeError.captureStackTrace(holder, callee);
    return holder.stack;
  } finally {
    NativeError.stackTraceLimit = stackTraceLimit;
    NativeError.prepareStackTrace = prepareStackTrace;
  }
}
