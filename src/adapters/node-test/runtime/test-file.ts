// Turns one file's calls of node:test into frames, suites and subtests.
import { Collection, placeFor } from '../../../api/frames/collection.ts';
import { FrameNode, type Hook, SuiteNode } from '../../../api/frames/nodes.ts';
import { shared } from '../../../api/frames/scope.ts';
import type { Location } from '../../../core/model/results.ts';
import { elapsed, NativePromise } from '../../../core/unpatched/builtins.ts';
import { absolutePath } from '../../../core/util/paths.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import { testDrivers } from '../../../runtime/engine/rules.ts';
import { type Filters, filteredOut } from '../filters.ts';
import { omitsFilteredTests } from '../version.ts';
import { type Assertion, builtInAssertions } from './assertions.ts';
import { Running, type TestContext } from './context.ts';
import { Declared, type Options, reasonOf } from './declared.ts';
import { type Attempt, attempts, Driver, type DriverHost } from './driver.ts';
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

export class TestFile implements DriverHost {
  readonly path: string;
  readonly mocks: Mocks;
  readonly snapshots: Snapshots;
  readonly root: Running;
  readonly #suites = new WeakMap<SuiteNode, Running>();
  readonly #tests = new WeakMap<FrameNode, Declared>();
  /** The suites that are declared inside a test. */
  readonly #inner = new WeakSet<object>();
  #assertions: Map<string, Assertion> | undefined;
  #hasFileHooks = false;
  /** Unset where the tests stand among those of tapframe or another runner. */
  topLevel: TopLevel | undefined;

  constructor({ file, settings }: FileSession) {
    this.path = absolutePath(file);
    this.mocks = new Mocks(this.path);
    this.snapshots = new Snapshots(this.path, settings.snapshots === 'update');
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
    const { owner, declaring } = shared.scopes.getStore() ?? {};
    const isSubtest = !declaring && (parent.recorder ?? (owner as Recorder | undefined)?.subject?.frame);
    if (isSubtest) return this.#addSubtest(owner as Recorder, kind, declared);
    const top = declaring ? undefined : this.topLevel?.collection();
    const { collection, suite, depth } = top
      ? { collection: top, suite: top.root, depth: 0 }
      : declaring && this.#inner.has(declaring.collection) && declaring.collection.open
        ? declaring
        : placeFor(`The ${kind} "${declared.name}"`, location, () => new Collection());
    const promise = top && this.topLevel?.promise();
    if (kind === 'suite' && !declared.options.skip && declared.body) {
      const node = this.#suiteNode(declared);
      suite.members.push(node);
      collection.fill(node, depth + 1, () => this.#build(node));
    } else suite.members.push(this.#frame(declared, promise?.end));
    return promise?.ended ?? NativePromise.resolve();
  }

  subtest(parent: Running, args: unknown[], location: Location | undefined): Promise<void> {
    if (!parent.recorder) return this.declare('test', args, {}, location);
    return this.#addSubtest(parent.recorder, 'test', new Declared(args, {}, parent.declared, location));
  }

  addHook(kind: HookKind, hook: NodeHook): void {
    const parent = this.#parent();
    if (parent.recorder) parent.addHook(kind, hook);
    else if (parent !== this.root) parent.declared.hooks[kind].push(hook);
    else if (!this.topLevel?.listOnly) {
      parent.addHook(kind, hook);
      if (!this.topLevel && (kind === 'before' || kind === 'after')) this.#joinFileHooks();
    }
  }

  /** The file's `after` hooks that have not run, and ahead of them a `before` that has failed unseen. */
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
      if (!reason || !omitsFilteredTests()) members.push(member);
    }
    return pruned;
  }

  #filteredOut(test: Declared | undefined): string | undefined {
    return test && this.topLevel && filteredOut(test, this.topLevel.filters);
  }

  #parent(): Running {
    const { owner, declaring } = shared.scopes.getStore() ?? {};
    return (declaring ? this.#suites.get(declaring.suite) : owner && attempts.get(owner)) ?? this.root;
  }

  #joinFileHooks(): void {
    if (this.#hasFileHooks) return;
    this.#hasFileHooks = true;
    shared.collection?.root.hooks.afterAll.push({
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
    const driver = new Driver(declared, this, members);
    driver.onEnd = onEnd;
    testDrivers.set(frame, driver);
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

  #addSubtest(recorder: Recorder, kind: 'test' | 'suite', declared: Declared): Promise<void> {
    if (recorder.ended) {
      recorder.tooLate(() => `The subtest "${declared.name}" was declared`);
      return NativePromise.resolve();
    }
    if (kind === 'test' || declared.options.skip) return this.#start(recorder, this.#frame(declared));
    const collection = new Collection();
    const node = this.#suiteNode(declared);
    this.#inner.add(collection);
    collection.fill(node, 1, () => this.#build(node));
    const built = collection.close(undefined);
    return this.#start(recorder, this.#container(node, built));
  }

  /** A subtest that stands for a suite. */
  #container(node: SuiteNode, built?: Promise<void>): FrameNode {
    return this.#frame((this.#suites.get(node) as Running).declared, undefined, async ({ recorder }) => {
      await built;
      if (node.mistake) throw node.mistake.error;
      await NativePromise.all(node.members.map((member) => this.#start(recorder, member)));
    });
  }

  #start(recorder: Recorder, member: Member): Promise<void> {
    const frame = member.kind === 'suite' ? this.#container(member) : member;
    const declared = this.#tests.get(frame);
    const reason = this.#filteredOut(declared);
    if (reason && omitsFilteredTests()) {
      recorder.session.send({ type: 'filtered' });
      return NativePromise.resolve();
    }
    if (reason) frame.options.skip = reason;
    recorder.subtests ??= recorder.subject.createSubtests?.();
    if (attempts.has(recorder)) recorder.subtests?.startAtOnce(declared?.parent?.concurrency ?? 1);
    return recorder.subtests?.add(frame) ?? NativePromise.resolve();
  }
}

function engineHook(hook: NodeHook, context: TestContext): Hook {
  return { body: () => callHook(hook, context), timeout: hook.timeout, location: hook.location };
}
