import { unlessThrown } from '../../core/model/errors.ts';
import type { Untyped } from '../isolation/cleanup.ts';
import { bridgeFetch } from './fetch-bridge.ts';
import { Patches } from './patches.ts';
import { reportWindowErrors } from './window-errors.ts';
import { exposeWindow } from './window-globals.ts';
import { WindowTimers } from './window-timers.ts';

export const PAGE_URL = 'http://localhost:3000/';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** What differs between the packages that make a window. */
export interface WindowMaker {
  create(): Untyped;
  close(window: Untyped): void | Promise<void>;
  bytesOf(blob: Untyped): Uint8Array;
  /** Changes to the window, before it becomes the global object. */
  adapt?(window: Untyped, patches: Patches): void;
}

const compared = new WeakSet<object>();

/** Opens a new window, and makes it the global object's. `library` is the package that it comes from. */
export async function openWindow(
  library: object,
  maker: WindowMaker,
  context: EnvironmentContext,
): Promise<OpenEnvironment> {
  const window = maker.create();
  if (!compared.has(library)) {
    compared.add(library);
    const other = maker.create();
    context.share(commonClasses(window, other));
    await maker.close(other);
  }
  const patches = new Patches();
  maker.adapt?.(window, patches);
  bridgeFetch(window, maker.bytesOf, patches);
  exposeWindow(window, patches);
  printNodesAsMarkup(window, patches);
  reportWindowErrors(window, patches);
  const timers = new WindowTimers(patches);
  return {
    windDown: () => timers.windDown(),
    async close(): Promise<void> {
      try {
        // Custom elements hear of this, and still need their globals.
        await maker.close(window);
      } finally {
        timers.close();
        patches.undo();
      }
    },
  };
}

/** Otherwise a node prints as an empty object in jsdom, and as pages of its state in happy-dom. */
function printNodesAsMarkup(window: Untyped, patches: Patches): void {
  patches.set(window.Node.prototype, INSPECT, function inspect(this: Untyped): unknown {
    // It throws for a prototype, which then prints in the usual way.
    return (
      unlessThrown(
        () =>
          this.outerHTML ?? `${this.nodeName} ${JSON.stringify(this.nodeValue ?? this.textContent ?? '')}`,
      ) ?? this
    );
  });
}

/** What a test file runs in, other than plain Node. */
export interface Environment {
  /** Prepares the globals for one file. */
  open(context: EnvironmentContext): OpenEnvironment | Promise<OpenEnvironment>;
}

export interface EnvironmentContext {
  /** Loads the project's own copy of a package, once for the worker. Of several names, the first that is there. */
  load(...names: string[]): unknown;
  /** Names the classes that all files share, so that patches to them are undone. */
  share(classes: Record<string, unknown>): void;
}

export interface OpenEnvironment {
  /** The tests are over: what would end with a browser's tab must no longer count as a leak. */
  windDown?(): void;
  /** Brings plain Node back. */
  close(): void | Promise<void>;
}

const { getOwnPropertyDescriptors, getPrototypeOf } = Object;

/** The classes and base classes that are the same in every window, so that a patch would outlive its own. */
export function commonClasses(
  one: Record<string, unknown>,
  other: Record<string, unknown>,
): Record<string, unknown> {
  const common: Record<string, unknown> = {};
  for (const [name, { value }] of Object.entries(getOwnPropertyDescriptors(one))) {
    if (typeof value !== 'function' || !/^[A-Z]/.test(name)) continue;
    let [mine, theirs] = [value, other[name]];
    while (mine && theirs && mine !== theirs) [mine, theirs] = [getPrototypeOf(mine), getPrototypeOf(theirs)];
    if (mine === theirs && mine !== Reflect.get(globalThis, name)) common[name] = mine;
  }
  return common;
}
