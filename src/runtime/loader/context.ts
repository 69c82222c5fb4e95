import { recorder } from '../../core/inputs/recording.ts';
import type { Problem } from '../../core/model/results.ts';
import { locationAfter } from './compile/location.ts';
import type { Script } from './compile/script.ts';
import type { SharedPackages } from './registry/shared-packages.ts';

export interface LoaderHost {
  /** Called before a module loads that outlives the test file. Call its result once the module has loaded. */
  loadingPackage(): () => void;
  /** Receives a warning about an import that works in tests and would fail in production. */
  warn?(problem: Problem): void;
}

/** What the registries of one test file have in common. */
export class LoadContext {
  readonly host: LoaderHost;
  shared: SharedPackages | undefined;
  readonly #warnings = new Set<string>();
  #isLoadingShared = false;
  #endShared: (() => void) | undefined;

  constructor(host: LoaderHost) {
    this.host = host;
  }

  /** For a file that was compiled with the help of others, or with warnings. */
  noteCompiled({ path, input, transformed }: Script): void {
    if (transformed.inputs) recorder()?.include(transformed.inputs);
    for (const { message, offset } of transformed.warnings ?? []) {
      this.warn({ kind: 'failure', message, location: locationAfter(path, input.source.slice(0, offset)) });
    }
  }

  /**
   * Evaluates a module, and tells the host if it belongs to a shared package. Telling the host is costly, so
   * consecutive shared modules are reported as one, until `endShared` or the next module that is not shared.
   */
  running<Result>(path: string, action: () => Result, inStretch = false): Result {
    if (this.#isLoadingShared) return action();
    if (!this.shared?.has(path)) {
      this.endShared();
      return action();
    }
    this.#endShared ??= this.host.loadingPackage();
    this.#isLoadingShared = true;
    try {
      return action();
    } finally {
      this.#isLoadingShared = false;
      if (!inStretch) this.endShared();
    }
  }

  endShared(): void {
    if (this.#isLoadingShared) return;
    this.#endShared?.();
    this.#endShared = undefined;
  }

  warn(problem: Problem): void {
    if (this.#warnings.has(problem.message)) return;
    this.#warnings.add(problem.message);
    this.host.warn?.(problem);
  }

  reset(): void {
    this.#warnings.clear();
  }
}
