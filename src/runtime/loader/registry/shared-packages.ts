// `--shared-packages`: which modules outlive a test file.
import type Module from 'node:module';
import { isProjectFile, packageNameOf } from '../../../core/util/file-kinds.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import type { EsModule } from '../evaluate/es-module.ts';
import type { Registry } from './registry.ts';

/**
 * The packages that some globs name, and the modules that those have loaded. A test has to get the same copy
 * of a dependency as the package that stays, or the two would disagree about its classes.
 */
export class SharedPackages {
  readonly #matches: (name: string) => boolean;
  readonly #named = new Map<string, boolean>();
  /** What each file of a package has imported or required. */
  readonly #edges = new Map<string, Set<string>>();
  readonly #dependencies = new Set<string>();
  readonly #commonJs = new Map<string, Module>();
  readonly #esModules = new Map<string, EsModule>();

  constructor(globs: readonly string[]) {
    const picomatch = loadPackage<typeof import('picomatch')>('picomatch');
    // A scope is part of the name, so `*` and `*react*` go across its slash.
    const flat = (text: string): string => text.replace('/', ':');
    const matcher = (list: string[]): ((name: string) => boolean) => picomatch(list.map(flat), { dot: true });
    const wanted = matcher(globs.filter((glob) => !glob.startsWith('!')));
    const unwanted = matcher(globs.filter((glob) => glob.startsWith('!')).map((glob) => glob.slice(1)));
    this.#matches = (name) => wanted(flat(name)) && !unwanted(flat(name));
  }

  has(path: string): boolean {
    const isNamed = (name = packageNameOf(path)): boolean => name !== undefined && this.#matches(name);
    return getOrCreate(this.#named, path, isNamed) || this.#dependencies.has(path);
  }

  noteImport(importer: string, path: string): void {
    if (isProjectFile(path) && packageNameOf(path) === undefined) return;
    this.#edges.set(importer, (this.#edges.get(importer) ?? new Set<string>()).add(path));
    if (!this.has(importer)) return;
    const reached = [path];
    for (const each of reached) {
      if (this.#dependencies.has(each)) continue;
      this.#dependencies.add(each);
      reached.push(...(this.#edges.get(each) ?? []));
    }
  }

  /** Keeps those of the registry's modules that are shared and have loaded well. */
  takeFrom({ cache, esModules }: Registry): void {
    for (const path in cache) {
      const module = cache[path];
      // A stub that a test has put there has no paths.
      if (module?.loaded && module.paths && this.has(path) && !this.#commonJs.has(path))
        this.#commonJs.set(path, module);
    }
    for (const [key, module] of esModules) {
      if (module.succeeded && this.has(module.script.path)) this.#esModules.set(key, module);
    }
    for (const module of this.#commonJs.values()) {
      module.children = module.children.filter(({ filename }) => this.#commonJs.has(filename));
    }
  }

  /** Restores the kept modules into a registry, and gives those that are ES modules. */
  putInto({ cache, esModules }: Registry): Iterable<EsModule> {
    for (const [path, module] of this.#commonJs) cache[path] = module;
    for (const [key, module] of this.#esModules) esModules.set(key, module);
    return this.#esModules.values();
  }
}
