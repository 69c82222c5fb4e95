// Jest evaluates its matchers in each file's environment, with all that they require. Only what looks at the
// tests' values has to be there. The rest is loaded here, once for a worker.
import { runnerRegistry } from '../../../runtime/loader/registry/registry.ts';
import type { Foreign } from '../data.ts';
import { asRunner } from './internals.ts';

/** They work on texts, paths and files, and keep nothing of one test file. */
const REALM_FREE = new Set([
  '@jest/snapshot-utils',
  'chalk',
  'graceful-fs',
  'jest-message-util',
  'jest-util',
  'natural-compare',
  'semver',
  'synckit',
]);
/** How Jest marks a path that it wants loaded outside. */
const OUTSIDE = 'jest-main:';

export class OutsidePackages {
  readonly #loaded = new Map<string, unknown>();

  serve(runtime: Foreign): void {
    const requireInside = runtime.requireInternalModule.bind(runtime);
    runtime.requireInternalModule = (importer: string, name?: string): unknown =>
      name && (REALM_FREE.has(name) || name.startsWith(OUTSIDE))
        ? this.#require(importer, name)
        : requireInside(importer, name);
  }

  #require(importer: string, name: string): unknown {
    const key = `${importer}\0${name}`;
    if (!this.#loaded.has(key)) {
      const specifier = name.startsWith(OUTSIDE) ? decodeURIComponent(name.slice(OUTSIDE.length + 2)) : name;
      const load = (): unknown => asRunner(() => runnerRegistry.moduleAt(importer).require(specifier));
      const isBabel = /[\\/]@babel[\\/](core|generator|traverse|types)[\\/]/.test(specifier);
      this.#loaded.set(key, isBabel ? lazyFunctions(load) : load());
    }
    return this.#loaded.get(key);
  }
}

/** jest-snapshot takes Babel's functions as it loads, and calls them only to write an inline snapshot. */
function lazyFunctions(load: () => Foreign): unknown {
  return new Proxy(() => {}, {
    get: (_, key) => lazyFunctions(() => load()[key]),
    apply: (_, self, args) => asRunner(() => Reflect.apply(load(), self, args)),
  });
}
