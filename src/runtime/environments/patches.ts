import { describeProperty, putProperty } from '../isolation/snapshot.ts';

/** Changes to properties that are all taken back at once. */
export class Patches {
  readonly #originals: [object, PropertyKey, PropertyDescriptor | undefined][] = [];

  define(owner: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
    const original = describeProperty(owner, key);
    if (original?.configurable === false) return;
    this.#originals.push([owner, key, original]);
    Reflect.defineProperty(owner, key, {
      enumerable: original?.enumerable,
      ...descriptor,
      configurable: true,
    });
  }

  set(owner: object, key: PropertyKey, value: unknown): void {
    this.define(owner, key, { value, writable: true });
  }

  undo(): void {
    for (const [owner, key, original] of this.#originals.splice(0).reverse())
      putProperty(owner, key, original);
  }
}
