import { hashText } from './hash.ts';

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
