// Works out which names ES modules export, and checks their imports against those.
import { withAmbientEnums } from '../typescript/ambient-enums.ts';
import { EsModule } from './es-module.ts';
import { ambiguousExport, mayBeType, missingExport } from './import-errors.ts';

/** Resolves the `export *` of modules that were just instantiated, and throws for an import that has no export. */
export function linkNames(modules: EsModule[]): void {
  // Remove re-exported TypeScript types first, dependencies before importers, so that none is taken for a value.
  for (let index = modules.length - 1; index >= 0; index--) {
    const module = modules[index] as EsModule;
    if (module.script.passesOnNames) dropTypes(module);
  }
  const barrels = modules.filter((module) => module.script.hasStarExports);
  if (barrels.length > 0) resolveStars(barrels);
  for (let index = 0; index < modules.length; index++) {
    const module = modules[index] as EsModule;
    const { dependencies, script } = module;
    for (let request = 0; request < dependencies.length; request++) {
      const source = dependencies[request];
      if (!(source instanceof EsModule) || source.open || script.checked[request] === source.script) continue;
      checkNames(module, request);
      const { exportNames, passesOnNames } = source.script;
      const isSettled =
        !passesOnNames && script.requests[request]?.names?.every((name) => exportNames.includes(name));
      if (isSettled !== false) script.checked[request] = source.script;
    }
  }
}

function resolveStars(barrels: EsModule[]): void {
  const unresolved = new Set(barrels);
  let cyclic = false;
  const path = new Set<EsModule>();
  const resolve = (module: EsModule): void => {
    cyclic ||= path.has(module);
    if (!unresolved.delete(module)) return;
    path.add(module);
    for (const source of starSources(module)) if (source) resolve(source);
    path.delete(module);
    takeStarNames(module);
  };
  barrels.forEach(resolve);
  // Repeat until nothing changes: in a cycle, each round passes a name on through one more `export *`.
  while (cyclic) cyclic = barrels.filter(takeStarNames).length > 0;
}

/** Throws if a request names something that its module lacks. */
export function checkNames(module: EsModule, request: number): void {
  const { script } = module;
  const { specifier, names } = script.requests[request] ?? {};
  if (!names || specifier === undefined) return;
  let namespace = module.imported[request] ?? {};
  for (const name of names) {
    if (name in namespace) continue;
    namespace = withAmbientEnums(namespace, script, request);
    module.bind(request, namespace);
    if (name in namespace) continue;
    const source = module.dependencies[request];
    if (source instanceof EsModule && source.starNames?.get(name) === null)
      throw ambiguousExport(specifier, name, script);
    if (!mayBeType(script, request, name)) throw missingExport(specifier, name, script);
    dropReexports(module, request, name);
  }
}

function dropTypes(module: EsModule): void {
  for (const [name, request, imported] of module.script.transformed.reexports) {
    const source = module.dependencies[request];
    const isKnown = source instanceof EsModule && !source.open && !source.script.hasStarExports;
    if (isKnown && imported !== undefined && !(imported in source.namespace)) delete module.namespace[name];
  }
}

function dropReexports({ script, namespace }: EsModule, request: number, name: string): void {
  for (const [exported, from, imported] of script.transformed.reexports) {
    if (from === request && imported === name) Reflect.deleteProperty(namespace, exported);
  }
}

/** A dependency that is no ES module is undefined here. */
function starSources({ script, dependencies }: EsModule): (EsModule | undefined)[] {
  const sources = dependencies.filter((_, request) => script.requests[request]?.star);
  return sources.map((source) => (source instanceof EsModule ? source : undefined));
}

/** Returns whether anything changed. */
function takeStarNames(module: EsModule): boolean {
  const before = (module.starNames?.size ?? 0) + Number(module.open);
  for (const source of starSources(module)) {
    module.open ||= source?.open ?? true;
    if (!source) continue;
    if (source.open) source.reexporters = (source.reexporters ?? new Set()).add(module);
    for (const name of namesOf(source)) {
      const rival = module.starNames?.get(name);
      if (rival === undefined) module.adopt(name, source);
      // In tsc's CommonJS output, the first `export *` that has a name wins.
      else if (rival instanceof EsModule && module.script.importsAsNode && conflict(rival, source, name)) {
        module.starNames?.set(name, null);
        delete module.namespace[name];
      }
    }
  }
  return (module.starNames?.size ?? 0) + Number(module.open) !== before;
}

function namesOf({ script, starNames, open, namespace }: EsModule): string[] {
  return starNames || open || script.passesOnNames ? Object.keys(namespace) : script.exportNames;
}

function conflict(first: EsModule, second: EsModule, name: string): boolean {
  const [a, b] = [originOf(first, name, new Set()), originOf(second, name, new Set())];
  return a !== undefined && b !== undefined && a !== b;
}

/** Identifies the variable behind an export, if an ES module has it. */
function originOf(module: EsModule, name: string, seen: Set<string>): string | undefined {
  const step = `${module.key}\0${name}`;
  if (seen.has(step)) return undefined;
  seen.add(step);
  const { locals, reexports } = module.script.transformed;
  const local = locals.find(([each]) => each === name);
  if (local) return `${module.key}\0${local[1]}`;
  const [, request, imported] = reexports.find(([each]) => each === name) ?? [];
  const source = request === undefined ? module.starNames?.get(name) : module.dependencies[request];
  if (!(source instanceof EsModule)) return undefined;
  if (request === undefined) return originOf(source, name, seen);
  return imported === undefined ? source.key : originOf(source, imported, seen);
}
