// The names that Node can import from a CommonJS file. It finds them in the text, without running it.
import { readSource } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { NODE_MAJOR } from '../../../core/util/node-flags.ts';
import { cached } from '../cache/transform-cache.ts';
import type { Script } from '../compile/script.ts';
import { scripts } from '../compile/scripts.ts';
import { resolveAsNode } from '../resolve/resolve.ts';

/** For a source of this length or more, the cache is quicker than the lexer. */
const WORTH_CACHING = 20_000;

const known = new WeakMap<Script, Set<string>>();

export function importableNames(path: string): Set<string> {
  const script = scripts.get(path);
  let names = script && known.get(script);
  if (!names) {
    names = new Set(NODE_MAJOR >= 23 ? ['module.exports'] : []);
    const files = new Set([path]);
    for (const file of files) {
      const { exports, reexports } = lex(file);
      for (const name of exports) names.add(name);
      for (const specifier of reexports) {
        const found = resolveAsNode(specifier, file, 'require');
        if (typeof found === 'string' && /\.c?js$/.test(found)) files.add(found);
      }
    }
    if (script) known.set(script, names);
  }
  return names;
}

function lex(path: string): { exports: string[]; reexports: string[]; code?: string } {
  try {
    const source = scripts.get(path)?.input.source ?? readSource(path);
    const parse = (): ReturnType<typeof lex> =>
      loadPackage<typeof import('cjs-module-lexer')>('cjs-module-lexer').parse(source);
    return source.length < WORTH_CACHING ? parse() : cached({ path, source }, 'names', parse);
  } catch {
    return { exports: [], reexports: [] };
  }
}
