// A file's tests once they are named, selected and ordered.
import type { FrameNode, SuiteNode } from '../../api/frames/nodes.ts';
import { fullName, type UniqueNames } from '../../core/model/names.ts';
import type { LogLevel } from '../../core/model/results.ts';
import type { TaskId } from '../../core/protocol/engine-messages.ts';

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
