// Errors that are the user's to mend, and how any error's place and cause are given.
import { types } from 'node:util';
import { NativeError } from '../unpatched/builtins.ts';
import { loadPackage } from '../util/load-package.ts';
import type { Location } from './results.ts';

/** A mistake of the user's. Its message gives the place, the cause and the remedy, and it is shown without a stack. */
export class UsageError extends Error {
  override name = 'UsageError';
}

/** Only the runner itself can run these tests. The message says why, without a capital or a full stop. */
export class NeedsRunner extends UsageError {}

/** Goes by name, because the command line and the library each hold a copy of the class. */
export function isUsageError(error: unknown): error is UsageError {
  return error instanceof Error && error.name === 'UsageError';
}

const SYSTEM_ERRORS: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EEXIST: 'a part of the path is not a folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  ENOENT: 'it does not exist',
  ENOSPC: 'the disk is full',
  EPIPE: 'its reader closed the pipe',
  EROFS: 'the file system is read-only',
};

/** The cause of an error in a few words, to follow a colon. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return typeof error === 'object' ? 'an object was thrown' : String(error);
  const code = (error as { code?: string }).code ?? '';
  return code in SYSTEM_ERRORS ? `${SYSTEM_ERRORS[code]} (${code})` : error.message;
}

const LOCATION = Symbol.for('tapframe.location');

/** Makes reports show `location` as the place of the error, whatever its stack says. */
export function locate<Thrown extends object>(error: Thrown, location: Location | undefined): Thrown {
  return location ? Object.defineProperty(error, LOCATION, { value: location, configurable: true }) : error;
}

/** A wrong use of the API, at the user's own line. */
export function misuse(message: string, location: Location | undefined): UsageError {
  return locate(new UsageError(message), location);
}

/** The result of `compute`, or undefined if it throws. */
export function unlessThrown<Result>(compute: () => Result): Result | undefined {
  try {
    return compute();
  } catch {
    return undefined;
  }
}

const NAME = 'TestStopped';
const { isNativeError, isProxy } = types;
const { getOwnPropertyDescriptor } = Object;

/** Thrown to leave a test's body after the reason has been recorded. */
export function stopSignal(): Error {
  const signal = new NativeError('The test has stopped; its report gives the reason.');
  signal.name = NAME;
  return signal;
}

/** Runs no getter and no proxy trap of the value. */
export function isStopSignal(value: unknown): boolean {
  return !isProxy(value) && isNativeError(value) && getOwnPropertyDescriptor(value, 'name')?.value === NAME;
}

/** The known word that a mistyped or shortened one stands for, unless none is near enough. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const { distance } = loadPackage<typeof import('fastest-levenshtein')>('fastest-levenshtein');
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  const typed = plain(word);
  // Two letters that have changed places are two edits apart.
  const mostEdits = typed.length < 4 ? Number(typed.length > 1) : Math.max(2, typed.length / 3);
  const overlaps = (other: string): boolean =>
    Math.min(typed.length, other.length) > 2 && (other.startsWith(typed) || typed.startsWith(other));
  const ranked = known
    .map((each) => ({ each, edits: distance(typed, plain(each)) }))
    .sort((a, b) => a.edits - b.edits);
  return ranked.find(({ each, edits }) => edits <= mostEdits || overlaps(plain(each)))?.each;
}

/** `Did you mean x? `, or nothing. `spell` gives the suggestion as the user would write it. */
export function didYouMean(
  word: string,
  known: readonly string[],
  spell: (suggestion: string) => string = String,
): string {
  const suggestion = nearest(word, known);
  return suggestion === undefined ? '' : `Did you mean ${spell(suggestion)}? `;
}
