// Jest's own packages in a worker. They load once, when first needed, and apart from the tests' modules.
import { join } from 'node:path';
import { unpatched } from '../../../core/unpatched/originals.ts';
import { runnerRegistry } from '../../../runtime/loader/registry/registry.ts';
import { packageFolder } from '../config/installation.ts';
import type { Foreign, JestData } from '../data.ts';

/** Runs Jest's code, and whatever that requires, out of reach of the tests' mocks. */
export function asRunner<Result>(action: () => Result): Result {
  return unpatched(() => runnerRegistry.run(action));
}

export class JestPackages {
  readonly #core: string;
  readonly #circus: string;
  readonly #loaded = new Map<string, Foreign>();

  constructor({ installation, circus }: JestData) {
    this.#core = installation.core;
    this.#circus = circus;
  }

  /** A dependency of @jest/core, or a path. */
  ofCore(name: string): Foreign {
    return this.#load(name, () => this.#core);
  }

  ofCircus(name: string): Foreign {
    return this.#load(name, () => this.#circus);
  }

  ofRunner(name: string): Foreign {
    return this.#load(name, () => this.runnerFolder);
  }

  get runnerFolder(): string {
    return asRunner(() => packageFolder('jest-runner', this.#core)) as string;
  }

  /** A file from which the packages that run inside the environment are found. */
  get insideImporter(): string {
    return join(this.#circus, 'build', 'jestAdapterInit.js');
  }

  #load(name: string, folder: () => string): Foreign {
    if (!this.#loaded.has(name)) {
      const importer = runnerRegistry.moduleAt(join(folder(), 'package.json'));
      this.#loaded.set(
        name,
        asRunner(() => importer.require(name)),
      );
    }
    return this.#loaded.get(name);
  }
}
