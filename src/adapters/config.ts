// The one place that names the adapters.
import { jest } from './jest/config/index.ts';
import type { RunnerAdapter } from './kit/runtime/adapter.ts';
import { mocha } from './mocha/runtime/index.ts';
import { nodeTest } from './node-test/runtime/index.ts';
import { vitest } from './vitest/config/index.ts';

export { builtinRunner } from './node-test/runtime/module.ts';

export const ADAPTERS: readonly RunnerAdapter[] = [
  // Among equally strong signs, the first wins.
  vitest,
  jest,
  mocha,
  nodeTest,
];

export function adapterNamed(name: string | undefined): RunnerAdapter | undefined {
  return ADAPTERS.find((adapter) => adapter.name === name);
}
