// Makes a function of what Vite gives. As one of the loader's scripts, it has mapped stacks and coverage.
import { isAbsolute, normalize } from 'node:path';
import { compileCommonJs } from '../../kit/runtime/compiled-code.ts';
import { LISTS_FILES, type ViteModule } from '../protocol.ts';

const PARAMETERS = ['exports', 'import_meta', 'import', 'dynamic_import', 'exportAll', 'exportName'];

export interface ModuleCode {
  imports: ViteModule['imports'];
  listsFiles: boolean;
  /** Takes Node's five bindings, and gives the function that takes Vite's. */
  instantiate(...bindings: unknown[]): (...bindings: unknown[]) => Promise<void>;
}

export function compileModule(
  id: string,
  source: Buffer | undefined,
  { code, mappings, imports }: ViteModule,
): ModuleCode {
  const path = isAbsolute(id) ? normalize(id) : id.replaceAll('\0', '');
  const parameters = PARAMETERS.map((name) => `__vite_ssr_${name}__`).join(',');
  const text = source?.toString().replace(/^\uFEFF/, '') ?? code;
  const compiled = compileCommonJs({
    path,
    source: text,
    // The inner block lets a module declare names that are also parameters.
    code: `'use strict';module.run=async(${parameters})=>{{\n${code}\n}}`,
    mappings: `;${mappings ?? sameLines(code)}`,
  });
  return {
    imports,
    listsFiles: LISTS_FILES.test(text),
    instantiate(exports, require, module, ...rest) {
      const holder = module as { run?: () => Promise<void> };
      compiled(exports, require, holder, ...rest);
      const { run } = holder;
      delete holder.run;
      return run as () => Promise<void>;
    },
  };
}

function sameLines(code: string): string {
  return `AAAA${';AACA'.repeat(code.split('\n').length - 1)}`;
}
