// Where imports lead. Each is resolved once for a worker.
import { isBuiltin } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import {
  declaredType,
  isOwnFile,
  isProjectFile,
  needsCompiling,
  ownFolder,
  packageNameOf,
} from '../../../core/util/file-kinds.ts';
import { statOf } from '../../../core/util/files.ts';
import { nodeFlags } from '../../../core/util/node-flags.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import type { Script } from '../compile/script.ts';
import { isAsset, isAssetQuery } from '../evaluate/assets.ts';
import { IS_FOLDER, mayBeType, notFound } from '../evaluate/import-errors.ts';
import {
  forgetResolutions,
  type ImportKind,
  isBare,
  metaResolve,
  resolutionScope,
  resolveAsNode,
  resolveDeclarations,
  resolveFile,
} from './resolve.ts';

export interface Target {
  /** `ready` is one of Node's modules, or tapframe. `data` is JSON or an addon. `types` has no code. `url` is left to Node. */
  kind: 'script' | 'ready' | 'data' | 'asset' | 'wasm' | 'types' | 'url';
  path: string;
  /** The module's identity: its path, with the query if there is one. */
  key: string;
  inProject: boolean;
  /** Whether a package offers it only to the other kind of import. */
  isOtherKind?: boolean;
}

/** A file that imports. It has no script if it is only a place to resolve from. */
export type Importer = Script | { path: string; inProject: boolean; format?: undefined };

type Targets = Map<string, Target>;

const byScope = new Map<string, Targets>();
const byImporter = new Map<string, Targets>();

/** For when files may have been added, moved or deleted. */
export function forgetTargets(): void {
  forgetResolutions();
  byScope.clear();
  byImporter.clear();
}

/** Throws if there is none. */
export function targetOf(specifier: string, importer: Importer, kind: ImportKind = 'import'): Target {
  const known = getOrCreate(byImporter, importer.path, () => {
    const scope = `${resolutionScope(importer.path)}\0${importer.inProject}\0${mayUseEitherKind(importer)}`;
    return getOrCreate(byScope, scope, () => new Map());
  });
  const key = kind === 'import' ? specifier : `\0${specifier}`;
  return getOrCreate(known, key, () => findTarget(specifier, importer, kind));
}

export function targetAt(path: string, query = ''): Target {
  const inProject = isProjectFile(path);
  const target = (kind: Target['kind']): Target => ({ kind, path, key: path + query, inProject });
  if (isBuiltin(path)) {
    const name = path.replace(/^(node:)?/, 'node:');
    return { kind: 'ready', path, key: name, inProject: false };
  }
  if (isOwnFile(path)) return target('ready');
  if (/\.d\.[cm]?ts$/.test(path)) return target('types');
  if (isAsset(path) || isAssetQuery(query)) return target('asset');
  if (/\.(json|node)$/.test(path)) return target('data');
  return target(path.endsWith('.wasm') ? 'wasm' : 'script');
}

/** TypeScript that is no declared ES module may use a package that offers only one of the two kinds. */
function mayUseEitherKind({ path }: Importer): boolean {
  return needsCompiling(path) && declaredType(path) !== 'module';
}

function findTarget(specifier: string, importer: Importer, kind: ImportKind): Target {
  const ready = isBuiltin(specifier) ? specifier : providedPath(specifier);
  if (ready) return targetAt(ready);
  if (/^(data:|node:|(?!file:)[a-z][\w+.-]+:\/\/)/.test(specifier))
    return { kind: 'url', path: specifier, key: specifier, inProject: false };
  const [, name = specifier, query = ''] = /^([^#?].*?)([?#].*)$/.exec(specifier) ?? [];
  const plain = name.startsWith('file:') ? fileURLToPath(name) : name;
  let path = find(plain, importer, kind);
  if (typeof path !== 'string' && /%[\da-f]{2}/i.test(plain)) path = find(unescapeUrl(plain), importer, kind);
  if (typeof path === 'string') return targetAt(path, query);
  const other = mayUseEitherKind(importer) && find(plain, importer, kind === 'import' ? 'require' : 'import');
  if (typeof other === 'string') return { ...targetAt(other, query), isOtherKind: true };
  const types = needsCompiling(importer.path) && resolveDeclarations(plain, importer.path);
  // A package of which only the types are installed is missing, unless nothing but types is taken from it.
  if (types && (packageNameOf(types) === undefined || takesOnlyTypes(specifier, importer)))
    return targetAt(types);
  throw notFound(specifier, importer.path, importer.format && importer, path.error);
}

function takesOnlyTypes(specifier: string, importer: Importer): boolean {
  return (
    importer.format !== undefined &&
    importer.requests.every(
      ({ specifier: own, names }, index) =>
        own !== specifier || names?.every((name) => mayBeType(importer, index, name)),
    )
  );
}

function find(
  specifier: string,
  { path, inProject }: Importer,
  kind: ImportKind,
): string | { error: string } {
  if (inProject) return resolveFile(specifier, path, kind);
  const found = resolveAsNode(specifier, path, kind);
  if (typeof found === 'string' || isBare(specifier)) return found;
  const isFolder = statOf(resolve(dirname(path), specifier))?.isDirectory();
  // A package that loads plugins may be given the compiled name of a TypeScript file.
  const source = resolveFile(specifier, path, kind);
  return typeof source === 'string' && needsCompiling(source) && !source.includes('node_modules')
    ? source
    : isFolder
      ? { error: IS_FOLDER }
      : found;
}

function unescapeUrl(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

export function importMeta(script: Script, key: string): object {
  const { path } = script;
  const url = pathToFileURL(path).href + key.slice(path.length);
  const resolveUrl = (specifier: string, parent?: string | URL): string => {
    // Node reads the second argument only behind its flag.
    const from = parent && nodeFlags().includes('--experimental-import-meta-resolve') ? String(parent) : url;
    const importer = from === url ? path : join(fileURLToPath(new URL('.', from)), basename(path));
    // Only TypeScript names a file by another extension, or by none.
    const found = metaResolve(specifier, from, importer, () =>
      script.inProject && (needsCompiling(path) || isBare(specifier))
        ? resolveFile(specifier, importer, 'import')
        : undefined,
    );
    if (typeof found === 'string') return found;
    throw notFound(specifier, path, script, found.error);
  };
  return { __proto__: null, dirname: script.folder, filename: path, main: false, resolve: resolveUrl, url };
}

/** The modules that tapframe provides, by specifier and by path. */
const provided = new Map<string, { path: string; exports: object }>();

/** Makes `specifier` give `exports` to `import` and `require` alike, whatever is installed under that name. */
export function provideModule(specifier: string, exports: object): void {
  const module = { path: join(ownFolder, `provided-${specifier}.cjs`), exports };
  provided.set(specifier, module).set(module.path, module);
}

/** The path that a provided module resolves to. There is no such file. */
export function providedPath(specifier: string): string | undefined {
  return provided.get(specifier)?.path;
}

export function providedExports(specifier: string): object | undefined {
  return provided.get(specifier)?.exports;
}
