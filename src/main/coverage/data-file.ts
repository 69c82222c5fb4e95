// The file in which a run hands its coverage to `tapframe report --coverage`, often on another machine.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type FileSelector, KINDS, type Threshold } from '../../core/model/coverage.ts';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import type { Shard } from '../../core/model/events.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { displayPath } from '../../core/util/paths.ts';
import { replaceFile } from '../../core/util/replace-file.ts';
import type { Gate, Selection } from './gates.ts';
import { type MeasuredFile, type Measurement, placesOf } from './measurement.ts';

const FORMAT = 'tapframe-coverage';
/** Adding an optional field does not raise it. */
const VERSION = 1;
const NAME = /^tapframe-coverage(-\d+-of-\d+)?\.json$/;

export interface CoverageData extends Measurement, Selection {
  shard?: Shard;
  /** The files that ran as tests. Other shards may have taken them for source files. */
  tests: string[];
  gates?: Gate[];
  /** The reporters that the project's tools are configured with. */
  reporters?: string[];
  /** The source files that the figures leave out since no test has loaded them. */
  unloaded?: string[];
}

export function dataPath(folder: string, shard: Shard | undefined): string {
  return join(folder, `${FORMAT}${shard ? `-${shard.index}-of-${shard.total}` : ''}.json`);
}

export function writeData(folder: string, data: CoverageData): void {
  const text = JSON.stringify({ format: FORMAT, version: VERSION, ...data });
  replaceFile(dataPath(folder, data.shard), [`${text}\n`]);
}

/** Removes what a merge would mistake for a part of this run. The other shards of the same split stay. */
export function removeEarlierData(folder: string, shard: Shard | undefined): void {
  for (const name of readdirSync(folder).filter((each) => NAME.test(each))) {
    const path = join(folder, name);
    let earlier: Shard | undefined;
    try {
      earlier = readData(path).shard;
    } catch {
      // It is not ours to remove.
      continue;
    }
    const isSibling = shard && earlier?.split === shard.split && earlier.total === shard.total;
    if (!isSibling || earlier?.index === shard.index) rmSync(path);
  }
}

/** At any depth, since CI systems often unpack each job's files into a folder of its own. */
export function findData(folder: string): string[] {
  const { globSync } = loadPackage<typeof import('tinyglobby')>('tinyglobby');
  const found = globSync(`**/${FORMAT}*.json`, { cwd: folder, dot: true, ignore: ['**/node_modules/**'] });
  return found.sort().map((name) => join(folder, name));
}

export function readData(path: string): CoverageData {
  const refuse = (cause: string, remedy = 'Use an unchanged copy, or run its tests again.'): UsageError =>
    new UsageError(`Cannot merge ${displayPath(path)}: ${cause}.\n${remedy}`);
  let data: CoverageData & { format: unknown; version: unknown };
  try {
    data = Object(JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    throw refuse(error instanceof SyntaxError ? 'it is cut short, or not JSON' : causeOf(error));
  }
  if (data.format !== FORMAT || !isCount(data.version)) throw refuse("it is not tapframe's coverage data");
  if (data.version > VERSION) {
    const cause = `it has format version ${data.version}, and this tapframe reads up to ${VERSION}`;
    throw refuse(cause, 'Update tapframe.');
  }
  if (!isWhole(data)) throw refuse('it is damaged');
  return data;
}

function isWhole({
  shard,
  tests,
  notes,
  files,
  gates = [],
  unloaded = [],
  reporters = [],
  since = '',
}: CoverageData): boolean {
  try {
    const shardIsWhole =
      shard === undefined ||
      ([shard.index, shard.total].every(isCount) && shard.index >= 1 && shard.index <= shard.total);
    return (
      shardIsWhole &&
      [...tests, ...notes, ...unloaded, ...reporters, since].every(isText) &&
      files.every(isWholeFile) &&
      gates.every(isWholeGate)
    );
  } catch {
    // A part is missing altogether.
    return false;
  }
}

function isWholeGate({
  project = '',
  tool = '',
  root,
  unjudged = '',
  thresholds,
  files = [],
}: Gate): boolean {
  const isSelector = (each: FileSelector): boolean =>
    'prefix' in each ? isText(each.prefix) : each.globs.every((glob) => isText(glob) && glob !== '');
  const isThreshold = ({ kind, limit, files: own, except = [] }: Threshold): boolean =>
    [...KINDS, 'changed'].includes(kind) &&
    Number.isFinite(limit) &&
    [own ?? [], except].flat().every(isSelector);
  return (
    [project, tool, root, unjudged].every(isText) && thresholds.every(isThreshold) && files.every(isWholeFile)
  );
}

function isWholeFile({
  file,
  hash,
  tool = '',
  statementMap,
  fnMap,
  branchMap,
  s,
  f,
  b,
}: MeasuredFile): boolean {
  const sameKeys = (map: object, counts: object): boolean =>
    String(Object.keys(map)) === String(Object.keys(counts));
  const places = placesOf({ statementMap, fnMap, branchMap });
  return (
    [file, tool].every(isText) &&
    sameKeys(statementMap, s) &&
    sameKeys(fnMap, f) &&
    sameKeys(branchMap, b) &&
    Object.values(fnMap).every(({ name }) => isText(name)) &&
    Object.entries(branchMap).every(([key, { locations }]) => locations.length === b[key]?.length) &&
    places.every(({ start, end }) => [start.line, start.column, end.line, end.column].every(isCount)) &&
    [hash, ...Object.values(b).flat()].every(isCount) &&
    // Some tools arrive at negative counts.
    [...Object.values(s), ...Object.values(f)].every(tool ? Number.isSafeInteger : isCount)
  );
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isText(value: unknown): boolean {
  return typeof value === 'string';
}
