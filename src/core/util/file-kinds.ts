// What a path says about a module: whose it is, and whether it has to be compiled.
import { basename, dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isFile, readJson } from './files.ts';
import { NODE_MODULES, nearestAbove } from './paths.ts';

/** The folder of tapframe's own bundles. */
export const ownFolder: string = dirname(fileURLToPath(import.meta.url));

const packageTypes = new Map<string, string | null>();

/** TypeScript or JSX, which Node cannot run as it is. */
export function needsCompiling(path: string): boolean {
  return /\.([cm]?ts|[jt]sx)$/.test(path);
}

/** Whether the project's rules apply to it, not Node's. Linked workspace packages count, as their real path shows. */
export function isProjectFile(path: string): boolean {
  if (path.includes(NODE_MODULES)) return needsCompiling(path);
  return !path.endsWith('.node') && !isOwnFile(path);
}

export function isOwnFile(path: string): boolean {
  return path.startsWith(ownFolder + sep);
}

/** The name of the installed package that holds the file. */
export function packageNameOf(path: string): string | undefined {
  const at = path.lastIndexOf(NODE_MODULES);
  if (at < 0) return undefined;
  const [first = '', second] = path.slice(at + NODE_MODULES.length).split(sep);
  return first.startsWith('@') ? `${first}/${second}` : first;
}

/** `module` or `commonjs`, if the file's extension or its package.json says so. */
export function declaredType(path: string): string {
  if (/\.[cm][jt]s$/.test(path)) return path.at(-3) === 'm' ? 'module' : 'commonjs';
  return nearestAbove(dirname(path), packageTypes, packageTypeIn) ?? '';
}

export function forgetPackageTypes(): void {
  packageTypes.clear();
}

function packageTypeIn(folder: string): string | undefined {
  // As in Node, a package does not inherit from the project that installed it.
  if (basename(folder) === 'node_modules') return '';
  const manifest = join(folder, 'package.json');
  return isFile(manifest) ? String(readJson(manifest).type ?? '') : undefined;
}
