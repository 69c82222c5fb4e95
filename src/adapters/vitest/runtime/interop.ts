// How a module that Vite has transformed sees packages, CommonJS and its surroundings.
import type { Namespace } from '../../kit/runtime/modules.ts';

const { defineProperty } = Object;
const isObject = (value: unknown): value is Namespace => Object(value) === value;

export function exportName(exports: Namespace, name: string, get: () => unknown): void {
  defineProperty(exports, name, { enumerable: true, configurable: true, get });
}

export function exportAll(exports: Namespace, source: unknown): void {
  if (exports === source || !isObject(source) || Array.isArray(source) || source instanceof Promise) return;
  for (const name in source)
    if (name !== 'default' && name !== '__esModule' && !(name in exports))
      exportName(exports, name, () => source[name]);
}

/** `deps.interopDefault`: the members of a package's default export count as its named exports. */
export function withDefaultsMembers(namespace: Namespace): Namespace {
  const named =
    isObject(namespace.default) && '__esModule' in namespace.default ? namespace.default : namespace;
  const main = ('default' in named ? named.default : namespace.default) as Namespace | undefined;
  return new Proxy(named, {
    get: (_, name: string) => (name === 'default' ? main : (named[name] ?? main?.[name])),
    has: (_, name) =>
      name === 'default' ? main !== undefined : name in named || (isObject(main) && name in main),
    getOwnPropertyDescriptor: (_, name) =>
      Reflect.getOwnPropertyDescriptor(named, name) ??
      (name === 'default' && main !== undefined
        ? { value: main, enumerable: true, configurable: true }
        : undefined),
  });
}

/** A `module` whose `exports` fill the namespace, for CommonJS that goes through Vite. */
export function commonJsModule(namespace: Namespace): { exports: unknown } {
  const replace = (value: unknown): void => {
    exportAll(namespace, value);
    defineProperty(namespace, 'default', { value, enumerable: true, configurable: true, writable: true });
  };
  const exports: Namespace = new Proxy(namespace, {
    get: (_, name) => Reflect.get(name in namespace ? namespace : Object.prototype, name),
    getPrototypeOf: () => Object.prototype,
    set(_, name: string, value) {
      if (name === 'default' && value !== exports) replace(value);
      else if (name !== 'default') {
        if (!('default' in namespace)) namespace.default = {};
        if (isObject(namespace.default)) namespace.default[name] = value;
        exportName(namespace, name, () => value);
      }
      return true;
    },
  });
  return defineProperty({ exports }, 'exports', { get: () => exports, set: replace });
}

/** `import.meta.env` is `process.env`, in which three of the variables are booleans. */
export function metaEnv(): Record<string, unknown> {
  const isFlag = (name: string | symbol): boolean => name === 'DEV' || name === 'PROD' || name === 'SSR';
  return new Proxy(process.env, {
    get: (_, name: string) => (isFlag(name) ? Boolean(process.env[name]) : process.env[name]),
    set(_, name: string, value) {
      process.env[name] = isFlag(name) ? (value ? '1' : '') : value;
      return true;
    },
  });
}

/** What stands in for Vite's client: styles go into the document, and nothing is ever hot. */
export function viteClient(): Namespace {
  const styleOf = (id: string) =>
    Reflect.get(globalThis, 'document')?.querySelector(`[data-vite-dev-id="${id}"]`);
  const hot = ['accept', 'prune', 'dispose', 'decline', 'invalidate', 'on', 'off', 'send'];
  return {
    injectQuery: (id: string) => id,
    createHotContext: () => Object.fromEntries(hot.map((name) => [name, () => {}])),
    removeStyle: (id: string) => styleOf(id)?.remove(),
    updateStyle(id: string, css: string) {
      const document = Reflect.get(globalThis, 'document');
      if (!document) return;
      const style = styleOf(id) ?? document.head.appendChild(document.createElement('style'));
      style.setAttribute('type', 'text/css');
      style.setAttribute('data-vite-dev-id', id);
      style.textContent = css;
    },
  };
}
