// What `test` and `describe` were called with, and what that inherits.
import { formatInline } from '../../../api/checks/format-value.ts';
import type { Location } from '../../../core/model/results.ts';
import { LONGEST_TIMER } from '../../../core/unpatched/builtins.ts';
import { inheritsLaterHooks, inheritsTodo } from '../version.ts';
import { type Body, type Hooks, type NodeHook, noHooks, StartedHooks } from './hooks.ts';

export interface Options {
  concurrency?: number | boolean;
  expectFailure?: unknown;
  fn?: unknown;
  name?: unknown;
  only?: boolean;
  plan?: number;
  signal?: AbortSignal;
  skip?: unknown;
  tags?: string[];
  timeout?: number;
  todo?: unknown;
}

/** With the `code` that Node's own error has. */
export function invalidArgument(name: string, value: unknown, expected: string): Error {
  const error = new TypeError(`${name} is ${formatInline(value, 60)}.\nMake it ${expected}.`);
  return Object.assign(error, { code: 'ERR_INVALID_ARG_TYPE' });
}

export function checkedTimeout(timeout: unknown): number | undefined {
  if (timeout === undefined || timeout === null || timeout === Number.POSITIVE_INFINITY) return undefined;
  // To the engine, 0 would mean none.
  if (typeof timeout === 'number' && timeout >= 0 && timeout <= LONGEST_TIMER) return timeout || 1;
  throw invalidArgument('The timeout option', timeout, 'a number of milliseconds');
}

function checkedConcurrency(concurrency: unknown): number | undefined {
  if (typeof concurrency === 'boolean') return concurrency ? Number.MAX_SAFE_INTEGER : 1;
  if (concurrency === undefined || concurrency === null) return undefined;
  if (Number.isInteger(concurrency) && (concurrency as number) > 0) return concurrency as number;
  throw invalidArgument('The concurrency option', concurrency, 'true, false or a whole number, 1 or more');
}

export function isMarked(mark: unknown): boolean {
  return mark !== undefined && mark !== false;
}

export function reasonOf(mark: unknown): string | undefined {
  return typeof mark === 'string' && mark !== '' ? mark : undefined;
}

/** A test, a suite, or with no parent the file. */
export class Declared {
  readonly name: string;
  readonly options: Options;
  readonly body: Body | undefined;
  readonly parent: Declared | undefined;
  readonly location: Location | undefined;
  readonly timeout: number | undefined;
  /** How many of its own tests may run at once. */
  readonly concurrency: number;
  readonly expectFailure: unknown;
  readonly #outerHooks: Pick<Hooks, 'beforeEach' | 'afterEach'> | undefined;
  hooks: Hooks = noHooks();
  started: StartedHooks = new StartedHooks();
  todo: { reason: string | undefined } | undefined;
  /** For a suite with a timeout that has started: a reading of `elapsed`. */
  deadline: number | undefined;
  /** Whether `only` marks something in it, or `t.runOnly` says so. */
  hasOnly = false;

  /** `args` are `([name], [options], [body])`. `marks` are those of `test.skip` and its like. */
  constructor(args: unknown[], marks: Options, parent?: Declared, location?: Location) {
    let [name, options, body] = args;
    if (typeof name === 'function') body = name;
    else if (typeof name === 'object' && name !== null) [options, body] = [name, options];
    else if (typeof options === 'function') body = options;
    this.options = { name, fn: body, ...(typeof options === 'object' && options), ...marks };
    ({ name, fn: body } = this.options);
    this.body = typeof body === 'function' ? (body as Body) : undefined;
    this.name = typeof name === 'string' && name !== '' ? name : this.body?.name || '<anonymous>';
    this.parent = parent;
    this.location = location;
    const { timeout, concurrency, todo, expectFailure, only } = this.options;
    this.timeout = checkedTimeout(timeout) ?? parent?.timeout;
    this.concurrency = checkedConcurrency(concurrency) ?? parent?.concurrency ?? 1;
    this.expectFailure = isMarked(expectFailure) ? expectFailure : parent?.expectFailure;
    this.todo = isMarked(todo) ? { reason: reasonOf(todo) } : inheritsTodo ? parent?.todo : undefined;
    if (parent && !inheritsLaterHooks)
      this.#outerHooks = { beforeEach: parent.each('beforeEach'), afterEach: parent.each('afterEach') };
    for (let outer = only ? parent : undefined; outer; outer = outer.parent) outer.hasOnly = true;
  }

  /** Itself and what it is in, outermost first, without the file. */
  get lineage(): Declared[] {
    return this.parent ? [...this.parent.lineage, this] : [];
  }

  get root(): Declared {
    return this.parent?.root ?? this;
  }

  get fullName(): string {
    return this.lineage.map(({ name }) => name).join(' > ');
  }

  get tags(): string[] {
    const tags = this.lineage.flatMap(({ options }) => options.tags ?? []);
    return [...new Set(tags.map((tag) => String(tag).toLowerCase()))];
  }

  /** The hooks that run around each of its own tests, in their order. */
  each(kind: 'beforeEach' | 'afterEach'): NodeHook[] {
    const outer = this.#outerHooks?.[kind] ?? this.parent?.each(kind) ?? [];
    return kind === 'beforeEach' ? [...outer, ...this.hooks[kind]] : [...this.hooks[kind], ...outer];
  }
}
