// The loader as a worker sees it: every module is fresh for each test file, and compiled only once.
import type Module from 'node:module';
import { installConditionHooks } from '../../api/checks/condition-record.ts';
import { useModuleMocker } from '../../api/mocks/modules.ts';
import { realpathSync } from '../../core/unpatched/builtins.ts';
import { resetStackFormatter } from '../../core/util/call-site.ts';
import { forgetPackageTypes } from '../../core/util/file-kinds.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import { scriptFor, scripts } from './compile/scripts.ts';
import { LoadContext, type LoaderHost } from './context.ts';
import { Graph } from './evaluate/graph.ts';
import type { Namespace } from './evaluate/namespace.ts';
import { start } from './evaluate/tasks.ts';
import { resetAddons } from './registry/addons.ts';
import { replacing } from './registry/module-mocks.ts';
import { node, noteUsualHooks } from './registry/node-loader.ts';
import { fileRegistry, Registry } from './registry/registry.ts';
import { hookRequire } from './registry/require-hooks.ts';
import { SharedPackages } from './registry/shared-packages.ts';
import { noteModule } from './resolve/inputs.ts';
import { forgetRequires } from './resolve/require-resolution.ts';
import { routeOf } from './resolve/routes.ts';
import { forgetTargets, targetAt } from './resolve/targets.ts';

/** It takes over Node's `require`, so a process has only one. */
export class Loader {
  readonly #context: LoadContext;
  readonly #graphs = new WeakMap<Registry, Graph>();
  /** The shared packages, by their globs, which may differ from one test file to the next. */
  readonly #sharedPackages = new Map<string, SharedPackages>();
  readonly #cache = node._cache;
  /** What Node had loaded before, such as the modules of its own `--require`, each with its children. */
  readonly #preloaded = Object.entries(node._cache).map(
    ([path, module]) => [path, module as Module, [...(module?.children ?? [])]] as const,
  );
  #isEmpty = true;

  constructor(host: LoaderHost) {
    this.#context = new LoadContext(host);
    installConditionHooks();
    hookRequire({ context: this.#context, graphOf: (registry) => this.#graphOf(registry) });
  }

  /** Comes before anything is loaded for a test file. */
  begin(testFile: string, sharedPackages: readonly string[] = []): void {
    useModuleMocker((specifier, replacements) => this.#importMocked(specifier, replacements, testFile));
    if (!this.#isEmpty) return;
    this.#isEmpty = false;
    noteUsualHooks();
    const key = sharedPackages.join('\0');
    this.#context.shared = key
      ? getOrCreate(this.#sharedPackages, key, () => new SharedPackages(sharedPackages))
      : undefined;
    for (const module of this.#context.shared?.putInto(fileRegistry) ?? [])
      this.#graphOf(fileRegistry).rebindBuiltins(module);
  }

  async importTestFile(path: string): Promise<Namespace> {
    noteModule(path);
    const script = fileRegistry.esModules.get(path)?.script ?? scriptFor(path, true);
    const graph = this.#graphOf(fileRegistry);
    const chain = { synchronous: false };
    if (script.format === 'module')
      return (await start(graph.evaluateModule(script, path, chain)))[0].namespace;
    return (
      await start(graph.load({ specifier: path }, { path, inProject: true }, chain, targetAt(path)))
    )[0];
  }

  /** `import()`, as if in a file at `importer`, by the project's rules or by Node's. */
  import(specifier: unknown, importer: string, inProject = true): Promise<Namespace> {
    return this.#graphOf(fileRegistry).import(specifier, { path: importer, inProject });
  }

  /** The registry's module graph, made on first use. */
  #graphOf(registry: Registry): Graph {
    return getOrCreate(this.#graphs, registry, () => new Graph(registry, this.#context));
  }

  /** Lets go of every module that the test file has loaded, apart from the shared packages. */
  reset(): void {
    const { shared } = this.#context;
    const cache = this.#cache;
    // Restore `require.cache`, which a test may have replaced.
    node._cache = fileRegistry.cache = cache;
    shared?.takeFrom(fileRegistry);
    for (const path in cache) delete cache[path];
    for (const [path, module, children] of this.#preloaded) {
      cache[path] = module;
      module.children = [...children];
    }
    for (const path in node._pathCache) delete node._pathCache[path];
    fileRegistry.esModules.clear();
    fileRegistry.views.clear();
    fileRegistry.interceptors.length = 0;
    resetAddons((path) => shared?.has(path) ?? false);
    resetStackFormatter();
    this.#context.reset();
    this.#isEmpty = true;
  }

  /** For when files may have been added, moved or deleted. */
  forgetTargets(): void {
    forgetTargets();
    forgetRequires();
    forgetPackageTypes();
  }

  #importMocked(
    specifier: string,
    replacements: Record<string, unknown>,
    testFile: string,
  ): Promise<Namespace> {
    const path = realpathSync(testFile);
    const script = scripts.get(path);
    // In CommonJS, `import()` may put all exports into the default, which the module's type would not say.
    const importer = script?.format === 'module' ? script : { path, inProject: true };
    const registry = new Registry();
    registry.intercept((request) => fileRegistry.substituteFor(request));
    registry.intercept(replacing(replacements, importer));
    // Resolve it at once, so that an error has the test's line in its stack.
    routeOf(specifier, { path, inProject: true }, 'import', registry, this.#context);
    return this.#graphOf(registry).import(specifier, importer);
  }
}
