// describe, test and the hooks. They build a tree of the shape that Jest shows to environments.
import { formatInline } from '../../../api/checks/format-value.ts';
import { openSuiteFor } from '../../../api/frames/collection.ts';
import type { HookName } from '../../../api/frames/types.ts';
import { misuse } from '../../../core/model/errors.ts';
import type { Location } from '../../../core/model/results.ts';
import { callSite } from '../../../core/util/call-site.ts';
import type { Done } from '../../kit/runtime/done.ts';
import type { JestPackages } from '../data.ts';
import type { JestInternals } from './internals.ts';

type Mode = 'skip' | 'only' | 'todo' | undefined;
export type Body = (this: object, done?: Done) => unknown;

interface Callable {
  fn: Body;
  timeout: number | undefined;
  parent: Block;
  location: Location | undefined;
}

export interface JestHook extends Callable {
  type: HookName;
}

export interface JestTest extends Callable {
  type: 'test';
  name: string;
  mode: Mode;
  concurrent: boolean;
  failing: boolean;
  errors: unknown[];
  invocations: number;
  status?: 'done';
  hasPassed?: boolean;
}

export interface Block {
  type: 'describeBlock';
  name: string;
  mode: Mode;
  parent: Block | undefined;
  children: (Block | JestTest)[];
  hooks: JestHook[];
  location?: Location;
  /** From `jest.retryTimes()` with `entireDescribe`. */
  retries?: number;
}

type Bound = ReturnType<JestPackages['jest-each']['bind']>;
type Marks = Partial<Pick<JestTest, 'mode' | 'concurrent' | 'failing'>>;

/** What one file declares. */
export class Declarations {
  readonly root: Block = {
    type: 'describeBlock',
    name: 'ROOT_DESCRIBE_BLOCK',
    mode: undefined,
    parent: undefined,
    children: [],
    hooks: [],
  };
  current: Block = this.root;
  /** The first test that is marked `only`. */
  focused: JestTest | undefined;
  readonly #jest: JestInternals;
  /** Where the `each` that is declaring its rows was called. */
  #eachAt: Location | undefined;

  constructor(jest: JestInternals) {
    this.#jest = jest;
  }

  /** The functions of `@jest/globals` that declare. */
  globals(): Record<string, object> {
    const describe = Object.assign(this.#describe(undefined), {
      only: this.#describe('only'),
      skip: this.#describe('skip'),
    });
    const withFailing = (marks: Marks): object =>
      Object.assign(this.#test(marks), { failing: this.#test({ ...marks, failing: true }) });
    const [only, skip] = [withFailing({ mode: 'only' }), withFailing({ mode: 'skip' })];
    const concurrent = Object.assign(withFailing({ concurrent: true }), {
      only: withFailing({ concurrent: true, mode: 'only' }),
      skip,
    });
    const todo = (name: unknown, ...rest: unknown[]): void => {
      const location = callSite(todo);
      if (rest.length > 0 || typeof name !== 'string')
        throw misuse('test.todo() takes only a name.\nRemove the rest, or write test.skip().', location);
      this.#addTest(name, () => {}, undefined, { mode: 'todo' }, location);
    };
    const test = Object.assign(withFailing({}), { only, skip, concurrent, todo });
    return {
      describe,
      fdescribe: describe.only,
      xdescribe: describe.skip,
      test,
      it: test,
      fit: only,
      xit: skip,
      xtest: skip,
      beforeAll: this.#hook('beforeAll'),
      beforeEach: this.#hook('beforeEach'),
      afterEach: this.#hook('afterEach'),
      afterAll: this.#hook('afterAll'),
    };
  }

  #describe(mode: Mode): object {
    const describe = (title: unknown, body: unknown): void => {
      const location = this.#eachAt ?? callSite(describe);
      const name = this.#nameOf(title);
      checkPlace(`The suite "${name}"`, body, location);
      const parent = this.current;
      const block: Block = {
        type: 'describeBlock',
        name,
        mode: mode ?? parent.mode,
        parent,
        children: [],
        hooks: [],
        location,
      };
      parent.children.push(block);
      const eachAt = this.#eachAt;
      this.#eachAt = undefined;
      this.current = block;
      try {
        const result = (body as () => unknown)();
        if (result !== undefined) {
          const what = typeof Object(result).then === 'function' ? 'a promise' : formatInline(result, 60);
          throw misuse(
            `The body of "${name}" returns ${what}, which Jest refuses.\nDeclare its tests at once, and return nothing.`,
            location,
          );
        }
      } finally {
        this.current = parent;
        this.#eachAt = eachAt;
      }
      this.#passOnMode(block);
    };
    return this.#withEach(describe, false);
  }

  #passOnMode({ mode, children }: Block): void {
    const tests = children.filter((child) => child.type === 'test');
    // A test's own `only` narrows that of its suite.
    if (mode === 'only' && tests.some((test) => test.mode === 'only')) return;
    for (const test of tests) test.mode ??= mode;
    if (mode === 'only') this.focused ??= tests.find((test) => test.mode === 'only');
  }

  #test(marks: Marks): object {
    const test = (title: unknown, body: unknown, timeout?: number): void =>
      this.#addTest(this.#nameOf(title), body, timeout, marks, this.#eachAt ?? callSite(test));
    return this.#withEach(test, !marks.concurrent && !marks.failing);
  }

  #addTest(
    name: string,
    body: unknown,
    timeout: number | undefined,
    marks: Marks,
    location: Location | undefined,
  ): void {
    checkPlace(`The test "${name}"`, body, location);
    const { mode, concurrent = false, failing = false } = marks;
    const parent = this.current;
    const test: JestTest = {
      type: 'test',
      name,
      fn: body as Body,
      timeout,
      mode,
      concurrent,
      failing,
      parent,
      location,
      errors: [],
      invocations: 0,
    };
    parent.children.push(test);
    if (mode === 'only' && parent.mode !== 'skip') this.focused ??= test;
  }

  #hook(type: HookName): object {
    const hook = (body: unknown, timeout?: number): void => {
      const location = callSite(hook);
      checkPlace(`A ${type} hook`, body, location);
      this.current.hooks.push({ type, fn: body as Body, timeout, parent: this.current, location });
    };
    return hook;
  }

  #withEach(declare: object, supportsDone: boolean): object {
    const each = (...table: Parameters<Bound>): object => {
      const location = callSite(each);
      const bound = this.#jest.load('jest-each', 'circus').bind(declare as never, supportsDone)(...table);
      return (...args: Parameters<ReturnType<Bound>>): void => {
        this.#eachAt = location;
        try {
          bound(...args);
        } finally {
          this.#eachAt = undefined;
        }
      };
    };
    return Object.assign(declare, { each });
  }

  /** A class, a function or a number may stand for a name. */
  #nameOf(title: unknown): string {
    return typeof title === 'string'
      ? title
      : this.#jest.load('jest-util').convertDescriptorToString(title as never);
  }
}

/** The name by which Jest stores snapshots and matches patterns. */
export function fullNameOf({ name, parent }: JestTest | Block): string {
  return parent?.parent ? `${fullNameOf(parent)} ${name}` : name;
}

export function testsIn({ children }: Block): JestTest[] {
  return children.flatMap((child) => (child.type === 'test' ? [child] : testsIn(child)));
}

function checkPlace(what: string, body: unknown, location: Location | undefined): void {
  if (typeof body !== 'function')
    throw misuse(
      `${what} is given ${formatInline(body, 60)} as its body.\nGive it a function. For a test that is yet to be written, there is test.todo().`,
      location,
    );
  openSuiteFor(what, location);
}
