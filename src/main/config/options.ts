import type { Settings } from '../../core/settings/settings.ts';

export const COMMAND_NAMES = ['run', 'list', 'report', 'merge', 'init', 'verify', 'explain'] as const;

export type Command = (typeof COMMAND_NAMES)[number];

export interface Option {
  type: 'boolean' | 'string' | 'integer' | 'strings' | 'programs' | 'projects';
  help: string;
  /** What the help calls its value. */
  value?: string;
  short?: string;
  choices?: string[];
  least?: number;
  most?: number;
  /** The commands that take it as a flag. With none, it is for the configuration alone. */
  commands: Command[];
  /** It makes sense only for one invocation, so the configuration does not take it. */
  flagOnly?: true;
  /** A project can have a value of its own. */
  perProject?: true;
}

const RUN: Command[] = ['run'];
const SELECTS: Command[] = ['run', 'list'];
const LOADS: Command[] = [...SELECTS, 'explain'];
const CHOOSES: Command[] = [...SELECTS, 'verify'];
const EXECUTES: Command[] = [...LOADS, 'verify'];
const REPORTS: Command[] = ['run', 'report'];

const flag = (commands: Command[], help: string): Option => ({ type: 'boolean', commands, help });
const text = (commands: Command[], value: string, help: string): Option => ({
  type: 'string',
  commands,
  value,
  help,
});
const list = (commands: Command[], value: string, help: string): Option => ({
  type: 'strings',
  commands,
  value,
  help,
});
const count = (commands: Command[], value: string, help: string, least = 0): Option => ({
  type: 'integer',
  commands,
  value,
  help,
  least,
});

const perProject = (option: Option): Option => ({ ...option, perProject: true });

/** Every setting, once: the flags, the help, the configuration and its schema all come from here. */
export const OPTIONS: Record<keyof Settings, Option> = {
  config: {
    ...text([...EXECUTES, 'report'], 'FILE', 'Another configuration file; its paths start at its own folder'),
    flagOnly: true,
  },
  include: perProject(list([], 'GLOB', 'The files that are tests')),
  exclude: perProject(list([], 'GLOB', 'Files and folders that are never searched')),
  programs: perProject({
    type: 'programs',
    commands: [],
    help: 'Files that are run as programs which print TAP',
  }),
  projects: {
    type: 'projects',
    commands: [],
    help: 'Folder globs, or objects with a name, a root and settings for their files',
  },
  reporter: list(
    REPORTS,
    'NAME[=FILE]',
    'text, tap, tap13, junit, junit-strict, ctrf, events, github, html or the path of a module; may be repeated',
  ),
  junitClassname: text(
    REPORTS,
    'TEMPLATE',
    'The classname of JUnit cases, from {file} (default) or {dotted}',
  ),
  logLevel: perProject({
    ...text(REPORTS, 'LEVEL', 'What text shows: error (default), warning or info'),
    choices: ['error', 'warning', 'info'],
  }),
  verbose: flag(REPORTS, 'A line for each test, with its start time'),
  quiet: flag(REPORTS, 'Text with only the failures and the summary'),
  color: flag(REPORTS, 'Force colour on; --no-color forces it off'),
  grep: perProject({
    ...text(CHOOSES, 'PATTERN', 'Only tests whose full name matches this regular expression'),
    short: 't',
  }),
  tag: perProject(list(SELECTS, 'TAG', 'Only tests with this tag, or with !TAG without it; may be repeated')),
  project: list(EXECUTES, 'NAME', 'Only the tests of this project; may be repeated'),
  failed: flag(SELECTS, 'Only what failed or could not run last time'),
  changed: flag(SELECTS, 'Only the files that uncommitted changes can affect'),
  changedSince: text(SELECTS, 'REF', 'Only the files that changes since the merge base with REF can affect'),
  changedIgnore: list(SELECTS, 'GLOB', 'Changed files that select no test; may be repeated'),
  reuse: flag(RUN, 'Do not run a file that has passed while its inputs are the same, and report its results'),
  reuseAudit: {
    ...count(RUN, 'PERCENT', 'The share of the reusable files that run all the same (default: 5)'),
    most: 100,
  },
  cache: flag(EXECUTES, 'With --no-cache, use and store no cache and no reusable result'),
  cacheFolder: text(EXECUTES, 'FOLDER', 'Where those are kept (default: .tapframe/cache)'),
  shard: text(SELECTS, 'I/N', 'Only the Ith of N shares of the files; auto asks the CI system'),
  timings: text(SELECTS, 'FILE', 'Balance shards by the durations in a history, an event log, JUnit or CTRF'),
  shuffle: flag(SELECTS, 'Run files and tests in a random order'),
  seed: count(LOADS, 'N', 'Repeat the order of a shuffled run'),
  timeout: perProject(
    count(
      EXECUTES,
      'MS',
      'The time for each test or hook (default: 5000) and TAP program (60000); 0 for none',
    ),
  ),
  loadTimeout: perProject(
    count(LOADS, 'MS', 'The time for loading a file (default: twice the timeout, 2000 or more)'),
  ),
  runTimeout: count(
    ['run', 'explain'],
    'MS',
    'End the whole run after this time, with whole reports; 0 for never',
  ),
  retries: perProject(count(RUN, 'N', 'Try a failed test up to N more times')),
  repeat: count(['run', 'explain'], 'N', 'Run each test N times; it is red if any run is', 1),
  bail: flag(RUN, 'Stop at the first failure'),
  jobs: count(CHOOSES, 'N', 'How many files run at once (default: one per core)', 1),
  isolate: perProject({
    ...text(EXECUTES, 'MODE', 'What each file gets afresh: modules (default), process or none'),
    choices: ['modules', 'process', 'none'],
  }),
  environment: perProject({
    ...text(LOADS, 'NAME', 'What each file runs in: node (default), jsdom or happy-dom'),
    choices: ['node', 'jsdom', 'happy-dom'],
  }),
  sharedPackages: perProject(
    list(LOADS, 'GLOB', 'Packages that stay loaded from file to file; may be repeated'),
  ),
  import: perProject(list(LOADS, 'MODULE', 'Load this before each test file; may be repeated')),
  globalSetup: perProject(
    text(
      LOADS,
      'MODULE',
      'Run its default export once before any test file loads, and what that returns at the end',
    ),
  ),
  exec: text(LOADS, 'COMMAND', 'Run the named files with this command, and read their TAP'),
  framework: perProject(
    text(EXECUTES, 'NAME', 'The runner that the tests are written for (default: detected)'),
  ),
  frameworkConfig: perProject(text(EXECUTES, 'FILE', "That runner's configuration file")),
  delegate: perProject({
    ...text(
      EXECUTES,
      'WHEN',
      'Let a runner itself run its tests: auto (what tapframe cannot), always or never',
    ),
    choices: ['auto', 'always', 'never'],
  }),
  globals: perProject(flag(LOADS, 'Provide describe, it, before, after and the like as globals')),
  inspect: flag(RUN, 'Run one worker under the debugger, on 127.0.0.1:9229'),
  inspectBrk: flag(RUN, 'The same, but wait for the debugger, and stop before the first file'),
  watch: { ...flag(RUN, 'Keep running, and rerun the files that a change affects'), short: 'w' },
  coverage: flag(REPORTS, "Measure code coverage; with report, merge the shards' coverage"),
  coverageFolder: text(REPORTS, 'FOLDER', 'Where coverage is written and merged (default: coverage)'),
  coverageInclude: perProject(
    list(RUN, 'GLOB', 'The source files to measure (default: all); may be repeated'),
  ),
  coverageExclude: perProject(list(RUN, 'GLOB', 'Source files not to measure; may be repeated')),
  coverageThreshold: perProject(
    list(
      REPORTS,
      'THRESHOLD',
      'Such as 80, branches=70, lines=-5, changed=90, src/core:100 or each:50; may be repeated',
    ),
  ),
  coverageSince: text(
    REPORTS,
    'REF',
    'Also report the coverage of the lines changed since the merge base with REF',
  ),
  updateSnapshots: { ...flag(RUN, 'Write new and changed snapshots, and drop obsolete ones'), short: 'u' },
  history: text(REPORTS, 'FILE', 'Compare with the earlier runs in this file, and add this one'),
  quarantine: text(REPORTS, 'FILE', 'A list of tests whose failures do not fail the run'),
  maxWarnings: count(REPORTS, 'N', 'Fail with more than N warnings'),
  failOnFlaky: flag(REPORTS, 'Fail a test that passes only on a retry'),
  allowOnly: flag(RUN, 'Accept tests marked only in a CI run too'),
  allowEmpty: flag(['run', 'list', 'report'], 'Pass when there is no test'),
  allowPartial: flag(['report'], 'Accept that some shards are missing'),
  json: { ...flag(['list'], 'Print JSON'), flagOnly: true },
  output: { ...text(['merge'], 'OUT.xml', 'The file to write'), short: 'o', flagOnly: true },
};

