// A file's tests once they are named, selected and ordered.
import type { FrameNode, SuiteNode } from '../../api/frames/nodes.ts';
import { fullName, type UniqueNames } from '../../core/model/names.ts';
import type { LogLevel } from '../../core/model/results.ts';
import type { Selection, TaskId } from '../../core/protocol/engine-messages.ts';

/** A frame's or suite's options, with those of the enclosing suites applied. */
export interface Inherited {
  timeout: number;
  retries: number;
  logLevel: LogLevel;
  outputFile?: string;
  tags: string[];
  fails: boolean;
  only: boolean;
  /** How many tests may run at once. */
  concurrency: number;
  /** Set when the test is reported without being run. */
  skipOrTodo?: { status: 'skipped' | 'todo'; reason?: string };
}

export interface PlannedTest {
  kind: 'test';
  id: TaskId;
  name: string;
  /** The names of its suites and, for a subtest, of its parents. */
  path: string[];
  /** The suite whose hooks run around it. A subtest has none. */
  suite: PlannedSuite | undefined;
  frame: FrameNode;
  options: Inherited;
  iteration: number | undefined;
  params: unknown;
}

export interface PlannedSuite {
  kind: 'suite';
  node: SuiteNode;
  parent: PlannedSuite | undefined;
  path: string[];
  options: Inherited;
  mistake: SuiteNode['mistake'];
  members: (PlannedTest | PlannedSuite)[];
  /** Its tests are those from `first` up to, but not including, `end`. */
  first: TaskId;
  end: TaskId;
}

export interface Plan {
  root: PlannedSuite;
  /** The selected tests, in the order of starting. */
  tests: PlannedTest[];
  /** Suites whose declaration failed. */
  broken: PlannedSuite[];
  /** How many tests there are before any selection. */
  declared: number;
  /** Whether every test of the file is going to have its turn. */
  whole: boolean;
  /** The first selected test that is marked `only`. */
  focused: PlannedTest | undefined;
  /** The names that are taken. */
  names: UniqueNames;
}

export function titleOf(member: PlannedTest | PlannedSuite): string {
  return member.kind === 'test'
    ? fullName({ suite: member.path, name: member.name })
    : member.path.join(' > ');
}

/** The suite and those around it, outermost first. */
export function lineage(suite: PlannedSuite | undefined): PlannedSuite[] {
  return suite ? [...lineage(suite.parent), suite] : [];
}

type Condition = (test: PlannedTest) => boolean;

/** The condition that a test has to meet to run, or undefined when all do. */
export function selector(all: PlannedTest[], file: string, selection: Selection): Condition | undefined {
  const { grep, tags, lines, names } = selection;
  const conditions: Condition[] = [];
  if (grep) {
    const pattern = new RegExp(grep.source, grep.flags.replace(/[gy]/g, ''));
    conditions.push((test) => pattern.test(titleOf(test)));
  }
  if (names) {
    const wanted = new Set(names);
    // If a named test is missing, run all: it may only have been renamed, as when its row was edited.
    const found = all.filter((test) => wanted.has(titleOf(test)));
    if (found.length === wanted.size) conditions.push((test) => wanted.has(titleOf(test)));
  }
  if (tags?.length) conditions.push(byTags(tags));
  if (lines) conditions.push(byLines(all, file, lines));
  return conditions.length > 0 ? (test) => conditions.every((holds) => holds(test)) : undefined;
}

function byTags(tags: readonly string[]): Condition {
  const banned = tags.filter((tag) => tag.startsWith('!')).map((tag) => tag.slice(1));
  const wanted = tags.filter((tag) => !tag.startsWith('!'));
  return ({ options }) => {
    const has = (tag: string): boolean => options.tags.includes(tag);
    return !banned.some(has) && (wanted.length === 0 || wanted.some(has));
  };
}

function byLines(all: PlannedTest[], file: string, lines: number[]): Condition {
  const declarationLines = (test: PlannedTest): number[] => {
    const locations = [test.frame.location, ...lineage(test.suite).map(({ node }) => node.location)];
    return locations.flatMap((location) => (location?.file === file ? [location.line] : []));
  };
  const declared = [...new Set(all.flatMap(declarationLines))].sort((a, b) => a - b);
  const chosen = new Set(lines.map((line) => declared.findLast((candidate) => candidate <= line)));
  // A line above all declarations stands for the file.
  return (test) => chosen.has(undefined) || declarationLines(test).some((line) => chosen.has(line));
}
