import { resolve } from 'node:path';
import type { CoverageMap, FileCoverageData, Range } from 'istanbul-lib-coverage';
import { hashText } from '../../core/util/hash.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { runFolder } from '../../core/util/paths.ts';

/** One source file's statements, functions and branches with their counts, in Istanbul's form. */
export type Counters = Omit<FileCoverageData, 'path'>;

export interface MeasuredFile extends Counters {
  /** Relative to the project, with forward slashes. */
  file: string;
  /** See `sourceHash`. */
  hash: number;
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

export const KINDS = ['statements', 'branches', 'functions', 'lines'] as const;

export type Kind = (typeof KINDS)[number];

export interface Share {
  covered: number;
  total: number;
}

export function coverageMap(files: MeasuredFile[]): CoverageMap {
  const { createCoverageMap } = loadPackage<typeof import('istanbul-lib-coverage')>('istanbul-lib-coverage');
  const map = createCoverageMap();
  for (const { file, hash: _, ...counters } of files) {
    map.addFileCoverage({ path: resolve(runFolder, file), ...counters });
  }
  return map;
}

/** Rounded down, so that only full coverage shows as 100. */
export function percent({ covered, total }: Share): string {
  return `${Math.floor((covered * 10_000) / total) / 100}%`;
}
