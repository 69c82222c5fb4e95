// The adapters' halves in a worker, by the names of their other halves.
import { startJest } from './jest/runtime/index.ts';
import type { StartAdapter } from './kit/runtime/adapter.ts';
import { startMocha } from './mocha/runtime/index.ts';
import { startNodeTest } from './node-test/runtime/index.ts';
import { startVitest } from './vitest/runtime/index.ts';

export { builtinRunner } from './node-test/runtime/module.ts';

export const RUNTIME_ADAPTERS: Record<string, StartAdapter<never> | undefined> = {
  jest: startJest,
  mocha: startMocha,
  node: startNodeTest,
  vitest: startVitest,
};
