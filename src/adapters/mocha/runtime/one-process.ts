import { Collection } from '../../../api/frames/collection.ts';
import type { SuiteNode } from '../../../api/frames/nodes.ts';
import { shared } from '../../../api/frames/scope.ts';
import type { Outcome } from '../../../core/protocol/engine-messages.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import { type HookedSuite, runSuiteCleanups, runSuiteHook } from '../../../runtime/engine/phases.ts';
import type { Plan } from '../../../runtime/engine/planned.ts';
import type { LoadingFile } from '../../kit/runtime/adapter.ts';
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
  #began = false;
  #forcedOutcome: Outcome | undefined;
  readonly #fixtures: GlobalFixtures;
  #isSetUp = false;
  loaded = false;

  constructor(fixtures: GlobalFixtures) {
    this.#fixtures = fixtures;
  }

  /** The collection of `first` holds the hooks of the `--import` modules by now. */
  async loadAll(paths: string[], first: LoadingFile): Promise<void> {
    const preloaded = first.collection;
    this.#takeHooks(preloaded.root);
    for (const path of paths) {
      const collection = new Collection();
      shared.collection = collection;
      try {
        first.restartTimeout();
        await collection.close(await first.evaluate(path));
        this.#takeHooks(collection.root);
        this.#files.set(path, collection);
      } catch (error) {
        this.#files.set(path, { error });
      }
    }
    shared.collection = preloaded;
    applyOnly([...this.#files.values()].filter((file) => file instanceof Collection));
    this.loaded = true;
  }

  /** Declares the file's tests, or throws what loading it threw. */
  declare({ path, collection }: LoadingFile): void {
    const { root } = collection;
    const file = this.#files.get(path);
    if (file && 'error' in file) throw file.error;
    for (const member of file?.root.members ?? []) root.members.push(member);
    collection.pruned = file?.pruned === true;
    root.hooks.beforeEach.push(...this.#hooks.beforeEach);
    root.hooks.afterEach.push(...this.#hooks.afterEach);
  }

  /** Runs the global fixtures' setups, once. */
  async setUp(session: FileSession, plan: Plan): Promise<void> {
    if (this.#isSetUp || plan.tests.length === 0) return;
    this.#isSetUp = true;
    for (const body of this.#fixtures.setups)
      this.#forcedOutcome ??= await runSuiteHook(
        session,
        wholeRun(session),
        'beforeAll',
        { body, timeout: FIXTURE_TIMEOUT },
        [],
      );
  }

  /** Runs the root `before` hooks ahead of the first test. Gives the outcome for all tests if they cannot run. */
  async begin(session: FileSession, plan: Plan): Promise<Outcome | undefined> {
    if (this.#began || plan.tests.length === 0 || this.#forcedOutcome) return this.#forcedOutcome;
    this.#began = true;
    for (const hook of this.#hooks.beforeAll) {
      this.#forcedOutcome ??= await runSuiteHook(
        session,
        wholeRun(session),
        'beforeAll',
        hook,
        this.#cleanups,
      );
    }
    return this.#forcedOutcome;
  }

  async end(session: FileSession): Promise<void> {
    for (const hook of this.#began ? this.#hooks.afterAll : []) {
      await runSuiteHook(session, wholeRun(session), 'afterAll', hook, this.#cleanups);
    }
    await runSuiteCleanups(session, wholeRun(session), this.#cleanups);
    for (const body of this.#began ? this.#fixtures.teardowns : [])
      await runSuiteHook(session, wholeRun(session), 'afterAll', { body, timeout: FIXTURE_TIMEOUT }, []);
  }

  #takeHooks({ hooks }: SuiteNode): void {
    for (const [name, list] of Object.entries(this.#hooks))
      list.push(...hooks[name as keyof typeof hooks].splice(0));
  }
}

function wholeRun({ settings }: FileSession): HookedSuite {
  return { path: [], blocks: { first: 0, end: Number.MAX_SAFE_INTEGER }, timeout: settings.timeout };
}
