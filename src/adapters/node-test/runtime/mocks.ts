// Node's own mocks. Only `mock.module` is ours, since Node's would act on a loader that tests do not use.
import type { MockTracker } from 'node:test';
import { UsageError } from '../../../core/model/errors.ts';
import { callSite } from '../../../core/util/call-site.ts';
import { absolutePath } from '../../../core/util/paths.ts';
import { identifyModule, interceptModules, type ModuleRequest } from '../../kit/runtime/modules.ts';
import { newMockTracker } from './internals.ts';

interface ModuleOptions {
  cache?: boolean;
  defaultExport?: unknown;
  namedExports?: object;
  exports?: object;
}

type Exports = (kind: ModuleRequest['kind']) => unknown;

function exportsFrom(options: ModuleOptions, isCommonJs: boolean): Exports {
  const given: Record<string, unknown> = {
    ...options.exports,
    ...options.namedExports,
    ...('defaultExport' in options && { default: options.defaultExport }),
  };
  const { default: main = {}, ...named } = given;
  const create = (): unknown =>
    Object.keys(named).length > 0 ? Object.assign('default' in given ? (main as object) : {}, named) : main;
  let cached: unknown;
  return (kind) => {
    if (kind === 'import' && !isCommonJs) return given;
    if (!options.cache || cached === undefined) cached = create();
    return kind === 'import' ? { ...named, default: cached } : cached;
  };
}

/** The mocks of one file: the module's `mock`, and each test's. */
export class Mocks {
  readonly #testFile: string;
  readonly #modules = new Map<string, Exports>();
  readonly #trackers = new Set<MockTracker>();
  #intercepts = false;
  #shared: MockTracker | undefined;

  constructor(testFile: string) {
    this.#testFile = testFile;
  }

  get shared(): MockTracker {
    this.#shared ??= this.create();
    return this.#shared;
  }

  create(): MockTracker {
    const tracker = newMockTracker();
    const undo: (() => void)[] = [];
    const module = (specifier: string | URL, options: ModuleOptions = {}): object => {
      const caller = callSite(module)?.file;
      const restore = this.#replace(
        String(specifier),
        caller ? absolutePath(caller) : this.#testFile,
        options,
      );
      undo.push(restore);
      return { restore };
    };
    const { restoreAll: restoreFunctions } = tracker;
    // `reset` calls this too.
    const restoreAll = (): void => {
      for (const restore of undo.splice(0)) restore();
      restoreFunctions.call(tracker);
    };
    for (const [name, value] of Object.entries({ module, restoreAll }))
      Object.defineProperty(tracker, name, { value, writable: true, configurable: true });
    this.#trackers.add(tracker);
    return tracker;
  }

  release(tracker: MockTracker): void {
    this.#trackers.delete(tracker);
    tracker.reset();
  }

  releaseAll(): void {
    for (const tracker of [...this.#trackers].reverse()) this.release(tracker);
  }

  #replace(specifier: string, caller: string, options: ModuleOptions): () => void {
    const { keys, isCommonJs } = identifyModule(specifier, caller);
    if (this.#modules.has(keys[0])) {
      const error = new UsageError(
        `Cannot mock '${specifier}'. The module is already mocked.\nRestore that mock first.`,
      );
      throw Object.assign(error, { code: 'ERR_INVALID_STATE' });
    }
    const exports = exportsFrom(options, isCommonJs);
    for (const key of keys) this.#modules.set(key, exports);
    this.#intercept();
    return () => {
      for (const key of keys) if (this.#modules.get(key) === exports) this.#modules.delete(key);
    };
  }

  #intercept(): void {
    if (this.#intercepts) return;
    this.#intercepts = true;
    interceptModules((request) => {
      const exports = this.#modules.size > 0 ? this.#modules.get(request.resolve()?.key ?? '') : undefined;
      return exports && { exports: () => exports(request.kind) };
    });
  }
}
