// Notes the files that the configuration and its plugins look at, so that a change to one drops the cache.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type InputKind, type Inputs, observe } from '../inputs.ts';

const IGNORED = /[\\/](node_modules|\.tapframe|\.git)([\\/]|$)|^\/(proc|sys|dev|usr|etc)\/|\.timestamp-|\0/;
const READERS: Record<string, InputKind> = {
  readFile: 'content',
  readdir: 'names',
  exists: 'exists',
  stat: 'exists',
  access: 'exists',
};

export class ReadWatcher {
  readonly inputs: Inputs = {};
  /** The modules that Vite is about to read. Each has an entry of its own, which covers its source. */
  readonly loading: Set<string> = new Set();
  isDirty = false;
  #isPaused = false;

  constructor() {
    for (const [name, kind] of Object.entries(READERS)) {
      this.#watch(fs, `${name}Sync`, kind);
      if (name === 'exists') continue;
      this.#watch(fs, name, kind);
      this.#watch(fs.promises, name, kind);
    }
    syncBuiltinESMExports();
  }

  note(kind: InputKind, path: string): void {
    const key = `${kind}:${path}`;
    if (key in this.inputs || IGNORED.test(path)) return;
    this.inputs[key] = this.unwatched(() => observe(kind, path));
    this.isDirty = true;
  }

  unwatched<Result>(action: () => Result): Result {
    const wasPaused = this.#isPaused;
    this.#isPaused = true;
    try {
      return action();
    } finally {
      this.#isPaused = wasPaused;
    }
  }

  #watch(holder: object, name: string, kind: InputKind): void {
    const original = Reflect.get(holder, name);
    const isVitesRead = holder === fs.promises && kind === 'content';
    const watched = (target: unknown, ...rest: unknown[]): unknown => {
      const given = target instanceof URL ? fileURLToPath(target) : target;
      if (typeof given === 'string' && !this.#isPaused) {
        const path = resolve(given);
        if (!(isVitesRead && this.loading.delete(path))) this.note(kind, path);
      }
      return original(target, ...rest);
    };
    Reflect.set(holder, name, Object.assign(watched, original));
  }
}
