// Listens in on Vite's plugins: what they resolve, what they declare, and which may keep state from module to module.
import { basename, isAbsolute, normalize, resolve } from 'node:path';
import type { Vitest } from 'vitest/node';
import { fileOf } from '../protocol.ts';
import type { ServerInputs } from './inputs.ts';
import { containersOf, type Hook } from './internals.ts';

/** These keep nothing of one file for another. Most of Vite's official plugins have its prefix too. */
const STATELESS =
  /^(vite:|vitest\b|builtin:|tapframe:|(alias|solid|vite-tsconfig-paths)$|vite-plugin-svelte|preact:|prefresh$)/;

export class Plugins {
  readonly #inputs: ServerInputs;
  readonly #containers: ReturnType<typeof containersOf>;
  /** Whether one of them may make a module from what it has seen in others. */
  mayKeepState = false;

  constructor(vitest: Vitest, inputs: ServerInputs) {
    this.#inputs = inputs;
    this.#containers = containersOf(vitest);
    for (const { container } of this.#containers) {
      const { resolveId } = container;
      container.resolveId = async (specifier, importer, ...rest) => {
        const found = await resolveId.call(container, specifier, importer, ...rest);
        if (importer && isAbsolute(importer) && !`${specifier}${importer}`.includes('\0'))
          inputs.noteImport(
            specifier,
            normalize(fileOf(importer)),
            found && isAbsolute(found.id) ? normalize(fileOf(found.id)) : undefined,
          );
        return found;
      };
    }
    for (const plugin of new Set(this.#containers.flatMap(({ plugins }) => plugins)))
      if (!STATELESS.test(plugin.name))
        for (const name of ['load', 'transform'] as const) this.#watch(plugin, name);
  }

  /** Notes the files that plugins have named with `addWatchFile`. */
  noteDeclared(): void {
    for (const { container } of this.#containers)
      for (const id of container.watchFiles) {
        const path = resolve(fileOf(id));
        if (id.includes('\0') || path === this.#inputs.work?.file) continue;
        // Vite itself declares each package.json that it has resolved by.
        this.#inputs.note(`${basename(path) === 'package.json' ? 'manifest' : 'file'} ${path}`);
        this.#inputs.note(`list ${path}`);
      }
  }

  #watch(
    plugin: Partial<Record<'load' | 'transform', Hook | { handler: Hook }>>,
    name: 'load' | 'transform',
  ): void {
    const hook = plugin[name];
    if (!hook) return;
    this.mayKeepState = true;
    const handler = typeof hook === 'function' ? hook : hook.handler;
    const inputs = this.#inputs;
    const watched: Hook = async function (this: unknown, ...args) {
      const { work } = inputs;
      const result = await handler.apply(this, args);
      const code = Object(result).code ?? result;
      if (work && typeof code === 'string' && (name === 'load' || code !== args[0])) work.isShaped = true;
      return result;
    };
    if (typeof hook === 'function') plugin[name] = watched;
    else hook.handler = watched;
  }
}
