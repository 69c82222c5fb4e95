import type { Untyped } from '../isolation/cleanup.ts';
import type { Patches } from './patches.ts';

const emitOnProcess = (process as NodeJS.EventEmitter).emit.bind(process);

interface Registration {
  listener: unknown;
  capture: boolean;
  once: boolean;
  signal: AbortSignal | undefined;
}

/**
 * The DOM catches what a listener throws, and tells the window. That is an uncaught exception, unless
 * something listens for the window's errors, as React 18 does for those that it hands to a boundary.
 */
export function reportWindowErrors(window: Untyped, patches: Patches): void {
  const { addEventListener, removeEventListener } = globalThis as Untyped;
  let registered: Registration[] = [];
  const forget = (listener: unknown, options: Untyped): void => {
    registered = registered.filter(
      (each) => each.listener !== listener || each.capture !== captures(options),
    );
  };
  patches.set(globalThis, 'addEventListener', (...args: Untyped[]): void => {
    const [type, listener, options] = args;
    addEventListener(...args);
    if (type !== 'error' || !listener) return;
    forget(listener, options);
    registered.push({ listener, capture: captures(options), once: !!options?.once, signal: options?.signal });
  });
  patches.set(globalThis, 'removeEventListener', (...args: Untyped[]): void => {
    removeEventListener(...args);
    if (args[0] === 'error') forget(args[1], args[2]);
  });

  const onError = (event: Untyped): void => {
    // An image that fails to load sends an event of the same name.
    if (event.target !== window && event.target !== globalThis) return;
    const isHeard = window.onerror || registered.some(({ signal }) => !signal?.aborted);
    registered = registered.filter(({ once }) => !once);
    if (isHeard || !(event instanceof window.ErrorEvent)) return;
    event.preventDefault();
    emitOnProcess('uncaughtException', event.error ?? new Error(event.message), 'uncaughtException');
  };
  window.addEventListener('error', onError, true);
  patches.set(globalThis, 'reportError', (error: Untyped): void => {
    const event = new window.ErrorEvent('error', {
      error,
      message: `${error?.message ?? error}`,
      cancelable: true,
    });
    if (window.dispatchEvent(event)) console.error(error);
  });
}

function captures(options: Untyped): boolean {
  return Boolean(typeof options === 'object' ? options?.capture : options);
}
