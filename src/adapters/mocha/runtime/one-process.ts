import { Collection } from '../../../api/frames/collection.ts';
import type { SuiteNode } from '../../../api/frames/nodes.ts';
import type { Outcome } from '../../../core/protocol/engine-messages.ts';
import { collectInto, type TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { currentTest } from '../../kit/runtime/test-handle.ts';
import type { GlobalFixtures } from './root-hooks.ts';
import { applyOnly } from './selection.ts';

/** Mocha gives global fixtures no timeout. This one ends a run in which they hang. */
const FIXTURE_TIMEOUT = 300_000;

/**
 * Mocha's own model, for files that share state: all of them load before any test runs, hooks outside a
 * `describe` belong to the whole run, and `.only` reaches across files.
 */
export class OneProcess {
  readonly #files = new Map<string, Collection | { error: unknown }>();
  readonly #hooks: SuiteNode['hooks'] = { beforeAll: [], afterAll: [], beforeEach: [], afterEach: [] };
  readonly #cleanups: (() => unknown)[] = [];
  #stage: 'new' | 'failed' | 'begun' = 'new';
  #forcedOutcome: Outcome | undefined;
  readonly #fixtures: GlobalFixtures;
  loaded = false;

  constructor(fixtures: GlobalFixtures) {
    this.#fixtures = fixtures;
  }

  /** `first` is the file whose turn it is. Its collection holds the hooks of the `--import` modules by now. */
  async loadAll(
    paths: string[],
    first: TestFileHandle,
    evaluate: (path: string) => Promise<unknown>,
  ): Promise<void> {
    this.#takeHooks(first.collection.root);
    for (const path of paths) {
      const collection = new Collection();
      collectInto(collection);
      try {
        currentTest()?.moveDeadline(first.job.loadTimeout);
        if (first.job.sharedProcessFiles?.includes(path)) first.announceLoading(path);
        await collection.close(await evaluate(path));
        this.#takeHooks(collection.root);
        this.#files.set(path, collection);
      } catch (error) {
        this.#files.set(path, { error });
      }
    }
    first.announceLoading(undefined);
    collectInto(first.collection);
    applyOnly([...this.#files.values()].filter((file) => file instanceof Collection));
    this.loaded = true;
  }

  /** Declares the file's tests, or throws what loading it threw. */
  declare({ job, collection }: TestFileHandle): void {
    const { root } = collection;
    const file = this.#files.get(job.path);
    if (file && 'error' in file) throw file.error;
    for (const member of file?.root.members ?? []) root.members.push(member);
    collection.pruned = file?.pruned === true;
    root.hooks.beforeEach.push(...this.#hooks.beforeEach);
    root.hooks.afterEach.push(...this.#hooks.afterEach);
  }

  /** Ahead of the first test: runs the global setups, `onReady` and the root `before` hooks. */
  async begin(file: TestFileHandle, onReady: () => void): Promise<Outcome | undefined> {
    const isFirst = this.#stage === 'new';
    for (const body of isFirst ? this.#fixtures.setups : [])
      this.#forcedOutcome ??= await file.runHook('beforeAll', { body, timeout: FIXTURE_TIMEOUT });
    if (isFirst) this.#stage = this.#forcedOutcome ? 'failed' : 'begun';
    onReady();
    for (const hook of isFirst ? this.#hooks.beforeAll : [])
      this.#forcedOutcome ??= await file.runHook('beforeAll', hook, this.#cleanups);
    return this.#forcedOutcome;
  }

  async end(file: TestFileHandle): Promise<void> {
    if (this.#stage !== 'begun') return;
    for (const hook of this.#hooks.afterAll) await file.runHook('afterAll', hook, this.#cleanups);
    await file.runCleanups(this.#cleanups);
    for (const body of this.#fixtures.teardowns)
      await file.runHook('afterAll', { body, timeout: FIXTURE_TIMEOUT });
  }

  #takeHooks({ hooks }: SuiteNode): void {
    for (const [name, list] of Object.entries(this.#hooks))
      list.push(...hooks[name as keyof typeof hooks].splice(0));
  }
}
