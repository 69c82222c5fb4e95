import { resolve } from 'node:path';
import { unlessThrown } from '../../core/model/errors.ts';
import { detach, wholeStart } from '../../core/model/limits.ts';
import type { Location, Problem } from '../../core/model/results.ts';
import { max, min, readBytes, unpatched } from '../../core/unpatched/builtins.ts';
import { runFolder } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import { findCall, type SourceCall } from './source-call.ts';

interface SourceFile {
  text: string;
  lineStarts: number[];
  /** By offset, so that a check in a loop or a subroutine is parsed once. */
  calls: Map<number, SourceCall | undefined>;
}

const LINES_AROUND = 2;
const LONGEST_LINE = 500;
const MOST_CALLS = 10_000;

const files = new Map<string, SourceFile | undefined>();

/** Frees the files that were read. They are read again when needed, with any edits. */
export function forgetSources(): void {
  files.clear();
}

export function sourceAround(location: Location): Problem['source'] {
  const file = sourceFile(location.file);
  if (file?.lineStarts[location.line - 1] === undefined) return undefined;
  const firstLine = max(1, location.line - LINES_AROUND);
  const lines: string[] = [];
  for (let line = firstLine; line <= min(file.lineStarts.length, location.line + LINES_AROUND); line++) {
    const text = file.text.slice(file.lineStarts[line - 1], file.lineStarts[line]);
    lines.push(text.length > LONGEST_LINE ? `${wholeStart(text, LONGEST_LINE)}...` : detach(text.trimEnd()));
  }
  while (lines.at(-1) === '' && firstLine + lines.length - 1 > location.line) lines.pop();
  return { firstLine, lines };
}

/** The call that a stack frame points at, as it is written. */
export function callAt({ file: path, line, column }: Location): SourceCall | undefined {
  const file = sourceFile(path);
  const lineStart = file?.lineStarts[line - 1];
  if (!file || lineStart === undefined || column === undefined) return undefined;
  const offset = lineStart + column - 1;
  if (file.calls.size >= MOST_CALLS) file.calls.clear();
  const find = (): SourceCall | undefined => unpatched(() => findCall(path, file.text, offset));
  return getOrCreate(file.calls, offset, () => unlessThrown(find));
}

function sourceFile(path: string): SourceFile | undefined {
  return getOrCreate(files, path, () => unlessThrown(() => readSource(path)));
}

function readSource(path: string): SourceFile {
  const text = readBytes(resolve(runFolder, path))
    .toString()
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n');
  const lineStarts = [0];
  for (const lineEnd = /[\n\u2028\u2029]/g; lineEnd.test(text); ) lineStarts.push(lineEnd.lastIndex);
  return { text, lineStarts, calls: new Map() };
}
