import { createRequire } from 'node:module';
import { unpatched } from '../unpatched/builtins.ts';
import { IS_PNP, requireFromZip } from './pnp.ts';

const packages = new Map<string, unknown>();
let loading = 0;
let requireHere: NodeJS.Require | undefined;

/**
 * Loads one of tapframe's dependencies at the moment it is needed, so that no run pays for a library it
 * does not use. Write `loadPackage<typeof import('name')>('name')`. The build adds `inlined` for the few
 * that it puts into the bundle.
 */
export function loadPackage<Package>(name: string, inlined?: () => unknown): Package {
  if (!packages.has(name)) packages.set(name, unpatched(inlined ?? (() => requireFromHere(name))));
  return packages.get(name) as Package;
}

function requireFromHere(name: string): unknown {
  requireHere ??= createRequire(import.meta.url);
  const { emitWarning } = process;
  // Node 22.12 warns of every first `require` of an ES module, which would show as a test's output.
  Reflect.set(process, 'emitWarning', () => {});
  loading++;
  try {
    return IS_PNP ? requireFromZip(name, import.meta.url) : requireHere(name);
  } finally {
    loading--;
    Reflect.set(process, 'emitWarning', emitWarning);
  }
}

/** While it is true, the compiler may be half loaded, and cannot be asked for a position. What it reads is no input. */
export function isLoadingPackage(): boolean {
  return loading > 0;
}
