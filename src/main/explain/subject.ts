// Which test `explain` is about, and the run in which it failed.
import { exactPattern, pathArgument, selectableName } from '../../../reporters/shared/rerun.ts';
import { didYouMean, UsageError, unlessThrown } from '../../core/model/errors.ts';
import { type FileEvent, RUN_GROUP, type TestEnd } from '../../core/model/events.ts';
import { fullName, pathOfGroup, SEPARATOR, testId } from '../../core/model/names.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { isFile } from '../../core/util/files.ts';
import { absolutePath, displayPath } from '../../core/util/paths.ts';
import { splitCommand } from '../../core/util/shell-words.ts';
import { parseArguments } from '../cli/arguments.ts';
import { REPEATED_FLAGS } from '../run/rerun-prefix.ts';
import { eventsOfLog, runLogs } from '../run/run-log.ts';
import { hasFailed, resultsIn, type Trial, type Trials } from './trials.ts';

const USAGE = 'Give one test, by its id in quotes or as FILE:LINE.';

/** What the user has named. */
export interface Wanted {
  path: string;
  line?: string;
  id?: string;
  project?: string;
}

export interface LoggedRun {
  events: FileEvent[];
  /** Those of its flags that bear on how a test runs. */
  flags: Settings;
  seed: number | undefined;
}

/** Something that happened before the test, in its process: another test, or else the loading of a file. */
export interface Step {
  file: string;
  project: string | undefined;
  test?: TestEnd;
}

/** Newest first. */
export async function loggedRuns(): Promise<LoggedRun[]> {
  const runs: LoggedRun[] = [];
  for (const path of runLogs()) {
    const run: LoggedRun = { events: [], flags: {}, seed: undefined };
    for await (const event of eventsOfLog(path)) {
      if (event.type === 'run:start') Object.assign(run, { flags: flagsIn(event.command), seed: event.seed });
      else if (event.type !== 'run:end') run.events.push(event);
    }
    runs.push(run);
  }
  return runs;
}

function flagsIn(command = ''): Settings {
  const flags = unlessThrown(() => parseArguments(['run', ...splitCommand(command).slice(2)]).flags) ?? {};
  return Object.fromEntries(REPEATED_FLAGS.flatMap((key) => (key in flags ? [[key, flags[key]]] : [])));
}

export function readWanted(words: string[], [last]: LoggedRun[]): Wanted {
  const failure = resultsIn(last?.events ?? []).find((test) => hasFailed(test) && test.file !== RUN_GROUP);
  const [word = failure?.id] = words;
  if (words.length > 1)
    throw new UsageError(`explain takes one test, and was given ${words.length} words.\n${USAGE}`);
  if (word === undefined) throw new UsageError(`The last run has no failed test to explain.\n${USAGE}`);
  const [, file = word, line] = /^(.+?):(\d+)(:\d+)?$/.exec(word) ?? [];
  if (isFile(file)) return { path: displayPath(absolutePath(file)), line };
  const [, project, path] = /^(?:\[(.+?)\] )?(.+?) > /s.exec(word) ?? [];
  if (path && isFile(path)) return { path, id: word, project };
  throw new UsageError(`${path ?? file}: there is no such file.\n${USAGE}`);
}

/** The tests that it may mean and that failed in a run. */
export function failuresIn({ events }: Pick<LoggedRun, 'events'>, { path, id }: Wanted): TestEnd[] {
  return resultsIn(events).filter(
    (test) => hasFailed(test) && (id ? test.id === id : pathOfGroup(test) === path),
  );
}

/** Lines and names may have changed since the last run, so this runs what was named. */
export async function findSubject(
  wanted: Wanted,
  runs: LoggedRun[],
  trials: Trials,
): Promise<{ test: TestEnd; trial: Trial }> {
  const { path, line, id, project } = wanted;
  const file = [...(project === undefined ? [] : ['--project', project]), pathArgument({ file: path })];
  // It may be a subtest of any of the names before its own.
  const names = id
    ?.split(SEPARATOR)
    .slice(1)
    .map((_, at, all) => all.slice(0, at + 1).join(SEPARATOR));
  const selections = names
    ? [[...file, '--grep', exactPattern(names)], file]
    : [[file.join() + (line ? `:${line}` : '')]];
  const known = runs.flatMap((run) => failuresIn(run, wanted));
  let results: TestEnd[] = [];
  for (const args of selections) {
    const trial = await trials.run(args);
    results = resultsIn(trial.events).filter((test) => test.file !== RUN_GROUP || id === undefined);
    const named = results.filter((test) => id === undefined || test.id === id);
    // A delegated runner runs the whole file for a line.
    const lines = named.flatMap(({ location }) =>
      location && location.line <= Number(line) ? location.line : [],
    );
    const isWhole =
      trial.schedule.files.some(({ delegated }) => delegated) && line !== undefined && named.length > 1;
    if (isWhole && named.every(({ location, fault }) => !location && !fault))
      throw new UsageError(
        `${path} is delegated, and its runner does not say on which line a test stands.\nGive the test's id in quotes.`,
      );
    const candidates = named.filter(
      ({ location }) => !isWhole || lines.length === 0 || location?.line === Math.max(...lines),
    );
    const test =
      known.flatMap((failure) => candidates.filter((each) => each.id === failure.id))[0] ??
      candidates.find(hasFailed) ??
      candidates.find(({ status }) => status === 'passed') ??
      candidates[0] ??
      results.find(({ fault }) => fault === 'load');
    if (test) return { test, trial };
  }
  // A fault has no case in a run that it spares.
  const fault = known.find((each) => each.fault);
  if (fault) return { test: fault, trial: await trials.run(file) };
  const suggestion = didYouMean(names?.at(-1) ?? '', results.map(fullName), (name) =>
    JSON.stringify(`${id?.split(SEPARATOR)[0]} > ${name}`),
  );
  throw new UsageError(
    `${path} has no ${id ? `test "${id}"` : 'tests'}.\n${suggestion}"tapframe list" prints the ids.`,
  );
}

/** In the order of the run. With `loadsTogether`, every file of the project is loaded before any test runs. */
export function stepsBefore(
  test: TestEnd,
  events: FileEvent[],
  sharing: 'none' | 'process' | 'loadsTogether',
): Step[] {
  const starts = events.filter((event) => event.type === 'file:start');
  const own = starts.find(({ file }) => file === test.file);
  const inProcess = starts.filter(
    ({ file, worker, project }) =>
      file === test.file ||
      (sharing !== 'none' && file !== RUN_GROUP && worker === own?.worker && project === own?.project),
  );
  const outermost = testId(test.file, [], selectableName(test));
  const end = events.findIndex((event) => event.type === 'test:end' && event.id === outermost);
  const started = new Set(events.slice(0, end).flatMap((event) => ('id' in event ? event.id : [])));
  const results = new Map(resultsIn(events).map((result) => [result.id, result]));
  const earlier = [...started]
    .flatMap((id) => (id === outermost ? [] : (results.get(id) ?? [])))
    .filter(({ depth, fault, status, reused }) => !depth && !fault && !reused && status !== 'skipped');
  const place = inProcess.findIndex(({ file }) => file === test.file);
  const files = [
    ...(sharing === 'loadsTogether' ? inProcess.slice(place + 1) : []),
    ...inProcess.slice(0, place + 1),
  ];
  return files.flatMap(({ file, project }) => [
    ...(file === test.file ? [] : [{ file, project }]),
    ...earlier.filter((each) => each.file === file).map((each) => ({ file, project, test: each })),
  ]);
}
