import { isUsageError, locate, misuse } from '../../core/model/errors.ts';
import type { Location } from '../../core/model/results.ts';
import { callSite } from '../../core/util/call-site.ts';
import { formatInline } from '../checks/format-value.ts';
import { optionsMistake } from './options.ts';
import { type Iteration, iterationsOf } from './params.ts';
import type {
  Frame,
  FrameDefinition,
  HookBody,
  HookName,
  ParamTable,
  SharedOptions,
  Suite,
  SuiteOptions,
  TestContext,
} from './types.ts';
import { PASS_TEST } from './types.ts';

/** A frame's options with their types erased, as the engine sees them. */
export interface AnyFrameOptions extends SharedOptions {
  params?: object;
  iterations?: number;
  setup?: HookBody;
  teardown?: (fixture: unknown, t: TestContext) => unknown;
}

export interface Hook {
  body: HookBody;
  timeout?: number;
  location?: Location;
}

// A wrong declaration spoils only its own frame or suite, so it is kept and reported in its turn.
type Mistake = { error: unknown } | undefined;

export class FrameNode implements Frame {
  readonly kind = 'frame';
  readonly name: string;
  readonly options: AnyFrameOptions;
  readonly body: HookBody | undefined;
  readonly location: Location | undefined;
  readonly iterations: Iteration[] | undefined;
  /** For runners that mark single tests: how many may run at once, of this one and its neighbours. */
  concurrency: number | undefined;
  readonly mistake: Mistake;

  constructor(name: unknown, options: AnyFrameOptions, body: unknown, location: Location | undefined) {
    this.name = checkedName('test', name, location);
    this.body = typeof body === 'function' ? (body as HookBody) : undefined;
    this.location = location;
    const wrong = optionsMistake('frame', this.name, options) ?? bodyMistake(this.name, options, body);
    this.options = wrong ? {} : options;
    if (wrong) this.mistake = { error: misuse(wrong, location) };
    else if (hasIterations(options)) {
      try {
        this.iterations = iterationsOf(this.name, options.params, options.iterations);
      } catch (error) {
        this.mistake = { error: isUsageError(error) ? locate(error, location) : error };
      }
    }
  }
}

export class SuiteNode implements Suite {
  readonly kind = 'suite';
  readonly name: string;
  readonly options: SuiteOptions;
  readonly location: Location | undefined;
  readonly members: (FrameNode | SuiteNode)[] = [];
  readonly hooks: Record<HookName, Hook[]> = { beforeAll: [], afterAll: [], beforeEach: [], afterEach: [] };
  mistake: Mistake;
  /** For runners whose concurrent suites also overlap with their concurrent neighbours. */
  overlapsNeighbours = false;

  constructor(name: unknown, options: SuiteOptions, location: Location | undefined) {
    this.name = checkedName('suite', name, location);
    this.location = location;
    const wrong = optionsMistake('suite', this.name, options);
    this.options = wrong ? {} : options;
    if (wrong) this.mistake = { error: misuse(wrong, location) };
    else {
      for (const [hook, list] of Object.entries(this.hooks)) {
        const body = options[hook as HookName];
        if (body) list.push({ body, location });
      }
    }
  }

  register(...members: (Frame | Suite)[]): Suite {
    for (const member of members) this.add(member);
    return this;
  }

  add(member: unknown): void {
    if (!isNode(member)) {
      const message =
        `The suite "${this.name}" was given ${formatInline(member, 60)}.\n` +
        'Give it what frame() or suite() returns.';
      throw misuse(message, this.location);
    }
    this.members.push(member);
  }
}

/** Goes by shape, because a package may have made the value with its own copy of tapframe. */
export function isNode(value: unknown): value is FrameNode | SuiteNode {
  const node = value as Partial<FrameNode | SuiteNode> | undefined;
  return (node?.kind === 'frame' || node?.kind === 'suite') && 'mistake' in node;
}

/**
 * Makes a test as a plain value, for `suite` or `run`.
 * @example
 * const grows = frame({
 *   name: 'grows',
 *   params: ['a', 'b'],
 *   setup: () => new Set<string>(),
 *   test: (t) => t.eq(t.fixture.add(t.params).size, 1),
 * });
 * await run(grows);
 */
export function frame<Table extends ParamTable | undefined = undefined, Fixture = undefined>(
  definition: FrameDefinition<Table, Fixture>,
): Frame {
  const { name, test, ...options } = definition ?? {};
  return new FrameNode(name, options as AnyFrameOptions, test, callSite(frame));
}

export function suiteNode(
  name: string,
  members: Iterable<Frame | Suite>,
  options: SuiteOptions,
  location: Location | undefined,
): SuiteNode {
  const node = new SuiteNode(name, options, location);
  if (typeof members?.[Symbol.iterator] !== 'function') {
    const message = `The suite "${name}" has no list of frames.\nWrite suite(name, [frames], options), or use describe().`;
    throw misuse(message, location);
  }
  for (const member of members) node.add(member);
  return node;
}

function checkedName(kind: string, name: unknown, location: Location | undefined): string {
  if (typeof name === 'string') return name;
  throw misuse(
    `The name of a ${kind} is ${formatInline(name, 60)}.\nGive it a string as its name.`,
    location,
  );
}

function bodyMistake(name: string, options: AnyFrameOptions, body: unknown): string | undefined {
  if (typeof body !== 'function') {
    const neverRuns = options.skip || options.todo || options.option === PASS_TEST;
    return neverRuns ? undefined : `"${name}" has no test function.\nGive it one, or mark it as todo.`;
  }
  // Calling a generator runs none of it, which would pass for a success.
  const tag = (body as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  return tag?.endsWith('GeneratorFunction')
    ? `The test function of "${name}" is a generator.\nUse a plain or an async function.`
    : undefined;
}

function hasIterations({ params, iterations, option }: AnyFrameOptions): boolean {
  if (params === undefined) return iterations !== undefined;
  // Reading rows from a generator would call code of a frame that promises to call none.
  return option !== PASS_TEST || Array.isArray(params) || !(Symbol.iterator in params);
}
