// Collects a record. The loader and the adapters note what they use, and observe.ts what other code reads.
import { basename, dirname } from 'node:path';
import { isLoadingPackage } from '../util/load-package.ts';
import { isWithin } from '../util/paths.ts';
import { currentCheckout } from './checkout.ts';
import { type InputKey, kindOf, nearestKey, subjectOf } from './keys.ts';
import { type Input, type InputRecord, sharePart } from './record.ts';
import { States, type Variables } from './states.ts';

/** Hears of what runs while it is the current one. */
export interface InputRecorder {
  /** With `lasts`, the process keeps what it has made of the input, so all its later work has it too. */
  note(key: InputKey, lasts?: boolean): void;
  include(record: InputRecord): void;
  /** For what was observed. `caller` is the file whose code has asked Node for it, where that was looked up. */
  sees(key: InputKey, caller?: string): void;
  /** Whether the work has created this path or variable, which is then no input. */
  readonly writes?: Writes;
}

/** What a piece of work has written: files, folders with all that is in them, and variables. */
export class Writes {
  readonly paths: Set<string>;
  /** Those that it would have created, had they been missing. */
  readonly folders: Set<string> = new Set();
  readonly variables: Set<string> = new Set();
  /** Whether one of the paths is a link, which may lead to what others have written. */
  hasLink = false;
  /** Folders that it has created and looked into, where it would have found more if they had been there. */
  readonly assumedMissing: Set<string> = new Set();
  readonly #madeIfMissing = new Set<string>();

  constructor(paths: string[] = []) {
    this.paths = new Set(paths);
  }

  /** `ifMissing` is for a folder that would have been taken as it was, had it been there. */
  add(path: string, ifMissing = false): void {
    const owner = this.#ownerOf(path);
    if (ifMissing && (!owner || this.#madeIfMissing.has(owner))) this.#madeIfMissing.add(path);
    else this.#madeIfMissing.delete(path);
    this.paths.add(path);
  }

  has(path: string): boolean {
    return this.#ownerOf(path) !== undefined;
  }

  /** For a path that it has. */
  noteRead(path: string, lists: boolean): void {
    const owner = this.#ownerOf(path) as string;
    if (this.#madeIfMissing.has(owner) && (lists || owner !== path)) this.assumedMissing.add(owner);
  }

  #ownerOf(path: string): string | undefined {
    if (this.paths.size === 0) return undefined;
    for (let each = path; dirname(each) !== each; each = dirname(each)) if (this.paths.has(each)) return each;
    return undefined;
  }
}

const AT_A_PATH = new Set(['file', 'manifest', 'entry', 'size', 'real']);

export class Recording implements InputRecorder {
  readonly #seen = new Set<InputKey>();
  readonly #stateOf: (key: InputKey) => string;
  #inputs: Input[] = [];
  #parts = new Set<string>();
  /** False once it has an input that never holds. */
  isRepeatable = true;

  /** With variables, each input is looked at afresh. */
  constructor(look: Variables | ((key: InputKey) => string) = {}) {
    this.#stateOf = typeof look === 'function' ? look : (key) => new States(look).of(key);
  }

  note(key: InputKey): void {
    if (this.#seen.has(key)) return;
    const kind = kindOf(key);
    if (AT_A_PATH.has(kind) && this.#isAbove(key)) return;
    this.#add([key, unobserved(() => this.#stateOf(key))]);
  }

  sees(key: InputKey, _caller?: string): void {
    this.note(key);
  }

  include({ inputs, parts }: InputRecord): void {
    for (const input of inputs) if (!this.#seen.has(input[0])) this.#add(input);
    for (const id of parts) this.#parts.add(id);
  }

  get record(): InputRecord {
    return { inputs: this.#inputs, parts: [...this.#parts] };
  }

  /** All that was noted so far, as one part. For a tool that may remember whatever it has read. */
  shared(): InputRecord {
    if (this.#inputs.length > 0 || this.#parts.size > 1) {
      this.#parts = new Set([unobserved(() => sharePart(this.record))]);
      this.#inputs = [];
    }
    return { inputs: [], parts: [...this.#parts] };
  }

  #add(input: Input): void {
    this.isRepeatable &&= input[1] !== '';
    this.#seen.add(input[0]);
    this.#inputs[this.#inputs.length] = input;
  }

  /**
   * Another checkout has other folders above it. So those are no inputs, and a search for a name in them is
   * noted as that search too.
   */
  #isAbove(key: InputKey): boolean {
    const path = subjectOf(key);
    const [run, top] = currentCheckout();
    if (isWithin(path, run)) return true;
    if (isWithin(run, path)) return false;
    const folder = dirname(path);
    if (isWithin(folder, run) && (folder === top || !isWithin(top, path)))
      this.note(nearestKey(dirname(run), basename(path)));
    return false;
  }
}

let current: InputRecorder | undefined;

/** Undefined while nothing is recorded. */
export function recorder(): InputRecorder | undefined {
  // tapframe's version stands for its own dependencies.
  return current && !isLoadingPackage() ? current : undefined;
}

export function useRecorder(next: InputRecorder | undefined): void {
  current = next;
}

export function recordedBy<Result>(next: InputRecorder | undefined, action: () => Result): Result {
  const previous = current;
  current = next;
  try {
    return action();
  } finally {
    current = previous;
  }
}

export function unobserved<Result>(action: () => Result): Result {
  return recordedBy(undefined, action);
}

export function noteInputs(keys: readonly InputKey[], lasts = false): void {
  for (let at = 0; current && at < keys.length; at++) current.note(keys[at] as InputKey, lasts);
}

/** For work whose inputs cannot all be known. `fact` is a clause such as "it starts a process". */
export function noteUnobserved(fact: string): void {
  current?.note(`unobserved ${fact}`);
}
