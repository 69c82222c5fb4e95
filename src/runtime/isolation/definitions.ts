import type { Cleanup } from './cleanup.ts';
import { describeProperty } from './snapshot.ts';

const { create, defineProperties, defineProperty, getOwnPropertyDescriptors } = Object;
const { defineProperty: tryToDefine, ownKeys } = Reflect;

/**
 * A property that is defined with no `configurable` can never be removed, and that is how graceful-fs and
 * signal-exit mark the built-ins, how polyfills extend them and how suites add `window.matchMedia`. On a
 * watched object it is made configurable instead. A stand-in holds it as it was asked for, so that defining
 * it again fails when it should.
 */
export function keepDefinitionsRemovable(cleanup: Cleanup): void {
  const { graph } = cleanup;
  const standIns = new Map<object, object>();
  cleanup.afterEachFile(() => standIns.clear());

  const outlivesFile = (target: object): boolean => graph.snapshotOf(target) !== undefined;

  /** Returns undefined if the engine has the last word. */
  function define(target: object, key: PropertyKey, wanted: PropertyDescriptor): true | undefined {
    const present = describeProperty(target, key);
    if (present?.configurable === false || cleanup.persistentLoadDepth > 0) return undefined;
    const standIn: object = standIns.get(target) ?? create(null);
    standIns.set(target, standIn);
    const isLocked = describeProperty(standIn, key)?.configurable === false;
    if (present) tryToDefine(standIn, key, isLocked ? { ...present, configurable: false } : present);
    else if (!isLocked) delete (standIn as Record<PropertyKey, unknown>)[key];
    defineProperty(standIn, key, wanted);
    const result = describeProperty(standIn, key) as PropertyDescriptor;
    result.configurable = true;
    return tryToDefine(target, key, result) || undefined;
  }

  const replacements = {
    defineProperty(target: object, key: PropertyKey, wanted: PropertyDescriptor): object {
      return outlivesFile(target) && define(target, key, wanted)
        ? target
        : defineProperty(target, key, wanted);
    },
    defineProperties(target: object, wanted: PropertyDescriptorMap): object {
      if (!outlivesFile(target)) return defineProperties(target, wanted);
      const checked = getOwnPropertyDescriptors(defineProperties(create(null), wanted));
      for (const key of ownKeys(checked)) replacements.defineProperty(target, key, wanted[key] as object);
      return target;
    },
  };
  const reflective = {
    defineProperty(target: object, key: PropertyKey, wanted: PropertyDescriptor): boolean {
      if (!outlivesFile(target)) return tryToDefine(target, key, wanted);
      // A malformed descriptor throws, where a refused one does not.
      tryToDefine(create(null), key, wanted);
      try {
        return define(target, key, wanted) ?? tryToDefine(target, key, wanted);
      } catch {
        return false;
      }
    },
  };
  graph.replace(Object, 'defineProperty', () => asNative(replacements.defineProperty));
  graph.replace(Object, 'defineProperties', () => asNative(replacements.defineProperties));
  graph.replace(Reflect, 'defineProperty', () => asNative(reflective.defineProperty));
}

/** lodash and polyfills trust only a function whose source reads as native, which a bound one's does. */
function asNative(method: (...args: never[]) => unknown): unknown {
  return defineProperty(method.bind(undefined), 'name', { value: method.name });
}
