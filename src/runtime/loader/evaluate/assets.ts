// Stand-ins for the files that a bundler would handle, and that no test can run.
import { readBytes } from '../../../core/unpatched/builtins.ts';
import { readSource } from '../../../core/util/files.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { emptyNamespace, type Namespace } from './namespace.ts';
import type { Task } from './tasks.ts';

const STYLES = /\.(css|s[ac]ss|less|styl|stylus|pcss|postcss)$/i;
const MEDIA =
  /\.(a?png|jpe?g|jfif|gif|svg|ico|webp|avif|bmp|tiff?|woff2?|eot|[ot]tf|mp[34]|m4a|webm|ogg|wav|flac|aac|opus|mov|vtt|pdf)$/i;

export function isAsset(path: string): boolean {
  return STYLES.test(path) || MEDIA.test(path);
}

export function isStyleSheet(path: string): boolean {
  return STYLES.test(path);
}

/** Whether a query asks for a file's text or address, whatever kind of file it is. */
export function isAssetQuery(query: string): boolean {
  return query === '?raw' || query === '?url';
}

/** What `require` gives, and what `import` gives as the default. */
export function assetValue(path: string, query = ''): unknown {
  if (query === '?raw' || (query === '?inline' && STYLES.test(path))) return readSource(path);
  if (query === '?url' || !STYLES.test(path)) return `/${displayPath(path)}`;
  return withClassNames({});
}

export function assetNamespace(path: string, query: string): Namespace {
  const value = assetValue(path, query);
  const namespace = Object.assign(emptyNamespace(), { default: value });
  return typeof value === 'string' ? namespace : withClassNames(namespace);
}

/** Every class has its own name, apart from the names by which code recognises promises and modules. */
function withClassNames(object: Namespace): Namespace {
  const isClass = (name: string | symbol): name is string =>
    typeof name === 'string' && !(name in object) && !['then', '__esModule', 'toJSON'].includes(name);
  return new Proxy(object, {
    get: (_, name) => (isClass(name) ? name : Reflect.get(object, name)),
    has: (_, name) => isClass(name) || name in object,
  });
}

interface Api {
  Module: { new (bytes: Uint8Array): object; imports(module: object): { module: string }[] };
  Instance: new (module: object, imports: object) => { exports: Namespace };
  Global: new () => { value: unknown };
}

/** A new instance of a WebAssembly module that is imported as an ES module. */
export function* instantiateWasm(
  path: string,
  load: (specifier: string) => Task<Namespace>,
): Task<Namespace> {
  const { Module, Instance, Global } = (globalThis as unknown as { WebAssembly: Api }).WebAssembly;
  const module = new Module(readBytes(path));
  const imports: Record<string, unknown> = Object.create(null);
  for (const { module: specifier } of Module.imports(module)) imports[specifier] ??= yield load(specifier);
  const namespace = emptyNamespace();
  for (const [name, value] of Object.entries(new Instance(module, imports).exports)) {
    namespace[name] = value instanceof Global ? value.value : value;
  }
  return namespace;
}
