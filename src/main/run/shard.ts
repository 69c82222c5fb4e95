import { UsageError } from '../../core/model/errors.ts';
import type { Shard } from '../../core/model/events.ts';
import { pathOfGroup } from '../../core/model/names.ts';
import { hashText } from '../../core/util/hash.ts';
import type { TestFile } from '../pool/tasks.ts';

type Position = Pick<Shard, 'index' | 'total'>;

/** Each system's variables, and the number of its first job. */
const CI_SYSTEMS = [
  { index: 'CIRCLE_NODE_INDEX', total: 'CIRCLE_NODE_TOTAL', first: 0 },
  { index: 'BUILDKITE_PARALLEL_JOB', total: 'BUILDKITE_PARALLEL_JOB_COUNT', first: 0 },
  { index: 'CI_NODE_INDEX', total: 'CI_NODE_TOTAL', first: 1 },
];

export function parseShard(text: string, environment: NodeJS.ProcessEnv): Position {
  if (text === 'auto') return fromEnvironment(environment);
  const [, index, total] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  const position = { index: Number(index), total: Number(total) };
  if (isValid(position)) return position;
  throw new UsageError(`--shard ${text} is no shard.\nWrite I/N with I from 1 to N, such as 2/4, or auto.`);
}

function isValid({ index, total }: Position): boolean {
  return (
    Number.isInteger(index) && Number.isInteger(total) && index >= 1 && index <= total && total <= 100_000
  );
}

function fromEnvironment(environment: NodeJS.ProcessEnv): Position {
  const system = CI_SYSTEMS.find(({ index }) => environment[index]);
  if (!system) {
    // Without parallel jobs, GitLab sets only the total, and Buildkite neither.
    if (environment.CI_NODE_TOTAL === '1' || environment.BUILDKITE) return { index: 1, total: 1 };
    const names = CI_SYSTEMS.map(({ index }) => index).join(', ');
    throw new UsageError(
      `--shard auto found none of ${names} in the environment.\nWrite --shard I/N instead.`,
    );
  }
  const [index, total] = [environment[system.index], environment[system.total]];
  const position = { index: Number(index) + 1 - system.first, total: Number(total) };
  if (isValid(position)) return position;
  throw new UsageError(
    `--shard auto cannot use ${system.index}=${index} and ${system.total}=${total ?? ''}.\nWrite --shard I/N instead.`,
  );
}

/**
 * One shard's share of the sorted files. The longest file goes to the least loaded shard, again and again;
 * a file with no known duration counts as a typical one. Files with the same `unitOf` stay together.
 */
export function takeShard(
  files: TestFile[],
  { index, total }: Position,
  timings: Map<string, number> = new Map(),
  unitOf: (file: TestFile) => object = (file) => file,
): { files: TestFile[]; shard: Shard } {
  // JUnit gives a file's time by its path, as the sum over its projects.
  const timeOf = ({ file, project, projectCount = 1 }: TestFile): number | undefined => {
    const sum = timings.get(pathOfGroup({ file, project: project.name }));
    return timings.get(file) ?? (sum && sum / projectCount);
  };
  const known = files.flatMap((file) => timeOf(file) ?? []).sort((a, b) => a - b);
  const typical = known[known.length >> 1] ?? 1;
  const weight = (file: TestFile): number => Math.max(1, timeOf(file) ?? typical);
  const units = new Map<object, number>();
  for (const file of files) units.set(unitOf(file), (units.get(unitOf(file)) ?? 0) + weight(file));
  const loads = new Array<number>(Math.min(total, files.length)).fill(0);
  const places = new Map<object, number>();
  for (const [unit, load] of [...units].sort(([, a], [, b]) => b - a)) {
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] = (loads[lightest] as number) + load;
    places.set(unit, lightest + 1);
  }
  const assignment = files.map((each) => `${places.get(unitOf(each))} ${each.file.normalize()}`).join('\n');
  const split = [assignment, `${assignment.length}${assignment}`].map((text) =>
    hashText(text).toString(16).padStart(8, '0'),
  );
  return {
    files: files.filter((file) => places.get(unitOf(file)) === index),
    shard: { index, total, fileCount: files.length, split: split.join('') },
  };
}
