import { NativePromise } from '../../../core/unpatched/builtins.ts';

/**
 * Work that is synchronous unless it has to wait, so that `import` and `require` can share it. It yields
 * a promise to wait for, or another task to run first.
 */
export type Task<Result> = Generator<Task<unknown> | Promise<unknown>, Result, unknown>;

type Resumption = { value: unknown } | { error: unknown };

/** Runs a task and those it starts on a stack of its own, so that no chain of imports is too deep. */
class Runner {
  readonly #stack: Task<unknown>[];

  constructor(task: Task<unknown>) {
    this.#stack = [task];
  }

  /** Runs until the end, or until there is a promise to wait for. */
  advance(from: Resumption): Resumption | Promise<unknown> {
    let input = from;
    for (let task = this.#stack.at(-1); task; task = this.#stack.at(-1)) {
      try {
        const step = 'error' in input ? task.throw(input.error) : task.next(input.value);
        input = { value: step.done ? step.value : undefined };
        if (step.done) this.#stack.pop();
        else if (step.value instanceof NativePromise) return step.value;
        else this.#stack.push(step.value);
      } catch (error) {
        this.#stack.pop();
        input = { error };
      }
    }
    return input;
  }
}

/**
 * Runs a task as far as it can at once, and gives a promise only if it has to wait. The result comes in a list,
 * since a module with a `then` export must not be awaited.
 */
export function start<Result>(task: Task<Result>): [Result] | Promise<[Result]> {
  const runner = new Runner(task);
  const proceed = (from: Resumption): [Result] | Promise<[Result]> => {
    const state = runner.advance(from);
    if (state instanceof NativePromise) {
      return state.then(
        (value) => proceed({ value }),
        (error) => proceed({ error }),
      );
    }
    if ('error' in state) throw state.error;
    return [state.value as Result];
  };
  return proceed({ value: undefined });
}

/** For a task that never yields a promise. */
export function runSync<Result>(task: Task<Result>): Result {
  return (start(task) as [Result])[0];
}

/** One `import()` or `require`, with all the static imports that it leads to. */
export interface Chain {
  synchronous: boolean;
  /** The chain of the ES module whose code made this `import()` or `require`. */
  parent?: Chain;
  /** The chain that this one is blocked on, since it is evaluating a module that both need. */
  waitsFor?: Chain;
}

/** Whether `chain` may wait for what `owner` is evaluating. In a cycle it must not, and gets the exports so far. */
export function mayWait(chain: Chain, owner: Chain): boolean {
  for (let blocked: Chain | undefined = owner; blocked; blocked = blocked.waitsFor) {
    for (let own: Chain | undefined = chain; own; own = own.parent) if (own === blocked) return false;
  }
  return !chain.synchronous;
}
