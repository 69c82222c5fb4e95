// Unref'd timers and handles are no leak, since they let a process end. But they would go on during the next file.
import { clearTimeout, setTimeout } from '../../core/unpatched/builtins.ts';
import { callSite } from '../../core/util/call-site.ts';
import { fileWatcherPrototype, nodeHasLoaded } from '../../core/util/node-internals.ts';
import type { Call, Cleanup, Untyped } from './cleanup.ts';
import { TimerTracker } from './timers.ts';

const { apply, getPrototypeOf } = Reflect;

/** Cancels a file's unref'd timers, as the end of its process would. Returns the prototype of timers. */
export function cancelUnrefTimers(cleanup: Cleanup): object {
  const probe = setTimeout(() => {}, 1);
  clearTimeout(probe);
  const prototype = getPrototypeOf(probe) as object;
  const timers = new TimerTracker();
  cleanup.around(prototype, 'unref', function unref(original, timer): unknown {
    // The one timer behind all the timeouts of fetch serves the next file too.
    const isForFetch =
      nodeHasLoaded('internal/deps/undici/undici') && callSite(unref)?.file.includes('node:internal/deps');
    if (cleanup.persistentLoadDepth === 0 && !isForFetch) timers.add(timer);
    return apply(original, timer, []);
  });
  cleanup.afterEachFile(() => timers.clear());
  return prototype;
}

/** These timers cannot be reached to cancel them. */
export function watchPromisedTimers(cleanup: Cleanup, timers: object): void {
  const reason = "an unref'd timer of timers/promises is pending";
  cleanup.around(timers, 'setTimeout', (original, self, args) => {
    const promise: Promise<unknown> = apply(original, self, args);
    if (args[2]?.ref !== false) return promise;
    let pending = true;
    cleanup.afterThisFile(() => void (pending && cleanup.cannotUndo(reason)));
    return promise.finally(() => {
      pending = false;
    });
  });
  cleanup.onCall(
    timers,
    'setInterval',
    ({ args }) => void (args[2]?.ref === false && cleanup.cannotUndo(reason)),
  );
}

/**
 * Follows the sockets, servers, children and watchers that are unref'd. Closing one would run its owner's
 * listeners, which may well open another. Returns a function that names one which is still open.
 */
export function watchUnrefHandles(cleanup: Cleanup): () => string | undefined {
  const watcher = fileWatcherPrototype();
  const prototype: Untyped = getPrototypeOf(watcher);
  const { ref, unref, hasRef } = prototype;
  const handles = new Set<object>();
  const follow = ({ self }: Call): void => {
    if (cleanup.persistentLoadDepth === 0 && self.constructor?.name !== 'MessagePort') handles.add(self);
  };
  cleanup.onCall(prototype, 'unref', follow);
  // One that is not persistent unrefs itself natively.
  cleanup.onCall(watcher, 'start', (call) => void (call.args[1] || follow(call)));
  cleanup.onCall(prototype, 'close', ({ self }) => handles.delete(self));
  const isOpen = (handle: object): boolean => {
    apply(ref, handle, []);
    const open = apply(hasRef, handle, []);
    apply(unref, handle, []);
    return open === true;
  };
  return () => {
    const open = [...handles].find(isOpen);
    handles.clear();
    return open && `an unref'd handle (${open.constructor.name}) is open`;
  };
}
