/** One `import()` or `require`, with all the static imports that it leads to. */
export interface Chain {
  synchronous: boolean;
  /** The chain of the ES module that started this one. */
  parent?: Chain;
  /** The chain that is evaluating the module that this one waits for. */
  waitsFor?: Chain;
}

/** Whether `chain` may wait for what `owner` is evaluating. In a cycle it must not, and gets the exports so far. */
export function mayWait(chain: Chain, owner: Chain): boolean {
  for (let blocked: Chain | undefined = owner; blocked; blocked = blocked.waitsFor) {
    for (let own: Chain | undefined = chain; own; own = own.parent) if (own === blocked) return false;
  }
  return !chain.synchronous;
}
