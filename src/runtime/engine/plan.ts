import { tooDeep } from '../../api/frames/collection.ts';
import type { FrameNode, SuiteNode } from '../../api/frames/nodes.ts';
import { PASS_TEST, type SharedOptions, type SuiteOptions } from '../../api/frames/types.ts';
import { clip, LIMITS } from '../../core/model/limits.ts';
import { fullName, UniqueNames, usableName } from '../../core/model/names.ts';
import type { LogLevel } from '../../core/model/results.ts';
import type { EngineSettings } from '../../core/protocol/engine-messages.ts';
import { shuffled } from '../../core/util/hash.ts';
import {
  type Inherited,
  type Plan,
  type PlannedSuite,
  type PlannedTest,
  selector,
  titleOf,
} from './planned.ts';

const LEVELS: LogLevel[] = ['error', 'warning', 'info'];
/** What `concurrent: true` stands for. */
const DEFAULT_CONCURRENCY = 5;

/**
 * Names every test, then selects and orders them. Names come first so that they never depend on a filter.
 * `sourceFile` is what the tests' locations call `file`.
 */
export function planTests(
  root: SuiteNode,
  file: string,
  settings: EngineSettings,
  sourceFile = file,
  names: UniqueNames = new UniqueNames(),
): Plan {
  const { timeout, retries, logLevel, seed } = settings;
  const all: PlannedTest[] = [];
  const broken: PlannedSuite[] = [];
  const suiteNames = new UniqueNames();

  function build(node: SuiteNode, parent: PlannedSuite | undefined, outer: Inherited): PlannedSuite {
    const path = parent ? [...parent.path, suiteNames.claimTest(parent.path, usableName(node.name))] : [];
    const options = inherit(outer, node.options, logLevel);
    const endless = path.length > LIMITS.suiteDepth || isInside(parent, node);
    const mistake = node.mistake ?? (endless ? { error: tooDeep(node) } : undefined);
    const suite: PlannedSuite = {
      kind: 'suite',
      node,
      parent,
      path,
      options,
      mistake,
      members: [],
      first: 0,
      end: 0,
    };
    if (mistake) broken.push(suite);
    if (endless) return suite;
    for (const member of node.members) {
      if (member.kind === 'suite') suite.members.push(build(member, suite, options));
      else {
        for (const test of testsOf(member, path, suite, inherit(options, member.options, logLevel), names)) {
          suite.members.push(test);
          all.push(test);
        }
      }
    }
    return suite;
  }

  const top = build(root, undefined, {
    timeout,
    retries,
    logLevel,
    tags: [],
    fails: false,
    only: false,
    concurrency: 1,
  });
  const selected = selector(all, sourceFile, settings);
  const tests: PlannedTest[] = [];

  function arrange(suite: PlannedSuite): void {
    if (selected)
      suite.members = suite.members.filter((member) => member.kind === 'suite' || selected(member));
    if (seed !== undefined) suite.members = shuffled(suite.members, seed, (member) => file + titleOf(member));
    suite.first = tests.length;
    for (const member of suite.members) {
      if (member.kind === 'suite') arrange(member);
      else member.id = tests.push(member) - 1;
    }
    suite.end = tests.length;
  }

  arrange(top);
  const focused = tests.find((test) => test.options.only);
  if (focused) {
    const skipOrTodo = { status: 'skipped', reason: 'another test is marked only' } as const;
    for (const test of tests) if (!test.options.only) test.options = { skipOrTodo, ...test.options };
  }
  // A file with no tests may have had them declared while another file imported it.
  const whole = tests.length === all.length && all.length > 0 && !focused;
  return { root: top, tests, broken, declared: all.length, whole, focused, names };
}

/** A test for each iteration of a frame. The caller assigns their ids. */
export function testsOf(
  frame: FrameNode,
  path: string[],
  suite: PlannedSuite | undefined,
  inherited: Inherited,
  names: UniqueNames,
): PlannedTest[] {
  const scope = fullName({ suite: path, name: '' });
  const { concurrency } = frame;
  const options = concurrency === undefined ? inherited : { ...inherited, concurrency };
  const create = (title: string, iteration?: number, params?: unknown): PlannedTest => {
    const name = names.claim(usableName(title), scope);
    return { kind: 'test', id: 0, name, path, suite, frame, options, iteration, params };
  };
  const { name, iterations } = frame;
  return (
    iterations?.map((row, index) => create(`${name} [${row.label}]`, index, row.params)) ?? [create(name)]
  );
}

function isInside(suite: PlannedSuite | undefined, node: SuiteNode): boolean {
  return suite !== undefined && (suite.node === node || isInside(suite.parent, node));
}

/** `least` is the run's log level, which a frame can raise but not lower. */
export function inherit(outer: Inherited, own: SuiteOptions, least: LogLevel): Inherited {
  if (isEmpty(own)) return outer;
  const skipOrTodo = skipOrTodoOf(own) ?? outer.skipOrTodo;
  return {
    timeout: own.timeout ?? outer.timeout,
    retries: own.retries ?? outer.retries,
    logLevel: LEVELS[
      Math.max(LEVELS.indexOf(own.logLevel ?? outer.logLevel), LEVELS.indexOf(least))
    ] as LogLevel,
    outputFile: own.outputFile ?? outer.outputFile,
    tags: own.tags ? [...new Set([...outer.tags, ...own.tags])] : outer.tags,
    fails: own.fails ?? outer.fails,
    only: own.only || outer.only,
    concurrency: concurrencyOf(own, outer.concurrency),
    ...(skipOrTodo && { skipOrTodo }),
  };
}

/** Inside a concurrent suite, another can only lower the limit. */
function concurrencyOf({ concurrent }: SuiteOptions, outer: number): number {
  if (concurrent === undefined) return outer;
  const own = concurrent === true ? DEFAULT_CONCURRENCY : concurrent || 1;
  return outer > 1 ? Math.min(own, outer) : own;
}

function isEmpty(options: object): boolean {
  for (const _ in options) return false;
  return true;
}

function skipOrTodoOf({ option, skip, todo }: SharedOptions): Inherited['skipOrTodo'] {
  if (option === PASS_TEST) return { status: 'skipped', reason: PASS_TEST };
  const given = skip || todo;
  if (!given) return undefined;
  return {
    status: skip ? 'skipped' : 'todo',
    reason: given === true ? undefined : clip(given, LIMITS.message),
  };
}
