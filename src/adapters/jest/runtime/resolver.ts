// Jest's resolver, for all the files of a worker.
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import type { Foreign, JestData, ModuleIndex } from '../data.ts';
import type { JestPackages } from './internals.ts';

export function createResolver({ config, modules }: JestData, packages: JestPackages): Foreign {
  return packages.ofCore('jest-runtime').default.createResolver(config, moduleMap(modules));
}

/**
 * Jest remembers which module a name means, also when that came from one file's virtual mock, so such
 * answers are kept apart. `onMiss` hears when the project asks for a module that is not there.
 */
export function resolverForFile(shared: Foreign, onMiss: () => void): Foreign {
  const own = Object.assign(Object.create(shared), { _moduleIDCache: new Map() });
  const resolver = Object.create(shared);
  for (const method of ['getModuleID', 'getModuleIDAsync']) {
    resolver[method] = (virtualMocks: Map<string, boolean>, ...rest: unknown[]): unknown =>
      (virtualMocks.size > 0 ? own : shared)[method](virtualMocks, ...rest);
  }
  for (const method of ['resolveModule', 'resolveModuleAsync']) {
    resolver[method] = (importer: string, ...rest: unknown[]): unknown => {
      const miss = (error: unknown): never => {
        if (packageNameOf(importer) === undefined) onMiss();
        throw error;
      };
      try {
        const found = shared[method](importer, ...rest);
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

/** The part of the haste map that the resolver asks. */
function moduleMap(index: ModuleIndex): object {
  const mocks = new Map(Object.entries(index.mocks));
  const packages = new Map(Object.entries(index.packages));
  return {
    getModule: () => null,
    getPackage: (name: string) => packages.get(name) ?? null,
    getMockModule: (name: string) => mocks.get(name) ?? mocks.get(`${name}/index`),
  };
}
