// Loads modules into one registry: ES modules by linking and evaluating them, and the rest through `require`.
import type Module from 'node:module';
import { extname } from 'node:path';
import { declareAt } from '../../../api/frames/declare.ts';
import { NativePromise } from '../../../core/unpatched/builtins.ts';
import type { ImportRequest } from '../compile/compiled-form.ts';
import type { Script } from '../compile/script.ts';
import type { LoadContext } from '../context.ts';
import { node, requireFor } from '../registry/node-loader.ts';
import { activeRegistry, fileRegistry, type Registry } from '../registry/registry.ts';
import { isReplacement, type Route } from '../resolve/interception.ts';
import { routeOf, scriptUnlessGone } from '../resolve/routes.ts';
import { type Importer, importMeta, type Target } from '../resolve/targets.ts';
import { withAmbientEnums } from '../typescript/ambient-enums.ts';
import { assetNamespace, instantiateWasm } from './assets.ts';
import { CompiledCommonJs } from './compiled-commonjs.ts';
import { type Bindings, EsModule } from './es-module.ts';
import { evaluate, findAsync } from './evaluate.ts';
import { checkNames, linkNames } from './export-names.ts';
import { requireOfAsync } from './import-errors.ts';
import {
  emptyNamespace,
  type Namespace,
  nodeRequiredView,
  requiredView,
  substituteNamespace,
} from './namespace.ts';
import { type Chain, runSync, start, type Task } from './tasks.ts';
import { checkView, viewOf, viewOfCompiled } from './views.ts';

const KNOWN_EXTENSION = /\.[cm]?[jt]sx?$|[\\/][^.\\/]*$/;

export class Graph {
  readonly registry: Registry;
  readonly context: LoadContext;
  /** Whether a module has ever needed waiting for. Until then, no graph is searched for one. */
  #mayWait = false;
  readonly #compiled = new CompiledCommonJs(this);

  constructor(registry: Registry, context: LoadContext) {
    this.registry = registry;
    this.context = context;
  }

  /** `import()`. */
  async import(specifier: unknown, importer: Importer): Promise<Namespace> {
    const name = `${specifier}`;
    await undefined;
    return (await start(this.load({ specifier: name, whole: true }, importer, { synchronous: false })))[0];
  }

  /** `require` of an ES module. */
  requireModule(script: Script): unknown {
    const { esModules } = this.registry;
    // Node asks a second time only if a test took the module out of require.cache, to get a fresh one.
    if (script.inProject && esModules.get(script.path)?.required) esModules.delete(script.path);
    const module = runSync(this.evaluateModule(script, script.path, { synchronous: true }));
    module.required = true;
    module.expose();
    if (script.usesCommonJs && script.exportNames.length === 0 && !script.hasStarExports)
      return module.commonJs?.exports;
    return script.inProject ? requiredView(module.namespace) : nodeRequiredView(module.namespace);
  }

  /** `require` of TypeScript that becomes CommonJS. */
  requireCompiled(script: Script, module: Module): void {
    runSync(this.#compiled.run(script, script.path, module, { synchronous: true }));
  }

  /** The namespace for a request. `parent` gives the importer's `module`. */
  *load(
    request: ImportRequest,
    importer: Importer,
    chain: Chain,
    known?: Route,
    parent?: () => Module,
  ): Task<Namespace> {
    const { registry, context } = this;
    const { specifier, names } = request;
    const route = known ?? routeOf(specifier, importer, 'import', registry, context);
    if (isReplacement(route)) return substituteNamespace(route.exports(), specifier, names);
    const { kind, path, key } = route;
    const parentModule = (): Module => parent?.() ?? registry.moduleAt(importer.path);
    if (kind === 'types') return emptyNamespace();
    if (kind === 'asset') return assetNamespace(path, key.slice(path.length));
    if (kind === 'url' && !chain.synchronous) return ((yield importNatively(key)) as [Namespace])[0];
    if (kind === 'wasm') return (yield this.#loadWasm(route, chain)) as Namespace;
    if (kind === 'script' && (KNOWN_EXTENSION.test(path) || !node._extensions[extname(path)])) {
      const script = registry.esModules.get(key)?.script ?? scriptUnlessGone(path);
      if (!script) return (yield this.load(request, importer, chain)) as Namespace;
      if (script.format === 'module') {
        const module = (yield this.evaluateModule(script, key, chain)) as EsModule;
        if (request.whole) module.expose();
        return module.namespace;
      }
      if (script.format === 'typescript-commonjs') {
        return viewOfCompiled(yield this.#compiled.exportsOf(script, route, parentModule(), chain), importer);
      }
    }
    const exported = registry.requireTarget(parentModule(), path);
    return viewOf(exported, route, importer, registry, names);
  }

  *evaluateModule(script: Script, key: string, chain: Chain): Task<EsModule> {
    const root = this.registry.esModules.get(key) ?? this.#link(script, key);
    const waiting = this.#mayWait ? findAsync(root) : undefined;
    if (waiting && chain.synchronous) throw requireOfAsync(waiting.script.path);
    // Wait one promise turn: only then is an async generator suspended at the yield that follows linking.
    if (waiting) yield NativePromise.resolve();
    let inStretch = true;
    try {
      evaluate(root, {
        loadLate: (module, request) => this.#loadLate(module, request, chain),
        execute: (module) =>
          this.#runsPlainly(module.script) ? module.execute() : this.#execute(module, inStretch),
      });
    } finally {
      inStretch = false;
      this.context.endShared();
    }
    if (root.pending) yield root.pending;
    return root;
  }

  /** Runs the top level of a file. */
  run<Result>(script: Script, action: () => Result, inStretch = false): Result {
    const { registry, context } = this;
    if (script.hasNotes) context.noteCompiled(script);
    return context.shared && registry === fileRegistry
      ? context.running(script.path, action, inStretch)
      : registry.run(action);
  }

  /** Whether `run` would have nothing to do, as for nearly every file. */
  #runsPlainly(script: Script): boolean {
    return !script.hasNotes && !this.context.shared && this.registry === activeRegistry();
  }

  #execute(module: EsModule, inStretch: boolean): Promise<void> | undefined {
    return this.run(module.script, () => module.execute(), inStretch);
  }

  /** Rebinds a shared module's imports of Node's modules for the new test file. */
  rebindBuiltins(module: EsModule): void {
    for (const [request, dependency] of module.dependencies.entries()) {
      const route = dependency instanceof EsModule ? undefined : dependency.route;
      if (route && !isReplacement(route) && route.kind === 'ready')
        this.#loadLate(module, request, { synchronous: true });
    }
  }

  bindingsFor(script: Script, key: string, module: Module | undefined): Bindings {
    const bindings = [
      undefined,
      script.usesImportMeta ? importMeta(script, key) : undefined,
      script.usesDynamicImport ? this.#dynamicImport(script, module) : undefined,
      script.isTestFile ? placing(script) : undefined,
    ];
    if (!module) return bindings;
    return [
      ...bindings,
      module.exports,
      requireFor(module, this.registry.cache),
      module,
      script.path,
      script.folder,
    ];
  }

  #dynamicImport(script: Script, module: Module | undefined): (specifier: unknown) => Promise<unknown> {
    if (module && script.input.commonJs?.requiresDynamically)
      return (specifier) => this.#compiled.importLater(specifier, script, module);
    return (specifier) => this.import(specifier, script);
  }

