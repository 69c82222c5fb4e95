// Where one test file runs: Jest's environment, and Jest's module registry in it.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { shared } from '../../../api/frames/scope.ts';
import { UsageError } from '../../../core/model/usage-error.ts';
import { fromJson, realpathSync } from '../../../core/unpatched/builtins.ts';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import { readSource } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import { LeftoverTimers } from '../../../runtime/isolation/timers.ts';
import { runnerRegistry } from '../../../runtime/loader/registry/registry.ts';
import type { AdapterHost, LoadingFile } from '../../kit/runtime/adapter.ts';
import type { Foreign, JestData, ProjectConfig } from '../data.ts';
import { asRunner, type JestPackages } from './internals.ts';
import { KeptScripts } from './kept-scripts.ts';
import { OutsidePackages } from './outside-packages.ts';
import { createResolver, resolverForFile, SourceTexts } from './resolver.ts';
import { deferTransformer } from './transformers.ts';
import { Transforms } from './transforms.ts';

export interface Sandbox {
  /** With links resolved. */
  readonly path: string;
  readonly environment: Foreign;
  readonly runtime: Foreign;
  /** Whether its teardown can wait, since it closes nothing that a test could have left open. */
  readonly isPlainNode: boolean;
  /** Loads one of Jest's own packages inside. */
  internal(name: string): Foreign;
  /** Runs a file as Jest would, and gives its exports if it is CommonJS. */
  evaluate(path: string): Promise<{ exports: unknown }>;
  /** In an environment that has Node's timers. */
  readonly timers: LeftoverTimers | undefined;
  close(): Promise<void>;
}

/** Coverage comes from V8, so Jest instruments nothing. */
const NO_COVERAGE = { collectCoverage: false, collectCoverageFrom: [], coverageProvider: 'v8' };

/** Holds what the sandboxes of a worker have in common. */
export class Sandboxes {
  readonly packages: JestPackages;
  readonly #host: AdapterHost;
  readonly #scripts = new KeptScripts();
  readonly #outside = new OutsidePackages();
  readonly #internalPaths = new Map<string, string>();
  readonly #texts = new SourceTexts();
  readonly #environments = new Map<string, Foreign>();
  readonly #projects = new Map<number, { transforms: Transforms; resolver: Foreign }>();

  constructor(packages: JestPackages, host: AdapterHost) {
    this.packages = packages;
    this.#host = host;
    // An environment hands all of Node's globals to the tests.
    host.share();
    runnerRegistry.interceptor = (request) =>
      this.#scripts.intercept(request) ?? deferTransformer(request, (path) => packages.ofCore(path));
  }

  async open({ path: given, session }: LoadingFile, data: JestData): Promise<Sandbox> {
    const { config, globalConfig, installation } = data;
    const { transforms, resolver: sharedResolver } = await this.#project(data);
    const path = realpathSync(given);
    const docblock = this.packages.ofRunner('jest-docblock');
    const docblockPragmas = docblock.parse(docblock.extract(readSource(path)));
    const environmentPath = this.#environmentPath(docblockPragmas['jest-environment'], config);
    const Environment = await this.#environmentClass(environmentPath, transforms);
    const testEnvironmentOptions = {
      // Jest 30 would walk through Node's globals for each file, only to warn of leaks.
      ...(installation.major >= 30 && { globalsCleanup: 'off' }),
      ...config.testEnvironmentOptions,
      ...optionsIn(docblockPragmas['jest-environment-options']),
    };
    const console = createConsole(session, config.silent ?? globalConfig.silent);
    // An environment may change what it is given, and tests may change `globals`.
    const projectConfig = structuredClone({ ...config, testEnvironmentOptions });
    const environment = asRunner(
      () => new Environment({ globalConfig, projectConfig }, { console, docblockPragmas, testPath: path }),
    );
    if (typeof environment.getVmContext !== 'function')
      throw new UsageError(
        `The environment ${environmentPath} has no getVmContext().\nExtend one of Jest's own.`,
      );
    Object.defineProperty(environment.global, 'console', {
      value: console,
      writable: true,
      enumerable: true,
      configurable: true,
    });
    const timers =
      environment.global.setTimeout === globalThis.setTimeout
        ? new LeftoverTimers(environment.global)
        : undefined;
    const Runtime = this.packages.ofCore('jest-runtime').default;
    const resolver = resolverForFile(sharedResolver, () => this.#host.loader.noteMissedModule());
    const transformer = transforms.forRuntime();
    const runtime = new Runtime(
      config,
      environment,
      resolver,
      transformer,
      this.#texts,
      NO_COVERAGE,
      path,
      globalConfig,
    );
    this.#outside.serve(runtime);
    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      try {
        runtime.teardown();
        await environment.teardown();
      } finally {
        timers?.clear();
        this.#scripts.release();
        this.#scripts.forget(path);
        transforms.forget(path);
      }
    };
    return {
      path,
      environment,
      runtime,
      timers,
      isPlainNode: packageNameOf(environmentPath) === 'jest-environment-node',
      internal: (name) => runtime.requireInternalModule(this.#resolveInternal(name)),
      evaluate: async (file) =>
        runtime.unstable_shouldLoadAsEsm(file)
          ? { exports: void (await runtime.unstable_importModule(file)) }
          : { exports: runtime.requireModule(file) },
      close: () => (closing ??= close()),
    };
  }

  async #project(data: JestData): Promise<{ transforms: Transforms; resolver: Foreign }> {
    let project = this.#projects.get(data.index);
    if (!project) {
      const transforms = new Transforms(data, this.packages, () => this.#host.loader.loaded);
      await transforms.start();
      project = { transforms, resolver: createResolver(data, this.packages) };
      this.#projects.set(data.index, project);
    }
    return project;
  }

  #resolveInternal(name: string): string {
    if (!this.#internalPaths.has(name))
      this.#internalPaths.set(
        name,
        asRunner(() => createRequire(this.packages.insideImporter).resolve(name)),
      );
    return this.#internalPaths.get(name) as string;
  }

  #environmentPath(named: string | string[] | undefined, config: ProjectConfig): string {
    if (!named) return config.testEnvironment;
    if (Array.isArray(named))
      throw new UsageError(`@jest-environment is given more than once: ${named.join(', ')}.\nKeep one.`);
    const { resolveTestEnvironment } = this.packages.ofCore('jest-resolve');
    const importer = join(this.packages.runnerFolder, 'package.json');
    return asRunner(() =>
      resolveTestEnvironment({
        ...config,
        testEnvironment: named,
        requireResolveFunction: createRequire(importer).resolve,
      }),
    );
  }

  async #environmentClass(path: string, transforms: Transforms): Promise<Foreign> {
    if (!this.#environments.has(path)) {
      const isJests = /^jest-environment-(node|jsdom)$/.test(packageNameOf(path) ?? '');
      this.#environments.set(
        path,
        isJests ? this.packages.ofCore(path).default : await transforms.requireOutside(path),
      );
    }
    if (packageNameOf(path) === undefined) this.#host.loader.loaded.add(path);
    return this.#environments.get(path);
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
export function createConsole(session: FileSession, isSilent: boolean): Console {
  const { Console } = loadPackage<typeof import('node:console')>('node:console');
  const stream = (name: 'stdout' | 'stderr'): Writable =>
    ({
      write(text: string): boolean {
        if (!isSilent) (shared.scopes.getStore()?.owner ?? session).print(name, text);
        return true;
      },
    }) as Writable;
  return new Console({
    stdout: stream('stdout'),
    stderr: stream('stderr'),
    ignoreErrors: false,
    colorMode: false,
  });
}
