// Hooks Node's `require`, so that it loads into the registries and reuses compiled code from file to file.
import type Module from 'node:module';
import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unlessThrown } from '../../../core/model/errors.ts';
import { isOwnFile, isProjectFile, needsCompiling } from '../../../core/util/file-kinds.ts';
import { readSource } from '../../../core/util/files.ts';
import { isInPackage, keepsCode } from '../cache/code-cache.ts';
import { COMMONJS_BINDINGS, fromCodeCache, mayImport } from '../compile/commonjs-source.ts';
import type { Script } from '../compile/script.ts';
import { announceSource, scriptFor, scriptForOutput, scripts } from '../compile/scripts.ts';
import type { LoadContext } from '../context.ts';
import { assetValue, isAsset } from '../evaluate/assets.ts';
import type { Graph } from '../evaluate/graph.ts';
import { refreshBuiltinViews } from '../evaluate/views.ts';
import { hookResolution } from '../resolve/require-resolution.ts';
import { providedExports, targetAt } from '../resolve/targets.ts';
import { keepingAddons } from './addons.ts';
import { type CommonJsModule, type Extension, node, requireFor } from './node-loader.ts';
import {
  activeRegistry,
  fileRegistry,
  persistentExtensions,
  persistentRegistry,
  type Registry,
  registryOf,
} from './registry.ts';

export interface Loading {
  readonly context: LoadContext;
  graphOf(registry: Registry): Graph;
}

const EXTENSIONS = ['.js', '.ts', '.tsx', '.jsx'];
const { apply } = Reflect;

export function hookRequire(loading: Loading): void {
  hookResolution();
  hookLoad(loading.context);
  hookExtensions(loading);

  const { createRequire, syncBuiltinESMExports } = node;
  node.createRequire = function createRequireInRegistry(filename): NodeJS.Require {
    const plain = createRequire(filename);
    const registry = activeRegistry();
    if (registry === fileRegistry) return plain;
    const path = String(filename).startsWith('file:') ? fileURLToPath(filename) : String(filename);
    return requireFor(registry.moduleAt(path.replace(/[\\/]$/, '$&noop.js')), registry.cache);
  };
  node.syncBuiltinESMExports = function syncWithPackages(): void {
    syncBuiltinESMExports();
    refreshBuiltinViews(fileRegistry);
  };
}

function hookLoad(context: LoadContext): void {
  const load = node._load;
  node._load = function loadIntoRegistry(request, parent, ...rest): unknown {
    const registry = registryOf(parent);
    const importer = parent?.filename;
    const resolve = (specifier: string): string =>
      registry.run(() => node._resolveFilename(specifier, parent, false));
    let wanted = request;
    if (importer && registry.interceptors.length > 0 && !registry.isImporting(request)) {
      const substitute = registry.substituteFor({
        specifier: request,
        importer,
        kind: 'require',
        resolve: () => unlessThrown(() => targetAt(resolve(request))),
      });
      if (substitute && 'exports' in substitute) return substitute.exports();
      wanted = substitute?.redirect ?? request;
    }
    const provided = providedExports(wanted);
    if (provided) return provided;
    if (isBuiltin(wanted)) return load.call(this, wanted, parent, ...rest);
    if (importer && registry !== persistentRegistry && (context.shared || needsCompiling(importer))) {
      const path = resolve(wanted);
      context.shared?.noteImport(importer, path);
      // Node caches resolutions by folder, but a request may mean another file in TypeScript than in JavaScript.
      if (needsCompiling(importer)) wanted = path;
    }
    if (registry === activeRegistry()) return load.call(this, wanted, parent, ...rest);
    return registry.run(() => load.call(this, wanted, parent, ...rest));
  };
}

