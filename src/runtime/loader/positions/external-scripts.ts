// Files that another runner's module system compiles and runs. Stacks and coverage still lead to their source.
import type { Precompiled } from '../compile/compiled-form.ts';
import { type Position, PositionMap } from './position-map.ts';

export class ExternalScript {
  readonly source: string;
  /** What runs in place of the source, unless that runs as it is. */
  readonly precompiled: Precompiled | undefined;
  /** The length of the wrapper's start. It takes no line or column in V8's positions. */
  prefix = 0;
  #positions: PositionMap | undefined;

  constructor(source: string, precompiled: Precompiled | undefined) {
    this.source = source;
    this.precompiled = precompiled;
  }

  get isMapped(): boolean {
    return this.precompiled?.mappings !== undefined;
  }

  original(line: number, column: number): Position {
    const mappings = this.precompiled?.mappings;
    if (mappings === undefined) return { line, column };
    this.#positions ??= new PositionMap([mappings], this.source, false);
    return this.#positions.original(line, column);
  }
}

/** By path. They go before the loader's own scripts. */
export const externalScripts: Map<string, ExternalScript> = new Map();
