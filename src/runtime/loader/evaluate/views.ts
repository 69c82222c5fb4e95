// What an ES module gets when it imports something that `require` has loaded.
import { isBuiltin } from 'node:module';
import type { Problem } from '../../../core/model/results.ts';
import type { ImportRequest } from '../compile/compiled-form.ts';
import type { Script } from '../compile/script.ts';
import { scripts } from '../compile/scripts.ts';
import type { Registry } from '../registry/registry.ts';
import type { Importer, Target } from '../resolve/targets.ts';
import { importableNames } from './commonjs-names.ts';
import { importWarning, mayBeType, missingExport } from './import-errors.ts';
import {
  commonJsNamespace,
  copyBuiltin,
  copyNames,
  emptyNamespace,
  forward,
  type Namespace,
} from './namespace.ts';

const { hasOwn } = Object;
const isEnumerable = Object.prototype.propertyIsEnumerable;

/**
 * A package gets what Node would give it. In the project the names stay live, so that a mocked method is seen
 * by the modules under test. `names` is all that the importer can reach, if that is known.
 */
export function viewOf(
  exports: unknown,
  target: Target,
  importer: Importer,
  registry: Registry,
  names?: string[],
): Namespace {
  const isData = target.kind === 'data';
  const asNode = !importer.format || importer.importsAsNode;
  const isPlain = !importer.inProject && target.kind === 'script' && !target.inProject;
  if (isPlain && names?.every((name) => name === 'default' || hasOwn(Object(exports), name))) {
    // Lex the file for its export names only when needed, which is rare.
    return copyNames(emptyNamespace(), exports, names);
  }
  if (
    target.kind === 'ready' &&
    importer.inProject &&
    asNode &&
    names?.every((name) => name === 'default' || isEnumerable.call(exports, name))
  ) {
    // Bind only the imported names: nearly every test file imports a few from Node's modules.
    const namespace = emptyNamespace();
    for (const name of names)
      forward(namespace, name === 'default' ? { default: exports } : (exports as Namespace), name);
    return namespace;
  }
  const key = `${importer.inProject ? (asNode ? 'live' : 'compiled') : 'node'} ${target.key}`;
  const known = registry.views.get(key);
  if (known && known.exports === exports) return known.namespace;
  let namespace: Namespace;
  if (isPlain) namespace = copyNames(emptyNamespace(), exports, importableNames(target.path));
  else if (!importer.inProject && isData) namespace = copyNames(emptyNamespace(), exports, []);
  else if (!importer.inProject && isBuiltin(target.path))
    namespace = copyBuiltin(emptyNamespace(), exports as Namespace);
  else namespace = commonJsNamespace(exports, asNode || (isData && target.inProject));
  // A module that is still loading, in a cycle, may export more names later.
  if (target.kind === 'ready' || registry.cache[target.path]?.loaded)
    registry.views.set(key, { exports, namespace });
  return namespace;
}

/** The namespace of TypeScript that becomes CommonJS. Its default export is the default unless Node would run the import. */
export function viewOfCompiled(exports: unknown, importer: Importer): Namespace {
  const isNative =
    importer.format &&
    importer.inProject &&
    (importer.input.declaredModule || importer.input.commonJs?.requiresDynamically === false);
  return commonJsNamespace(exports, Boolean(isNative));
}

/** `syncBuiltinESMExports`, for the packages' copies of the names of Node's modules. */
export function refreshBuiltinViews({ views }: Registry): void {
  for (const [key, { exports, namespace }] of views) {
    if (key.startsWith('node node:')) copyBuiltin(namespace, exports as Namespace);
  }
}

/** Throws for a name that is not there, and warns of one that Node would not find. */
export function checkView(
  namespace: Namespace,
  target: Target,
  script: Script,
  index: number,
  warn: (problem: Problem) => void,
): void {
  const { specifier, names = [] } = script.requests[index] as ImportRequest;
  if (!script.importsAsNode) return;
  const isPlain = target.kind === 'script' && scripts.get(target.path)?.format === 'commonjs';
  for (const name of names) {
    if (name === 'default') continue;
    const isThere = name in namespace;
    if (isThere && !(isPlain && script.inProject)) continue;
    if (isPlain && importableNames(target.path).has(name)) continue;
    if (!isThere && mayBeType(script, index, name)) continue;
    if (!isThere) throw missingExport(specifier, name, script);
    const message =
      `Node cannot import '${name}' by name from the CommonJS module '${specifier}', and would refuse to load ${script.shownPath}.\n` +
      `Import the default, and take '${name}' from that.`;
    warn(importWarning(specifier, script, message));
  }
}
