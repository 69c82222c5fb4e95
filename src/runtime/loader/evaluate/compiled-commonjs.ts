// Runs TypeScript that tsc would compile to CommonJS. Its imports are calls of `require`, but what one of them
// leads to is evaluated beforehand if that may take waiting, so that top-level await works here too.
import type Module from 'node:module';
import { NativePromise } from '../../../core/unpatched/builtins.ts';
import { isTestCode } from '../compile/compile-settings.ts';
import type { CommonJsSettings, ImportRequest } from '../compile/compiled-form.ts';
import type { Script } from '../compile/script.ts';
import { scripts } from '../compile/scripts.ts';
import type { LoadContext } from '../context.ts';
import { isHooked, moduleAt } from '../registry/node-loader.ts';
import type { Registry } from '../registry/registry.ts';
import { isReplacement, type Route } from '../resolve/interception.ts';
import { HELPERS } from '../resolve/resolve.ts';
import { routeOf, scriptUnlessGone } from '../resolve/routes.ts';
import type { Target } from '../resolve/targets.ts';
import { withAmbientEnums } from '../typescript/ambient-enums.ts';
import { exportFrom, exportStar, importedValue } from '../typescript/interop.ts';
import type { Body } from './es-module.ts';
import { importWarning, mayBeType, missingExport, requireOfAsync } from './import-errors.ts';
import type { Namespace } from './namespace.ts';
import { type Chain, mayWait, start, type Task } from './tasks.ts';

/** What this needs of the graph that it belongs to. */
export interface Surroundings {
  readonly registry: Registry;
  readonly context: LoadContext;
  load(request: ImportRequest, importer: Script, chain: Chain, route: Route): Task<Namespace>;
  evaluateModule(script: Script, key: string, chain: Chain): Task<{ namespace: Namespace }>;
  bindingsFor(script: Script, key: string, module: Module): unknown[];
  run<Result>(script: Script, action: () => Result): Result;
}

export class CompiledCommonJs {
  readonly #graph: Surroundings;
  /** The modules that are being evaluated for an import, each with the chain that evaluates it. */
  readonly #running = new WeakMap<Module, { chain: Chain; waiting: ((failure?: [unknown]) => void)[] }>();

  constructor(graph: Surroundings) {
    this.#graph = graph;
  }

  /** The module's exports, for an import. It does what Node's `require` would, except that it can wait. */
  *exportsOf(script: Script, { path, key }: Target, parent: Module, chain: Chain): Task<unknown> {
    const { registry } = this.#graph;
    const known = registry.cache[key];
    if (known) {
      const running = this.#running.get(known);
      if (running && mayWait(chain, running.chain)) {
        chain.waitsFor = running.chain;
        const failure = yield new NativePromise((resolve) => running.waiting.push(resolve));
        chain.waitsFor = undefined;
        if (failure) throw (failure as [unknown])[0];
      }
      return known.exports;
    }
    const module = registry.own(moduleAt(path, parent));
    const running = { chain, waiting: [] as ((failure?: [unknown]) => void)[] };
    let failure: [unknown] | undefined;
    registry.cache[key] = module;
    this.#running.set(module, running);
    try {
      yield this.run(script, key, module, chain);
      module.loaded = true;
      return module.exports;
    } catch (error) {
      failure = [error];
      delete registry.cache[key];
      throw error;
    } finally {
      this.#running.delete(module);
      for (const resume of running.waiting) resume(failure);
    }
  }

  *run(script: Script, key: string, module: Module, chain: Chain): Task<void> {
    const graph = this.#graph;
    const { compiled } = script;
    if (script.hasTopLevelAwait && chain.synchronous) throw requireOfAsync(script.path);
    const { exports } = module;
    const body = (compiled(...graph.bindingsFor(script, key, module)) as () => Body).call(exports);
    for (let imported: unknown; ; ) {
      const pending = graph.run(script, () => body.next(imported));
      const step = (pending instanceof NativePromise ? yield pending : pending) as IteratorResult<number>;
      if (step.done) return;
      const index = step.value;
      const request = script.requests[index] as ImportRequest;
      const [value, route] = (yield this.#import(request, script, module, chain)) as [
        unknown,
        Route | undefined,
      ];
      imported = withAmbientEnums(value, script, index);
      if (request.star) exportStar(value, exports);
      if (route && !isReplacement(route)) this.#check(imported, route, script, index, exports);
      for (const [name, from, original] of script.transformed.reexports) {
        if (from === index && (name in exports || name === 'default'))
          exportFrom(imported, original as string, exports, name);
      }
    }
  }

