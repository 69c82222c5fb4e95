import type { SnapshotMode } from '../protocol/engine-settings.ts';
import { nodeFlags } from '../util/node-flags.ts';
import { isCi } from './ci.ts';

export const DEFAULT_TIMEOUT = 5000;
export const DEFAULT_INCLUDE: string[] = ['**/*.{test,spec}.{ts,mts,cts,tsx,js,mjs,cjs,jsx}'];

export function defaultSnapshotMode(): SnapshotMode {
  return isCi() ? 'check' : 'add';
}

/** Whether Node was started for a debugger. Workers inherit that. */
export function startedForDebugger(): boolean {
  return (
    /(^|\s)--inspect(-brk|-wait)?(=|\s|$)/.test(nodeFlags()) ||
    process.env.VSCODE_INSPECTOR_OPTIONS !== undefined
  );
}
