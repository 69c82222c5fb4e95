// Lets an adapter supply the code that runs for a file, in place of its source.
import type { Precompiled } from '../../../core/protocol/coverage-sample.ts';

export interface Precompiler {
  handles(path: string): boolean;
  /** Called once for each version of a file in a worker. With undefined, the file is compiled as usual. */
  compile(path: string, source: string): Precompiled | undefined;
}

let precompiler: Precompiler | undefined;

/** For the rest of the worker's life, since its scripts are kept from file to file. */
export function usePrecompiler(given: Precompiler): void {
  precompiler = given;
}

export function precompile(path: string, source: string): Precompiled | undefined {
  return precompiler?.handles(path) ? precompiler.compile(path, source) : undefined;
}
