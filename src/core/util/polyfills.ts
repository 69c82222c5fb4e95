// What newer versions of JavaScript have built in.
import { NativePromise } from '../unpatched/builtins.ts';

/** `Promise.withResolvers`. */
export function deferred<Value = void>(): { promise: Promise<Value>; resolve(value: Value): void } {
  let resolve!: (value: Value) => void;
  const promise = new NativePromise<Value>((given) => {
    resolve = given;
  });
  return { promise, resolve };
}

/** `Map.prototype.getOrInsertComputed`. */
export function getOrCreate<Key, Value>(
  map: Map<Key, Value> | WeakMap<Key & object, Value>,
  key: Key,
  create: () => Value,
): Value {
  const known = map as Map<Key, Value>;
  if (!known.has(key)) known.set(key, create());
  return known.get(key) as Value;
}

/** `RegExp.escape`. */
export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
