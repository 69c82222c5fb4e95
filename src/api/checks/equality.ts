// `isDeepStrictEqual`, extended to the content that built-in objects hide.
import { hiddenContent } from './built-ins.ts';
import { enumerableKeys, errorParts, type Finding, scanPair } from './scan.ts';
import { isDeepStrictEqual, isError, isMap, isObject, isSelfContained, isSet } from './values.ts';

/** A list means that the values are equal but for these things, which cannot be read. */
export type Equality = boolean | string[];

export function deepEquality(actual: unknown, expected: unknown): Equality {
  let finding: Finding;
  try {
    finding = scanPair(actual, expected);
  } catch (error) {
    // A getter that throws matters only if nothing else tells the values apart.
    if (isDeepStrictEqual(actual, expected)) throw error;
    return false;
  }
  if (finding !== 'hidden') return finding === 'equal';
  const strict = new Views(true);
  if (strict.areEqual(actual, expected)) return true;
  if (strict.unread.size === 0) return false;
  const lenient = new Views(false);
  return lenient.areEqual(actual, expected) && [...lenient.unread];
}

/**
 * Stand-ins that hold an object's hidden content as plain data. Node compares those, so it still matches
 * the members of Sets and follows cycles. They are filled when read: what both sides share is never opened.
 */
class Views {
  readonly unread: Set<string> = new Set();
  readonly #unreadDiffers: boolean;
  readonly #views = new Map<object, object>();
  readonly #prototypes = new Map<object | null, number>();

  constructor(unreadDiffers: boolean) {
    this.#unreadDiffers = unreadDiffers;
  }

  areEqual(actual: unknown, expected: unknown): boolean {
    return isDeepStrictEqual(this.#view(actual), this.#view(expected));
  }

  #view(value: unknown): unknown {
    if (!isObject(value) || isSelfContained(value)) return value;
    let view = this.#views.get(value);
    if (!view) {
      let parts: unknown[] | undefined;
      const get = () => (parts ??= this.#partsOf(value));
      view = Object.defineProperty({}, 'parts', { enumerable: true, get });
      this.#views.set(value, view);
    }
    return view;
  }

  #partsOf(value: object): unknown[] {
    const prototype = Object.getPrototypeOf(value);
    if (!this.#prototypes.has(prototype)) this.#prototypes.set(prototype, this.#prototypes.size);
    const parts: unknown[] = [this.#prototypes.get(prototype)];
    const hidden = hiddenContent(value);
    if (hidden?.unread) {
      this.unread.add(hidden.unread);
      if (this.#unreadDiffers) parts.push(Symbol());
      // Node may still find a difference, and newer ones take any two promises or weak collections for one.
      if (!hidden.content) return [...parts, value];
    }
    const properties: Record<PropertyKey, unknown> = Object.create(null);
    for (const key of enumerableKeys(value)) {
      const isInternal = hidden !== undefined && typeof key === 'symbol';
      if (!isInternal) properties[key] = this.#view(Reflect.get(value, key));
      else if (!hidden.ignoresSymbols) properties[key] = Reflect.get(value, key);
    }
    return [...parts, hidden ? this.#view(hidden.content) : this.#inside(value), properties];
  }

  #inside(value: object): unknown {
    if (Array.isArray(value)) return value.length;
    if (isMap(value))
      return new Map(Array.from(value, ([key, item]) => [this.#view(key), this.#view(item)] as const));
    if (isSet(value)) return new Set(Array.from(value, (item) => this.#view(item)));
    if (!isError(value)) return Object.prototype.toString.call(value);
    return ['cause' in value, ...errorParts(value).map((key) => this.#view(Reflect.get(value, key)))];
  }
}
