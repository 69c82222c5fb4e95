// In Node, a file's tests run while it is still loading, and it may declare more for as long as it lives.
import { Collection } from '../../../api/frames/collection.ts';
import { FrameNode } from '../../../api/frames/nodes.ts';
import { UsageError } from '../../../core/model/errors.ts';
import { LEAK_GRACE } from '../../../core/protocol/worker-messages.ts';
import { elapsed, NativePromise, setTimeout } from '../../../core/unpatched/builtins.ts';
import { relativePath } from '../../../core/util/paths.ts';
import { deferred } from '../../../core/util/polyfills.ts';
import { openResources, type TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { nextTurn } from '../../kit/runtime/test-handle.ts';
import type { Filters } from '../filters.ts';
import type { TestFile, TopLevel } from './test-file.ts';

/** How long a file that has declared nothing, and has work under way, gets for its first test. */
const FIRST_TEST_GRACE = 5000;

/** The file's top level runs in rounds: what has been declared so far, then what was declared meanwhile. */
export class FileRun implements TopLevel {
  readonly filters: Filters;
  readonly listOnly: boolean;
  readonly #handle: TestFileHandle;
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

  constructor(handle: TestFileHandle, file: TestFile, filters: Filters) {
    this.#handle = handle;
    this.#file = file;
    this.#next = handle.collection;
    this.filters = filters;
    this.listOnly = handle.job.listOnly === true;
    file.topLevel = this;
  }

  collection(): Collection | undefined {
    if (this.#isOver) return undefined;
    this.#hasDeclared = true;
    this.#next ??= new Collection();
    return this.#next;
  }

  promise(): { ended: Promise<void>; end(): void } {
    const { promise: ended, resolve: end } = deferred();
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
    const handle = this.#handle;
    const evaluation = handle.steps.evaluate(handle.job.path).then(() => {
      this.#evaluation = undefined;
    });
    this.#evaluation = evaluation;
    await NativePromise.race([evaluation, this.#awaited()]);
    await this.#seal(handle.collection);
    if (!this.#evaluation) return;
    handle.announce('plan-open');
    this.#evaluation = evaluation.catch((error) => {
      this.#evaluation = undefined;
      handle.blame(error, 'loading');
    });
  }

  /** Runs the later rounds, and the file's `after` hooks. */
  async finish(run: (late: Collection) => Promise<void>): Promise<void> {
    const handle = this.#handle;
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
    if (process.exitCode) handle.blame(new UsageError(`It set process.exitCode to ${process.exitCode}.`));
    process.exitCode = undefined;
    if (this.#hasDeclared || handle.hasFailed || this.filters.only || this.filters.names.length > 0) return;
    // To Node, a file that declares nothing is a test, which passes if it runs to its end.
    const script = new Collection();
    script.root.add(new FrameNode(relativePath(handle.job.root, this.#file.path), {}, () => {}, undefined));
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
    const { timeout } = this.#handle.job.engine;
    if (!(await this.#handle.loadMore(timeout && 2 * Math.max(timeout, FIRST_TEST_GRACE), action)))
      this.#evaluation = this.#next = undefined;
  }

  /** A test may be declared from a callback, such as that of `server.listen`. */
  async #waitForDeclaration(): Promise<void> {
    const deadline = elapsed() + (this.#hasDeclared ? LEAK_GRACE : FIRST_TEST_GRACE);
    for (let pause = 1; !this.#next && isBusy() && elapsed() < deadline; pause = Math.min(2 * pause, 25)) {
      await new NativePromise((resolve) => setTimeout(resolve, pause));
      await nextTurn();
    }
  }

  async #runClosingHooks(): Promise<void> {
    for (const hook of this.#file.takeClosingHooks()) await this.#handle.runHook('afterAll', hook);
  }
}

/** Pipes do not count, since the worker's own streams are among them. */
function isBusy(): boolean {
  return openResources().some((kind) => kind !== 'PipeWrap');
}
