import { locate } from '../../../core/model/errors.ts';
import type { Location, Problem } from '../../../core/model/results.ts';
import { needsCompiling } from '../../../core/util/file-kinds.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { importVariable } from '../compile/compiled-form.ts';
import { locationAfter } from '../compile/location.ts';
import type { Script } from '../compile/script.ts';
import { isBare } from '../resolve/resolve.ts';

export const IS_FOLDER = 'an ES module cannot import a folder';

export function notFound(
  specifier: string,
  importer: string,
  script: Script | undefined,
  reason: string,
): Error {
  const remedy = isBare(specifier)
    ? 'Install the package, or check its name and the paths in tsconfig.json.'
    : 'Check the path.';
  const detail = /^Cannot find module/.test(reason) ? '' : ` (${reason})`;
  const error = new Error(
    `Cannot find module '${specifier}' imported from ${displayPath(importer)}${detail}.\n${remedy}`,
  );
  return locate(Object.assign(error, { code: nodeCodeFor(reason) }), script && placeOf(specifier, script));
}

/** Packages tell by these codes whether an optional dependency is missing. */
function nodeCodeFor(reason: string): string {
  if (reason === IS_FOLDER) return 'ERR_UNSUPPORTED_DIR_IMPORT';
  if (/is not exported|not defined by "exports"/.test(reason)) return 'ERR_PACKAGE_PATH_NOT_EXPORTED';
  return /import specifier .* is not defined/.test(reason)
    ? 'ERR_PACKAGE_IMPORT_NOT_DEFINED'
    : 'ERR_MODULE_NOT_FOUND';
}

/** A single file cannot show whether a name that it re-exports, or puts in decorator metadata, is a type. */
export function mayBeType(script: Script, request: number, name: string): boolean {
  if (!needsCompiling(script.path)) return false;
  const { code, reexports } = script.transformed;
  if (reexports.some(([, from, imported]) => from === request && imported === name)) return true;
  if (code.includes(`__vite_ssr_export_default__ = ${importVariable(request)}.${name};`)) return true;
  return code.includes(`typeof ${importVariable(request)}.${name} === "undefined" ? Object`);
}

export function missingExport(specifier: string, name: string, script: Script): Error {
  const remedy = needsCompiling(script.path)
    ? 'Check the name, or use "import type" for a type.'
    : 'Check the name.';
  const message = `The module '${specifier}' has no export named '${name}'${importedBy(script)}.\n${remedy}`;
  return locate(new SyntaxError(message), placeOf(specifier, script));
}

export function ambiguousExport(specifier: string, name: string, script: Script): Error {
  const message = `The module '${specifier}' gets '${name}' from more than one "export *", so it exports neither${importedBy(script)}.\nExport the one that you mean by name.`;
  return locate(new SyntaxError(message), placeOf(specifier, script));
}

function importedBy({ inProject, shownPath }: Script): string {
  return inProject ? '' : ` (imported by ${shownPath})`;
}

/** For an import that works here, and would not in production. */
export function importWarning(specifier: string, script: Script, message: string): Problem {
  return { kind: 'failure', message, location: placeOf(specifier, script) };
}

export function requireOfAsync(path: string): Error {
  const message = `${displayPath(path)} uses top-level await, so require() cannot load it.\nUse import instead.`;
  return Object.assign(new Error(message), { code: 'ERR_REQUIRE_ASYNC_MODULE' });
}

function placeOf(specifier: string, { input, inProject }: Script): Location | undefined {
  const offsets = ["'", '"']
    .map((quote) => input.source.indexOf(quote + specifier + quote))
    .filter((at) => at >= 0);
  if (offsets.length === 0 || !inProject) return undefined;
  return locationAfter(input.path, input.source.slice(0, Math.min(...offsets)));
}
