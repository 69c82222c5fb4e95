// The results of the last runs, as a table with a row for each test and a column for each run.
import type { Origin, RunTally } from '../../core/model/events.ts';

export const RUNS_KEPT = 50;
/** Tests whose names change with every run would otherwise make the file grow fiftyfold. */
const ABSENT_TESTS_KEPT = 20_000;

/** Passed, failed, flaky, skipped, found to be gone, and not part of the run. */
export type Letter = 'p' | 'f' | 'k' | 's' | 'x' | '-';

export interface PastRun extends RunTally {
  /** What identifies the logs that it was made of. */
  sources: string[];
}

export interface PastTest extends Origin {
  /** A letter and a duration for each run. */
  results: string;
  durations: number[];
  /** When the failures at the start of `results` began, if that run has been dropped. The origin is that run's. */
  since?: number;
  /** Set on a red case for a fault, which exists only while it is red. */
  fault?: true;
}

export interface History {
  runs: PastRun[];
  /** By id. */
  tests: Map<string, PastTest>;
  /** The last duration of each test file. */
  files: Map<string, number>;
}

export interface Outcome {
  letter: Letter;
  duration: number;
  fault?: true;
}

export function emptyHistory(): History {
  return { runs: [], tests: new Map(), files: new Map() };
}

/** The column of the run that these logs are part of, or -1. */
export function columnOf({ runs }: History, sources: string[]): number {
  return runs.findLastIndex((run) => sources.every((source) => run.sources.includes(source)));
}

/** What the history was before these logs, whether or not it holds them, or shards of them. */
export function before(history: History, sources: string[]): History {
  const column = columnOf(history, sources);
  return withColumns(history, (run, at) => (column < 0 || at < column) && !isPartOf(run, sources));
}

export function withRun(
  history: History,
  run: PastRun,
  outcomes: Map<string, Outcome>,
  durations: Map<string, number>,
): History {
  const past = before(history, run.sources);
  const width = past.runs.length;
  const tests = new Map<string, PastTest>();
  for (const [id, { letter, duration, fault }] of outcomes) {
    const test = past.tests.get(id) ?? { results: '-'.repeat(width), durations: Array(width).fill(0), fault };
    tests.set(id, {
      ...test,
      results: test.results + letter,
      durations: [...test.durations, Math.round(duration)],
    });
  }
  const lastSeen = ([, { results }]: [string, PastTest]): number => results.replace(/[-x]+$/, '').length;
  const absent = [...past.tests].filter(([id]) => !outcomes.has(id));
  for (const [id, test] of absent)
    tests.set(id, { ...test, results: `${test.results}-`, durations: [...test.durations, 0] });
  const gone = [...tests].filter(([, { results }]) => /x-*$/.test(results));
  const largest = Math.max(...past.runs.map(sizeOf), sizeOf(run));
  // A filtered run leaves out most of a suite, and that is no reason to forget it.
  const surplus = tests.size - largest - ABSENT_TESTS_KEPT;
  if (surplus > 0) {
    const dispensable = new Map([...gone, ...absent].sort((a, b) => lastSeen(a) - lastSeen(b)));
    for (const id of [...dispensable.keys()].slice(0, surplus)) tests.delete(id);
  }
  const whole = { runs: [...past.runs, run], tests, files: new Map([...past.files, ...durations]) };
  return withColumns(whole, (_, at) => at > width - RUNS_KEPT);
}

/** The run in which the failures that `results` ends with began. */
export function failingSince(
  { runs }: History,
  test: PastTest,
): Pick<PastTest, 'since' | keyof Origin> | undefined {
  const { results } = test;
  const start = lastIndexOfAny(results, 'pkx') + 1;
  const first = results.indexOf('f', start);
  if (first < 0) return undefined;
  const { since, commit, url } =
    start === 0 && test.since !== undefined ? test : { ...runs[first], since: runs[first]?.time };
  return { since, ...(commit && { commit }), ...(url && { url }) };
}

function lastIndexOfAny(text: string, letters: string): number {
  return Math.max(...[...letters].map((letter) => text.lastIndexOf(letter)));
}

function sizeOf({ passed, failed, flaky }: RunTally): number {
  return passed + failed + flaky;
}

function isPartOf(run: PastRun, sources: string[]): boolean {
  return run.sources.every((source) => sources.includes(source));
}

function withColumns(history: History, keeps: (run: PastRun, at: number) => boolean): History {
  const columns = history.runs.flatMap((run, at) => (keeps(run, at) ? [at] : []));
  if (columns.length === history.runs.length) return history;
  const tests = new Map<string, PastTest>();
  const files = new Set<string>();
  for (const [id, test] of history.tests) {
    const results = columns.map((at) => test.results[at]).join('');
    if (!/[^-x]/.test(results)) continue;
    const since = failingSince(history, { ...test, results: test.results.slice(0, columns[0]) });
    const durations = columns.map((at) => test.durations[at] as number);
    tests.set(id, { results, durations, fault: test.fault, ...since });
    for (const part of enclosing(id)) files.add(part);
  }
  return {
    runs: columns.map((at) => history.runs[at] as PastRun),
    tests,
    files: new Map([...history.files].filter(([file]) => files.has(file))),
  };
}

/** The ids of a test's file, suites and parents. */
export function enclosing(id: string): string[] {
  return Array.from(id.matchAll(/ > /g), ({ index }) => id.slice(0, index));
}
