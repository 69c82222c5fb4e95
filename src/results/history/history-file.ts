// The stored form of the history. docs/reference/history.md describes it.
import { accessSync, closeSync, constants, openSync, readFileSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import { realpathSync } from '../../core/unpatched/builtins.ts';
import { decodeText, statOf } from '../../core/util/files.ts';
import { makeFolder, replaceFile } from '../../core/util/replace-file.ts';
import { tidyDuration } from '../readers/reader.ts';
import { emptyHistory, type History, type PastRun, type PastTest } from './history.ts';
import { withLock } from './lock.ts';

const FORMAT = 'tapframe-history';
const VERSION = 1;
const LEFT_ALONE = 'It was left as it is. Restore it, or remove it to start afresh.';

interface Stored {
  format: string;
  version: number;
  runs: PastRun[];
  files: [file: string, duration: number][];
  tests: ({ id: string } & PastTest)[];
}

/** A file that does not exist yet, or has no bytes, is an empty history. */
export function readHistory(file: string): History {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return emptyHistory();
    throw new UsageError(
      `Cannot read the history ${file}: ${causeOf(error)}.\nGive the path of a readable file.`,
    );
  }
  if (bytes.length === 0) return emptyHistory();
  const damaged = (cause: string): UsageError =>
    new UsageError(`The history ${file} ${cause}.\n${LEFT_ALONE}`);
  let stored: Stored;
  try {
    stored = Object(JSON.parse(decodeText(bytes, () => new Error())));
  } catch {
    throw damaged('is damaged: it is not valid JSON');
  }
  if (stored.format !== FORMAT)
    throw new UsageError(`${file} is not a history of tapframe.\nIt was left as it is. Give another path.`);
  if (stored.version > VERSION) {
    throw new UsageError(
      `The history ${file} has version ${stored.version}, and this tapframe reads up to ${VERSION}.\nIt was left as it is. Upgrade tapframe.`,
    );
  }
  const flaw = flawOf(stored);
  if (flaw) throw damaged(`is damaged: its "${flaw}" cannot be read`);
  // An earlier release has stored the absurd durations of other tools' reports.
  return {
    runs: stored.runs.map((run) => ({ ...run, duration: tidyDuration(run.duration) })),
    tests: new Map(
      stored.tests.map(({ id, ...test }) => [id, { ...test, durations: test.durations.map(tidyDuration) }]),
    ),
    files: new Map(stored.files.map(([name, duration]) => [name, tidyDuration(duration)])),
  };
}

export function isHistory(file: string): boolean {
  if (!statOf(file)?.isFile()) return false;
  const start = Buffer.alloc(200);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, start);
  } finally {
    closeSync(descriptor);
  }
  return /^\s*\{\s*"format"\s*:\s*"tapframe-history"/.test(decodeText(start));
}

/** Shows a bad path before any test runs. */
export function checkWritable(file: string): void {
  try {
    const folder = dirname(targetOf(file));
    makeFolder(folder);
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new UsageError(
      `Cannot write the history ${file}: ${causeOf(error)}.\nGive a path that can be written.`,
    );
  }
}

/** Reads the file anew, since another run may have added to it. `change` gives undefined to leave it as it is. */
export function updateHistory(
  file: string,
  change: (history: History) => History | undefined,
): Promise<void> {
  const target = targetOf(file);
  return withLock(target, () => {
    const changed = change(readHistory(file));
    if (changed) replaceFile(target, [serialised(changed)]);
  });
}

function targetOf(file: string): string {
  return statOf(file) ? realpathSync(file) : resolve(file);
}

function serialised({ runs, files, tests }: History): string {
  const lines = (items: unknown[]): string =>
    `[\n${items.map((item) => JSON.stringify(item)).join(',\n')}\n]`;
  const rows = Array.from(tests, ([id, test]) => ({ id, ...test }));
  return `{"format":"${FORMAT}","version":${VERSION},\n"runs":${lines(runs)},\n"files":${lines([...files])},\n"tests":${lines(rows)}}\n`;
}

function flawOf({ version, runs, files, tests }: Stored): keyof Stored | undefined {
  const isAmount = (value: unknown): boolean => typeof value === 'number' && value >= 0;
  const isText = (value: unknown): boolean => typeof value === 'string';
  const all = <Item>(list: Item[], holds: (item: Item) => boolean): boolean =>
    Array.isArray(list) && list.every((item) => item !== null && holds(item));
  const isTally = (tally: PastRun['reported']): boolean =>
    [tally?.passed, tally?.failed, tally?.flaky].every(isAmount);
  const isRun = ({ sources, time, duration, commit = '', url = '', ...tally }: PastRun): boolean =>
    all(sources, isText) &&
    sources.length > 0 &&
    [time, duration].every(isAmount) &&
    [commit, url].every(isText) &&
    [tally, tally.reported ?? tally].every(isTally);
  const isTest = ({
    id,
    results,
    durations,
    since = 0,
    commit = '',
    url = '',
  }: Stored['tests'][number]): boolean =>
    [id, commit, url].every(isText) &&
    isText(results) &&
    /^[pfksx-]+$/.test(results) &&
    results.length === runs.length &&
    all(durations, isAmount) &&
    durations.length === runs.length &&
    isAmount(since);
  if (version !== VERSION) return 'version';
  if (!all(runs, isRun)) return 'runs';
  if (!all(files, (pair) => isText(pair[0]) && isAmount(pair[1]))) return 'files';
  return all(tests, isTest) ? undefined : 'tests';
}
