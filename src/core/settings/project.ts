import type { RunnerProject } from './runner.ts';
import type { Settings } from './settings.ts';

/** Test files that share a folder and settings. A run with no "projects" has one, without a name. */
export interface Project {
  readonly name: string | undefined;
  /** Absolute. Its globs start here, and its tests run here. */
  readonly root: string;
  /** The run's configuration, then its own, then the flags. */
  readonly settings: Settings;
  /** Those of `settings` that are its own. Paths in the others start at the run's folder. */
  readonly own: Settings;
  /** False if --project leaves it out. */
  readonly selected: boolean;
  /** Whether the configuration gives it by name, and not by a glob that may also catch folders with no tests. */
  readonly explicit?: boolean;
  /** Set on the projects that an adapter makes for another runner's files. */
  readonly runner?: RunnerProject & { adapter: string };
}

/** Everything that the configuration files and the flags say. */
export interface Configuration {
  readonly settings: Settings;
  readonly flags: Settings;
  readonly projects: Project[];
  /** About settings that have no effect. */
  readonly warnings: string[];
}

/** Whether the project `name` is `outer`, or one of those that another runner has in it, such as `outer/unit`. */
export function isInProject(outer: string, name: string | undefined): boolean {
  return name === outer || name?.startsWith(`${outer}/`) === true;
}
