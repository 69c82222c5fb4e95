// Adds up figures: those of a run's tools, and those of several shards.
import { type Fault, fault } from '../../core/model/faults.ts';
import { plural } from '../../core/model/names.ts';
import { absolutePath } from '../../core/util/paths.ts';
import { shardFaults } from '../../results/readers/shards.ts';
import type { CoverageData } from './data-file.ts';
import type { Gate } from './gates.ts';
import { coverageMap, type MeasuredFile, tidied } from './measurement.ts';

export interface Part extends CoverageData {
  /** The name of its file. */
  input: string;
}

/** `faults` say why the sum is not that of one whole run. */
export function mergeParts(parts: Part[], allowPartial: boolean): CoverageData & { faults: Fault[] } {
  const tests = new Set(parts.flatMap((part) => part.tests));
  const differing = new Map<string, string>();
  // Another tool may count test files on purpose.
  const sum = (lists: (MeasuredFile[] | undefined)[]): MeasuredFile[] =>
    addUp(
      lists.map((files = []) => files.filter(({ file, tool }) => tool || !tests.has(file))),
      (file, at) => differing.set(file, parts[at]?.input ?? ''),
    );
  const keyOf = (gate: Gate): string => JSON.stringify({ ...gate, files: undefined, unjudged: undefined });
  const gatesByKey = parts.map(({ gates = [] }) => new Map(gates.map((gate) => [keyOf(gate), gate])));
  const gates = [...new Map(gatesByKey.flatMap((each) => [...each]))].map(([key, gate]): Gate => {
    const copies = gatesByKey.map((each) => each.get(key));
    const unjudged = copies.find((each) => each?.unjudged)?.unjudged;
    return { ...gate, unjudged, files: gate.files && sum(copies.map((each) => each?.files)) };
  });
  const files = sum(parts.map((part) => part.files));
  const shards = parts.flatMap(({ shard, input }) => (shard ? [{ ...shard, input, finished: true }] : []));
  const faults = shardFaults(shards, allowPartial).map(aboutCoverage);
  if (differing.size > 0) faults.push(differentSources(differing));
  return {
    files,
    notes: [...new Set(parts.flatMap(({ notes }) => notes))],
    tests: [...tests],
    gates,
    unloaded: [...new Set(parts.flatMap(({ unloaded = [] }) => unloaded))].filter((file) => !tests.has(file)),
    reporters: parts.flatMap(({ reporters = [] }) => reporters),
    since: parts.find(({ since }) => since)?.since,
    leavesOutFiles: parts.some((part) => part.leavesOutFiles),
    faults,
  };
}

/** One entry for each file, in the order of their names. `onDiffering` hears of one that cannot be added. */
export function addUp(
  lists: MeasuredFile[][],
  onDiffering?: (file: string, list: number) => void,
): MeasuredFile[] {
  const merged = new Map<string, MeasuredFile>();
  for (const [at, files] of lists.entries())
    for (const next of files) {
      const earlier = merged.get(next.file);
      const sum = earlier ? added(earlier, next) : next;
      if (sum) merged.set(next.file, sum);
      else onDiffering?.(next.file, at);
    }
  return [...merged.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
}

function added(a: MeasuredFile, b: MeasuredFile): MeasuredFile | undefined {
  if (a.hash !== b.hash) return undefined;
  if (!a.tool && !b.tool) return shapeOf(a) === shapeOf(b) ? withCountsOf(a, b) : undefined;
  // A tool may describe a file that never ran in another way.
  if (!hasRun(a) || !hasRun(b)) return hasRun(a) || (!hasRun(b) && a.tool) ? a : b;
  const merged = coverageMap(structuredClone([a, b])).fileCoverageFor(absolutePath(a.file));
  return { ...a, tool: a.tool ?? b.tool, ...tidied(merged, '') };
}

function hasRun({ s, f }: MeasuredFile): boolean {
  return [s, f].some((counts) => Object.values(counts).some(Boolean));
}

function shapeOf({ s, f, b }: MeasuredFile): string {
  const branches = Object.entries(b).map(([key, counts]) => [key, counts.length]);
  return JSON.stringify([Object.keys(s), Object.keys(f), branches]);
}

function withCountsOf(earlier: MeasuredFile, { s, f, b }: MeasuredFile): MeasuredFile {
  const sum = { ...earlier, s: { ...earlier.s }, f: { ...earlier.f }, b: { ...earlier.b } };
  for (const [key, count] of Object.entries(s)) sum.s[key] = (sum.s[key] ?? 0) + count;
  for (const [key, count] of Object.entries(f)) sum.f[key] = (sum.f[key] ?? 0) + count;
  for (const [key, counts] of Object.entries(b)) {
    sum.b[key] = counts.map((count, index) => (sum.b[key]?.[index] ?? 0) + count);
  }
  return sum;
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
