// The globals that vitest's code expects of its own workers. All are removed after the file.
import { basename, dirname, join } from 'node:path';
import type { EngineSettings } from '../../../core/protocol/engine-settings.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import type { Untyped, WorkerData } from '../protocol.ts';
import { decode } from '../protocol.ts';
import { providedTo } from './global-setup.ts';
import type { ModuleNode, ModuleRunner } from './module-runner.ts';

const SNAPSHOT_MODES = { check: 'none', add: 'new', update: 'all' };

export function defineGlobal(name: string | symbol, value: unknown): void {
  Object.defineProperty(globalThis, name, { value, configurable: true, writable: true });
}

/** A file's own copy, since `vi.setConfig` changes it. */
export function configFor({ project }: WorkerData, settings: EngineSettings): Untyped {
  const config: Untyped = decode(project.config);
  config.snapshotOptions.updateSnapshot = SNAPSHOT_MODES[settings.snapshots];
  return Object.assign(config, {
    includeTaskLocation: true,
    allowOnly: !settings.forbidOnly,
    ...(settings.timeout !== project.timeout && { testTimeout: settings.timeout }),
    ...(settings.retries > 0 && { retry: settings.retries }),
    ...(settings.debugging && { testTimeout: 0, hookTimeout: 0 }),
  });
}

export function prepareProcess(
  { env, project }: WorkerData,
  config: Untyped,
  metaEnv: Record<string, unknown>,
  id: string,
): void {
  Object.assign(process.env, env, { VITEST_MODE: 'RUN', VITEST_POOL_ID: id, VITEST_WORKER_ID: id });
  Object.assign(metaEnv, config.env);
  process.exit = (code = process.exitCode ?? 0) => {
    throw new Error(`process.exit unexpectedly called with "${code}"`);
  };
  if (project.exposesGc) {
    const { setFlagsFromString } = loadPackage<typeof import('node:v8')>('node:v8');
    setFlagsFromString('--expose-gc');
    defineGlobal('gc', loadPackage<typeof import('node:vm')>('node:vm').runInNewContext('gc'));
    setFlagsFromString('--no-expose-gc');
  }
}

/** vitest would define these for good, and the next file would get this one's matchers. */
export function defineMatcherRegistry(): void {
  // Under --isolate none, vitest stays loaded.
  if (Symbol.for('matchers-object') in globalThis) return;
  const state = new WeakMap();
  const registry = { matchers: Object.create(null), customEqualityTesters: [] };
  defineGlobal(Symbol.for('matchers-object'), state);
  defineGlobal(Symbol.for('asymmetric-matchers-object'), Object.create(null));
  Object.defineProperty(globalThis, Symbol.for('$$jest-matchers-object'), {
    configurable: true,
    get: () => ({ ...registry, state: state.get((globalThis as Untyped)[Symbol.for('expect-global')]) }),
  });
}

export function defineWorkerState(
  data: WorkerData,
  path: string,
  config: Untyped,
  environment: Untyped,
  modules: ModuleRunner,
  cleanups: (() => unknown)[],
): void {
  const invalidateModule = (node: ModuleNode): void => {
    modules.modules.delete(node.id);
  };
  const answers: Record<string, unknown> = {
    resolveSnapshotPath: async (file: string) =>
      data.project.snapshotPaths?.[file] ?? join(dirname(file), '__snapshots__', `${basename(file)}.snap`),
    getCountOfFailedTests: async () => 0,
  };
  defineGlobal('__vitest_worker__', {
    ctx: {
      pool: config.pool,
      projectName: data.project.name,
      config,
      files: [{ filepath: path }],
      environment,
    },
    config,
    environment,
    filepath: path,
    // The rest only tells vitest's reporters.
    rpc: new Proxy(answers, { get: (_, name: string) => answers[name] ?? (async () => {}) }),
    moduleCache: Object.assign(modules.modules, { invalidateModule }),
    evaluatedModules: {
      idToModuleMap: modules.modules,
      getModuleById: (id: string) => modules.modules.get(id),
      invalidateModule,
    },
    resolvingModules: modules.resolving,
    moduleExecutionInfo: new Map(),
    durations: { environment: 0, prepare: 0, fetch: 0 },
    providedContext: providedTo(data, data.project.name),
    metaEnv: modules.env,
    onCancel: () => () => {},
    onCleanup: (cleanup: () => unknown) => cleanups.push(cleanup),
    onFilterStackTrace: (stack: string) => stack,
  });
  defineGlobal('__vitest_environment__', environment.name);
}

/** Call it once vitest has loaded. Its fake timers would otherwise patch `node:timers`, on which React waits. */
export function defineNodeModules(): void {
  defineGlobal('__vitest_required__', {
    util: loadPackage('node:util'),
    timers: loadPackage('node:timers'),
    timersPromises: loadPackage('node:timers/promises'),
    syncBuiltinESMExports: loadPackage<typeof import('node:module')>('node:module').syncBuiltinESMExports,
  });
}
