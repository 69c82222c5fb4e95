import type { Untyped } from '../isolation/cleanup.ts';
import type { Patches } from './patches.ts';
import { type Environment, openWindow, PAGE_URL, type WindowMaker } from './window.ts';

const PAGE = '<!DOCTYPE html><html><head></head><body></body></html>';
/** The module that leads from an object of the DOM to its state, from the newest version to the oldest. */
const BINDINGS = [
  'jsdom/lib/generated/idl/webidl2js-api.js',
  'jsdom/lib/generated/idl/utils.js',
  'jsdom/lib/jsdom/living/generated/utils.js',
];

export const jsdom: Environment = {
  open(context) {
    const library: Untyped = context.load('jsdom');
    const maker: WindowMaker = {
      create() {
        const virtualConsole = new library.VirtualConsole();
        // jsdom's own complaints, such as of what it does not implement, and errors that a listener let pass.
        virtualConsole.on('jsdomError', (error: Untyped) => {
          const isThrown = /^unhandled.exception$/.test(error.type);
          console.error(isThrown ? (error.cause ?? error.detail) : error.message);
        });
        // The console of a frame.
        for (const name of ['log', 'info', 'debug', 'warn', 'error'] as const) {
          virtualConsole.on(name, (...args: unknown[]) => console[name](...args));
        }
        return new library.JSDOM(PAGE, { url: PAGE_URL, pretendToBeVisual: true, virtualConsole }).window;
      },
      close: (window) => window.close(),
      bytesOf(blob) {
        // Nothing public reads a blob without waiting, and `new Request` cannot wait.
        const { _bytes, _buffer } = (context.load(...BINDINGS) as Untyped).implForWrapper(blob);
        return _bytes ?? _buffer;
      },
      adapt(window, patches) {
        acceptNodeSignals(window, patches);
        acceptGlobalAsWindow(window, patches);
      },
    };
    return openWindow(library, maker, context);
  },
};

/** What tests know as `window` is the global object, which jsdom would refuse as a target or a view. */
function acceptGlobalAsWindow(window: Untyped, patches: Patches): void {
  const { EventTarget, UIEvent } = window;
  for (const name of ['addEventListener', 'removeEventListener', 'dispatchEvent']) {
    const apply = (method: Untyped, self: unknown, args: unknown[]): unknown =>
      method.apply(self === globalThis ? window : self, args);
    patches.set(EventTarget.prototype, name, new Proxy(EventTarget.prototype[name], { apply }));
  }
  const construct = (type: Untyped, args: Untyped[], newTarget: Untyped): object => {
    if (args[1]?.view === globalThis) args[1] = Object.create(args[1], { view: { value: window } });
    return Reflect.construct(type, args, newTarget);
  };
  for (const name of Object.getOwnPropertyNames(window)) {
    const type = name.endsWith('Event') && window[name];
    if (type !== UIEvent && !(type?.prototype instanceof UIEvent)) continue;
    patches.set(window, name, new Proxy(type, { construct }));
    patches.set(type.prototype, 'constructor', window[name]);
  }
}

/** `AbortController` is Node's, for the sake of fetch, and jsdom refuses any signal but its own. */
function acceptNodeSignals(window: Untyped, patches: Patches): void {
  const { AbortSignal } = globalThis;
  const { AbortController, EventTarget } = window;
  const { addEventListener } = EventTarget.prototype;
  const followers = new WeakMap<AbortSignal, unknown>();
  const follower = (signal: AbortSignal): unknown => {
    if (!followers.has(signal)) {
      const controller = new AbortController();
      if (signal.aborted) controller.abort();
      else signal.addEventListener('abort', () => controller.abort());
      followers.set(signal, controller.signal);
    }
    return followers.get(signal);
  };
  patches.set(
    EventTarget.prototype,
    'addEventListener',
    function listen(this: unknown, ...args: Untyped[]): void {
      const signal = args[2]?.signal;
      if (signal instanceof AbortSignal)
        args[2] = Object.create(args[2], { signal: { value: follower(signal) } });
      addEventListener.apply(this, args);
    },
  );
}
