// The adapters' halves in the main process.
import { jest } from './jest/config/index.ts';
import type { ConfigAdapter } from './kit/config/adapter.ts';
import { otherRunners } from './kit/config/other-runners.ts';
import { mocha } from './mocha/config/index.ts';
import { nodeTest } from './node-test/config/index.ts';
import { vitest } from './vitest/config/index.ts';

/** Among equally strong signs, the first wins. */
export const CONFIG_ADAPTERS: readonly ConfigAdapter[] = [vitest, jest, mocha, nodeTest];

/** With the one for scripts and runners that are always delegated. */
export const SCRIPT_ADAPTERS: readonly ConfigAdapter[] = [...CONFIG_ADAPTERS, otherRunners];
