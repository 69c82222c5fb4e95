/**
 * A set of texts that keeps a 53-bit hash of each and not the text, which for a million names saves over
 * 100 MB. A clash of hashes can only make a name seem taken, so that it gets a number it did not need.
 */
export class SeenNames {
  #slots = new Float64Array(16);
  #size = 0;

  /** Whether the text was new. */
  add(text: string): boolean {
    if (!insert(this.#slots, hashOf(text))) return false;
    if (++this.#size * 2 > this.#slots.length) {
      const larger = new Float64Array(this.#slots.length * 2);
      for (const hash of this.#slots) if (hash !== 0) insert(larger, hash);
      this.#slots = larger;
    }
    return true;
  }
}

function insert(slots: Float64Array, hash: number): boolean {
  const mask = slots.length - 1;
  let index = hash & mask;
  while (slots[index] !== 0) {
    if (slots[index] === hash) return false;
    index = (index + 1) & mask;
  }
  slots[index] = hash;
  return true;
}

/** Never 0, which marks a free slot. */
function hashOf(text: string): number {
  let low = text.length;
  let high = ~text.length;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    low = Math.imul(low ^ code, 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high + code, 0x85ebca6b);
    high ^= high >>> 13;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0) || 1;
}
