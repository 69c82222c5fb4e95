// A `const enum` in a declaration file has no code: tsc writes its values in where they are used.

import { needsCompiling } from '../../../core/util/file-kinds.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import type { Script } from '../compile/script.ts';
import { mayBeType } from '../evaluate/import-errors.ts';
import { DeclarationFinder } from './declarations.ts';

/** What a request gives, with any such enums among the names that it lacks. */
export function withAmbientEnums<Exports>(exports: Exports, script: Script, request: number): Exports {
  const { specifier = '', names = [] } = script.requests[request] ?? {};
  if (!needsCompiling(script.path)) return exports;
  const object = Object(exports);
  const enums = new Map<PropertyKey, unknown>();
  for (const name of names) {
    if (name === 'default' || name in object || mayBeType(script, request, name)) continue;
    const value = ambientEnum(script, specifier, name);
    if (value) enums.set(name, value);
  }
  if (enums.size === 0) return exports;
  return new Proxy(Object.create(null), {
    get: (_, name) => enums.get(name) ?? object[name],
    has: (_, name) => enums.has(name) || name in object,
  });
}

function ambientEnum({ path }: Script, specifier: string, name: string): object | undefined {
  const { file, nodes: [node] = [] } = new DeclarationFinder().imported(path, specifier, [name]) ?? {};
  if (!file || node?.type !== 'TSEnumDeclaration' || !node.const || !/\.d\.[cm]?ts$/.test(file.path))
    return undefined;
  const { transformSync } = loadPackage<typeof import('oxc-transform')>('oxc-transform');
  const { code } = transformSync('enum.ts', `enum ${file.source.slice(node.id.start, node.end)}`);
  return Function(`${code}\nreturn ${node.id.name};`)();
}
