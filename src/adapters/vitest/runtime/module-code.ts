// Makes a function of what Vite gives. As one of the loader's scripts, it has mapped stacks and coverage.
import { isAbsolute, normalize } from 'node:path';
import { Script } from '../../../runtime/loader/compile/script.ts';
import { announceSource, scripts } from '../../../runtime/loader/compile/scripts.ts';
import { LISTS_FILES, type ViteModule } from '../protocol.ts';

const PARAMETERS = ['exports', 'import_meta', 'import', 'dynamic_import', 'exportAll', 'exportName'];

export interface ModuleCode {
  imports: ViteModule['imports'];
  listsFiles: boolean;
  /** Takes Node's five bindings, and gives the function that takes Vite's. */
  instantiate(...bindings: unknown[]): (...bindings: unknown[]) => Promise<void>;
}

const ours = new WeakSet<Script>();

export function compileModule(
  id: string,
  source: Buffer | undefined,
  { code, mappings, imports }: ViteModule,
): ModuleCode {
  const path = isAbsolute(id) ? normalize(id) : id.replaceAll('\0', '');
  const parameters = PARAMETERS.map((name) => `__vite_ssr_${name}__`).join(',');
  announceSource(code);
  const precompiled = {
    // The inner block lets a module declare names that are also parameters.
    code: `'use strict';module.run=async(${parameters})=>{{\n${code}\n}}`,
    format: 'commonjs' as const,
    mappings: `;${mappings ?? sameLines(code)}`,
  };
  const text = source?.toString().replace(/^\uFEFF/, '') ?? code;
  const script = new Script(
    { path, source: text, precompiled, declaredModule: false, options: {} },
    'module',
  );
  ours.add(script);
  return {
    imports,
    listsFiles: LISTS_FILES.test(text),
    instantiate(exports, require, module, ...rest) {
      // A package that is inlined may also be required, and no report shows its lines.
      if (!path.includes('node_modules')) scripts.set(path, script);
      const holder = module as { run?: () => Promise<void> };
      script.compiled(exports, require, holder, ...rest);
      const { run } = holder;
      delete holder.run;
      return run as () => Promise<void>;
    },
  };
}

function sameLines(code: string): string {
  return `AAAA${';AACA'.repeat(code.split('\n').length - 1)}`;
}

/** For a file that is about to be required, which Vite has no part in. */
export function releaseScript(path: string | undefined): void {
  if (path !== undefined && ours.has(scripts.get(path) as Script)) scripts.delete(path);
}
