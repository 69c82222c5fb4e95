import type { Writable } from 'node:stream';
import type { JestEnvironment } from '@jest/environment';
import type { JestExpect } from '@jest/expect';
import type { ShouldInstrumentOptions } from '@jest/transform';
import { observedVariables } from '../../../core/inputs/observe-variables.ts';
import { recorder } from '../../../core/inputs/recording.ts';
import type { Variables } from '../../../core/inputs/states.ts';
import { NeedsRunner, UsageError } from '../../../core/model/errors.ts';
import { fromJson, realpathSync } from '../../../core/unpatched/builtins.ts';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import { readSource } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import type { AdapterHost } from '../../kit/runtime/adapter.ts';
import { type TestFileHandle, TimerTracker } from '../../kit/runtime/file-handle.ts';
import { interceptPersistent, persistently } from '../../kit/runtime/modules.ts';
import { coverageOptionsOf, createResolver, type JestData, type ProjectConfig } from '../data.ts';
import { CompilerInputs } from './compiler-inputs.ts';
import type { JestInternals, Resolver, Runtime } from './internals.ts';
import { KeptScripts } from './kept-scripts.ts';
import { ResolverInputs, resolverForFile, SourceTexts } from './resolver.ts';
import { deferTransformer } from './transformers.ts';
import { Transforms } from './transforms.ts';

export interface Sandbox {
  /** The test file's real path. */
  readonly path: string;
  readonly environment: JestEnvironment;
  readonly runtime: Runtime;
  /** Whether its teardown can wait, since it closes nothing that a test could have left open. */
  readonly isPlainNode: boolean;
  /** The pending timers, if the environment uses Node's own. */
  readonly timers: TimerTracker;
  /** Whether Jest's runtime has to be asked to read V8's counters. */
  readonly countsWithV8: boolean;
  /** Set after the last test. */
  isOver: boolean;
  /** The matchers are evaluated in each file's context, since they look at its values. */
  loadExpect(): JestExpect;
  /** Runs a file as Jest would, and gives its exports if it is CommonJS. */
  evaluate(path: string): Promise<{ exports: unknown }>;
  close(): Promise<void>;
}

interface Project {
  transforms: Transforms;
  resolver: Resolver;
  resolverInputs: ResolverInputs;
}

const NO_COVERAGE: ShouldInstrumentOptions = {
  collectCoverage: false,
  collectCoverageFrom: [],
  coverageProvider: 'v8',
};

/** Holds what the sandboxes of a worker have in common. */
export class Sandboxes {
  readonly #jest: JestInternals;
  readonly #scripts = new KeptScripts();
  readonly #texts = new SourceTexts();
  readonly #environments = new Map<string, typeof JestEnvironment>();
  readonly #projects = new Map<number, Project>();

