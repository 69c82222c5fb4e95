import type { Launch } from '../protocol/worker-messages.ts';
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

/** What shows that a project uses a runner, from the strongest sign to the weakest. */
export const SIGNS = ['setting', 'script', 'configuration', 'dependency'] as const;

export type Sign = (typeof SIGNS)[number];

/** The runner's configuration, as far as it concerns us. `Data` travels to the workers as JSON. */
export interface RunnerConfiguration<Data = unknown> {
  /** For the first line of the text report: the runner's name, version and configuration file. */
  description?: string;
  /** One, unless the runner's configuration has projects of its own. */
  projects: RunnerProject<Data>[];
  /** Defaults for the settings that hold for a whole run, with paths from the run's folder. */
  runSettings?: Settings;
  /** A sentence for each setting that is not honoured and could change a result. */
  warnings?: string[];
  /** The same for those by which tests would be lost. Each is a red case. */
  faults?: string[];
  /** The absolute paths that it was read from. Watch mode starts over when one changes. */
  files?: string[];
}

export interface RunnerProject<Data = unknown> {
  name?: string;
  /** The folder in which its tests run. By default the enclosing project's. */
  root?: string;
  /** Defaults for the settings that concern single files. */
  settings?: Settings;
  /** The absolute paths of its test files. `folder` is one that the command line names. */
  findTests(folder: string | undefined): string[] | Promise<string[]>;
  /** Whether it also has the files that tapframe finds by default. */
  keepsDefaultFiles?: boolean;
  /** Its files run one at a time, in the order of `findTests`, also while other projects run beside them. */
  serial?: boolean;
  /** In watch mode, it has to be configured again when an import may lead to another file. */
  keepsResolutions?: boolean;
  /** Under --isolate none in one worker: all its files load before the first test runs. */
  loadsTogether?: boolean;
  /** Set if the adapter's `setUp` has work to do: the file that reports name for it. Runs once for each path. */
  globalSetup?: string;
  /** Projects with the same text share their workers. The adapter gets each file's `data` with the file. */
  workerGroup?: string;
  /** The source files whose coverage counts, given those that ran. All paths are absolute. */
  coverageSources?(loaded: string[]): string[];
  /** What its workers have to be started with, since it cannot be set later. */
  launch?: Launch;
  data: Data;
}
