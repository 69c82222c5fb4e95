// What a worker keeps of Jest's work from one file to the next: resolutions, and the texts of packages.
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import type { Resolver } from './internals.ts';

/**
 * Jest caches a module's id also when that came from one file's virtual mock, so a file with such mocks uses
 * `own`. `onMiss` is called when the project asks for a module that is not there.
 */
export function resolverForFile(shared: Resolver, own: Resolver, onMiss: () => void): Resolver {
  const resolver = Object.create(shared);
  for (const method of ['getModuleID', 'getModuleIDAsync'] as const) {
    resolver[method] = (...args: Parameters<Resolver['getModuleIDAsync']>): unknown =>
      (args[0].size > 0 ? own : shared)[method](...args);
  }
  for (const method of ['resolveModule', 'resolveModuleAsync'] as const) {
    resolver[method] = (...args: Parameters<Resolver['resolveModule']>): unknown => {
      const miss = (error: unknown): never => {
        if (packageNameOf(args[0]) === undefined) onMiss();
        throw error;
      };
      try {
        const found = shared[method](...args);
        return typeof found === 'string' ? found : found.catch(miss);
      } catch (error) {
        return miss(error);
      }
    };
  }
  return resolver;
}

/** The texts that a runtime has read. Tests may rewrite the project's files, so only those of packages stay. */
export class SourceTexts extends Map<string, string> {
  override clear(): void {
    for (const path of this.#ofProject) this.delete(path);
    this.#ofProject.clear();
  }

  readonly #ofProject = new Set<string>();

  override set(path: string, text: string): this {
    if (packageNameOf(path) === undefined) this.#ofProject.add(path);
    return super.set(path, text);
  }
}
