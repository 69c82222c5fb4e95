// Loads a known transformer only when a file is in no cache.
import type { SyncTransformer } from '@jest/transform';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import type { ModuleRequest, Substitute } from '../../kit/runtime/modules.ts';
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
        return typeof value === 'function' ? value.bind(real()) : value;
      };
      return new Proxy({}, { get });
    },
  };
}
