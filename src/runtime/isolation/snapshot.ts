// This runs while any built-in may be patched, so it keeps to copies, indexes and objects with no prototype.
import { unlessThrown } from '../../core/model/errors.ts';

const { create, is } = Object;
const { apply, defineProperty, deleteProperty, getOwnPropertyDescriptor, getPrototypeOf } = Reflect;
const { isExtensible, ownKeys, set, setPrototypeOf } = Reflect;

const NOT_COMPARED = -1;
const [WRITABLE, ENUMERABLE, CONFIGURABLE, ACCESSOR] = [1, 2, 4, 8];

class Property {
  readonly key: PropertyKey;
  /** Undefined while the property is not compared. */
  descriptor: PropertyDescriptor | undefined = undefined;
  /** What its getter gave, if it has a setter too and was read. */
  behind: { value: unknown } | undefined = undefined;
  /** These two repeat the descriptor, as thousands are compared after each file and this is the quicker form. */
  attributes: number = NOT_COMPARED;
  #value: unknown = undefined;

  constructor(key: PropertyKey) {
    this.key = key;
  }

  expect(descriptor: PropertyDescriptor | undefined): void {
    this.descriptor = descriptor;
    this.#value = descriptor?.value;
    // A constant cannot change.
    if (!descriptor || (descriptor.writable === false && !descriptor.configurable))
      this.attributes = NOT_COMPARED;
    else this.attributes = descriptor.writable === undefined ? ACCESSOR : attributesOf(descriptor);
  }

  matches(present: PropertyDescriptor | undefined): boolean {
    if (present === undefined) return false;
    if (this.attributes === ACCESSOR) return isSameProperty(this.descriptor, present);
    return attributesOf(present) === this.attributes && is(present.value, this.#value);
  }
}

function attributesOf({ writable, enumerable, configurable }: PropertyDescriptor): number {
  const kind = writable === undefined ? ACCESSOR : writable ? WRITABLE : 0;
  return kind | (enumerable ? ENUMERABLE : 0) | (configurable ? CONFIGURABLE : 0);
}

export function describeProperty(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  const descriptor = getOwnPropertyDescriptor(object, key);
  if (descriptor) setPrototypeOf(descriptor, null);
  return descriptor;
}

/** Gives the property this descriptor, or deletes it. Returns whether that was possible. */
export function putProperty(
  object: object,
  key: PropertyKey,
  descriptor: PropertyDescriptor | undefined,
): boolean {
  if (!descriptor) return deleteProperty(object, key);
  // Only an assignment reaches the native setter behind a property such as `process.title`.
  if (descriptor.writable && describeProperty(object, key)?.writable) set(object, key, descriptor.value);
  return defineProperty(object, key, descriptor);
}

export function isSameProperty(
  a: PropertyDescriptor | undefined,
  b: PropertyDescriptor | undefined,
): boolean {
  if (!a || !b) return a === b;
  return (
    a.writable === b.writable &&
    a.enumerable === b.enumerable &&
    a.configurable === b.configurable &&
    (a.writable === undefined ? a.get === b.get && a.set === b.set : is(a.value, b.value))
  );
}

/** The own properties and the prototype of one object, as they were. */
export class Snapshot {
  readonly object: object;
  /** How a test would reach the object. */
  readonly name: string;
  readonly #prototype: object | null;
  readonly #extensible: boolean;
  readonly #byKey: Record<PropertyKey, Property | undefined> = create(null);
  readonly #properties: Property[] = [];
  #keyCount: number;

  /** The properties that are `skipped` are not looked at, until they are accepted. */
  constructor(object: object, name: string, skipped?: (key: PropertyKey) => boolean) {
    this.object = object;
    this.name = name;
    this.#prototype = getPrototypeOf(object);
    this.#extensible = isExtensible(object);
    const keys = ownKeys(object);
    this.#keyCount = keys.length;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index] as PropertyKey;
      this.#property(key).expect(skipped?.(key) ? undefined : describeProperty(object, key));
    }
  }

  /** The descriptor that the property should have. */
  expected(key: PropertyKey): PropertyDescriptor | undefined {
    return this.#byKey[key]?.descriptor;
  }

  /** Whether the object had this property, compared or not. */
  has(key: PropertyKey): boolean {
    return this.#byKey[key] !== undefined;
  }

  expect(key: PropertyKey, descriptor: PropertyDescriptor | undefined): void {
    this.#property(key).expect(descriptor);
    this.#keyCount = -1;
  }

