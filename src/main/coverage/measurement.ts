import type { FileCoverageData, Range } from 'istanbul-lib-coverage';
import { hashText } from '../../core/util/hash.ts';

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
