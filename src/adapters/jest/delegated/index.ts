// Inside a delegated Jest. However it is started, it reads its configuration through jest-config's `readConfigs`.
import Module from 'node:module';
import { join } from 'node:path';
import type { DelegationRequest } from '../../../core/protocol/delegation.ts';
import { ownFolder } from '../../../core/util/file-kinds.ts';
import { escapeRegExp } from '../../../core/util/polyfills.ts';
import type { DelegatedAdapter } from '../../kit/delegated/report.ts';
import type { JestPackages } from '../data.ts';

type ReadConfigs = JestPackages['jest-config']['readConfigs'];
type Configs = Awaited<ReturnType<ReadConfigs>>;

export const attachJest: DelegatedAdapter = (request, claim) => {
  const loader = Module as unknown as { _load(name: string, parent?: Module, isMain?: boolean): unknown };
  const load = loader._load;
  loader._load = function _load(name, parent, isMain) {
    const loaded = load.call(this, name, parent, isMain) as JestPackages['jest-config'];
    if (name !== 'jest-config' || !/[\\/](@jest[\\/]core|jest-cli)[\\/]/.test(parent?.filename ?? ''))
      return loaded;
    const readConfigs: ReadConfigs = (argv, projects) => {
      claim();
      Object.assign(argv, flagsFor(request));
      const read = loaded.readConfigs(argv, projects);
      // Before Jest 26.6, it gives no promise.
      return read.then?.((configs) => adjusted(configs, request)) ?? adjusted(read as never, request);
    };
    return Object.create(loaded, { readConfigs: { value: readConfigs, enumerable: true } });
  };
};

const pathPattern = (path: string): string => `^${escapeRegExp(path)}($|[/\\\\])`;

function flagsFor({ files, snapshots, coverage, timeout, jobs, bail, data }: DelegationRequest): object {
  const paths = { testPathPattern: undefined, testPathPatterns: undefined, runTestsByPath: false };
  return {
    ...(data as object),
    watch: false,
    watchAll: false,
    verbose: false,
    testLocationInResults: true,
    ...(files && { ...paths, _: files.map((path) => `${escapeRegExp(path.replaceAll('\\', '/'))}($|/)`) }),
    ...(snapshots && { updateSnapshot: snapshots === 'update', ci: snapshots === 'check' }),
    ...(coverage !== undefined && { coverage, collectCoverage: coverage }),
    ...(timeout && { testTimeout: timeout }),
    ...(jobs && { maxWorkers: String(jobs) }),
    ...(bail !== undefined && { bail: Number(bail) }),
  };
}

function adjusted(read: Configs, request: DelegationRequest): Configs {
  const { projects, otherFiles = [], grep, listOnly, coverage, skipsThresholds } = request;
  const { reporters = [['default', {}]], testNamePattern = grep } = read.globalConfig;
  const globalConfig = {
    ...read.globalConfig,
    reporters: [...(listOnly ? [] : reporters), [join(ownFolder, 'jest-reporter.cjs'), {}]],
    ...(coverage && { coverageReporters: ['none'] }),
    ...(skipsThresholds && { coverageThreshold: undefined }),
    testNamePattern: listOnly ? '(?!)' : testNamePattern,
  } as Configs['globalConfig'];
  const configs = read.configs
    .filter(({ id }) => projects?.includes(id) ?? true)
    .map((config) => ({
      ...config,
      testPathIgnorePatterns: [...config.testPathIgnorePatterns, ...otherFiles.map(pathPattern)],
    }));
  return { ...read, globalConfig, configs };
}
