import { misuse } from '../../core/model/errors.ts';
import { LIMITS } from '../../core/model/limits.ts';
import type { Location } from '../../core/model/results.ts';
import { isNode, SuiteNode } from './nodes.ts';
import { type Collector, type OpenSuite, shared } from './scope.ts';

/** Gathers what one file declares while it loads. */
export class Collection implements Collector {
  readonly root: SuiteNode = new SuiteNode('', {}, undefined);
  readonly #unfinished: Promise<unknown>[] = [];
  open = true;
  /** Set when tests were taken out of `root`, as another runner's `only` does. */
  pruned = false;

  /** Runs the body of a `describe`. If it fails, that suite is spoilt and the rest of the file is not. */
  fill(suite: SuiteNode, depth: number, body: () => unknown): void {
    const spoil = (error: unknown): void => {
      suite.mistake ??= { error };
    };
    if (depth > LIMITS.suiteDepth) {
      spoil(tooDeep(suite));
      return;
    }
    const scope = { ...shared.scopes.getStore(), declaring: { collection: this, suite, depth } };
    try {
      const result = shared.scopes.run(scope, body) as PromiseLike<unknown> | undefined;
      if (typeof result?.then === 'function') this.#unfinished.push(Promise.resolve(result).catch(spoil));
    } catch (error) {
      spoil(error);
    }
  }

  /** Waits for asynchronous `describe` bodies, and adds the file's default export if that is a suite. */
  async close(defaultExport: unknown): Promise<void> {
    while (this.#unfinished.length > 0) await this.#unfinished.pop();
    if (isNode(defaultExport)) this.root.add(defaultExport);
    this.open = false;
  }
}

export function tooDeep(suite: SuiteNode): Error {
  const message =
    `"${suite.name}" is nested more than ${LIMITS.suiteDepth} suites deep.\n` +
    'Flatten the suites, and check that none holds itself.';
  return misuse(message, suite.location);
}

/** The suite that a declaration made now belongs to. `begin` is asked when no worker is loading a file. */
export function openSuiteFor(
  what: string,
  location: Location | undefined,
  begin: () => Collector = () => new Collection(),
): OpenSuite {
  const scope = shared.scopes.getStore();
  const collection = scope?.declaring?.collection ?? shared.collection;
  const insideTest = scope?.owner?.isRunningTests && !(scope.owner.ended && collection?.open);
  if (scope?.owner && insideTest) {
    const message =
      `${what} is declared inside a test or a hook.\n` +
      'Declare it at the top of the file or inside describe(). Within a test, use t.test() or t.call().';
    const error = misuse(message, location);
    scope.owner.blame(error);
    throw error;
  }
  if (collection && !collection.open) {
    const message =
      `${what} is declared after its file has loaded, so it cannot run.\n` +
      'Await the work that it depends on, at the top of the file or in an async describe().';
    const error = misuse(message, location);
    scope?.owner?.blame(error);
    throw error;
  }
  if (scope?.declaring) return scope.declaring;
  shared.collection ??= begin();
  return { collection: shared.collection, suite: shared.collection.root, depth: 0 };
}
