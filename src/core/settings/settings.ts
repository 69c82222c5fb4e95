import type { Reporter } from '../model/reporter.ts';
import type { LogLevel } from '../model/results.ts';

/** Files that are run as programs which print TAP. */
export interface ProgramRule {
  include: string | string[];
  /** The program and its arguments, before the file's path. Without it the file itself is executed. */
  command?: string | string[];
  /** In milliseconds, for the whole program. */
  timeout?: number;
}

/** An object under "projects". */
export interface ProjectEntry extends Settings {
  name: string;
  /** Relative to the configuration's folder, which is the default. */
  root?: string;
}

/** The flags laid over the configuration. options.ts describes each setting. */
export interface Settings {
  include?: string[];
  exclude?: string[];
  programs?: ProgramRule[];
  projects?: (string | ProjectEntry)[];
  project?: string[];
  globalSetup?: string;
  reporter?: string[];
  junitClassname?: string;
  grep?: string;
  tag?: string[];
  logLevel?: LogLevel;
  verbose?: boolean;
  quiet?: boolean;
  config?: string;
  inspect?: boolean;
  inspectBrk?: boolean;
  runTimeout?: number;
  maxWarnings?: number;
  timeout?: number;
  loadTimeout?: number;
  retries?: number;
  repeat?: number;
  history?: string;
  quarantine?: string;
  failOnFlaky?: boolean;
  bail?: boolean;
  jobs?: number;
  isolate?: 'modules' | 'process' | 'none';
  environment?: 'node' | 'jsdom' | 'happy-dom';
  sharedPackages?: string[];
  import?: string[];
  shuffle?: boolean;
  seed?: number;
  shard?: string;
  timings?: string;
  failed?: boolean;
  changed?: boolean;
  changedSince?: string;
  changedIgnore?: string[];
  reuse?: boolean;
  reuseAudit?: number;
  cache?: boolean;
  cacheFolder?: string;
  exec?: string;
  allowOnly?: boolean;
  allowEmpty?: boolean;
  allowPartial?: boolean;
  globals?: boolean;
  framework?: string;
  frameworkConfig?: string;
  delegate?: 'auto' | 'always' | 'never';
  watch?: boolean;
  coverage?: boolean;
  coverageFolder?: string;
  coverageInclude?: string[];
  coverageExclude?: string[];
  coverageThreshold?: string[];
  coverageSince?: string;
  updateSnapshots?: boolean;
  color?: boolean;
  json?: boolean;
  output?: string;
}

/** The FILE of each `--reporter NAME=FILE`. */
export function reporterFiles({ reporter = [] }: Settings): string[] {
  return reporter.flatMap((choice) => /=(.+)/s.exec(choice)?.[1] ?? []);
}

/**
 * Each option does what the command line's flag of that name does.
 * @example
 * const options: RunOptions = { retries: 2, grep: /cart/, reporters: [tap()] };
 */
export interface RunOptions {
  /** None by default. */
  reporters?: Reporter[];
  timeout?: number;
  retries?: number;
  logLevel?: LogLevel;
  grep?: RegExp | string;
  tags?: readonly string[];
  bail?: boolean;
  /** Shuffles the tests in the order that this number stands for. */
  seed?: number;
  maxWarnings?: number;
  failOnFlaky?: boolean;
  allowOnly?: boolean;
  allowEmpty?: boolean;
}
