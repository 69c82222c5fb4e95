// In Node, a file's tests run while it is still loading, and it may declare more for as long as it lives.

import { Collection } from '../../../api/frames/collection.ts';
import { FrameNode } from '../../../api/frames/nodes.ts';
import { shared } from '../../../api/frames/scope.ts';
import { UsageError } from '../../../core/model/usage-error.ts';
import { LOADING } from '../../../core/protocol/engine-messages.ts';
import { elapsed, NativePromise, setTimeout } from '../../../core/unpatched/builtins.ts';
import { relativePath } from '../../../core/util/paths.ts';
import { LEAK_GRACE, openResources } from '../../../runtime/engine/leaks.ts';
import { beginPhase, endPhase, runSuiteHook } from '../../../runtime/engine/phases.ts';
import { nextTurn, runStep } from '../../../runtime/engine/step.ts';
import type { LoadingFile } from '../../kit/runtime/adapter.ts';
import type { Filters } from '../filters.ts';
import type { TestFile, TopLevel } from './test-file.ts';

/** How long a file that has declared nothing, and has work under way, gets for its first test. */
const FIRST_TEST_GRACE = 5000;

/** The file's top level runs in rounds: what has been declared so far, then what was declared meanwhile. */
export class FileRun implements TopLevel {
  readonly filters: Filters;
  readonly listOnly: boolean;
  readonly #loading: LoadingFile;
  readonly #file: TestFile;
  #next: Collection | undefined;
  /** Resolve the promises of the tests in `#next`, and of those that are running. */
  #waiting: (() => void)[] = [];
  #running: (() => void)[] = [];
  #evaluation: Promise<unknown> | undefined;
  #isOver = false;
  #hasDeclared = false;
  #isAwaited = false;
  #onAwaited: (() => void) | undefined;
  /** Whether the flags have left a test out. */
  pruned = false;

  constructor(loading: LoadingFile, file: TestFile, filters: Filters) {
    this.#loading = loading;
    this.#file = file;
    this.#next = loading.collection;
    this.filters = filters;
    this.listOnly = loading.listOnly === true;
    file.topLevel = this;
  }

  collection(): Collection | undefined {
    if (this.#isOver) return undefined;
    this.#hasDeclared = true;
    this.#next ??= new Collection();
    return this.#next;
  }

  promise(): { ended: Promise<void>; end(): void } {
    let end = (): void => {};
    const ended = new NativePromise<void>((resolve) => {
      end = resolve;
    });
    if (this.listOnly) end();
    else this.#waiting.push(end);
    const then: Promise<void>['then'] = (...handlers) => {
      this.#isAwaited ||= this.#waiting.includes(end);
      if (this.#isAwaited && !this.listOnly) this.#onAwaited?.();
      return NativePromise.prototype.then.apply(ended, handlers) as never;
    };
    // With another constructor, `await` calls `then`, which tells us that the file cannot go on before its tests run.
    // biome-ignore lint/suspicious/noThenProperty: it is a promise
    Object.defineProperties(ended, { constructor: { value: Object }, then: { value: then } });
    return { ended, end };
  }

  /** Resolves when the file has loaded, or waits for one of its tests. */
  async load(): Promise<void> {
    const { path, session, collection, evaluate } = this.#loading;
    const evaluation = evaluate(path).then(() => {
      this.#evaluation = undefined;
    });
    this.#evaluation = evaluation;
    await NativePromise.race([evaluation, this.#awaited()]);
    await this.#seal(collection);
    if (!this.#evaluation) return;
    session.send({ type: 'plan-open' });
    this.#evaluation = evaluation.catch((error) => {
      this.#evaluation = undefined;
      session.blame(error, 'loading');
    });
  }

  /** Runs the later rounds, and the file's `after` hooks. */
  async finish(run: (late: Collection) => Promise<void>): Promise<void> {
    const { session } = this.#loading;
    for (;;) {
      for (const end of this.#running.splice(0)) end();
      await nextTurn();
      if (this.#evaluation)
        await this.#whileLoading(() => NativePromise.race([this.#evaluation, this.#awaited()]));
      if (!this.#next && this.#hasDeclared) await this.#runClosingHooks();
      if (!this.#next && isBusy()) await this.#whileLoading(() => this.#waitForDeclaration());
      const late = this.#next;
      if (!late) break;
      await this.#whileLoading(() => this.#seal(late));
      await run(late);
    }
    this.#isOver = true;
    await this.#runClosingHooks();
    if (process.exitCode) session.blame(new UsageError(`It set process.exitCode to ${process.exitCode}.`));
    process.exitCode = undefined;
    if (this.#hasDeclared || session.red || this.filters.only || this.filters.names.length > 0) return;
    // To Node, a file that declares nothing is a test, which passes if it runs to its end.
    const script = new Collection();
    script.root.add(new FrameNode(relativePath(session.root, this.#file.path), {}, () => {}, undefined));
    await run(script);
  }

  #awaited(): Promise<void> {
    return new NativePromise((resolve) => {
      this.#onAwaited = resolve;
      if (this.#isAwaited) resolve();
    });
  }

  async #seal(collection: Collection): Promise<void> {
    await collection.close(undefined);
    if (collection.root.members.length > 0) this.#hasDeclared = true;
    collection.pruned = this.#file.applyFilters(collection.root);
    this.pruned ||= collection.pruned;
    this.#next = undefined;
    this.#isAwaited = false;
    this.#running = this.#waiting;
    this.#waiting = [];
  }

  /** Under the deadline of a load. What takes too long is given up. */
  async #whileLoading(action: () => Promise<unknown>): Promise<void> {
    const { session } = this.#loading;
    const timeout = session.settings.timeout && Math.max(2 * session.settings.timeout, 2 * FIRST_TEST_GRACE);
    const recorder = beginPhase(session, { name: LOADING, suite: [] }, timeout);
    if (!(await runStep(recorder, { phase: LOADING, timeout, action })))
      this.#evaluation = this.#next = undefined;
    await endPhase(recorder);
  }

  /** As in a callback of `server.listen`. */
  async #waitForDeclaration(): Promise<void> {
    const deadline = elapsed() + (this.#hasDeclared ? LEAK_GRACE : FIRST_TEST_GRACE);
    for (let pause = 1; !this.#next && isBusy() && elapsed() < deadline; pause = Math.min(2 * pause, 25)) {
      await new NativePromise((resolve) => setTimeout(resolve, pause));
      await nextTurn();
    }
  }

  async #runClosingHooks(): Promise<void> {
    const { session } = this.#loading;
    const suite = { path: [], blocks: { first: 0, end: 0 }, timeout: session.settings.timeout };
    for (const hook of this.#file.takeClosingHooks())
      await shared.scopes.run(undefined, () => runSuiteHook(session, suite, 'afterAll', hook, []));
  }
}

/** The worker's own streams are pipes. */
function isBusy(): boolean {
  return openResources().some((kind) => kind !== 'PipeWrap');
}
