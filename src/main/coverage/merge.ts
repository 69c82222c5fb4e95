import { type Fault, fault } from '../../core/model/faults.ts';
import { plural } from '../../core/model/names.ts';
import { shardFaults } from '../../results/readers/shards.ts';
import type { CoverageData } from './data-file.ts';
import type { MeasuredFile, Measurement } from './measurement.ts';

export interface Part extends CoverageData {
  /** The name of its file. */
  input: string;
}

/** Adds up the counts of several runs. `faults` say why the sum is not that of one whole run. */
export function mergeParts(parts: Part[], allowPartial: boolean): Measurement & { faults: Fault[] } {
  const tests = new Set(parts.flatMap((part) => part.tests));
  const merged = new Map<string, MeasuredFile>();
  const differing = new Map<string, string>();
  for (const { input, files } of parts) {
    for (const next of files.filter(({ file }) => !tests.has(file))) {
      const sum = merged.get(next.file);
      if (!sum) merged.set(next.file, structuredClone(next));
      else if (shapeOf(sum) === shapeOf(next)) addCounts(sum, next);
      else differing.set(next.file, input);
    }
  }
  const shards = parts.flatMap(({ shard, input }) => (shard ? [{ ...shard, input, finished: true }] : []));
  const faults = shardFaults(shards, allowPartial).map(aboutCoverage);
  if (differing.size > 0) faults.push(differentSources(differing));
  return {
    files: [...merged.values()].sort((a, b) => (a.file < b.file ? -1 : 1)),
    notes: [...new Set(parts.flatMap(({ notes }) => notes))],
    faults,
  };
}

function shapeOf({ hash, s, f, b }: MeasuredFile): string {
  const branches = Object.entries(b).map(([key, counts]) => [key, counts.length]);
  return JSON.stringify([hash, Object.keys(s), Object.keys(f), branches]);
}

function addCounts(sum: MeasuredFile, { s, f, b }: MeasuredFile): void {
  for (const [key, count] of Object.entries(s)) sum.s[key] = (sum.s[key] ?? 0) + count;
  for (const [key, count] of Object.entries(f)) sum.f[key] = (sum.f[key] ?? 0) + count;
  for (const [key, counts] of Object.entries(b)) {
    sum.b[key] = counts.map((count, index) => (sum.b[key]?.[index] ?? 0) + count);
  }
}

/** The same report may hold such a case about the shards' results too. */
function aboutCoverage({ name, problems }: Fault): Fault {
  return {
    cause: 'coverage',
    name: name.replace('(', '(coverage: '),
    problems: problems.map((problem) => ({
      ...problem,
      message: `In the coverage data: ${problem.message}`,
    })),
  };
}

function differentSources(inputs: Map<string, string>): Fault {
  const message =
    `The runs measured different versions of ${plural(inputs.size, 'file')}, whose counts cannot be added.\n` +
    'Run every shard on the same commit, with the same version of tapframe.';
  const detail = [...inputs].map(([file, input]) => `${file} differs in ${input}`).join('\n');
  return fault('coverage', '(coverage: sources differ)', message, detail);
}
