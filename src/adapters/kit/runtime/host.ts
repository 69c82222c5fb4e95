import type { Loader } from '../../../runtime/loader/loader.ts';
import type { Adapter } from './adapter.ts';

/** What a worker offers an adapter. */
export interface AdapterHost {
  readonly loader: Loader;
  /** The project's folder. */
  readonly root: string;
  /** From 1. No two workers that run tests at the same time have the same. */
  readonly slot: number;
  /**
   * Says that code which stays loaded, and which the loader has not seen, may touch any built-in. Patches to
   * the `classes` that it shares with all files are undone after each file too.
   */
  share(classes?: Record<string, unknown>): void;
}

export type RunnerAdapter<Data = unknown> = Adapter<Data, AdapterHost>;
