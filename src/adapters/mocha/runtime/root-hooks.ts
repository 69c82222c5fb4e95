import type { HookName } from '../../../api/frames/types.ts';
import { addHook } from './interface.ts';
import type { Body } from './runnables.ts';

type Plugin = Partial<Record<HookName, Body | Body[]>>;
type Fixture = (this: object) => unknown;
export type Exports = {
  default?: Exports;
  mochaHooks?: Plugin | (() => Plugin | Promise<Plugin>);
  mochaGlobalSetup?: Fixture | Fixture[];
  mochaGlobalTeardown?: Fixture | Fixture[];
};

/** Declares the root hooks that a preloaded module exports for Mocha. `withFixtures` counts its global fixtures among them. */
export async function declareExportedHooks(namespace: Exports, withFixtures: boolean): Promise<void> {
  const { mochaHooks, mochaGlobalSetup, mochaGlobalTeardown } = { ...namespace.default, ...namespace };
  const plugin = (typeof mochaHooks === 'function' ? await mochaHooks() : mochaHooks) ?? {};
  for (const hooks of withFixtures
    ? [{ beforeAll: mochaGlobalSetup }, plugin, { afterAll: mochaGlobalTeardown }]
    : [plugin]) {
    for (const name of ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'] as const) {
      for (const body of [(hooks as Plugin)[name] ?? []].flat()) addHook(name, body.name, body, undefined);
    }
  }
}

/** `mochaGlobalSetup` and `mochaGlobalTeardown`, which share a `this`. */
export class GlobalFixtures {
  readonly setups: (() => unknown)[] = [];
  readonly teardowns: (() => unknown)[] = [];
  readonly #context = {};

  add(namespace: Exports): void {
    const { mochaGlobalSetup = [], mochaGlobalTeardown = [] } = { ...namespace.default, ...namespace };
    for (const body of [mochaGlobalSetup].flat()) this.setups.push(() => body.call(this.#context));
    for (const body of [mochaGlobalTeardown].flat()) this.teardowns.push(() => body.call(this.#context));
  }
}
