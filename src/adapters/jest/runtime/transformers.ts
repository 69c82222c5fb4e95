// The transformers whose inputs we know, so that their results can be cached without loading them.
import { isProjectFile } from '../../../core/util/file-kinds.ts';
import { isFile, readSource } from '../../../core/util/files.ts';
import { runnerRegistry } from '../../../runtime/loader/registry/registry.ts';
import type { ModuleRequest, Substitute } from '../../../runtime/loader/resolve/interception.ts';
import { digest } from '../config/crawl.ts';
import type { Foreign, ProjectConfig } from '../data.ts';

const KNOWN = /[\\/]node_modules[\\/](babel-jest|ts-jest|@swc[\\/]jest)[\\/]/;
const TS_JEST = /[\\/]node_modules[\\/]ts-jest[\\/]/;

export function isKnownTransformer(path: string): boolean {
  return KNOWN.test(path);
}

export function isTsJest(path: string): boolean {
  return TS_JEST.test(path);
}

/** Whether what becomes of one source file may depend on the others. */
export function checksTypes({ transform }: ProjectConfig): boolean {
  return transform.some(([, path]) => isTsJest(path));
}

/** Takes Jest's request for a known transformer. `load` gives the real one. */
export function deferTransformer(
  { specifier, importer }: ModuleRequest,
  load: (path: string) => Foreign,
): Substitute | undefined {
  if (!/[\\/]jest-util[\\/]/.test(importer) || !isKnownTransformer(specifier)) return undefined;
  return { exports: () => lazyTransformer(() => load(specifier)) };
}

/** The project's modules that run outside the tests. A compiler's configuration may require one, such as a plugin. */
export function requiredByCompilers(): string[] {
  return Object.keys(runnerRegistry.cache).filter(isProjectFile);
}

/** A transformer's own key leaves out the code of its plugins, and Jest's cache would answer for an old one. */
function withPlugins(key: string): string {
  const texts = requiredByCompilers().filter(isFile).sort().map(readSource);
  return texts.length > 0 ? digest([key, texts]) : key;
}

/** Stands for a transformer's module, and calls `load` only when a file has to be transformed. */
function lazyTransformer(load: () => Foreign): object {
  return {
    createTransformer(options: unknown): object {
      let created: Foreign;
      const real = (): Foreign => {
        if (!created) {
          const exported = load();
          const factory = exported.__esModule ? (exported.default ?? exported) : exported;
          created = factory.createTransformer?.(options) ?? factory;
        }
        return created;
      };
      const get = (_: object, key: string): unknown => {
        if (key === 'then') return undefined;
        // Jest checks for this one as soon as it starts.
        if (key === 'process') return (...args: unknown[]) => real().process(...args);
        const value = real()[key];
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
