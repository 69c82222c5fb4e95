// What the command line's process and the workers both know of a Jest project.

/** A value from one of Jest's packages, whose types differ between versions and are not our dependency. */
// biome-ignore lint/suspicious/noExplicitAny: see above
export type Foreign = any;

/** Jest's `ProjectConfig`, as far as we read it ourselves. */
export interface ProjectConfig {
  id: string;
  rootDir: string;
  roots: string[];
  displayName?: { name: string };
  testMatch: string[];
  testRegex: (string | RegExp)[];
  testPathIgnorePatterns: string[];
  modulePathIgnorePatterns: string[];
  moduleFileExtensions: string[];
  transform: [pattern: string, path: string, options: unknown][];
  setupFiles: string[];
  setupFilesAfterEnv: string[];
  snapshotSerializers: string[];
  testEnvironment: string;
  globalSetup?: string;
  globalTeardown?: string;
  [setting: string]: Foreign;
}

export type GlobalConfig = Record<string, Foreign>;

export interface Installation {
  version: string;
  major: number;
  /** The folder of @jest/core. Under pnpm, each package finds only its own dependencies. */
  core: string;
}

/** What Jest finds by crawling: the manual mocks and the packages among a project's files, by name. */
export interface ModuleIndex {
  mocks: Record<string, string>;
  packages: Record<string, string>;
  /** In watch mode, a digest of all the names: a worker's resolver remembers which files were missing. */
  listing?: string;
}

/** Digests that change when a file does that a transformer may read. */
export interface Fingerprints {
  configuration: string;
  /** Also covers the sources, on which type checks depend. Empty if no transformer needs it. */
  sources: string;
}

export interface GlobalHook {
  path: string;
  config: ProjectConfig;
}

export interface JestData {
  /** The project's place among those of its configuration. */
  index: number;
  installation: Installation;
  /** The folder of jest-circus. */
  circus: string;
  config: ProjectConfig;
  globalConfig: GlobalConfig;
  /** What Jest and its configuration file would have put in `process.env`. */
  variables: Record<string, string>;
  setups: GlobalHook[];
  teardowns: GlobalHook[];
  /** These two are renewed at each search for tests, so that watch mode follows the disk. */
  modules: ModuleIndex;
  fingerprints: Fingerprints;
}
