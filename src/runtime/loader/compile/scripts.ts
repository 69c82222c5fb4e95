// The scripts that this worker has compiled, kept in step with the disk.
import { declaredType } from '../../../core/util/file-kinds.ts';
import { isSettled, readSource, statFile } from '../../../core/util/files.ts';
import { isCurrent } from '../cache/transform-cache.ts';
import { compileSettingsFor } from './compile-settings.ts';
import type { Precompiled, TransformInput } from './compiled-form.ts';
import { type FileStats, Script } from './script.ts';

export const scripts: Map<string, Script> = new Map();
/** The output of compilers in `require.extensions`. They map their own positions. */
const outputs = new Map<string, Script>();

/** Lets an adapter supply the code that runs for a file. With undefined, the file is compiled as usual. */
type Precompiler = (path: string, source: string) => Precompiled | undefined;

let precompiler: Precompiler | undefined;
let scriptListener: ((script: Script, isOutput: boolean) => void) | undefined;
let sourceListener: ((source: string) => void) | undefined;

/** `listener` sees each file, those of packages too, before any of it runs. */
export function onNewSource(listener: (source: string) => void): void {
  sourceListener = listener;
}

/** `listener` sees what the loader has made of each file. `isOutput` is set if a registered compiler came first. */
export function onNewScript(listener: typeof scriptListener): void {
  scriptListener = listener;
}

/** The script for the file as it is on disk now. Tests may rewrite the project's files, so each use looks again. */
export function scriptFor(path: string, isTestFile = false): Script {
  let script = scripts.get(path);
  if (script?.stats && !script.inProject) return script;
  const stats = statFile(path);
  if (script?.hasNotes && !isCurrent(script.transformed)) script = undefined;
  if (script?.stats && stats && isSame(script.stats, stats)) return script;
  const source = readSource(path);
  if (script?.input.source !== source) {
    sourceListener?.(source);
    const precompiled = precompiler?.(path, source);
    if (precompiled) sourceListener?.(precompiled.code);
    const input = precompiled
      ? {
          path,
          source,
          precompiled,
          declaredModule: precompiled.format === 'module' && declaredType(path) === 'module',
          options: {},
        }
      : inputFor(path, source);
    script = new Script(input, isTestFile ? 'test' : 'module');
    scripts.set(path, script);
    scriptListener?.(script, false);
  }
  script.stats = undefined;
  if (stats && isSettled(stats))
    script.stats = { size: stats.size, ctimeMs: stats.ctimeMs, mtimeMs: stats.mtimeMs };
  return script;
}

function isSame(a: FileStats, b: FileStats): boolean {
  return a.size === b.size && a.ctimeMs === b.ctimeMs && a.mtimeMs === b.mtimeMs;
}

/** For a text that Node compiles itself. */
export function announceSource(source: string): void {
  sourceListener?.(source);
}

/** The script for a text that another tool gives as that of the file. */
export function scriptForOutput(path: string, source: string): Script {
  let script = outputs.get(path);
  if (script?.input.source !== source) {
    sourceListener?.(source);
    script = new Script(inputFor(path, source), 'output');
    outputs.set(path, script);
    scriptListener?.(script, true);
  }
  scripts.delete(path);
  return script;
}

function inputFor(path: string, source: string): TransformInput {
  return { path, source, ...compileSettingsFor(path) };
}

/** It cannot be turned off again, since the worker keeps its scripts from file to file. */
export function usePrecompiler(given: Precompiler): void {
  precompiler = given;
}
