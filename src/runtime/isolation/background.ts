// What is unref'd keeps nothing open, so it is no leak. But it would go on working during another file.
import { clearTimeout, setTimeout } from '../../core/unpatched/builtins.ts';
import { callSite } from '../../core/util/call-site.ts';
import { nodeHasLoaded } from '../../core/util/node-internals.ts';
import type { Call, Cleanup, Untyped } from './cleanup.ts';

const { apply, getPrototypeOf } = Reflect;
const PRUNE_AT = 10_000;

/** Cancels a file's unref'd timers, as the end of its process would. Returns the prototype of timers. */
export function cancelUnrefTimers(cleanup: Cleanup): object {
  const probe = setTimeout(() => {}, 1);
  clearTimeout(probe);
  const prototype = getPrototypeOf(probe) as object;
  const timers = new Set<NodeJS.Timeout & { _destroyed?: boolean }>();
  let pruneAt = PRUNE_AT;
  cleanup.around(prototype, 'unref', function unref(original, timer): unknown {
    // The one timer behind all the timeouts of fetch serves the next file too.
    const isForFetch =
      nodeHasLoaded('internal/deps/undici/undici') && callSite(unref)?.file.includes('node:internal/deps');
    if (cleanup.lastingLoads === 0 && !isForFetch) timers.add(timer);
    if (timers.size > pruneAt) {
      for (const each of timers) if (each._destroyed) timers.delete(each);
      pruneAt = timers.size + PRUNE_AT;
    }
    return apply(original, timer, []);
  });
  cleanup.afterEachFile(() => {
    for (const timer of timers) clearTimeout(timer);
    timers.clear();
  });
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
export function watchUnrefHandles(
  cleanup: Cleanup,
  binding: (name: string) => Untyped,
): () => string | undefined {
  const watcher: object = binding('fs_event_wrap').FSEvent.prototype;
  const prototype: Untyped = getPrototypeOf(watcher);
  const { ref, unref, hasRef } = prototype;
  const handles = new Set<object>();
  const follow = ({ self }: Call): void => {
    if (cleanup.lastingLoads === 0 && self.constructor?.name !== 'MessagePort') handles.add(self);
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
