import { types } from 'node:util';

export type Namespace = Record<string, unknown>;

const { create, defineProperty, getOwnPropertyNames, hasOwn } = Object;
const FUNCTION_FIELDS = new Set(['length', 'name', 'prototype', 'arguments', 'caller']);

export function emptyNamespace(): Namespace {
  return defineProperty(create(null), Symbol.toStringTag, { value: 'Module' });
}

/** Makes `namespace[name]` follow `source[name]`, unless it has that name already. */
export function forward(namespace: Namespace, source: Namespace, name: string): void {
  if (!hasOwn(namespace, name)) {
    defineProperty(namespace, name, { enumerable: true, configurable: true, get: () => source[name] });
  }
}

/**
 * What importing a CommonJS module gives. For an ES module the default is `module.exports`, as in Node.
 * For code that TypeScript would compile to CommonJS it is the `default` of an `__esModule`, as there.
 */
export function commonJsNamespace(exported: unknown, asNode: boolean, target?: Namespace): Namespace {
  if (!asNode && types.isModuleNamespaceObject(exported)) return exported as Namespace;
  const source = exported as Namespace;
  const isFunction = typeof exported === 'function';
  const namespace = target ?? emptyNamespace();
  if (!asNode && source?.__esModule && 'default' in source) forward(namespace, source, 'default');
  else forward(namespace, { default: exported }, 'default');
  if (isFunction || (typeof exported === 'object' && exported !== null && !Array.isArray(exported))) {
    if (!asNode && !target && !hasOwn(source, 'default')) return withDefault(source);
    if (!asNode && !target && source.__esModule) return source;
    for (const name of getOwnPropertyNames(source)) {
      if (name !== '__esModule' && !(isFunction && FUNCTION_FIELDS.has(name)))
        forward(namespace, source, name);
    }
    // Methods of an instance, such as the `on` of `process`, can be imported by name after compiling.
    if (!asNode && !isFunction) {
      for (const name in source) forward(namespace, source, name);
    }
  }
  return namespace;
}

/** TypeScript's `import * as` can be the module itself, which code calls and tests put stubs on. */
function withDefault(source: Namespace): Namespace {
  return new Proxy(source, {
    get: (_, name) => (name === 'default' ? source : source[name as string]),
    has: (_, name) => name === 'default' || name in source,
  });
}

/** What requiring an ES module gives. */
export function requiredView(namespace: Namespace): unknown {
  if ('module.exports' in namespace) return namespace['module.exports'];
  return hasOwn(namespace, '__esModule')
    ? namespace
    : defineProperty(namespace, '__esModule', { value: true });
}

/** What a package gets for requiring an ES module. As in Node, `__esModule` is set, on a copy, only beside a default export. */
export function nodeRequiredView(namespace: Namespace): unknown {
  if ('module.exports' in namespace) return namespace['module.exports'];
  if (!('default' in namespace) || '__esModule' in namespace) return namespace;
  const view = emptyNamespace();
  for (const name of [...Object.keys(namespace), '__esModule'].sort()) {
    forward(view, name === '__esModule' ? { __esModule: true } : namespace, name);
  }
  return view;
}

/** What Node gives an ES module that imports CommonJS: the values that the names have now. */
export function copyNames(namespace: Namespace, exported: unknown, names: Iterable<string>): Namespace {
  for (const name of [...names, 'default'].sort()) {
    let value: unknown;
    try {
      if (name === 'default' || name === 'module.exports') value = exported;
      else if (hasOwn(Object(exported), name)) value = (exported as Namespace)[name];
    } catch {
      // Node ignores a getter that throws.
    }
    defineProperty(namespace, name, { value, enumerable: true, configurable: true, writable: true });
  }
  return namespace;
}

/** The namespace of one of Node's own modules. Its getters are left unread, since they load other modules or warn. */
export function copyBuiltin(namespace: Namespace, exported: Namespace): Namespace {
  const names = Object.keys(exported);
  const isLazy = (name: string): boolean =>
    Object.getOwnPropertyDescriptor(exported, name)?.get !== undefined;
  copyNames(
    namespace,
    exported,
    names.filter((name) => !isLazy(name)),
  );
  for (const name of names.filter(isLazy)) forward(namespace, exported, name);
  return namespace;
}

/** What importing a module's replacement gives. A name that it lacks is an error only when it is used. */
export function substituteNamespace(exported: unknown, specifier: string, names: string[] = []): Namespace {
  const source = Object(exported) as Namespace;
  const namespace = emptyNamespace();
  if (hasOwn(source, 'default')) forward(namespace, source, 'default');
  commonJsNamespace(exported, true, namespace);
  for (const name of names) {
    const get = (): unknown => {
      if (name in source) return source[name];
      throw new Error(
        `The replacement for '${specifier}' has no export named '${name}'.\nAdd it to the replacement.`,
      );
    };
    if (!hasOwn(namespace, name)) defineProperty(namespace, name, { get, configurable: true });
  }
  return namespace;
}
