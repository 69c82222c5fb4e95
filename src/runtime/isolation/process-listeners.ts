type Listener = (...args: unknown[]) => void;

const emitter: NodeJS.EventEmitter = process;

function currentListeners(): Map<string | symbol, Listener[]> {
  return new Map(emitter.eventNames().map((name) => [name, emitter.rawListeners(name) as Listener[]]));
}

/** The listeners on `process` that are there for every file: Node's, ours, and those of what stays loaded. */
export class ProcessListeners {
  readonly #kept = currentListeners();
  #emit: unknown = process.emit;

  /** What the file has set to run at the exit. */
  addedForExit(): ((code: number) => void)[] {
    const kept = this.#kept.get('exit') ?? [];
    const added = (emitter.rawListeners('exit') as Listener[]).filter((each) => !kept.includes(each));
    return process.emit === this.#emit ? added : [...added, emitExitToPatch];
  }

  /** Until the result is called, each change lasts: what is added, what is removed, and the order. */
  keepChanges(): () => void {
    const before = currentListeners();
    const emitWasKept = process.emit === this.#emit;
    return () => {
      if (emitWasKept) this.#emit = process.emit;
      const after = currentListeners();
      for (const name of new Set([...before.keys(), ...after.keys()])) {
        const [kept = [], earlier = [], now = []] = [this.#kept, before, after].map((all) => all.get(name));
        const removedByFile = kept.filter((each) => !earlier.includes(each) && !now.includes(each));
        const lasting = now.filter((each) => kept.includes(each) || !earlier.includes(each));
        this.#kept.set(name, [...removedByFile, ...lasting]);
      }
    };
  }

  /** Goes through the emitter's methods, since Node starts and stops its signal handlers as it hears of them. */
  restore(): void {
    // Those first, so that a test's own do not hear of the rest, and Node's do.
    const names = new Set(['removeListener', 'newListener', ...emitter.eventNames(), ...this.#kept.keys()]);
    for (const name of names) {
      const kept = this.#kept.get(name) ?? [];
      const now = emitter.rawListeners(name) as Listener[];
      if (now.length === kept.length && now.every((each, index) => each === kept[index])) continue;
      for (const listener of now) emitter.removeListener(name, listener);
      for (const listener of kept) emitter.on(name, listener);
    }
  }
}

/** signal-exit, behind the clean-up of many packages, hears of the exit by patching `process.emit`. */
function emitExitToPatch(code: number): void {
  const listeners = emitter.rawListeners('exit') as Listener[];
  emitter.removeAllListeners('exit');
  try {
    emitter.emit('exit', code);
  } finally {
    for (const listener of listeners) emitter.on('exit', listener);
  }
}
