// Turns one file's calls of node:test into frames, suites and subtests.
import { Collection, openSuiteFor } from '../../../api/frames/collection.ts';
import { FrameNode, type Hook, SuiteNode } from '../../../api/frames/nodes.ts';
import type { Location } from '../../../core/model/results.ts';
import { elapsed, NativePromise } from '../../../core/unpatched/builtins.ts';
import { absolutePath } from '../../../core/util/paths.ts';
import { currentSuite, type TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { currentTest, drive, type TestHandle } from '../../kit/runtime/test-handle.ts';
import { type Filters, filteredOut } from '../filters.ts';
import { omitsFilteredTests } from '../version.ts';
import { type Assertion, builtInAssertions } from './assertions.ts';
import { type ContextHost, Running, type TestContext } from './context.ts';
import { Declared, type Options, reasonOf } from './declared.ts';
import { type Attempt, attempts, NodeDriver } from './driver.ts';
import { callHook, type HookKind, type NodeHook } from './hooks.ts';
import { Mocks } from './mocks.ts';
import { Snapshots } from './snapshots.ts';

type Member = FrameNode | SuiteNode;

/** Takes the top-level declarations of a file that is node:test's alone. */
export interface TopLevel {
  readonly filters: Filters;
  readonly listOnly: boolean;
  /** Undefined once the file is over. */
  collection(): Collection | undefined;
  /** What `test` returns. Calling `end` resolves it before its collection has run. */
  promise(): { ended: Promise<void>; end(): void };
}

export class TestFile implements ContextHost {
  readonly path: string;
  readonly mocks: Mocks;
  readonly snapshots: Snapshots;
  readonly root: Running;
  readonly #file: TestFileHandle;
  readonly #suites = new WeakMap<SuiteNode, Running>();
  readonly #tests = new WeakMap<FrameNode, Declared>();
  /** The suites that are declared inside a test. */
  readonly #inner = new WeakSet<object>();
  #assertions: Map<string, Assertion> | undefined;
  #hasFileHooks = false;
  /** Unset where the tests stand among those of tapframe or another runner. */
  topLevel: TopLevel | undefined;

  constructor(file: TestFileHandle) {
    this.#file = file;
    this.path = absolutePath(file.shownPath);
    this.mocks = new Mocks(this.path);
    this.snapshots = new Snapshots(this.path, file.job.engine.snapshots === 'update', (written, dropped) =>
      file.savedSnapshots(written, dropped),
    );
    this.root = new Running(new Declared(['<root>'], {}), this);
  }

  get assertions(): Map<string, Assertion> {
    this.#assertions ??= builtInAssertions(this.snapshots);
    return this.#assertions;
  }

  /** That of the test or suite whose code is running. */
  get context(): TestContext | undefined {
    const parent = this.#parent();
    return parent === this.root ? undefined : parent.context;
  }

  declare(
    kind: 'test' | 'suite',
    args: unknown[],
    marks: Options,
    location: Location | undefined,
  ): Promise<void> {
    const parent = this.#parent();
    const declared = new Declared(args, marks, parent.declared, location);
    const [test, declaring] = [currentTest(), currentSuite()];
    if (!declaring && test?.frame) return this.#addSubtest(test, kind, declared);
    const top = declaring ? undefined : this.topLevel?.collection();
    const { collection, suite, depth } = top
      ? { collection: top, suite: top.root, depth: 0 }
      : declaring && this.#inner.has(declaring.collection) && declaring.collection.open
        ? declaring
        : openSuiteFor(`The ${kind} "${declared.name}"`, location);
    const promise = top && this.topLevel?.promise();
    if (kind === 'suite' && !declared.options.skip && declared.body) {
      const node = this.#suiteNode(declared);
      suite.members.push(node);
      collection.fill(node, depth + 1, () => this.#build(node));
    } else suite.members.push(this.#frame(declared, promise?.end));
    return promise?.ended ?? NativePromise.resolve();
  }

  subtest(parent: Running, args: unknown[], location: Location | undefined): Promise<void> {
    if (!parent.test) return this.declare('test', args, {}, location);
    return this.#addSubtest(parent.test, 'test', new Declared(args, {}, parent.declared, location));
  }

  addHook(kind: HookKind, hook: NodeHook): void {
    const parent = this.#parent();
    if (parent.test) parent.addHook(kind, hook);
    else if (parent !== this.root) parent.declared.hooks[kind].push(hook);
    else if (!this.topLevel?.listOnly) {
      parent.addHook(kind, hook);
      if (!this.topLevel && (kind === 'before' || kind === 'after')) this.#joinFileHooks();
    }
  }

  /** The file's `after` hooks that have not run, after one that throws the error of a `before` hook that no test has reported. */
  takeClosingHooks(): Hook[] {
    const { declared, context } = this.root;
    const { started } = declared;
    const unseen = started.haveSucceeded || started.isReported ? [] : [{ body: () => started.ready() }];
    return [...unseen, ...declared.hooks.after.splice(0).map((hook) => engineHook(hook, context))];
  }

  /** Takes out of a suite what the test script's flags leave out. Returns whether there was any. */
  applyFilters({ members }: SuiteNode): boolean {
    let pruned = false;
    for (const member of members.splice(0)) {
      const reason = member.kind === 'frame' ? this.#filteredOut(this.#tests.get(member)) : undefined;
      if (member.kind === 'suite') pruned = this.applyFilters(member) || pruned;
      else if (reason) member.options.skip = reason;
      pruned ||= reason !== undefined;
      if (!reason || !omitsFilteredTests) members.push(member);
    }
    return pruned;
  }

  #filteredOut(test: Declared | undefined): string | undefined {
    return test && this.topLevel && filteredOut(test, this.topLevel.filters);
  }

  #parent(): Running {
    const [test, declaring] = [currentTest(), currentSuite()];
    return (declaring ? this.#suites.get(declaring.suite) : test && attempts.get(test)) ?? this.root;
  }

  #joinFileHooks(): void {
    if (this.#hasFileHooks) return;
    this.#hasFileHooks = true;
    this.#file.collection.root.hooks.afterAll.push({
      body: async (t) => {
        for (const { body } of this.takeClosingHooks()) await body(t);
      },
    });
  }

  #frame(
    declared: Declared,
    onEnd?: () => void,
    members?: (attempt: Attempt) => Promise<unknown>,
  ): FrameNode {
    const { name, options, location, tags, parent } = declared;
    const skip = Boolean(options.skip) && (reasonOf(options.skip) ?? true);
    const frame = new FrameNode(
      name,
      { ...(skip && { skip }), ...(tags.length > 0 && { tags }) },
      () => {},
      location,
    );
    const driver = new NodeDriver(declared, this, members);
    driver.onEnd = onEnd;
    drive(frame, driver);
    this.#tests.set(frame, declared);
    if (parent?.parent) frame.concurrency = parent.concurrency;
    return frame;
  }

  #suiteNode(declared: Declared): SuiteNode {
    const { name, concurrency, options, location, parent } = declared;
    const node = new SuiteNode(
      name,
      parent?.concurrency === concurrency ? {} : { concurrent: concurrency },
      location,
    );
    const running = new Running(declared, this);
    this.#suites.set(node, running);
    const startClock = (): void => {
      declared.deadline = elapsed() + (declared.timeout as number);
    };
    if (options.timeout && declared.timeout) node.hooks.beforeAll.push({ body: startClock });
    return node;
  }

  /** Runs a suite's body, and gives the suite its hooks. */
  #build(node: SuiteNode): unknown {
    const { declared, context } = this.#suites.get(node) as Running;
    const addHooks = (): void => {
      const { before, after } = declared.hooks;
      const { started } = this.root.declared;
      const ready = before.length > 0 ? [{ body: () => started.ready() }] : [];
      node.hooks.beforeAll.unshift(...ready, ...before.map((hook) => engineHook(hook, context)));
      node.hooks.afterAll.push(...after.map((hook) => engineHook(hook, context)));
    };
    const result = declared.body?.call(context, context) as PromiseLike<unknown> | undefined;
    return typeof result?.then === 'function' ? result.then(addHooks) : addHooks();
  }

  #addSubtest(test: TestHandle, kind: 'test' | 'suite', declared: Declared): Promise<void> {
    if (test.hasEnded) return test.addSubtest(this.#frame(declared));
    if (kind === 'test' || declared.options.skip) return this.#start(test, this.#frame(declared));
    const collection = new Collection();
    const node = this.#suiteNode(declared);
    this.#inner.add(collection);
    collection.fill(node, 1, () => this.#build(node));
    const built = collection.close(undefined);
    return this.#start(test, this.#container(node, built));
  }

  /** A subtest that stands for a suite. */
  #container(node: SuiteNode, built?: Promise<void>): FrameNode {
    return this.#frame((this.#suites.get(node) as Running).declared, undefined, async ({ test }) => {
      await built;
      if (node.mistake) throw node.mistake.error;
      await NativePromise.all(node.members.map((member) => this.#start(test, member)));
    });
  }

  #start(test: TestHandle, member: Member): Promise<void> {
    const frame = member.kind === 'suite' ? this.#container(member) : member;
    const declared = this.#tests.get(frame);
    const reason = this.#filteredOut(declared);
    if (reason && omitsFilteredTests) {
      this.#file.announce('filtered');
      return NativePromise.resolve();
    }
    if (reason) frame.options.skip = reason;
    return test.addSubtest(frame, attempts.has(test) ? (declared?.parent?.concurrency ?? 1) : undefined);
  }
}

function engineHook(hook: NodeHook, context: TestContext): Hook {
  return { body: () => callHook(hook, context), timeout: hook.timeout, location: hook.location };
}
