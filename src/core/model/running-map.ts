/**
 * What is running, in the order of starting. That is nearly always one test, which is kept out of the `Map`:
 * adding and deleting an entry for each of 100,000 tests makes V8 rebuild its table over and over.
 */
export class RunningMap<Key, Value> {
  #onlyKey: Key | undefined;
  #onlyValue: Value | undefined;
  readonly #several = new Map<Key, Value>();

  get size(): number {
    return this.#onlyKey === undefined ? this.#several.size : 1;
  }

  get(key: Key): Value | undefined {
    return key === this.#onlyKey ? this.#onlyValue : this.#several.get(key);
  }

  set(key: Key, value: Value): void {
    if (this.size === 0 || key === this.#onlyKey) {
      this.#onlyKey = key;
      this.#onlyValue = value;
      return;
    }
    if (this.#onlyKey !== undefined) this.#several.set(this.#onlyKey, this.#onlyValue as Value);
    this.#onlyKey = this.#onlyValue = undefined;
    this.#several.set(key, value);
  }

  delete(key: Key): void {
    if (key === this.#onlyKey) this.#onlyKey = this.#onlyValue = undefined;
    else this.#several.delete(key);
  }

  clear(): void {
    this.#onlyKey = this.#onlyValue = undefined;
    this.#several.clear();
  }

  entries(): [Key, Value][] {
    return this.#onlyKey === undefined ? [...this.#several] : [[this.#onlyKey, this.#onlyValue as Value]];
  }

  values(): Value[] {
    return this.entries().map(([, value]) => value);
  }
}
