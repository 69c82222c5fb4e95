// Makes a function of what Vite gives. As one of the loader's scripts, it has mapped stacks and coverage.
import type { Profiler } from 'node:inspector';
import { isAbsolute, normalize } from 'node:path';
import { compileCommonJs } from '../../kit/runtime/compiled-code.ts';
import type { ViteModule } from '../protocol.ts';

const PARAMETERS = ['exports', 'import_meta', 'import', 'dynamic_import', 'exportAll', 'exportName'];
/** The inner block lets a module declare names that are also parameters. */
const WRAPPER_START = `'use strict';module.run=async(${PARAMETERS.map((name) => `__vite_ssr_${name}__`)})=>{{\n`;

/** The ids of V8's scripts that are such modules. */
const wrapped = new Set<string>();

export interface ModuleCode {
  imports: ViteModule['imports'];
  /** Takes Node's five bindings, and gives the function that takes Vite's. */
  instantiate(...bindings: unknown[]): (...bindings: unknown[]) => Promise<void>;
}

export function compileModule(
  id: string,
  source: Buffer | undefined,
  { code, mappings, imports }: ViteModule,
): ModuleCode {
  const path = isAbsolute(id) ? normalize(id) : id.replaceAll('\0', '');
  const text = source?.toString().replace(/^\uFEFF/, '') ?? code;
  const compiled = compileCommonJs({
    path,
    source: text,
    code: `${WRAPPER_START}${code}\n}}`,
    mappings: `;${mappings ?? sameLines(code)}`,
  });
  return {
    imports,
    instantiate(exports, require, module, ...rest) {
      const holder = module as { run?: () => Promise<void> };
      compiled(exports, require, holder, ...rest);
      const { run } = holder;
      delete holder.run;
      return run as () => Promise<void>;
    },
  };
}

/** V8's counts for a script, as they would be with vitest's own wrapper, which has no name. */
export function asInVitest(
  script: Profiler.ScriptCoverage,
): Profiler.ScriptCoverage & { startOffset: number } {
  const wrapper = script.functions.find(({ functionName }) => functionName === 'module.run');
  if (wrapper) {
    wrapper.functionName = '';
    wrapped.add(script.scriptId);
  }
  return { ...script, startOffset: wrapped.has(script.scriptId) ? WRAPPER_START.length : 0 };
}

function sameLines(code: string): string {
  return `AAAA${';AACA'.repeat(code.split('\n').length - 1)}`;
}
