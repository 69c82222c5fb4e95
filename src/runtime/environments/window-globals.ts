import type { Untyped } from '../isolation/cleanup.ts';
import type { Patches } from './patches.ts';

/** Node has these too, but the DOM accepts only its own. For every other name, Node's stays. */
const FROM_WINDOW =
  /^(Event|EventTarget|(Custom|Message|Error|Close)Event|DOMException|Blob|File|FormData|WebSocket|[nN]avigator|Storage|(local|session)Storage)$/;
const ALIASES = ['window', 'self', 'top', 'parent', 'frames'];
/** Node makes instances of its own classes of these names, which are no less of that kind. */
const OF_EITHER_KIND = ['Event', 'EventTarget', 'DOMException', 'Blob', 'File', 'FormData', 'MessageEvent'];

const { getOwnPropertyNames, getPrototypeOf } = Object;
const isInstance = Function.prototype[Symbol.hasInstance];

/** Makes the global object the window: `window.name` and `name` are one thing, as in a browser. */
export function exposeWindow(window: Untyped, patches: Patches): void {
  for (const name of OF_EITHER_KIND) {
    const nodes: unknown = Reflect.get(globalThis, name);
    const isWindow = (value: unknown): boolean => name === 'EventTarget' && value === globalThis;
    alsoAccept(window[name], (value) => isWindow(value) || isInstance.call(nodes, value), patches);
  }
  alsoAccept(window.Window, (value) => value === globalThis, patches);
  for (const name of publicNames(window)) {
    if (ALIASES.includes(name) || (name in globalThis && !FROM_WINDOW.test(name))) continue;
    patches.define(globalThis, name, forwarded(window, name));
  }
  for (const name of ALIASES) patches.set(globalThis, name, globalThis);

  patches.define(window.document, 'defaultView', { get: () => globalThis });
  for (const name of ['target', 'currentTarget']) showGlobalForWindow(window, window.Event, name, patches);
  showGlobalForWindow(window, window.UIEvent, 'view', patches);
}

function publicNames(window: object): Set<string> {
  const names = new Set<string>();
  for (let owner = window; owner && owner !== Object.prototype; owner = getPrototypeOf(owner)) {
    for (const name of getOwnPropertyNames(owner)) if (!name.startsWith('_')) names.add(name);
  }
  return names;
}

function forwarded(window: Untyped, name: string): PropertyDescriptor {
  const value = window[name];
  if (typeof value === 'function') {
    return { value: /^[A-Z]/.test(name) ? value : value.bind(window), writable: true };
  }
  // Tests assign to what a browser keeps read-only, such as `navigator`.
  let assigned: { value: unknown } | undefined;
  return {
    get: () => (assigned ? assigned.value : window[name]),
    set(next: unknown): void {
      const isStandIn = name === 'location' && typeof next !== 'string';
      assigned = !isStandIn && Reflect.set(window, name, next) ? undefined : { value: next };
    },
  };
}

function alsoAccept(type: Untyped, accepts: (value: unknown) => boolean, patches: Patches): void {
  if (typeof type !== 'function') return;
  patches.set(type, Symbol.hasInstance, function hasInstance(this: unknown, value: unknown): boolean {
    // Subclasses inherit this.
    return isInstance.call(this, value) || (this === type && accepts(value));
  });
}

function showGlobalForWindow(window: object, type: Untyped, name: string, patches: Patches): void {
  const descriptor = Object.getOwnPropertyDescriptor(type.prototype, name);
  const read = descriptor?.get;
  if (!read) return;
  patches.define(type.prototype, name, {
    ...descriptor,
    get(): unknown {
      const value = read.call(this);
      return value === window ? globalThis : value;
    },
  });
}
