import { isOwnWork } from '../../core/unpatched/builtins.ts';
import type { ObjectGraph } from './object-graph.ts';

const { apply } = Reflect;
const NativeProxy = Proxy;

// biome-ignore lint/suspicious/noExplicitAny: Node's internals have no types.
export type Untyped = any;

export interface Call {
  self: Untyped;
  args: Untyped[];
  result: Untyped;
}

/** Undoes the state that Node keeps behind its functions, where no property shows it. */
export class Cleanup {
  readonly graph: ObjectGraph;
  /** Why the worker can take no other file. */
  reason: string | undefined;
  /** Above 0 while something loads that stays loaded. What that sets up is not the file's. */
  persistentLoadDepth = 0;
  readonly #always: (() => void)[] = [];
  readonly #once: (() => void)[] = [];

  constructor(graph: ObjectGraph) {
    this.graph = graph;
  }

  afterEachFile(action: () => void): void {
    this.#always.push(action);
  }

  afterThisFile(action: () => void): void {
    if (this.persistentLoadDepth === 0) this.#once[this.#once.length] = action;
  }

  cannotUndo(reason: string): void {
    if (this.persistentLoadDepth === 0 && !isOwnWork()) this.reason ??= reason;
  }

  /** Puts back a setting that has a function to read it and one to write it. */
  keepSetting<Value>(read: (() => Value) | undefined, write: (value: Value) => void): void {
    if (!read) return;
    const first = read();
    this.afterEachFile(() => void (read() !== first && write(first)));
  }

  /** Puts `action` in the place of a method, if this Node has it. Its name and properties stay as they are. */
  around(
    owner: object,
    key: string,
    action: (original: Untyped, self: Untyped, args: Untyped[]) => unknown,
  ): void {
    this.graph.replace<object>(
      owner,
      key,
      (original) => new NativeProxy(original, { __proto__: null, apply: action } as ProxyHandler<object>),
    );
  }

  /** Hears of each call of a method that returns. */
  onCall(owner: object, key: string, listener: (call: Call) => void): void {
    this.around(owner, key, (original, self, args) => {
      const result = apply(original, self, args);
      listener({ self, args, result });
      return result;
    });
  }

  undoCalls(owner: object, key: string, undo: (call: Call) => void): void {
    this.onCall(owner, key, (call) => this.afterThisFile(() => undo(call)));
  }

  /** Names the methods whose effect lasts as long as the process. */
  lasting(owner: object, ownerName: string, ...keys: string[]): void {
    for (const key of keys)
      this.onCall(owner, key, () => this.cannotUndo(`${ownerName}.${key}() was called`));
  }

  run(): void {
    for (const action of this.#once.splice(0).reverse()) action();
    for (const action of this.#always) action();
  }
}
