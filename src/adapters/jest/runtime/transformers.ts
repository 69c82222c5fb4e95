// Loads a known transformer only when a file is in no cache.
import type { SyncTransformer } from '@jest/transform';
import { toJson } from '../../../core/unpatched/builtins.ts';
import { isProjectFile, packageNameOf } from '../../../core/util/file-kinds.ts';
import { isFile, readSource } from '../../../core/util/files.ts';
import { digest } from '../../../core/util/hash.ts';
import { type ModuleRequest, persistentFiles, type Substitute } from '../../kit/runtime/modules.ts';
import { isKnownTransformer } from '../data.ts';
import { REQUESTERS } from './internals.ts';

/** Takes Jest's request for a known transformer. `load` gives the real one. */
export function deferTransformer(
  { specifier, importer }: ModuleRequest,
  load: (path: string) => unknown,
): Substitute | undefined {
  if (packageNameOf(importer) !== REQUESTERS.transformers || !isKnownTransformer(specifier)) return undefined;
  return { exports: () => lazyTransformer(() => load(specifier)) };
}

/** The project's modules that run outside the tests. A compiler's configuration may require one, such as a plugin. */
export function requiredByCompilers(): string[] {
  return persistentFiles().filter(isProjectFile);
}

/** A transformer's own key leaves out the code of its plugins, so Jest's cache would be stale after a change to one. */
function withPlugins(key: string): string {
  const texts = requiredByCompilers().filter(isFile).sort().map(readSource);
  return texts.length > 0 ? digest(toJson([key, texts])) : key;
}

/** Stands for a transformer's module, and calls `load` only when a file has to be transformed. */
function lazyTransformer(load: () => unknown): object {
  return {
    createTransformer(options: unknown): object {
      let created: SyncTransformer | undefined;
      const real = (): SyncTransformer => {
        if (created) return created;
        const exported = Object(load());
        const factory = exported.__esModule ? (exported.default ?? exported) : exported;
        created = factory.createTransformer?.(options) ?? factory;
        return created as SyncTransformer;
      };
      const get = (_: object, key: string): unknown => {
        if (key === 'then') return undefined;
        // Jest checks that `process` exists as soon as it loads a transformer.
        if (key === 'process')
          return (...args: Parameters<SyncTransformer['process']>) => real().process(...args);
        const value = Reflect.get(real(), key);
        if (key === 'getCacheKey' && value)
          return (...args: unknown[]) => withPlugins(value.apply(real(), args));
        if (key === 'getCacheKeyAsync' && value)
          return async (...args: unknown[]) => withPlugins(await value.apply(real(), args));
        return typeof value === 'function' ? value.bind(real()) : value;
      };
      return new Proxy({}, { get });
    },
  };
}
