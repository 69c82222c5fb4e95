// What tsc's CommonJS makes of the result of `require`.
import type { ImportRequest, Interop } from '../compile/compiled-form.ts';
import { forward, type Namespace } from '../evaluate/namespace.ts';

const { defineProperty, getOwnPropertyNames, hasOwn } = Object;

export function importedValue(exports: unknown, { names, whole }: ImportRequest, interop: Interop): unknown {
  const source = exports as Namespace;
  const wantsDefault = names?.includes('default');
  if (interop === 'off' || source?.__esModule || !(wantsDefault || (whole && interop === 'on')))
    return exports;
  return whole || names?.some((name) => name !== 'default') ? withOwnDefault(source) : { default: exports };
}

/** As tsc's `__importStar`: an object that cannot be called. A stub that a test puts on it reaches the module. */
function withOwnDefault(source: Namespace): Namespace {
  const copy: Namespace = {};
  const object = Object(source);
  for (const name of getOwnPropertyNames(object)) if (name !== 'default') forward(copy, object, name);
  copy.default = source;
  const isForwarded = (name: string | symbol): boolean => name !== 'default' && hasOwn(copy, name);
  return new Proxy(copy, {
    set: (_, name, value) => Reflect.set(isForwarded(name) ? object : copy, name, value),
    defineProperty: (_, name, descriptor) =>
      Reflect.defineProperty(isForwarded(name) ? object : copy, name, descriptor),
    getOwnPropertyDescriptor(_, name) {
      const own = Reflect.getOwnPropertyDescriptor(isForwarded(name) ? object : copy, name);
      return (
        own && { ...own, configurable: true, enumerable: own.enumerable || typeof object === 'function' }
      );
    },
  });
}

export function exportStar(source: unknown, exports: Namespace): void {
  for (const name in source as Namespace) if (name !== 'default') forward(exports, source as Namespace, name);
}

/** Unlike tsc's, the getter can be replaced by a mock. */
export function exportFrom(source: unknown, imported: string, exports: Namespace, name: string): void {
  defineProperty(exports, name, {
    enumerable: true,
    configurable: true,
    get: () => (source as Namespace)[imported],
  });
}
