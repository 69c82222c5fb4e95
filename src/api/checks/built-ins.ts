// Tells which objects have content that their properties do not show, and reads it.
import { unlessThrown } from '../../core/model/errors.ts';
import {
  BUILT_IN_CLASSES,
  type BuiltInClass,
  builtinModule,
  DOM_NODE,
  GLOBAL,
  namespacedClass,
  SEGMENTS,
} from './built-in-classes.ts';
import { className, read } from './values.ts';

export interface Kind extends BuiltInClass {
  name: string;
  prototype: object;
}

export interface HiddenContent {
  /** Of the built-in class, or of the subclass. */
  name: string;
  /** What can be read, as plain data. */
  content?: object;
  /** What cannot, such as "the body of a Response". */
  unread?: string;
  ignoresSymbols?: true;
}

const { getOwnPropertyDescriptor, getPrototypeOf } = Object;
const { toString: sourceOf } = Function.prototype;

/** V8's own classes that `isDeepStrictEqual` and the printers see into. */
const TRANSPARENT =
  /^(?:Object|Function|Array|Map|Set|Date|RegExp|Iterator|AsyncIterator|ArrayBuffer|DataView|\w+Array|\w*Error)$/;

const kinds = new WeakMap<object, Kind | null>();

/** The built-in class with hidden content that objects of this prototype belong to, in any realm. */
export function kindOf(prototype: object | null): Kind | null {
  if (prototype === null) return null;
  let kind = kinds.get(prototype);
  if (kind === undefined) {
    const own = unlessThrown(() => ownClass(prototype));
    kind = own ? { ...own[1], name: own[0], prototype } : kindOf(getPrototypeOf(prototype));
    kinds.set(prototype, kind);
  }
  return kind;
}

function ownClass(prototype: object): [string, BuiltInClass] | undefined {
  const own = (key: PropertyKey): unknown => getOwnPropertyDescriptor(prototype, key)?.value;
  const tag = Object.hasOwn(prototype, Symbol.toStringTag) && read(prototype, Symbol.toStringTag);
  if (typeof tag === 'string') {
    // The tag also finds polyfills, and the classes of undici and jsdom.
    const listed = BUILT_IN_CLASSES.get(tag) ?? namespacedClass(tag);
    if (listed) return [tag, listed];
    if (/^WebAssembly\.|. (?:Async ?)?Iterator$/.test(tag)) return [tag, {}];
  }
  if (isNative(own('next'))) return [typeof tag === 'string' ? tag : 'Iterator', {}];
  if (isNative(own('containing'))) return ['Segments', SEGMENTS];
  if (typeof own('isEqualNode') === 'function') return ['Node', DOM_NODE];
  const owner = own('constructor');
  const name = read(owner, 'name');
  if (typeof name !== 'string') return undefined;
  const listed = BUILT_IN_CLASSES.get(name);
  if (listed && isExported(prototype, name, listed)) return [name, listed];
  // V8's other classes, and those of native addons, keep what they hold in slots.
  return isNative(owner) && !TRANSPARENT.test(name) ? [name, listed ?? {}] : undefined;
}

/** Users have classes called `Event` or `Worker` too. */
function isExported(prototype: object, name: string, { from = [] }: BuiltInClass): boolean {
  return from.some((source) => {
    const exports = source === GLOBAL ? globalThis : unlessThrown(() => builtinModule(source));
    return read(read(exports, name), 'prototype') === prototype;
  });
}

/** Bound functions and proxies of functions also print as native code, but with no name. */
function isNative(value: unknown): boolean {
  return typeof value === 'function' && /^function \w+\(\) \{ \[native code\] \}$/.test(sourceOf.call(value));
}

/** Undefined for an object whose properties say it all. */
export function hiddenContent(value: object): HiddenContent | undefined {
  const prototype = getPrototypeOf(value);
  const kind = kindOf(prototype);
  if (!kind) return undefined;
  const isSubclass = prototype !== kind.prototype && Object.hasOwn(prototype, 'constructor');
  const name = (isSubclass && className(value)) || kind.name;
  const unreadable = { name, unread: `the content of ${/^[AEIO]/.test(name) ? 'an' : 'a'} ${name}` };
  if (!kind.read) return unreadable;
  try {
    const content = kind.read(value as never);
    return { name, content, unread: kind.unread?.(value as never), ignoresSymbols: kind.ignoresSymbols };
  } catch {
    // A proxy of one, or an object that only has the prototype.
    return unreadable;
  }
}
