import type { InputRecord } from '../inputs/record.ts';
import type { Threshold } from '../model/coverage.ts';
import type { DelegationRequest } from '../protocol/delegation.ts';
import type { Launch } from '../protocol/worker-messages.ts';
import type { CoverageTool } from './coverage-tool.ts';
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
  readonly runner?: RunnerProject & { adapter: string; call: RunnerCall };
  /** What --project also selects it by, where its ids have no name in them. */
  readonly alias?: string;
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

/** What shows that a project uses a runner, besides its scripts. */
export type Sign = 'setting' | 'configuration' | 'dependency';

/** One call of a runner. */
export interface Invocation {
  /** The name of its adapter. */
  runner: string;
  /** As the script has it. */
  text: string;
  /** The folder of its package, and the one that it runs in. */
  root: string;
  folder: string;
  /** The word that starts it. It is empty where no script does. */
  program: string;
  args: string[];
  nodeFlags: string[];
  /** Those that scripts and wrappers set, and those that npm does. */
  variables: Record<string, string>;
  npmVariables: Record<string, string>;
  /** The words of c8 or nyc in front of it, and those of the wrappers that we cannot stand in for. */
  coverageTool: string[];
  foreignWrapper: string[];
  /** The modules that a wrapper loads first. */
  preloads: string[];
  /** Those of c8 or nyc, also from a later command such as `nyc check-coverage`. */
  thresholds: Threshold[];
  /** Why `text` is a whole script that only a shell can run. */
  unreadable?: string;
}

/** What it takes to have the runner itself run the projects of one invocation. */
export interface RunnerCall {
  /** Such as `Jest`. */
  title: string;
  /** What the names of its projects start with. */
  name: string | undefined;
  /** Its place among the calls of its script. */
  place: number;
  invocation: Invocation;
  /** The program and its arguments, or a script for the shell. */
  command(request: DelegationRequest): string[] | string;
  /** The user's settings, without the runner's defaults. */
  given: Settings;
  /** Its projects. */
  projects: RunnerProject[];
  coverageTool?: CoverageTool;
  /** See `RunnerConfiguration`. */
  files: string[];
  data?: unknown;
}

/** The runner's configuration, as far as it concerns us. `Data` travels to the workers as JSON. */
export interface RunnerConfiguration<Data = unknown> {
  /** For the first line of the text report: the runner's name, version and configuration file. */
  description?: string;
  /** One, unless the runner's configuration has projects of its own. */
  projects: RunnerProject<Data>[];
  /** Defaults for the settings that hold for a whole run, with paths from the run's folder. */
  runSettings?: Settings;
  /** Why the runner itself has to run all of its projects. */
  delegated?: string;
  /** The runner's own means of measuring coverage. */
  coverageTool?: CoverageTool;
  /** For the adapter's half inside the delegated runner. */
  delegationData?: unknown;
  /** About what cannot change the verdict, and is worth a word all the same. */
  warnings?: string[];
  /** Why tests cannot run at all. Each is a red case. */
  faults?: string[];
  /** The absolute paths that it was read from. Watch mode starts over when one changes. */
  files?: string[];
  /** All that went into it, where that is observed. */
  inputs?: InputRecord;
}

/** Asks a runner's own resolver and compilers. Test files for which those work alike have the same one. */
export interface ImportReader {
  /** `specifiers` are those in the module's text. */
  read(path: string, specifiers: string[]): Promise<RunnersImports>;
  close?(): void;
}

export interface RunnersImports {
  imports: string[];
  /** What else goes into the module, such as a compiler's configuration. */
  mayUse: string[];
  /** The specifiers that lead somewhere, or true if the runner has compiled the module and knows all its imports. */
  resolved: string[] | true;
}

export interface RunnerProject<Data = unknown> {
  name?: string;
  /** What the delegated runner's reporter calls it. */
  key?: string;
  /** Why the runner itself has to run it. */
  delegated?: string;
  /** Set if its files are not known before it runs. The path of its package.json stands for them. */
  isOpaque?: boolean;
  /** Defaults for the settings that concern single files. */
  settings?: Settings;
  /** The absolute paths of its test files. `folder` is one that the command line names. */
  findTests(folder: string | undefined): string[] | Promise<string[]>;
  /** Called before each run in which our workers have some of its files. Each text that it gives is a red case. */
  prepare?(updatesSnapshots: boolean): string[];
  /** Whether its configuration leaves the file out on purpose. */
  excludes?(path: string): boolean;
  /** Set for type tests, which have no coverage. */
  runsNoCode?: boolean;
  /** Whether it also has the files that tapframe finds by default. */
  keepsDefaultFiles?: boolean;
  /** Its files run one at a time, in the order of `findTests`, also while other projects run beside them. */
  serial?: boolean;
  /** Its runner writes a file's snapshots only after the last test, so a crash loses those before it. */
  savesSnapshotsLast?: boolean;
  /** In watch mode, it has to be configured again when an import may lead to another file. */
  keepsResolutions?: boolean;
  /** Under --isolate none in one worker: all its files load before the first test runs. */
  loadsTogether?: boolean;
  /** Set if the adapter's `setUp` has work to do: the file that reports name for it. Runs once for each path. */
  globalSetup?: string;
  /** Projects with the same text share their workers. The adapter gets each file's `data` with the file. */
  workerGroup?: string;
  /** Where tapframe measures: the source files that count, given those that ran. All paths are absolute. */
  coverageSources?(loaded: string[]): string[];
  /** For --changed: how its runner finds the modules of a test file. */
  importsOf?(testFile: string): { starts: string[]; reader: ImportReader };
  /** Whether its configuration says that a change to this file concerns all its tests. */
  isTrigger?(path: string): boolean;
  /** Its compilers work in the worker, where they have to be observed. */
  observesCompilers?: boolean;
  /** Its runner is told to use no cache. */
  refusesCache?: boolean;
  /** What a result depends on, where `data` also has what differs from run to run. */
  identity?(): unknown;
  /** What its workers have to be started with, since it cannot be set later. */
  launch?: Launch;
  data: Data;
}