  /** Takes the present state of a property as the right one. */
  accept(key: PropertyKey): void {
    const descriptor = describeProperty(this.object, key);
    const property = this.#property(key);
    this.expect(key, descriptor);
    property.behind = property.behind && descriptor?.set ? { value: this.#read(descriptor) } : undefined;
  }

  /** Reads a property through its getter, and from then on also puts back what the setter is given. */
  reveal(key: PropertyKey): unknown {
    const property = this.#property(key);
    const before = property.descriptor;
    if (before && !before.get) return before.value;
    if (property.behind) return property.behind.value;
    if (before && !isSameProperty(before, describeProperty(this.object, key))) {
      // A lazy getter would overwrite what stands in its place.
      const present = describeProperty(this.object, key);
      const value = this.#read(before);
      putProperty(this.object, key, present);
      return value;
    }
    const value = before && this.#read(before);
    // Node defines many built-ins by a getter that swaps itself for its value on first use.
    const after = describeProperty(this.object, key);
    property.expect(after);
    if (after?.set) property.behind = { value: before ? value : this.#read(after) };
    return before ? value : after?.get ? this.#read(after) : after?.value;
  }

  /** The keys that were changed, deleted or added. This is what runs after every file, so it has to be quick. */
  changedKeys(): PropertyKey[] | undefined {
    const { object } = this;
    const properties = this.#properties;
    let changed: PropertyKey[] | undefined;
    for (let index = 0; index < properties.length; index++) {
      const property = properties[index] as Property;
      const { key, behind } = property;
      if (property.attributes === NOT_COMPARED) continue;
      if (
        property.matches(getOwnPropertyDescriptor(object, key)) &&
        (behind === undefined || is(behind.value, this.#read(property.descriptor as PropertyDescriptor)))
      )
        continue;
      changed ??= [];
      changed[changed.length] = key;
    }
    if (!this.#extensible) return changed;
    const keys = ownKeys(object);
    if (!changed && keys.length === this.#keyCount) return undefined;
    for (let index = 0; index < keys.length; index++) {
      if (this.has(keys[index] as PropertyKey)) continue;
      changed ??= [];
      changed[changed.length] = keys[index] as PropertyKey;
    }
    if (!changed) this.#keyCount = keys.length;
    return changed;
  }

  /** Puts everything back. Returns whether there was anything to do, or else what could not be done. */
  restore(): boolean | string {
    const { object, name } = this;
    if (this.#extensible && !isExtensible(object)) return `${name} was frozen or sealed`;
    const moved = getPrototypeOf(object) !== this.#prototype;
    if (moved && !setPrototypeOf(object, this.#prototype)) return `${name} has another prototype`;
    const keys = this.changedKeys();
    if (!keys) return moved;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index] as PropertyKey;
      if (!this.#restoreProperty(key)) return `${name}.${key.toString()} was made non-configurable`;
    }
    return true;
  }

  #restoreProperty(key: PropertyKey): boolean {
    const { object } = this;
    const property = this.#byKey[key];
    const descriptor = property?.descriptor;
    if (descriptor?.get && !property?.behind && this.#wasLoadedLazily(key, descriptor)) return true;
    if (!putProperty(object, key, descriptor)) {
      // Packages look for what they left under a symbol by its value.
      if (descriptor || typeof key !== 'symbol' || !describeProperty(object, key)?.writable) return false;
      set(object, key, undefined);
      this.accept(key);
    }
    const behind = property?.behind;
    if (behind && descriptor?.set && !is(behind.value, this.#read(descriptor))) {
      apply(descriptor.set, object, [behind.value]);
      // Such a getter makes a new value each time, or its setter swaps itself for the value.
      if (!is(behind.value, this.#read(descriptor))) property.behind = undefined;
      defineProperty(object, key, descriptor);
    }
    return true;
  }

  #wasLoadedLazily(key: PropertyKey, before: PropertyDescriptor): boolean {
    const now = describeProperty(this.object, key);
    if (!now?.writable || now.value === undefined || !is(now.value, this.#read(before))) return false;
    this.accept(key);
    return true;
  }

  #read({ get }: PropertyDescriptor): unknown {
    return get && unlessThrown(() => apply(get, this.object, []));
  }

  #property(key: PropertyKey): Property {
    let property = this.#byKey[key];
    if (!property) {
      property = new Property(key);
      this.#byKey[key] = property;
      this.#properties[this.#properties.length] = property;
    }
    return property;
  }
}
