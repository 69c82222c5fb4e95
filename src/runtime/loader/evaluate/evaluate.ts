// Runs linked ES modules in the language's order. It is synchronous unless something has to be waited for.
import { NativePromise } from '../../../core/unpatched/builtins.ts';
import { EsModule } from './es-module.ts';
import { checkNames } from './export-names.ts';

type Wait = Promise<unknown> | undefined;

export interface Evaluation {
  /** Loads and binds a request that is no ES module. */
  loadLate(module: EsModule, request: number): Wait;
  /** Runs a module's statements. */
  execute(module: EsModule): Wait;
}

interface Frame {
  module: EsModule;
  next: number;
  waits: Promise<unknown>[] | undefined;
}

/** Throws, or leaves the promise to wait for in `root.pending`. It has a stack of its own, so no graph is too deep. */
export function evaluate(root: EsModule, evaluation: Evaluation): void {
  if (root.failure) throw root.failure.error;
  if (root.state !== 'linked') return;
  const stack: Frame[] = [];
  const enter = (module: EsModule): void => {
    module.state = 'evaluating';
    stack.push({ module, next: 0, waits: undefined });
  };
  /** Imports from a cycle, whose names can be judged only when all of it has run. */
  const unchecked: [EsModule, number][] = [];
  const check = (): undefined => {
    for (const [importer, request] of unchecked) checkNames(importer, request);
  };
  const run = (module: EsModule): Wait => {
    prepareImports(module, unchecked);
    const wait = evaluation.execute(module);
    if (module !== root) return wait;
    return wait ? wait.then(check) : check();
  };
  const runAfter = (waits: Promise<unknown>[], module: EsModule): Wait =>
    NativePromise.all(waits).then(() => run(module));
  enter(root);
  try {
    for (let frame = stack.at(-1); frame; frame = stack.at(-1)) {
      const { module, waits } = frame;
      const dependency = module.dependencies[frame.next];
      if (dependency instanceof EsModule && dependency.state === 'linked') enter(dependency);
      else if (dependency) {
        if (dependency instanceof EsModule && dependency.failure) throw dependency.failure.error;
        const wait =
          dependency instanceof EsModule ? dependency.pending : evaluation.loadLate(module, frame.next);
        if (wait) frame.waits = [...(waits ?? []), handled(wait)];
        frame.next++;
      } else {
        finish(module, waits ? runAfter(waits, module) : run(module));
        stack.pop();
      }
    }
  } catch (error) {
    for (const { module } of stack) {
      module.state = 'evaluated';
      module.failure = { error };
    }
    throw error;
  }
}

function prepareImports(module: EsModule, unchecked: [EsModule, number][]): void {
  const { dependencies, script } = module;
  for (let request = 0; request < dependencies.length; request++) {
    const source = dependencies[request];
    if (!(source instanceof EsModule)) continue;
    if (script.requests[request]?.whole) source.expose();
    if (!source.open) continue;
    if (source.succeeded && !source.script.hasStarExports) checkNames(module, request);
    else unchecked.push([module, request]);
  }
}

function finish(module: EsModule, wait: Wait): void {
  module.state = 'evaluated';
  if (!wait) return;
  const settled = wait.then(
    () => {
      module.pending = undefined;
    },
    (error) => {
      module.pending = undefined;
      module.failure = { error };
      throw error;
    },
  );
  module.pending = handled(settled);
}

/** An importer may fail for another reason first, and never look at this promise. */
function handled(promise: Promise<unknown>): Promise<unknown> {
  promise.catch(() => {});
  return promise;
}

/** The first module in the graph that has to be waited for. */
export function findAsync(root: EsModule): EsModule | undefined {
  const modules = new Set([root]);
  for (const module of modules) {
    if (module.pending || (module.state === 'linked' && module.script.hasTopLevelAwait)) return module;
    if (module.state !== 'linked') continue;
    for (const dependency of module.dependencies) if (dependency instanceof EsModule) modules.add(dependency);
  }
  return undefined;
}