/** `logLevel` is `log-level` on the command line. */
export function flagName(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** What the value should be, if it is not that. */
export function unmetExpectation(
  { type, choices, least = 0, most }: Option,
  value: unknown,
): string | undefined {
  switch (type) {
    case 'boolean':
      return typeof value === 'boolean' ? undefined : 'true or false';
    case 'integer':
      return Number.isSafeInteger(value) &&
        (value as number) >= least &&
        !((value as number) > (most ?? Number.NaN))
        ? undefined
        : `a whole number, ${most === undefined ? `${least} or more` : `from ${least} to ${most}`}`;
    case 'string':
      if (choices) return choices.includes(value as string) ? undefined : `one of ${choices.join(', ')}`;
      return isText(value) ? undefined : 'a string that is not empty';
    case 'strings':
      return isTexts(value) ? undefined : 'a string or a list of strings, none of them empty';
    case 'projects':
      return Array.isArray(value) && value.length > 0
        ? undefined
        : 'a list of folder globs and objects with a "name"';
    case 'programs':
      return Array.isArray(value) && value.every(isProgramRule)
        ? undefined
        : 'a list of { "include": GLOB, "command": COMMAND, "timeout": MS }, of which only include is needed';
  }
}

function isText(value: unknown): boolean {
  return typeof value === 'string' && value !== '';
}

function isTexts(value: unknown): boolean {
  return [value].flat().every(isText);
}

function isProgramRule(rule: unknown): boolean {
  const { include, command = [], timeout = 0, ...others } = Object(rule);
  return (
    isTexts(include) &&
    isTexts(command) &&
    Number.isInteger(timeout) &&
    timeout >= 0 &&
    Object.keys(others).length === 0
  );
}
