import { types } from 'node:util';
import { describeProperty, isSameProperty, putProperty, Snapshot } from './snapshot.ts';

const { apply, deleteProperty, getPrototypeOf, ownKeys } = Reflect;
const { hasOwn, is } = Object;
const { isView } = ArrayBuffer;
const { isMap, isSet } = types;
const { toString: sourceOf } = Function.prototype;
const NativeMap = Map;
const globalObject = globalThis;

/** Live state that is seen to elsewhere, or is costly to read. Only the property that holds it is watched. */
const OPAQUE =
  /^(env|mainModule|_?std(in|out|err)|globalAgent|parsers|allowedNodeEnvironmentFlags|rootCertificates|localStorage)$/;
/** Getters that warn, or that load fetch. */
const COSTLY_GETTER = /emitWarning|[dD]eprecat|Undici/;
const FUNCTION_KEYS: PropertyKey[] = ['length', 'name', 'arguments', 'caller', 'prototype'];

type Collection = Map<unknown, unknown> & Set<unknown>;

export interface Change {
  snapshot: Snapshot;
  key: PropertyKey;
  descriptor: PropertyDescriptor | undefined;
}

/** The objects that outlive a test file, each as it was before any test could reach it. */
export class ObjectGraph {
  /** Null for a plain function or its empty prototype, of which there are thousands. Only properties added to those are looked for. */
  readonly #known = new NativeMap<object, Snapshot | null>();
  readonly #snapshots: Snapshot[] = [];
  readonly #functions: { target: object; keys: PropertyKey[] }[] = [];
  readonly #collections: { collection: Collection; entries: [unknown, unknown][] }[] = [];
  readonly #lookUp = this.#known.get.bind(this.#known);
  readonly #skipped = new NativeMap<object, RegExp>();
  /** The objects whose values are not watched. */
  readonly #shallow = new Set<unknown>();
  /** Whether the last `restore` found anything changed. */
  wasChanged = false;

  snapshotOf(object: object): Snapshot | undefined {
    return this.#lookUp(object) ?? undefined;
  }

  /** Leaves out the properties of `object` that change as Node runs. */
  skip(object: object, keys: RegExp): void {
    this.#skipped.set(object, keys);
  }

  /** Watches an object's own properties, and not what they hold. */
  add(object: object, name: string): Snapshot {
    const known = this.snapshotOf(object);
    if (known) return known;
    // The globals are followed one by one, since some are slow to load.
    if (object !== globalObject) this.#shallow.add(object);
    const skipped = this.#skipped.get(object);
    const snapshot = new Snapshot(object, name, skipped && ((key) => skipped.test(key.toString())));
    this.#known.set(object, snapshot);
    this.#snapshots[this.#snapshots.length] = snapshot;
    return snapshot;
  }

  /** Watches a value and all that can be reached from it. */
  watch(given: unknown, name: string, isPrototype = false): void {
    const isNew = this.#isNew(given);
    if (!isNew && !this.#shallow.has(given)) return;
    const value = given as object;
    const keys = ownKeys(value);
    if (isNew && typeof value === 'function' && isPlainFunction(value, keys)) {
      this.#addPlain(value, keys);
      if (this.#isNew(value.prototype)) this.#addPlain(value.prototype, ownKeys(value.prototype));
      this.watch(getPrototypeOf(value), `${name}.__proto__`);
      return;
    }
    const snapshot = this.add(value, name);
    this.#shallow.delete(value);
    if (isMap(value) || isSet(value)) {
      const collection = value as Collection;
      this.#collections.push({ collection, entries: [...collection.entries()] });
    }
    for (const key of keys) {
      const descriptor = snapshot.expected(key);
      if (!descriptor || (typeof key === 'string' && OPAQUE.test(key))) continue;
      // A prototype's getters are for its instances, and those of RegExp give the last match.
      if (descriptor.get && (isPrototype || value === RegExp || isCostly(descriptor.get))) continue;
      this.watch(snapshot.reveal(key), `${name}.${key.toString()}`, key === 'prototype');
    }
    this.watch(getPrototypeOf(value), `${name}.__proto__`, typeof value !== 'function');
  }

  /** Watches a class, its prototype and their ancestors, but not the state that they hold. */
  watchClass(type: unknown, name: string): void {
    if (!this.#isNew(type)) return;
    const prototype = this.add(type, name).expected('prototype')?.value;
    this.watchClass(prototype, `${name}.prototype`);
    this.watchClass(getPrototypeOf(type), `${name}.__proto__`);
  }

  /** Replaces a method for good. A test's patch that lies over it stays until the file ends. */
  replace<Value>(owner: object, key: PropertyKey, change: (original: Value) => Value): void {
    const snapshot = this.snapshotOf(owner);
    const present = describeProperty(owner, key);
    const original = snapshot?.expected(key) ?? present;
    if (original?.value === undefined) return;
    const descriptor = { __proto__: null, ...original, value: change(original.value) };
    snapshot?.expect(key, descriptor);
    if (isSameProperty(original, present)) putProperty(owner, key, descriptor);
  }

  changes(snapshots: Snapshot[] = this.#snapshots): Change[] {
    return snapshots.flatMap((snapshot) =>
      (snapshot.changedKeys() ?? []).map((key) => ({
        snapshot,
        key,
        descriptor: describeProperty(snapshot.object, key),
      })),
    );
  }

  /** Puts everything back, or says what could not be. Until it is done, any built-in may be patched. */
  restore(): string | undefined {
    this.wasChanged = false;
    const snapshots = this.#snapshots;
    for (let index = 0; index < snapshots.length; index++) {
      const result = (snapshots[index] as Snapshot).restore();
      if (typeof result === 'string') return result;
      this.wasChanged ||= result;
    }
    for (const { target, keys } of this.#functions) {
      const now = ownKeys(target);
      if (now.length === keys.length) continue;
      const removed = now.every((key) => keys.includes(key) || deleteProperty(target, key));
      if (!removed || now.length < keys.length) return 'a built-in function was changed for good';
    }
    for (const { collection, entries } of this.#collections) restoreEntries(collection, entries);
    return undefined;
  }

  #addPlain(target: object, keys: PropertyKey[]): void {
    this.#known.set(target, null);
    this.#functions[this.#functions.length] = { target, keys };
  }

  #isNew(value: unknown): value is object {
    const isObject = typeof value === 'function' || (typeof value === 'object' && value !== null);
    return isObject && this.#lookUp(value) === undefined && !isView(value);
  }
}

function isCostly(getter: () => unknown): boolean {
  return COSTLY_GETTER.test(apply(sourceOf, getter, []));
}

/** Neither a class nor a holder of other things, as `assert` and `process.hrtime` are. */
function isPlainFunction(target: object, keys: PropertyKey[]): boolean {
  if (!keys.every((key) => FUNCTION_KEYS.includes(key))) return false;
  if (!hasOwn(target, 'prototype')) return true;
  const { name, prototype } = target as { name: unknown; prototype: unknown };
  return typeof name === 'string' && /^[a-z_]/.test(name) && ownKeys(Object(prototype)).length <= 1;
}

function restoreEntries(collection: Collection, entries: [unknown, unknown][]): void {
  const holdsValues = isMap(collection as unknown);
  const isIntact = ([key, value]: [unknown, unknown]): boolean =>
    collection.has(key) && (!holdsValues || is(collection.get(key), value));
  if (collection.size === entries.length && entries.every(isIntact)) return;
  collection.clear();
  for (const [key, value] of entries) {
    if (holdsValues) collection.set(key, value);
    else collection.add(key);
  }
}
