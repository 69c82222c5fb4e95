import { shared } from '../../api/frames/scope.ts';
import { elapsed, max, min, unpatched } from '../../core/unpatched/builtins.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { garbageCollector, nodeFlags } from '../../core/util/node-flags.ts';

const MB = 1024 * 1024;
/** What a worker may keep beyond what it had after its first file. */
const MOST_GROWTH = 100 * MB;
/** The same for memory outside V8, of which the allocator keeps some after it is freed. */
const MOST_NATIVE_GROWTH = 250 * MB;
/** How much of the heap's limit earlier files may take from the next. */
const SHARE_OF_LIMIT = 1 / 8;
const COMPILERS_SHARE = 3 / 8;
/** Garbage may add this much to an allowance before it is collected, so that this is not done after each file. */
const GARBAGE = 1.5;
/** No default limit is low enough to matter below this size, which spares most workers the loading of node:v8. */
const SMALL_HEAP = 32 * MB;
const MEASURE_INTERVAL = 50;

const { memoryUsage } = process;
const [, givenLimit] = /.*--max[-_](?:old[-_]space|heap)[-_]size[= ](\d+)/s.exec(nodeFlags()) ?? [];

interface Usage {
  heap: number;
  /** The heap, and the buffers that it holds. */
  held: number;
  native: number;
}

function measure(): Usage {
  const { heapUsed, heapTotal, external, rss } = memoryUsage();
  return { heap: heapUsed, held: heapUsed + external, native: max(0, rss - heapTotal - external) };
}

let hasCompiled = false;

/** A compiler that stays loaded may keep hundreds of megabytes, which a new worker would only have to fill again. */
export function expectGrowth(): void {
  hasCompiled = true;
}

/** Tells when a worker has kept so much that it should make way, before an innocent file runs out of memory. */
export class MemoryWatch {
  readonly #heapAtStart = givenLimit ? measure().heap : 0;
  #first: Usage | undefined;
  #measuredAt = Number.NEGATIVE_INFINITY;
  /** The heap after the last file for which such a compiler worked. */
  #withCompiler = 0;
  #limit = givenLimit ? Number(givenLimit) * MB : undefined;
  #collect: (() => void) | undefined = globalThis.gc;

  /** Call it between files. */
  hasGrown(): boolean {
    if (hasCompiled) {
      hasCompiled = false;
      this.#first = measure();
      this.#withCompiler = this.#first.heap;
    }
    // Measuring costs as much as several small tests, and a heap of the usual size takes time to fill.
    if (!givenLimit && elapsed() - this.#measuredAt < MEASURE_INTERVAL) return false;
    let usage = measure();
    const isSuspect = this.#exceeds(usage, GARBAGE);
    if (isSuspect) {
      unpatched(() => this.#collectGarbage());
      usage = measure();
    }
    this.#first ??= usage;
    this.#measuredAt = elapsed();
    return isSuspect && this.#exceeds(usage, 1);
  }

  #exceeds({ heap, held, native }: Usage, slack: number): boolean {
    const first = this.#first;
    if (held - (first?.held ?? 0) > MOST_GROWTH * slack) return true;
    if (first && native - first.native > MOST_NATIVE_GROWTH) return true;
    if (!this.#limit && heap < SMALL_HEAP) return false;
    this.#limit ??= loadPackage<typeof import('node:v8')>('node:v8').getHeapStatistics().heap_size_limit;
    const base = max(this.#heapAtStart, min(this.#withCompiler, this.#limit * COMPILERS_SHARE));
    return heap - base > this.#limit * SHARE_OF_LIMIT * slack;
  }

  #collectGarbage(): void {
    // Through its tests, this holds all the modules of the file that has just ended.
    shared.collection = undefined;
    this.#collect ??= garbageCollector();
    // The second run waits for the buffers that the first set free.
    this.#collect();
    this.#collect();
  }
}
