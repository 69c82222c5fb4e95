import type Module from 'node:module';
import { NativePromise } from '../../../core/unpatched/builtins.ts';
import { DEFAULT_EXPORT } from '../compile/compiled-form.ts';
import type { Script } from '../compile/script.ts';
import type { Route } from '../resolve/interception.ts';
import { commonJsNamespace, emptyNamespace, forward, type Namespace } from './namespace.ts';

/** A request that is no ES module, so that its names are known only once it has run. With no route, it is resolved then. */
export interface LateDependency {
  route?: Route;
}

export type Link = (
  getters: (() => unknown)[],
  bind?: (request: number, namespace: Namespace) => void,
) => void;
/** The arguments of a compiled script. The first place is left for its linking function. */
export type Bindings = unknown[];
export type Body = Generator<unknown, void, unknown> | AsyncGenerator<unknown, void, unknown>;

const { apply } = Reflect;
const { defineProperty, getOwnPropertyDescriptor, keys } = Object;

/** One evaluation of an ES module. */
export class EsModule {
  readonly script: Script;
  readonly key: string;
  readonly namespace: Namespace = emptyNamespace();
  /** Both lists have one entry for each of the script's requests. */
  readonly dependencies: (EsModule | LateDependency)[] = [];
  readonly imported: Namespace[] = [];
  /** A module that waits for a promise counts as evaluated, and has it in `pending`. */
  state: 'linked' | 'evaluating' | 'evaluated' = 'linked';
  pending: Promise<unknown> | undefined;
  failure: { error: unknown } | undefined;
  /** Whether names may still come when it runs: from `module.exports`, or by `export *` from CommonJS. */
  open: boolean;
  /** Its CommonJS `module` object, made on first use. */
  commonJs: Module | undefined;
  /** Whether `require` has returned this module before. */
  required = false;
  /** Where each name of an `export *` comes from; null if it is ambiguous. */
  starNames: Map<string, EsModule | Namespace | null> | undefined;
  /** The modules that `export *` from this one, while its names may still grow. */
  reexporters: Set<EsModule> | undefined;
  #body: Body | undefined;
  #bind: Parameters<Link>[1];
  #exposed = false;

  constructor(script: Script, key: string) {
    this.script = script;
    this.key = key;
    this.open = script.usesCommonJs;
  }

  get succeeded(): boolean {
    return this.state === 'evaluated' && !this.pending && !this.failure;
  }

  /** Creates its variables and functions, and runs none of its statements. */
  instantiate(bindings: Bindings): void {
    const { namespace, imported, script } = this;
    const { locals, reexports } = script.transformed;
    const link: Link = (getters, bind) => {
      this.#bind = bind;
      for (let index = 0; index < getters.length; index++) {
        const name = (locals[index] as [string, string])[0];
        defineProperty(namespace, name, { enumerable: true, configurable: true, get: getters[index] });
      }
    };
    bindings[0] = link;
    this.#body = (apply(script.compiled, undefined, bindings) as () => Body)();
    this.#body.next();
    if (reexports.length === 0) return;
    for (const [name, request, original] of reexports) {
      const get = original === undefined ? () => imported[request] : () => imported[request]?.[original];
      defineProperty(namespace, name, { enumerable: true, configurable: true, get });
    }
  }

  bind(request: number, namespace: Namespace): void {
    this.imported[request] = namespace;
    this.#bind?.(request, namespace);
  }

  /** Runs its statements. Gives a promise if it has top-level await. */
  execute(): Promise<void> | undefined {
    const step = this.#body?.next();
    this.#body = undefined;
    if (step instanceof NativePromise) return step.then(() => this.#complete());
    this.#complete();
    return undefined;
  }

  /** Adds a name from an `export *`, here and to the modules that `export *` from this one. */
  adopt(name: string, source: EsModule | Namespace): void {
    if (name === 'default' || name in this.namespace || this.starNames?.has(name)) return;
    this.starNames ??= new Map();
    this.starNames.set(name, source);
    forward(this.namespace, source instanceof EsModule ? source.namespace : source, name);
    if (this.reexporters) for (const reexporter of this.reexporters) reexporter.adopt(name, this);
  }

  /**
   * Puts the names in Node's order, for code that holds the whole namespace. Where TypeScript might compile to
   * CommonJS, functions, classes and constants become plain properties, on which sinon can put a stub.
   */
  expose(): void {
    if (this.#exposed || !this.succeeded) return;
    this.#exposed = true;
    const { namespace, script } = this;
    for (const name of keys(namespace).sort()) {
      const descriptor = script.constantExports.has(name)
        ? { value: namespace[name], writable: true, enumerable: true, configurable: true }
        : (getOwnPropertyDescriptor(namespace, name) as PropertyDescriptor);
      if (Reflect.deleteProperty(namespace, name)) defineProperty(namespace, name, descriptor);
    }
  }

  #complete(): void {
    const { namespace, commonJs, script } = this;
    if (commonJs && script.usesCommonJs) {
      const { exports } = commonJs;
      const untouched = typeof exports === 'object' && exports !== null && keys(exports).length === 0;
      if (!untouched) commonJsNamespace(exports, false, namespace);
      for (const reexporter of this.reexporters ?? [])
        for (const name in namespace) reexporter.adopt(name, this);
    }
    if (!script.hasNamelessDefault) return;
    const value = namespace.default;
    if (typeof value === 'function' && getOwnPropertyDescriptor(value, 'name')?.value === DEFAULT_EXPORT) {
      Reflect.defineProperty(value, 'name', { value: 'default' });
    }
  }
}
