// Node's fetch takes longer to load than Node takes to start, so it is left alone until a file may use it.

import { nodeHasLoaded } from '../../core/util/node-internals.ts';
import type { Cleanup, Untyped } from './cleanup.ts';
import { putProperty } from './snapshot.ts';

const { ownKeys } = Reflect;

export const FETCH_GLOBALS: string[] = [
  'Headers',
  'Request',
  'Response',
  'FormData',
  'WebSocket',
  'EventSource',
  'MessageEvent',
  'CloseEvent',
  'ErrorEvent',
];

export function fetchIsLoaded(): boolean {
  return nodeHasLoaded('internal/deps/undici/undici');
}

export function dispatcherKeys(): symbol[] {
  return ownKeys(globalThis).filter(
    (key): key is symbol => typeof key === 'symbol' && key.toString().includes('undici.globalDispatcher'),
  );
}

/**
 * Gives each file a dispatcher of its own, without the sockets or the mocks of the last. Call it as soon as
 * fetch has loaded: it sets a dispatcher only then, and the property can never be removed.
 */
export function renewDispatcher(cleanup: Cleanup): void {
  const holder = globalThis as Record<symbol, Untyped>;
  const globals = cleanup.graph.snapshotOf(globalThis);
  // Newer versions come first, and the older keys hold wrappers around the newest's agent.
  const keys = dispatcherKeys().sort((a, b) => b.toString().localeCompare(a.toString()));
  const first = keys.map((key) => holder[key]);
  let [agent] = first;
  if (!agent) return;
  for (const key of keys) globals?.accept(key);
  // Behind a proxy from the environment, the agent is of a class that finds its settings itself.
  const Agent = agent.constructor;
  cleanup.afterEachFile(() => {
    agent.destroy().catch(() => {});
    agent = new Agent();
    keys.forEach((key, index) => {
      const value = first[index] === first[0] ? agent : new first[index].constructor(agent);
      putProperty(globalThis, key, { value, writable: true });
      globals?.accept(key);
    });
  });
}
