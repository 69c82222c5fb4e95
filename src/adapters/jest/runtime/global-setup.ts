import { shared } from '../../../api/frames/scope.ts';
import { UsageError } from '../../../core/model/usage-error.ts';
import { displayPath } from '../../../core/util/paths.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import { runnerRegistry } from '../../../runtime/loader/registry/registry.ts';
import type { GlobalHook, JestData } from '../data.ts';
import type { JestPackages } from './internals.ts';

/** Jest has no limit, and such hooks start containers and databases. */
const TIMEOUT = 600_000;

/** Runs `globalSetup`, and gives the function that runs `globalTeardown`. They share this process. */
export async function setUp(
  { setups, teardowns, globalConfig }: JestData,
  packages: JestPackages,
): Promise<() => Promise<void>> {
  const run = async (hooks: GlobalHook[], setting: string): Promise<void> => {
    const clock = (shared.scopes.getStore()?.owner as Recorder | undefined)?.clock;
    if (clock?.timeout) clock.restart(Math.max(clock.timeout, TIMEOUT));
    for (const { path, config } of hooks) {
      const { createScriptTransformer } = packages.ofCore('@jest/transform');
      const transformer = await runnerRegistry.run(() => createScriptTransformer(config));
      const call = (hook: unknown): unknown => {
        if (typeof hook === 'function') return hook(globalConfig, config);
        throw new UsageError(
          `Jest's ${setting} ${displayPath(path)} exports no function.\nMake one its default export.`,
        );
      };
      await runnerRegistry.run(() => transformer.requireAndTranspileModule(path, call));
    }
  };
  await run(setups, 'globalSetup');
  return () => run(teardowns, 'globalTeardown');
}
