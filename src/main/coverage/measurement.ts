import { basename, dirname, resolve } from 'node:path';
import type { CoverageMap, FileCoverageData, Range } from 'istanbul-lib-coverage';
import { unlessThrown } from '../../core/model/errors.ts';
import { readSource } from '../../core/util/files.ts';
import { hashText } from '../../core/util/hash.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';

export const HTML_FOLDER = 'lcov-report';

/** One source file's statements, functions and branches with their counts, in Istanbul's form. */
export type Counters = Omit<FileCoverageData, 'path'>;

export interface MeasuredFile extends Counters {
  /** Relative to the project, with forward slashes. */
  file: string;
  /** See `sourceHash`. */
  hash: number;
  /** Who has counted it, if not tapframe. */
  tool?: string;
}

export interface Measurement {
  /** Only files that have something to count. */
  files: MeasuredFile[];
  /** Why the figures of some files are not what they seem, a sentence for each. */
  notes: string[];
}

/** The same for every checkout of a file, whatever its line ends. */
export function sourceHash(source: string): number {
  return hashText(source.replaceAll('\r\n', '\n'));
}

/** Where each statement, function and branching stands. */
export function placesOf(maps: Pick<Counters, 'statementMap' | 'fnMap' | 'branchMap'>): Range[] {
  return [
    ...Object.values(maps.statementMap),
    ...Object.values(maps.fnMap).flatMap(({ decl, loc }) => [decl, loc]),
    ...Object.values(maps.branchMap).map(({ loc }) => loc),
  ];
}

export function coverageMap(files: MeasuredFile[]): CoverageMap {
  const { createCoverageMap } = loadPackage<typeof import('istanbul-lib-coverage')>('istanbul-lib-coverage');
  const map = createCoverageMap();
  for (const { file, hash: _, tool: __, ...counters } of files) {
    map.addFileCoverage({ path: resolve(runFolder, file), ...counters });
  }
  return map;
}

/** Counts laid over another version of a file would mark the wrong lines. */
export function matchingSource({ file, hash }: MeasuredFile): string | undefined {
  const source = unlessThrown(() => readSource(resolve(runFolder, file)));
  return source !== undefined && sourceHash(source) === hash ? source : undefined;
}

export function toolsOf(files: MeasuredFile[]): string[] {
  return [...new Set(files.flatMap(({ tool }) => tool ?? []))];
}

/** Takes another tool's figures as they are, apart from the scripts of our own HTML report, which it may have found. */
export function measuredBy(tool: string, figures: FileCoverageData[]): MeasuredFile[] {
  return figures
    .filter(({ path }) => basename(dirname(path)) !== HTML_FOLDER)
    .map((data) => {
      // A source map may name a file that is not there.
      const source = unlessThrown(() => readSource(data.path)) ?? '';
      return { file: displayPath(data.path), hash: sourceHash(source), tool, ...tidied(data, source) };
    });
}

/** Makes figures fit for JSON and for the reports. */
export function tidied({ statementMap, fnMap, branchMap, s, f, b }: Counters, source: string): Counters {
  const lines = source.split(/\r?\n/);
  const alternatives = Object.values(branchMap).flatMap(({ locations }) => locations);
  for (const place of [...placesOf({ statementMap, fnMap, branchMap }), ...alternatives]) {
    // A missing `else` has no place.
    if (!place?.start?.line) continue;
    const { start, end } = place;
    if (!Number.isFinite(end.column)) end.column = lines[end.line - 1]?.length ?? 0;
    for (const each of [start, end]) each.column = Math.max(0, each.column);
  }
  // A missing `else` is counted by subtraction, and V8's counts around `await` and `yield` need not add up.
  for (const [key, counts] of Object.entries(b)) b[key] = counts.map((count) => Math.max(0, count));
  return { statementMap, fnMap, branchMap, s, f, b };
}
