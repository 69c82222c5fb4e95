// What both halves of the adapter use.
import { LONGEST_TIMER } from '../../core/unpatched/builtins.ts';
import { loadPackage } from '../../core/util/load-package.ts';

export interface MochaData {
  /** False under --globals, which keeps tapframe's way with failed hooks and global fixtures. */
  asMocha: boolean;
  /** Whether the global fixtures run in a process of their own, and not with the tests. */
  fixturesApart: boolean;
  /** The `require` modules, for that process. */
  required: string[];
  /** Those of `file`, which load ahead of any others. */
  firstFiles: string[];
  grep?: { source: string; flags: string; invert: boolean };
  forbidsOnly: boolean;
  /** From version 11.7 on, Mocha tries `require` before `import`. */
  requiresFirst: boolean;
  /** With `check-leaks`: the globals that tests may add. */
  allowedGlobals?: string[];
}

/** Mocha reads a text with this same package. */
export function milliseconds(given: number | string): number {
  const parse = (text: string): number => loadPackage<(text: string) => number>('ms')(text.trim() || '0');
  const value = typeof given === 'string' ? parse(given) : given;
  return value > 0 && value < LONGEST_TIMER ? value : 0;
}

/** Holds the name of the suite's own reporter, which ours stands in front of in a delegated Mocha. */
export const REPORTER_VARIABLE = 'TAPFRAME_MOCHA_REPORTER';

export interface DelegationData {
  reporter?: string;
  hasGrep?: boolean;
  watches?: boolean;
}
