// What code can reach is told from its text, so that only that much has to be checked after each file.
import { FETCH_GLOBALS } from './fetch-state.ts';

/** The global object as a value, as opposed to `globalThis.name` or the word in a sentence. */
const WHOLE_GLOBAL = /(?<![.\w$])global(?:This)?(?![\w$]|\s*\??\.\s*[\w$]| +(?!as\b|satisfies\b)[a-zA-Z])/;
/** Code that is made at run time. */
const EVALUATION = /\beval\b|\bFunction\s*\(|runInThisContext|compileFunction/;
/** The ways from a value to its class. */
const REFLECTION = /getPrototypeOf|__proto__|\bconstructor\b(?!\s*\()/;
const FETCH = new RegExp(`\\b(?:fetch|undici|${FETCH_GLOBALS.join('|')})\\b`);
const HIDDEN_WORK = /crypto|zlib|worker_threads|CompressionStream/;

export interface Reachable {
  global(name: string): void;
  /** All but fetch. */
  everything(): void;
  fetch(): void;
}

export class Reach {
  readonly #reachable: Reachable;
  readonly #unnamed: Set<string>;
  readonly #fetchLoadsOnSight: boolean;
  #names: RegExp | undefined;
  #everything = false;
  #fetch = false;

  /** With `fetchLoadsOnSight`, a change to the globals of fetch cannot be seen without loading it. */
  constructor(globals: string[], fetchLoadsOnSight: boolean, reachable: Reachable) {
    this.#unnamed = new Set(globals);
    this.#fetchLoadsOnSight = fetchLoadsOnSight;
    this.#reachable = reachable;
  }

  read(source: string): void {
    if (!this.#everything) {
      if (REFLECTION.test(source) || WHOLE_GLOBAL.test(source) || EVALUATION.test(source)) this.widen();
      else this.#readNames(source);
    }
    if (this.#fetch) return;
    const mayCompute = this.#fetchLoadsOnSight || /getOwnProperty(?:Names|Descriptors)|ownKeys/.test(source);
    if (FETCH.test(source) || (this.#everything && mayCompute && WHOLE_GLOBAL.test(source)))
      this.widenToFetch();
  }

  widen(): void {
    if (this.#everything) return;
    this.#everything = true;
    this.#reachable.everything();
  }

  widenToFetch(): void {
    if (this.#fetch) return;
    this.#fetch = true;
    this.#reachable.fetch();
  }

  #readNames(source: string): void {
    this.#names ??= new RegExp(`\\b(?:${[...this.#unnamed].join('|')})\\b`, 'g');
    for (const name of source.match(this.#names) ?? []) {
      if (this.#unnamed.delete(name)) this.#reachable.global(name);
    }
  }
}

/** Whether the code may start work in the background that Node does not list. */
export function mayHideWork(source: string): boolean {
  return HIDDEN_WORK.test(source);
}
