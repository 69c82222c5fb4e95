import type { Project, RunnerConfiguration, Sign } from '../../../core/settings/project.ts';

export { resolveAsNode, resolveFile } from '../../../runtime/loader/resolve/resolve.ts';

/** An adapter's half in the main process. `Data` is what it hands to its half in the workers. */
export interface ConfigAdapter<Data = unknown> {
  /** Its value for --framework. */
  readonly name: string;
  /** A file that imports one of these is written for this runner. */
  readonly specifiers: readonly string[];
  /** Globs for the test files that it finds with no configuration, and tapframe's own search does not. */
  readonly usualFiles?: string[];
  /** Looks for signs of the runner in a project. It is asked in every run, so it loads nothing. */
  detect(project: Project): Sign | undefined;
  /** Reads the runner's configuration. A `UsageError` becomes a red case, and other runners' files still run. */
  configure(project: Project): RunnerConfiguration<Data> | Promise<RunnerConfiguration<Data>>;
}
