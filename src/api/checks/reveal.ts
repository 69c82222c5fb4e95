// Copies for printing, in which the hidden content of built-in objects has become properties.
import { unlessThrown } from '../../core/model/errors.ts';
import { type HiddenContent, hiddenContent } from './built-ins.ts';
import { holdsHiddenContent } from './scan.ts';
import { inspect, isMap, isNativeError, isObject, isSelfContained, isSet } from './values.ts';

/** Objects that are copied for one value. The rest print as they are. */
const BUDGET = 200_000;

const { create, defineProperty, getOwnPropertyDescriptor, getPrototypeOf, setPrototypeOf } = Object;
const namesakes = new WeakMap<object, object>();

/** The value itself if it hides nothing, or cannot be copied. */
export function reveal(value: unknown): unknown {
  return unlessThrown(() => (holdsHiddenContent(value) ? copyOf(value, new Map()) : value)) ?? value;
}

function copyOf(value: unknown, copies: Map<object, object>): unknown {
  if (!isObject(value) || isSelfContained(value)) return value;
  if (copies.has(value) || copies.size > BUDGET) return copies.get(value) ?? value;
  const hidden = hiddenContent(value);
  if (hidden && !hidden.content) return value;
  const copy = hidden ? create(namesake(value, hidden)) : emptyLike(value);
  if (!copy) return value;
  copies.set(value, copy);
  if (hidden?.content) {
    const content = Array.isArray(hidden.content) ? { entries: hidden.content } : hidden.content;
    for (const [key, part] of Object.entries({ ...content, ...Object.fromEntries(Object.entries(value)) }))
      copy[key] = copyOf(part, copies);
    return copy;
  }
  if (isMap(value)) for (const [key, item] of value) copy.set(copyOf(key, copies), copyOf(item, copies));
  if (isSet(value)) for (const item of value) copy.add(copyOf(item, copies));
  for (const key of Reflect.ownKeys(value)) {
    const { enumerable } = getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    const isShown = enumerable || key === 'error' || key === 'suppressed';
    if (key === 'length' && Array.isArray(value)) copy.length = value.length;
    else if (enumerable || isNativeError(value)) {
      const part = copyOf(Reflect.get(value, key), copies);
      defineProperty(copy, key, { value: part, enumerable: isShown, configurable: true, writable: true });
    }
  }
  setPrototypeOf(copy, getPrototypeOf(value));
  // A class's own printer may need private fields, which the copy lacks.
  return inspect.custom in copy ? defineProperty(copy, inspect.custom, { value: undefined }) : copy;
}

function emptyLike(value: object): object | undefined {
  if (Array.isArray(value)) return [];
  if (isMap(value)) return new Map();
  if (isSet(value)) return new Set();
  if (isNativeError(value)) return new Error();
  // A `DOMException`, whose message a copy could not give.
  return value instanceof Error ? undefined : {};
}

/** The prototype of an ordinary class with the built-in's name. */
function namesake(value: object, { name }: HiddenContent): object {
  const original = getPrototypeOf(value);
  if (!namesakes.has(original))
    namesakes.set(original, defineProperty(class {}, 'name', { value: name }).prototype);
  return namesakes.get(original) as object;
}