function hookExtensions({ context, graphOf }: Loading): void {
  const loadAddon = node._extensions['.node'] as Extension;
  const persistently =
    (load: Extension): Extension =>
    (module, filename) => {
      // In the file's registry, or isolation would record another registry's cache and hooks as the process's own.
      const done = fileRegistry.run(() => context.host.loadingPackage());
      try {
        return load(module, filename);
      } finally {
        fileRegistry.run(done);
      }
    };
  for (const [extension, load] of Object.entries(persistentExtensions)) {
    const byNode = extension === '.json' ? load : persistently(load);
    persistentExtensions[extension] = (module, filename) =>
      byNode(persistentRegistry.own(module) as CommonJsModule, filename);
  }
  persistentExtensions['.node'] = keepingAddons(persistently(loadAddon), true);

  const run = (script: Script, module: Module): unknown => {
    const registry = activeRegistry();
    const graph = graphOf(registry);
    registry.own(module);
    if (script.format === 'module') {
      module.exports = graph.requireModule(script);
      return undefined;
    }
    if (script.format === 'typescript-commonjs') return graph.requireCompiled(script, module);
    const { exports } = module;
    const bindings = [exports, requireFor(module, node._cache), module, script.path, script.folder];
    if (script.redirectsImports) bindings.push((specifier: unknown) => graph.import(specifier, script));
    return graph.run(script, () => apply(script.compiled, exports, bindings));
  };

  const { wrap, prototype } = node;
  const [start, end] = node.wrapper;
  const compileWithNode = prototype._compile;
  /** What `loadAny` has read for each module, so that `_compile` can tell whether a compiler's hook has changed it. */
  const sources = new WeakMap<Module, string | Script>();
  prototype._compile = function compileOnce(this: CommonJsModule, content, filename, ...rest): unknown {
    const given = sources.get(this);
    sources.delete(this);
    const registry = activeRegistry();
    // Tools such as rewire change the wrapper, which only Node applies.
    const isWrapped = node.wrap !== wrap || node.wrapper[0] !== start || node.wrapper[1] !== end;
    const isPlain =
      registry === persistentRegistry &&
      !isWrapped &&
      rest[0] !== 'module' &&
      keepsCode() &&
      isInPackage(filename) &&
      !mayImport(content);
    const compiled = isPlain && fromCodeCache(content, COMMONJS_BINDINGS, filename);
    if (compiled) {
      const { exports } = registry.own(this);
      return apply(compiled, exports, [
        exports,
        requireFor(this, node._cache),
        this,
        filename,
        dirname(filename),
      ]);
    }
    if (registry === persistentRegistry || isWrapped || !this.filename) {
      if (registry !== persistentRegistry) announceSource(content);
      return compileWithNode.call(registry.own(this), content, filename, ...rest);
    }
    if (typeof given === 'object' && given.input.source === content) return run(given, this);
    return run(given === content ? scriptFor(filename) : scriptForOutput(filename, content), this);
  };

  const loadAny: Extension = (module, filename) => {
    if (isOwnFile(filename)) module.exports = persistentRegistry.moduleAt(filename).require(filename);
    else if (isAsset(filename)) module.exports = assetValue(filename);
    // A compiler asks for a file's source by giving its module a `_compile` of its own.
    else if (Object.hasOwn(module, '_compile')) {
      const source =
        (isProjectFile(filename) ? undefined : scripts.get(filename)?.input.source) ?? readSource(filename);
      sources.set(module, source);
      module._compile(source, filename);
    } else {
      const script = scriptFor(filename);
      if (script.format !== 'commonjs') return run(script, module);
      sources.set(module, script);
      module._compile(script.input.source, filename);
    }
    return undefined;
  };
  // Other extensions go to the handler of `.js`, unless this version of Node has one for them.
  const others = ['.mjs', '.cjs', '.mts', '.cts'].filter((extension) => extension in node._extensions);
  for (const extension of [...EXTENSIONS, ...others]) node._extensions[extension] = loadAny;
  node._extensions['.node'] = keepingAddons(persistently(loadAddon), false);
}
