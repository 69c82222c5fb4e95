import { resolve } from 'node:path';
import type { CoverageMap } from 'istanbul-lib-coverage';
import { loadPackage } from '../../core/util/load-package.ts';
import { runFolder } from '../../core/util/paths.ts';
import type { MeasuredFile } from './measurement.ts';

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
