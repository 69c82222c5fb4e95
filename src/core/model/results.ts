/** A place in a source file. `file` is relative to the run's folder, with forward slashes; both numbers count from 1. */
export interface Location {
  file: string;
  line: number;
  column?: number;
}

/** How much of a test the text report prints. */
export type LogLevel = 'error' | 'warning' | 'info';

/** `failed` is a check that did not hold; `error` is any other way to go wrong. Both are red. */
export type Status = 'passed' | 'failed' | 'error' | 'skipped' | 'todo';

/**
 * A failed check, a warning or a thrown value. It is plain text throughout, with no colour codes of ours.
 * @example
 * const line = ({ location, message }: Problem) => `${location?.file}:${location?.line}: ${message}`;
 */
export interface Problem {
  /** `failure` for a check or an assertion error, `error` for everything else. */
  kind: 'failure' | 'error';
  /** What went wrong, without the note. Never empty; may have several lines. */
  message: string;
  /** The class of the error, such as `TypeError`. */
  type?: string;
  /** Where it happened, if not in the test's body: `setup`, `teardown`, `beforeEach` and so on. */
  phase?: string;
  /** The check as it stands in the source, such as `t.assert(y === 42)`. */
  expression?: string;
  /** The note that the user gave to the check. */
  note?: string;
  expected?: string;
  actual?: string;
  /** Lines that start with `-` (expected), `+` (actual) or a space (both, or a remark). */
  diff?: string;
  location?: Location;
  /** The source lines around `location`. */
  source?: { firstLine: number; lines: string[] };
  /** The `t.call` subroutines that were running, innermost first, each as `name(arguments)`. */
  calls?: { call: string; location?: Location }[];
  /** The user's frames, one to a line, each as `at name (path:line:column)`. */
  stack?: string;
  /** Further text: the chain of causes, the end of stderr, another tool's failure text. */
  detail?: string;
}

export interface OutputChunk {
  stream: 'stdout' | 'stderr';
  text: string;
}

/** A message from `t.log`. */
export interface LogEntry {
  level: 'debug' | 'info' | 'warn' | 'error';
  message: string;
  time: number;
  location?: Location;
}

/** A check that held. Recorded only at log level `info`. */
export interface PassedCheck {
  expression: string;
  note?: string;
  location?: Location;
}

/** From `t.property`, or from another tool's report. A name may occur more than once. */
export interface Property {
  name: string;
  value: string;
}

/** One try at a test. Lists that would be empty are left out. */
export interface Attempt {
  /** The start, in milliseconds since 1970; 0 when another tool's report does not give it. */
  time: number;
  /** In milliseconds. */
  duration: number;
  problems?: Problem[];
  warnings?: Problem[];
  checks?: PassedCheck[];
  logs?: LogEntry[];
  output?: OutputChunk[];
  /** Paths relative to the run's folder. */
  attachments?: string[];
  properties?: Property[];
  /** How many entries of each list were dropped at its limit. */
  omitted?: { problems?: number; warnings?: number; checks?: number; logs?: number; properties?: number };
}

/** Why a red case exists although no test is to blame, or not while it ran. */
export type FaultCause =
  | 'load'
  | 'hook'
  | 'late'
  | 'crash'
  | 'only'
  | 'program'
  | 'incomplete'
  | 'interrupted'
  | 'empty'
  | 'warning-budget'
  | 'shard'
  | 'coverage'
  | 'reuse'
  | 'input'
  | 'report';

export interface TestInfo {
  /** `file > suite > name`: unique in a run, and stable from run to run. */
  id: string;
  /** The `file` of the `file:start` event that this test belongs to. */
  file: string;
  /** The names of the enclosing suites, outermost first. For a subtest they end with its parents'. */
  suite: string[];
  /** Set on a subtest: how many names at the end of `suite` are those of tests. */
  depth?: number;
  /** The name of its project, in a run that has projects. */
  project?: string;
  /** With the iteration's values, if it is one. */
  name: string;
  /** Where the test is declared. */
  location?: Location;
  /** Counts from 0; only on frames with `params` or `iterations`. */
  iteration?: number;
  tags?: string[];
  /** The `classname` that another tool's JUnit gave the case. */
  classname?: string;
}

export interface FailureRate {
  failed: number;
  runs: number;
}

/** What `--history` knows of a test. */
export interface TestHistory {
  /** Its earlier results, oldest first: `p` passed, `f` failed, `k` flaky, `s` skipped. */
  recent: string;
  /** A failure is `new`, was `failing` before, or is known to be `flaky`. A pass may be `fixed` or much `slower`. */
  state?: 'new' | 'failing' | 'flaky' | 'fixed' | 'slower';
  /** With `failing`: the time of the first run in which it failed. */
  since?: number;
  /** The commit of that run and its page in the CI system, where they are known. */
  commit?: string;
  url?: string;
  /** With `flaky`. */
  rate?: FailureRate;
  /** With `slower`: the median of its earlier durations. */
  usual?: number;
}

/**
 * The end of a test. The fields of `Attempt` describe its last attempt.
 * @example
 * const isSlow = ({ status, duration }: TestResult) => status === 'passed' && duration > 1000;
 */
export interface TestResult extends TestInfo, Attempt {
  status: Status;
  /** Why it is skipped or todo. */
  reason?: string;
  /** Set on a `todo` that is a `fails` test, whose `problems` are the expected ones. */
  expectedFailure?: true;
  /** The earlier attempts, oldest first. A passed test that has some is flaky. */
  failedAttempts?: Attempt[];
  /** Set on a test in the quarantine, which has `passed`, or has failed and is a `todo`. */
  quarantined?: true;
  /** Set on a result that `--reuse` has taken from an earlier run, with that run's duration. */
  reused?: true;
  /** With `--repeat`. The other fields describe its worst run. */
  repeats?: FailureRate;
  /** With `--repeat` and `--shuffle`: the seed of the run that failed. */
  seed?: number;
  history?: TestHistory;
  /** Set on a red case that stands for a fault outside any test. */
  fault?: FaultCause;
  /** How many subtests it had. Their results come before its own. */
  subtests?: number;
  /** Set on a parent whose status only sums up its subtests. Like a suite, it is no case and is not counted. */
  container?: true;
  /** Left out when it is `error`. */
  logLevel?: LogLevel;
  /** The file that takes this test's text report in place of the terminal. */
  outputFile?: string;
}

/**
 * `total` is `passed + failed + errors + skipped + todo`. Flaky tests are among the passed.
 * @example
 * const red = ({ failed, errors }: Counts) => failed + errors;
 */
export interface Counts {
  total: number;
  passed: number;
  failed: number;
  errors: number;
  skipped: number;
  todo: number;
  flaky: number;
  /** Warnings, not tests that have some. */
  warnings: number;
  /** The failures that the quarantine excused, which are among the todo. Left out when 0, as is the next. */
  quarantined?: number;
  passedInQuarantine?: number;
  /** The results that are an earlier run's. Left out when 0. */
  reused?: number;
}