  constructor(jest: JestInternals, host: AdapterHost) {
    this.#jest = jest;
    // An environment hands all of Node's globals to the tests.
    host.watchAllBuiltIns();
    host.acceptPackageGlobals();
    interceptPersistent((request) => this.#scripts.intercept(request));
    interceptPersistent((request) => deferTransformer(request, (path) => jest.load(path)));
  }

  async open(file: TestFileHandle, data: JestData): Promise<Sandbox> {
    const { config, globalConfig, installation } = data;
    const jest = this.#jest;
    const { transforms, resolver, resolverInputs } = await this.#project(data, file.job.variables);
    const path = realpathSync(file.job.path);
    const isMeasured = file.job.coverage?.by === 'runner';
    const countsWithV8 = isMeasured && globalConfig.coverageProvider === 'v8';
    this.#scripts.keepsProjectFiles = !countsWithV8;
    const docblock = jest.load('jest-docblock', 'runner');
    const docblockPragmas = docblock.parse(docblock.extract(readSource(path)));
    const environmentPath = this.#environmentPath(docblockPragmas['jest-environment'], config);
    const Environment = await this.#environmentClass(environmentPath, transforms);
    const testEnvironmentOptions = {
      // Jest 30 would walk through Node's globals for each file, only to warn of leaks.
      ...(installation.major >= 30 && { globalsCleanup: 'off' }),
      ...config.testEnvironmentOptions,
      ...optionsIn(docblockPragmas['jest-environment-options']),
    };
    const console = createConsole(file, config.silent ?? globalConfig.silent, () => sandbox.isOver);
    // An environment may change what it is given, and tests may change `globals`.
    const projectConfig = structuredClone({ ...config, testEnvironmentOptions });
    const environment = persistently(
      () => new Environment({ globalConfig, projectConfig }, { console, docblockPragmas, testPath: path }),
    );
    if (typeof environment.getVmContext !== 'function')
      throw new UsageError(
        `The environment ${environmentPath} has no getVmContext().\nExtend one of Jest's own.`,
      );
    const { global } = environment;
    if (recorder()) global.process.env = observedVariables(global.process.env);
    jest.load('jest-util').setGlobal(global, 'console', console, 'retain');
    const timers = new TimerTracker();
    if (global.setTimeout === globalThis.setTimeout)
      Object.assign(global, {
        setTimeout: timers.wrap(global.setTimeout),
        setInterval: timers.wrap(global.setInterval),
      });
    const runtime = jest.createRuntime(
      config,
      environment,
      resolverForFile(resolver, jest.withOwnModuleIds(resolver), resolverInputs),
      transforms.forRuntime((module) => {
        // Its state is that of Jest's own runner, which our tests are no part of.
        if (packageNameOf(module) === 'jest-circus')
          file.handOver(new NeedsRunner('the file loads jest-circus'));
      }),
      this.#texts,
      isMeasured ? coverageOptionsOf(globalConfig) : NO_COVERAGE,
      path,
      globalConfig,
    );
    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      try {
        runtime.teardown();
        await environment.teardown();
      } finally {
        timers.clear();
        this.#scripts.release();
        this.#scripts.forget(path);
        transforms.forget(path);
      }
    };
    const sandbox: Sandbox = {
      isOver: false,
      countsWithV8,
      path,
      environment,
      runtime,
      timers,
      isPlainNode: packageNameOf(environmentPath) === 'jest-environment-node',
      loadExpect: () => {
        const { jestExpect } = jest.loadInside(runtime, '@jest/expect');
        jest.check(runtime, global, !this.#scripts.isEmpty);
        return jestExpect;
      },
      evaluate: async (module) =>
        runtime.unstable_shouldLoadAsEsm(module)
          ? { exports: void (await runtime.unstable_importModule(module)) }
          : { exports: runtime.requireModule(module) },
      close: () => (closing ??= close()),
    };
    return sandbox;
  }

  async #project(data: JestData, variables: Variables = {}): Promise<Project> {
    const { index, config } = data;
    let project = this.#projects.get(index);
    if (!project) {
      const { createScriptTransformer, shouldInstrument } = this.#jest.load('@jest/transform');
      const inputs = new CompilerInputs(
        variables,
        this.#jest.pathOf('@jest/transform'),
        config.cacheDirectory,
      );
      // With Jest's own cache, what a transformer reads would go unobserved.
      const transformer = await inputs.during(undefined, () =>
        persistently(() => createScriptTransformer({ ...config, cache: false })),
      );
      project = {
        transforms: new Transforms(data, transformer, inputs, shouldInstrument),
        resolver: createResolver(this.#jest.load('jest-runtime'), data),
        resolverInputs: new ResolverInputs(config),
      };
      this.#projects.set(index, project);
    }
    return project;
  }

  #environmentPath(named: string | string[] | undefined, config: ProjectConfig): string {
    if (Array.isArray(named))
      throw new UsageError(`@jest-environment is given more than once: ${named.join(', ')}.\nKeep one.`);
    return named ? this.#jest.resolveEnvironment(named, config) : config.testEnvironment;
  }

  async #environmentClass(path: string, transforms: Transforms): Promise<typeof JestEnvironment> {
    if (!this.#environments.has(path)) {
      const isJests = /^jest-environment-(node|jsdom)$/.test(packageNameOf(path) ?? '');
      this.#environments.set(
        path,
        isJests ? Object(this.#jest.load(path)).default : await transforms.requireOutside(path),
      );
    }
    return this.#environments.get(path) as typeof JestEnvironment;
  }
}

function optionsIn(pragma: unknown): object | undefined {
  try {
    return typeof pragma === 'string' ? fromJson(pragma) : undefined;
  } catch {
    throw new UsageError(
      `@jest-environment-options is not JSON: ${pragma}\nWrite it like {"url": "https://example.com/"}.`,
    );
  }
}

/** As in Jest, it does not write to `process.stdout`, where a test's spy would see it. */
function createConsole(file: TestFileHandle, isSilent: boolean | undefined, isOver: () => boolean): Console {
  const { Console } = loadPackage<typeof import('node:console')>('node:console');
  let hasWarned = false;
  const write = (name: 'stdout' | 'stderr', text: string): void => {
    if (!isSilent) file.print(name, text);
    if (isSilent || !isOver() || hasWarned) return;
    hasWarned = true;
    file.warn(
      `${file.shownPath} logs after its tests are done, which can fail a run of Jest.\nAwait the work that logs.`,
    );
  };
  const stream = (name: 'stdout' | 'stderr'): Writable =>
    ({ write: write.bind(undefined, name) }) as unknown as Writable;
  return new Console({
    stdout: stream('stdout'),
    stderr: stream('stderr'),
    ignoreErrors: false,
    colorMode: false,
  });
}
