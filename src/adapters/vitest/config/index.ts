import type { RunnerAdapter } from '../../kit/runtime/host.ts';
import type { WorkerData } from '../protocol.ts';
import { startDialect } from '../runtime/index.ts';
import { configure } from './configure.ts';
import { detect } from './packages.ts';

export const vitest: RunnerAdapter<WorkerData> = {
  name: 'vitest',
  specifiers: ['vitest'],
  detect: ({ root }) => detect(root),
  configure,
  start: startDialect,
};
