import { UsageError } from '../../../core/model/errors.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { persistently } from '../../kit/runtime/modules.ts';
import { currentTest } from '../../kit/runtime/test-handle.ts';
import type { GlobalHook, JestData } from '../data.ts';
import type { JestInternals } from './internals.ts';

/** Jest has no timeout for global hooks, and they start containers and databases. */
const TIMEOUT = 600_000;

/** Runs `globalSetup`, and gives the function that runs `globalTeardown`. They share this process. */
export async function setUp(
  { setups, teardowns, globalConfig }: JestData,
  jest: JestInternals,
): Promise<() => Promise<void>> {
  const run = async (hooks: GlobalHook[], setting: string): Promise<void> => {
    const timeout = currentTest()?.state.timeout;
    if (timeout) currentTest()?.moveDeadline(Math.max(timeout, TIMEOUT));
    for (const { path, config } of hooks) {
      const { createScriptTransformer } = jest.load('@jest/transform');
      const transformer = await persistently(() => createScriptTransformer(config));
      const call = (hook: unknown): Promise<void> => {
        if (typeof hook === 'function') return hook(globalConfig, config);
        throw new UsageError(
          `Jest's ${setting} ${displayPath(path)} exports no function.\nMake one its default export.`,
        );
      };
      await persistently(() => transformer.requireAndTranspileModule(path, call));
    }
  };
  await run(setups, 'globalSetup');
  return () => run(teardowns, 'globalTeardown');
}
