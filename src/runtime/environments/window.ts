import type { Untyped } from '../isolation/cleanup.ts';
import { commonClasses } from './common-classes.ts';
import type { EnvironmentContext, OpenEnvironment } from './environment.ts';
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
    try {
      return this.outerHTML ?? `${this.nodeName} ${JSON.stringify(this.nodeValue ?? this.textContent ?? '')}`;
    } catch {
      // A prototype, which prints in the usual way.
      return this;
    }
  });
}
