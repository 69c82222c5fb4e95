// What both halves of the adapter know of a Jest project. The types are those of the newest Jest.
import type { ShouldInstrumentOptions } from '@jest/transform';
import type { Config } from '@jest/types';
import { shortList } from '../../core/model/names.ts';
import { packageNameOf } from '../../core/util/file-kinds.ts';
import type { Installation } from '../kit/installation.ts';

export type ProjectConfig = Config.ProjectConfig;
export type GlobalConfig = Config.GlobalConfig;

export interface JestPackages {
  '@jest/expect': typeof import('@jest/expect');
  '@jest/reporters': typeof import('@jest/reporters');
  '@jest/transform': typeof import('@jest/transform');
  co: { wrap<Fn>(generator: Fn): Fn };
  'jest-config': typeof import('jest-config');
  'jest-docblock': typeof import('jest-docblock');
  'jest-each': typeof import('jest-each');
  'jest-resolve': typeof import('jest-resolve');
  'jest-runtime': typeof import('jest-runtime');
  'jest-snapshot': typeof import('jest-snapshot');
  'jest-util': typeof import('jest-util');
}

export interface JestInstallation extends Installation {
  /** The folders of @jest/core and jest-runner. Under pnpm, each package finds only its own dependencies. */
  core: string;
  runner: string;
}

/** What Jest finds by crawling: the manual mocks and the packages among a project's files, by name. */
export interface ModuleIndex {
  mocks: Record<string, string>;
  packages: Record<string, string>;
  /** In watch mode, a digest of all the names: a worker's resolver remembers which files were missing. */
  listing?: string;
}

export interface GlobalHook {
  path: string;
  config: ProjectConfig;
}

export interface JestData {
  /** The project's place among those of its configuration. */
  index: number;
  installation: JestInstallation;
  /** The folder of jest-circus. */
  circus: string;
  config: ProjectConfig;
  globalConfig: GlobalConfig;
  /** What Jest and its configuration file would have put in `process.env`. */
  variables: Record<string, string>;
  /** Whether the project asks for its tests to run in Jest's own process. */
  runsInBand: boolean;
  setups: GlobalHook[];
  teardowns: GlobalHook[];
  /** It is renewed at each search for tests, so that watch mode follows the disk. */
  modules: ModuleIndex;
}

/** Loading them has no effect on the tests, so it can wait for a file that is in no cache. */
const KNOWN = /[\\/]node_modules[\\/](babel-jest|ts-jest|@swc[\\/]jest)[\\/]/;

export function isKnownTransformer(path: string): boolean {
  return KNOWN.test(path);
}

export function usesTsJest({ transform }: ProjectConfig): boolean {
  return transform.some(([, path]) => packageNameOf(path) === 'ts-jest');
}

/** A configuration without what Jest makes up for each machine, checkout or run. */
export function withoutIncidentals(config: ProjectConfig | GlobalConfig): object {
  return { ...config, id: undefined, cacheDirectory: undefined, maxWorkers: undefined, seed: undefined };
}

/** With a stand-in for the part of the haste map that a resolver asks. */
export function createResolver(
  { default: Runtime }: JestPackages['jest-runtime'],
  { config, modules }: JestData,
): InstanceType<JestPackages['jest-resolve']['default']> {
  const [mocks, packages] = [
    new Map(Object.entries(modules.mocks)),
    new Map(Object.entries(modules.packages)),
  ];
  const moduleMap = {
    getModule: () => null,
    getPackage: (name: string) => packages.get(name) ?? null,
    getMockModule: (name: string) => mocks.get(name) ?? mocks.get(`${name}/index`),
  };
  return Runtime.createResolver(config, moduleMap as never);
}

/** What Jest's runtime and transformer are told when coverage is on. */
export function coverageOptionsOf(globalConfig: GlobalConfig): ShouldInstrumentOptions {
  const { collectCoverageFrom, coverageProvider, rootDir: globalRootDir } = globalConfig;
  return { collectCoverage: true, collectCoverageFrom, coverageProvider, globalRootDir };
}

export function obsoleteSnapshots(keys: string[]): string {
  return `Jest fails a run for obsolete snapshots: ${shortList(keys, 10)}.\nRemove them with --update-snapshots.`;
}
