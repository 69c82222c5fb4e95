import type { CoverageMapData, FileCoverageData } from 'istanbul-lib-coverage';

/** The files of one of Istanbul's coverage maps as plain data, whichever copy of that library has made it. */
export function figuresOf(map: unknown): FileCoverageData[] {
  const byPath: CoverageMapData = JSON.parse(JSON.stringify(map));
  return Object.values(byPath);
}
