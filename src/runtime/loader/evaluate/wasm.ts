import { readBytes } from '../../../core/unpatched/builtins.ts';
import { emptyNamespace, type Namespace } from './namespace.ts';
import type { Task } from './tasks.ts';

interface Api {
  Module: { new (bytes: Uint8Array): object; imports(module: object): { module: string }[] };
  Instance: new (module: object, imports: object) => { exports: Namespace };
  Global: new () => { value: unknown };
}

/** A new instance of a WebAssembly module that is imported as an ES module. */
export function* instantiateWasm(
  path: string,
  load: (specifier: string) => Task<Namespace>,
): Task<Namespace> {
  const { Module, Instance, Global } = (globalThis as unknown as { WebAssembly: Api }).WebAssembly;
  const module = new Module(readBytes(path));
  const imports: Record<string, unknown> = Object.create(null);
  for (const { module: specifier } of Module.imports(module)) imports[specifier] ??= yield load(specifier);
  const namespace = emptyNamespace();
  for (const [name, value] of Object.entries(new Instance(module, imports).exports)) {
    namespace[name] = value instanceof Global ? value.value : value;
  }
  return namespace;
}
