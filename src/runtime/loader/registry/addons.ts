// A native addon can be loaded only once, while the JavaScript around it runs again for each test file.
import { LOADS_ADDON } from '../../../core/inputs/observe.ts';
import { noteUnobserved } from '../../../core/inputs/recording.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import type { Extension } from './node-loader.ts';

interface Addon {
  exports: unknown;
  /** The properties of its exports as first loaded. Undefined once a persistent module uses the addon too. */
  pristine: Map<object, PropertyDescriptorMap> | undefined;
  usedInFile: boolean;
}

const { defineProperty, deleteProperty, ownKeys } = Reflect;
const { getOwnPropertyDescriptors } = Object;
const addons = new Map<string, Addon>();

/** Wraps Node's handler for `.node` files. */
export function keepingAddons(load: Extension, isPersistent: boolean): Extension {
  return (module, filename) => {
    const addon = getOrCreate(addons, filename, () => {
      load(module, filename);
      return { exports: module.exports, pristine: describe(module.exports), usedInFile: false };
    });
    if (isPersistent) addon.pristine = undefined;
    else noteUnobserved(LOADS_ADDON);
    addon.usedInFile = true;
    module.exports = addon.exports;
  };
}

/** Undoes what wrappers have done to addons and their classes, so that the next copy of a wrapper sets them up again. */
export function resetAddons(isShared: (path: string) => boolean): void {
  for (const [path, addon] of addons) {
    if (!addon.usedInFile || isShared(path)) continue;
    addon.usedInFile = false;
    for (const [object, descriptors] of addon.pristine ?? []) {
      for (const key of ownKeys(object)) if (!Object.hasOwn(descriptors, key)) deleteProperty(object, key);
      for (const key of ownKeys(descriptors))
        defineProperty(object, key, descriptors[key as string] as object);
    }
  }
}

function describe(exports: unknown): Map<object, PropertyDescriptorMap> {
  const found = new Map<object, PropertyDescriptorMap>();
  const visit = (value: unknown, depth: number): void => {
    if (Object(value) !== value || found.has(value as object) || ArrayBuffer.isView(value)) return;
    const descriptors = getOwnPropertyDescriptors(value as object);
    found.set(value as object, descriptors);
    if (depth > 0) for (const each of Object.values(descriptors)) visit(each.value, depth - 1);
  };
  // The exports, their classes, and the prototypes of those.
  visit(exports, 2);
  return found;
}
