/** What a test file runs in, other than plain Node. */
export interface Environment {
  /** Prepares the globals for one file. */
  open(context: EnvironmentContext): OpenEnvironment | Promise<OpenEnvironment>;
}

export interface EnvironmentContext {
  /** Loads the project's own copy of a package, once for the worker. Of several names, the first that is there. */
  load(...names: string[]): unknown;
  /** Names the classes that all files share, so that patches to them are undone. */
  share(classes: Record<string, unknown>): void;
}

export interface OpenEnvironment {
  /** The tests are over: what would end with a browser's tab must no longer count as a leak. */
  windDown?(): void;
  /** Brings plain Node back. */
  close(): void | Promise<void>;
}