  /** `import()`, where tsc makes that a `require` too. */
  async importLater(name: unknown, script: Script, module: Module): Promise<unknown> {
    const specifier = `${name}`;
    await undefined;
    const request: ImportRequest = {
      specifier,
      whole: true,
      names: script.input.commonJs?.interop === 'either' ? ['default'] : undefined,
    };
    const [[imported]] = await start(this.#import(request, script, module, { synchronous: false }));
    return imported;
  }

  *#import(
    request: ImportRequest,
    script: Script,
    module: Module,
    chain: Chain,
  ): Task<[unknown, Route | undefined]> {
    const { registry, context } = this.#graph;
    const { specifier } = request;
    const interop = specifier.startsWith(HELPERS)
      ? 'on'
      : (script.input.commonJs as CommonJsSettings).interop;
    let route: Route;
    try {
      route = routeOf(specifier, script, 'require', registry, context);
    } catch (error) {
      // Do not fail yet: a tool such as proxyquire may supply the module.
      if (!isHooked(module)) throw error;
      return [importedValue(module.require(specifier), request, interop), undefined];
    }
    if (isReplacement(route) || !['script', 'ready', 'data'].includes(route.kind)) {
      return [yield this.#graph.load(request, script, chain, route), route];
    }
    let exports: unknown;
    if (isHooked(module)) exports = module.require(specifier);
    else {
      const isKnown = route.kind !== 'script' || (registry.cache[route.key]?.loaded ?? false);
      const target = isKnown || !/\.[cm]?[jt]sx?$/.test(route.path) ? null : scriptUnlessGone(route.path);
      if (target === undefined)
        return (yield this.#import(request, script, module, chain)) as [unknown, Route];
      if (target?.format === 'typescript-commonjs')
        exports = yield this.exportsOf(target, route, module, chain);
      else {
        const evaluated =
          target?.format === 'module' && (yield this.#graph.evaluateModule(target, route.key, chain));
        if (evaluated && route.key !== route.path)
          return [(evaluated as { namespace: Namespace }).namespace, route];
        exports = registry.cache[route.key]?.loaded
          ? registry.cache[route.key]?.exports
          : registry.requireTarget(module, route.path);
      }
    }
    return [importedValue(exports, request, interop), route];
  }

  /** Throws where tsc would refuse the import, warns where its output would fail, and drops re-exported types. */
  #check(imported: unknown, target: Target, script: Script, index: number, exports: Namespace): void {
    const { registry, context } = this.#graph;
    const { specifier, names = [] } = script.requests[index] as ImportRequest;
    const warn = (message: string): void => context.warn(importWarning(specifier, script, message));
    if (target.isOtherKind && !isTestCode(script.shownPath)) {
      warn(
        `'${specifier}' can only be imported, and tsc compiles ${script.shownPath} to CommonJS, in which Node would not find it.\n` +
          'Load it with import(), or make this file an ES module.',
      );
    }
    const object = Object(imported);
    for (const name of names) {
      if (name in object) continue;
      const source = scripts.get(target.path);
      const hasRun = registry.cache[target.key]?.loaded;
      const isFinal =
        target.kind === 'types' || (hasRun && source?.format !== 'commonjs' && object.__esModule);
      if (isFinal && mayBeType(script, index, name)) {
        for (const [own, from, original] of script.transformed.reexports)
          if (from === index && original === name) delete exports[own];
      } else if (
        isFinal &&
        !new RegExp(String.raw`\bdeclare\s+\w+\s+${name.replace(/\W/g, '\\$&')}\b`).test(
          source?.input.source ?? '',
        )
      ) {
        throw missingExport(specifier, name, script);
      } else if (name === 'default' && script.input.commonJs?.interop === 'off' && !object.__esModule) {
        warn(
          `'${specifier}' has no default export, so ${script.shownPath} gets undefined for it, as it would after tsc.\n` +
            'Set "esModuleInterop": true in tsconfig.json, or use "import * as".',
        );
      }
    }
  }
}
