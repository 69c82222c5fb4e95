import type { OxcError } from 'oxc-transform';
import { locate } from '../../../core/model/errors.ts';
import type { Location } from '../../../core/model/results.ts';
import { displayPath } from '../../../core/util/paths.ts';

/** The place in a file at which `before`, the text from its start, ends. */
export function locationAfter(path: string, before: string): Location {
  const lines = before.split('\n');
  return { file: displayPath(path), line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

/** Throws the first of oxc's errors, at its place in the source. */
export function throwFirst(errors: OxcError[], { path, source }: { path: string; source: string }): void {
  const error = errors.find(({ severity }) => (severity as string) === 'Error');
  if (!error) return;
  // Offsets count bytes of UTF-8.
  const before = Buffer.from(source).subarray(0, error.labels.at(-1)?.start ?? 0);
  const location = locationAfter(path, before.toString());
  throw locate(
    new SyntaxError(error.helpMessage ? `${error.message}\n${error.helpMessage}` : error.message),
    location,
  );
}
