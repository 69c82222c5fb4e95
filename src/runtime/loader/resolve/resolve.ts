import { isBuiltin } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { NapiResolveOptions, ResolverFactory } from 'oxc-resolver';
import { importKeys } from '../../../core/inputs/keys.ts';
import { noteInputs } from '../../../core/inputs/recording.ts';
import { unlessThrown } from '../../../core/model/errors.ts';
import { debug } from '../../../core/util/debug.ts';
import { isProjectFile, needsCompiling, ownFolder, packageNameOf } from '../../../core/util/file-kinds.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { nodeFlags } from '../../../core/util/node-flags.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { tsconfigFor } from './tsconfig.ts';

export type ImportKind = 'import' | 'require';

export const HELPERS = '@oxc-project/runtime/';
const PROJECT_RULES: NapiResolveOptions = {
  extensions: ['.ts', '.tsx', '.js', '.jsx', '.mts', '.mjs', '.cts', '.cjs', '.json', '.node'],
  // As in TypeScript, the source wins over a compiled file beside it, which may be stale.
  extensionAlias: {
    '.js': ['.ts', '.tsx', '.js', '.jsx'],
    '.jsx': ['.tsx', '.jsx'],
    '.mjs': ['.mts', '.mjs'],
    '.cjs': ['.cts', '.cjs'],
  },
};
const resolvers = new Map<string, ResolverFactory>();

/** The real path of the file that `specifier` means in `importer`, or why there is none. */
export function resolveFile(
  specifier: string,
  importer: string,
  kind: ImportKind,
): string | { error: string } {
  // The compiler's helpers are our dependency, not the project's.
  if (specifier.startsWith(HELPERS)) return lookUp(ownFolder, specifier, 'require');
  const found = search(specifier, importer, kind);
  if (typeof found === 'string') return found;
  // A test may have written the file since the resolver last looked.
  forgetResolutions();
  return search(specifier, importer, kind);
}

/** As `resolveFile`, by Node's rules alone. It may give the name of one of Node's modules. */
export function resolveAsNode(
  specifier: string,
  importer: string,
  kind: ImportKind,
): string | { error: string } {
  const found = lookUp(dirname(importer), specifier, kind, true);
  if (typeof found === 'string') return found;
  forgetResolutions();
  return lookUp(dirname(importer), specifier, kind, true);
}

/** The declaration file that TypeScript would read for an import. */
export function resolveDeclarations(specifier: string, importer: string): string | undefined {
  const aliases =
    isBare(specifier) && packageNameOf(importer) === undefined ? aliasesFor(specifier, importer) : [];
  for (const each of [...aliases, specifier]) {
    const { path } = resolverFor('types', false).resolveDtsSync(importer, each);
    if (path && needsCompiling(path)) return path;
  }
  return undefined;
}

export const addedConditions: string[] = [];

/** As Node's `--conditions`, for a runner that starts its workers with some. Call it before anything is resolved. */
export function addConditions(conditions: string[]): void {
  addedConditions.push(...conditions);
  resolvers.clear();
}

export function forgetResolutions(): void {
  for (const resolver of resolvers.values()) resolver.clearCache();
}

export function isBare(specifier: string): boolean {
  return !/^\.\.?(\/|$)/.test(specifier) && !isAbsolute(specifier);
}

/** A text that is the same for importers in which every specifier means the same. */
export function resolutionScope(importer: string): string {
  const folder = dirname(importer);
  if (!isProjectFile(importer)) return folder;
  return (
    unlessThrown(() => `${folder}\0${needsCompiling(importer)}\0${tsconfigFor(importer)?.file}`) ?? importer
  );
}

function search(specifier: string, importer: string, kind: ImportKind): string | { error: string } {
  const folder = dirname(importer);
  if (isBare(specifier) && isProjectFile(importer)) {
    for (const alias of aliasesFor(specifier, importer)) {
      const found = lookUp(folder, alias, kind);
      if (typeof found === 'string') return found;
    }
  }
  return lookUp(folder, specifier, kind);
}

function aliasesFor(specifier: string, importer: string): string[] {
  try {
    return tsconfigFor(importer)?.aliases(specifier) ?? [];
  } catch (error) {
    // JavaScript that Node can run does not depend on a tsconfig.json that happens to lie above it.
    const nodeFinds = typeof lookUp(dirname(importer), specifier, 'import') === 'string';
    if (needsCompiling(importer) || !nodeFinds) throw error;
    return [];
  }
}

function lookUp(
  folder: string,
  specifier: string,
  kind: ImportKind,
  asNode = false,
): string | { error: string } {
  const { path, builtin, error = 'not found' } = resolverFor(kind, asNode).sync(folder, specifier);
  debug(
    'resolve',
    () =>
      `${specifier} from ${displayPath(folder) || '.'} (${kind}): ${path ? displayPath(path) : (builtin?.resolved ?? error)}`,
  );
  return path ?? builtin?.resolved ?? { error };
}

function resolverFor(kind: ImportKind | 'types', asNode: boolean): ResolverFactory {
  const key = asNode ? `node ${kind}` : kind;
  let resolver = resolvers.get(key);
  if (!resolver) {
    const { ResolverFactory } = loadPackage<typeof import('oxc-resolver')>('oxc-resolver');
    const isImport = kind === 'import';
    const options: NapiResolveOptions = {
      conditionNames: [
        'node',
        'node-addons',
        'module-sync',
        kind,
        ...(kind === 'types' ? ['import', 'require'] : []),
        ...userConditions(),
        ...addedConditions,
      ],
      builtinModules: true,
      ...(asNode
        ? { extensions: ['.js', '.json', '.node'], fullySpecified: isImport, nodePath: !isImport }
        : PROJECT_RULES),
    };
    // Clone the resolver, since clones share one cache of the file system.
    resolver = resolvers.values().next().value?.cloneWithOptions(options) ?? new ResolverFactory(options);
    resolvers.set(key, resolver);
  }
  return resolver;
}

function userConditions(): string[] {
  return [...nodeFlags().matchAll(/(?:^|\s)(?:--conditions|-C)[=\s](\S+)/g)].map(
    (match) => match[1] as string,
  );
}

/** `import.meta.resolve` in the module at `url`, which needs no file to be there. `fallback` is asked if none is. */
export function metaResolve(
  specifier: string,
  url: string,
  importer: string,
  fallback?: () => string | { error: string } | undefined,
): string | { error: string } {
  if (isBuiltin(specifier)) return specifier.replace(/^(node:)?/, 'node:');
  const isUrl = /^(\.{0,2}\/|\.\.?$|\w+:)/.test(specifier);
  const isFolder = /^\.\.?$|\/$/.test(specifier);
  let found = isFolder && isUrl ? undefined : resolveAsNode(specifier, importer, 'import');
  if (found && typeof found !== 'string') found = fallback?.() ?? found;
  noteInputs(importKeys(specifier, importer, typeof found === 'string' ? found : undefined));
  if (typeof found !== 'string') return isUrl || !found ? new URL(specifier, url).href : found;
  const [suffix = ''] = (isUrl && /[?#].*$/.exec(specifier)) || [];
  return isBuiltin(found) ? found : pathToFileURL(found.slice(0, found.length - suffix.length)).href + suffix;
}
