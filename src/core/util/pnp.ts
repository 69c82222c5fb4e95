// Yarn Plug'n'Play keeps packages in zip files, which Node reads through Yarn's hooks. Before Node 24,
// `require` of an ES module goes past those hooks, and finds nothing that the module imports.
import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';

type Exports = Record<string, unknown>;
type Compiler = Pick<typeof import('oxc-transform'), 'moduleRunnerTransformSync'>;

export const IS_PNP: boolean = process.versions.pnp !== undefined;

const BINDINGS = ['exports__', 'import__', 'exportAll__', 'import_meta__', 'dynamic_import__'];
const evaluated = new Map<string, Exports>();

/** `require` for tapframe's own dependencies. An ES module that Node cannot link is evaluated here. */
export function requireFromZip(name: string, importer: string): unknown {
  if (isBuiltin(name)) return createRequire(importer)(name);
  const require = createRequire(importer);
  const path = require.resolve(name);
  if (evaluated.has(path)) return evaluated.get(path);
  try {
    return require(name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    return evaluate(path);
  }
}

function evaluate(path: string): Exports {
  // It is a single file, so Node can load it.
  const oxc: Compiler = createRequire(import.meta.url)('oxc-transform');
  const { code } = oxc.moduleRunnerTransformSync('module.mjs', readFileSync(path, 'utf8'));
  const exports: Exports = Object.create(null);
  evaluated.set(path, exports);
  const load = (name: string): Exports => asNamespace(requireFromZip(name, path));
  const exportAll = (source: Exports): void => {
    for (const key of Object.keys(source).filter((each) => each !== 'default' && !(each in exports)))
      Object.defineProperty(exports, key, { enumerable: true, get: () => source[key] });
  };
  const body = `'use strict';${code.replace(/^(const __vite_ssr_import_\d+__ = )await /gm, '$1')}`;
  const run = Function(...BINDINGS.map((name) => `__vite_ssr_${name}`), body);
  run(exports, load, exportAll, { url: pathToFileURL(path).href }, async (name: string) => load(name));
  return exports;
}

/** What CommonJS exports is its default export too. */
function asNamespace(exports: unknown): Exports {
  const isNamespace = Object.getPrototypeOf(exports) === null;
  return isNamespace
    ? (exports as Exports)
    : Object.create(exports as object, { default: { value: exports } });
}
