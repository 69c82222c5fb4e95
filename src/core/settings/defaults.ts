import type { SnapshotMode } from '../protocol/engine-messages.ts';
import { loadPackage } from '../util/load-package.ts';
import { nodeFlags } from '../util/node-flags.ts';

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

/** Whether this is a CI job. `CI` decides where it is defined. Azure Pipelines and TeamCity leave it out. */
export function isCi(): boolean {
  const { CI } = process.env;
  if (CI !== undefined) return !['', '0', 'false'].includes(CI.toLowerCase());
  return loadPackage<typeof import('ci-info')>('ci-info').isCI;
}