  /** Instantiates a module and the ES modules that it needs. If that fails, none of them is kept. */
  #link(rootScript: Script, rootKey: string): EsModule {
    const { esModules, cache } = this.registry;
    const fresh: EsModule[] = [];
    const add = (script: Script, key: string): EsModule => {
      const module = new EsModule(script, key);
      esModules.set(key, module);
      fresh.push(module);
      // When `require` asked for it, Node has made its `module` already, and cycles have to see that one.
      if (script.usesCommonJs) module.commonJs = cache[key] ?? this.registry.moduleAt(script.path);
      module.instantiate(this.bindingsFor(script, key, module.commonJs));
      this.#mayWait ||= script.hasTopLevelAwait;
      return module;
    };
    try {
      const root = add(rootScript, rootKey);
      for (let next = 0; next < fresh.length; next++) {
        const module = fresh[next] as EsModule;
        const { requests } = module.script;
        for (let index = 0; index < requests.length; index++) {
          const dependency = this.#dependency(
            (requests[index] as ImportRequest).specifier,
            module.script,
            add,
          );
          module.dependencies.push(dependency);
          if (dependency instanceof EsModule) module.bind(index, dependency.namespace);
        }
      }
      linkNames(fresh);
      return root;
    } catch (error) {
      for (const { key } of fresh) esModules.delete(key);
      throw error;
    }
  }

  #dependency(
    specifier: string,
    importer: Script,
    add: (script: Script, key: string) => EsModule,
  ): EsModule['dependencies'][number] {
    let route: Route;
    try {
      route = routeOf(specifier, importer, 'import', this.registry, this.context);
    } catch (error) {
      // Resolve it later: compiled to `require`, an earlier import could still create the file.
      if (importer.importsAsNode) throw error;
      return {};
    }
    if (isReplacement(route) || route.kind !== 'script') return { route };
    const known = this.registry.esModules.get(route.key);
    if (known) return known;
    if (!KNOWN_EXTENSION.test(route.path)) return { route };
    const script = scriptUnlessGone(route.path);
    if (!script) return this.#dependency(specifier, importer, add);
    return script.format === 'module' ? add(script, route.key) : { route };
  }

  #loadLate(module: EsModule, index: number, chain: Chain): Promise<void> | undefined {
    const { script } = module;
    const request = script.requests[index] as ImportRequest;
    const dependency = module.dependencies[index];
    const route =
      (dependency as { route?: Route }).route ??
      routeOf(request.specifier, script, 'import', this.registry, this.context);
    const parent = (): Module => {
      module.commonJs ??= this.registry.moduleAt(script.path);
      return module.commonJs;
    };
    const bind = ([loaded]: [Namespace]): undefined => {
      const namespace = withAmbientEnums(loaded, script, index);
      if (!isReplacement(route))
        checkView(namespace, route, script, index, (problem) => this.context.warn(problem));
      module.bind(index, namespace);
      if (!isReplacement(route) && route.kind === 'types') checkNames(module, index);
      if (request.star) for (const name in namespace) module.adopt(name, namespace);
    };
    const result = start(
      this.load(request, script, { synchronous: chain.synchronous, parent: chain }, route, parent),
    );
    this.#mayWait ||= result instanceof NativePromise;
    return result instanceof NativePromise ? result.then(bind) : bind(result);
  }

  *#loadWasm({ path, key, inProject }: Target, chain: Chain): Task<Namespace> {
    const { views } = this.registry;
    const known = views.get(key)?.namespace;
    if (known) return known;
    const load = (specifier: string): Task<Namespace> => this.load({ specifier }, { path, inProject }, chain);
    const namespace = (yield instantiateWasm(path, load)) as Namespace;
    views.set(key, { exports: namespace, namespace });
    return namespace;
  }
}

function placing(script: Script): (line: number, column: number, isSuite?: 1) => unknown {
  const file = script.shownPath;
  return (line, column, isSuite) => declareAt({ file, line, column }, isSuite === 1);
}

async function importNatively(url: string): Promise<[Namespace]> {
  return [await import(url)];
}
