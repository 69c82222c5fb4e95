import { getOrCreate } from './polyfills.ts';

interface Layer {
  /** What the property was before this replacement. */
  below: PropertyDescriptor | undefined;
}

const stacks = new WeakMap<object, Map<PropertyKey, Layer[]>>();

/**
 * Sets a property, and returns what undoes that. Concurrent tests end in any order, so one that ends early
 * hands what it replaced to the replacement above it.
 */
export function replaceProperty(owner: object, name: PropertyKey, value: unknown): () => void {
  const layer: Layer = { below: Object.getOwnPropertyDescriptor(owner, name) };
  const { configurable = true, enumerable = false } = layer.below ?? {};
  Object.defineProperty(owner, name, { value, writable: true, configurable, enumerable });
  const byName = getOrCreate(stacks, owner, () => new Map());
  const stack = getOrCreate(byName, name, () => []);
  stack.push(layer);
  return () => {
    const at = stack.indexOf(layer);
    if (at < 0) return;
    stack.splice(at, 1);
    const above = stack[at];
    if (above) above.below = layer.below;
    else if (layer.below) Object.defineProperty(owner, name, layer.below);
    else Reflect.deleteProperty(owner, name);
  };
}
