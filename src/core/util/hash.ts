import { loadPackage } from './load-package.ts';

let hash: typeof import('node:crypto').hash | undefined;

/** Identifies content, wherever something is kept for as long as that stays the same. */
export function digest(content: string | Uint8Array): string {
  // Kept from the first use, which precedes any test that could replace it.
  hash ??= loadPackage<typeof import('node:crypto')>('node:crypto').hash;
  return hash('sha1', content, 'hex');
}

/** A 32-bit FNV-1a hash, for short names, orders and the stored formats that have it. It never changes. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >>> 0;
}

/** Orders items by a hash of the seed and their key, so that a subset keeps the order it has in the whole. */
export function shuffled<Item>(items: Item[], seed: number, keyOf: (item: Item) => string): Item[] {
  const ranked = items.map((item) => ({ item, rank: scramble(hashText(`${seed}:${keyOf(item)}`)) }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

// FNV alone leaves keys that differ in their last character next to each other.
function scramble(hash: number): number {
  const once = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}
