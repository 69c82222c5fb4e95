import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Collection } from '../api/frames/collection.ts';
import type { Hook, SuiteNode } from '../api/frames/nodes.ts';
import type { HookName } from '../api/frames/types.ts';
import type { Job } from '../core/protocol/worker-messages.ts';
import type { Loader } from '../runtime/loader/loader.ts';

type Hooks = SuiteNode['hooks'];

/** The hooks that each module declared, for the files that find it evaluated already. */
const declaredHooks = new Map<string, Hooks>();

/** Loads the `--import` modules. Hooks that they declare apply to every test file. */
export async function loadPreloads(
  { imports, root: folder }: Job,
  loader: Loader,
  { root }: Collection,
  onLoaded?: (exports: Record<string, unknown>) => unknown,
  load?: (path: string) => Record<string, unknown> | undefined,
): Promise<void> {
  for (const specifier of imports) {
    const before = mapHooks(root.hooks, (hooks) => hooks);
    const own = specifier.startsWith('file:') ? load?.(fileURLToPath(specifier)) : undefined;
    const namespace = own ?? (await loader.import(specifier, join(folder, '--import')));
    const added = mapHooks(root.hooks, (hooks, name) => hooks.slice(before[name].length));
    if (Object.values(added).some((hooks) => hooks.length > 0)) declaredHooks.set(specifier, added);
    else {
      for (const [name, hooks] of Object.entries(declaredHooks.get(specifier) ?? {})) {
        root.hooks[name as HookName].push(...hooks);
      }
    }
    await onLoaded?.(namespace);
  }
}

function mapHooks(all: Hooks, change: (hooks: Hook[], name: HookName) => Hook[]): Hooks {
  const entries = Object.entries(all).map(([name, hooks]) => [name, [...change(hooks, name as HookName)]]);
  return Object.fromEntries(entries);
}
