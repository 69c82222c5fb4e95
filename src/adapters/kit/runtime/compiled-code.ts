// For code that a runner compiles itself. The loader has to know it, to map its stacks and its coverage.
import vm from 'node:vm';
import { tieToCheckout } from '../../../core/inputs/checkout.ts';
import { noteInputs } from '../../../core/inputs/recording.ts';
import { countsWithV8 } from '../../../runtime/coverage/counts.ts';
import { cachedScript, isInPackage, keepsCode } from '../../../runtime/loader/cache/code-cache.ts';
import { compilesForDebugger } from '../../../runtime/loader/compile/debuggable.ts';
import { Script } from '../../../runtime/loader/compile/script.ts';
import { announceSource, scripts } from '../../../runtime/loader/compile/scripts.ts';
import { ExternalScript, externalScripts } from '../../../runtime/loader/positions/stack-format.ts';

export { startV8Counts, takeIstanbulCounts, takeV8Counts } from '../../../runtime/coverage/counts.ts';
export { expectGrowth } from '../../../runtime/isolation/memory.ts';
export {
  cacheChecker,
  cached,
  type Recorded,
  recorded,
} from '../../../runtime/loader/cache/transform-cache.ts';
export { compilesForDebugger, debuggable } from '../../../runtime/loader/compile/debuggable.ts';
export { usePrecompiler } from '../../../runtime/loader/compile/scripts.ts';
export { shortStacks } from '../../../runtime/loader/positions/stack-format.ts';

export interface CompiledFile {
  path: string;
  source: string;
  code: string;
  mappings: string | undefined;
}

const { Script: VmScript } = vm;
const compiledHere = new WeakSet<Script>();

/** For code that the runner also evaluates. Call the result whenever this is what runs under the file's path. */
export function describeCode({ path, source, code, mappings }: CompiledFile): () => void {
  announceSource(code);
  const script = new ExternalScript(
    source,
    code === source ? undefined : { code, mappings, format: 'commonjs' },
  );
  const noteOffsets = offsetsIn(code);
  return () => {
    noteOffsets();
    externalScripts.set(path, script);
  };
}

/** Compiles such code behind the first line of a wrapper, with V8's code cache if it is a package's. */
export function compileWrapped(start: string, rest: string, options: vm.ScriptOptions): () => vm.Script {
  // Debuggers differ on what a line offset means for a source map.
  const [text, shifted] = compilesForDebugger()
    ? [start + rest, options]
    : [`${start}\n${rest}`, { ...options, lineOffset: -1 }];
  const script =
    keepsCode() && isInPackage(options.filename)
      ? cachedScript(text, shifted, 'wrapped')
      : new VmScript(text, shifted);
  return () => {
    const external = externalScripts.get(options.filename as string);
    if (external) external.prefix = start.length + 1;
    return script;
  };
}

/** Gives a function that runs the code as CommonJS, with Node's five bindings. */
export function compileCommonJs({
  path,
  source,
  code,
  mappings,
}: CompiledFile): (...bindings: unknown[]) => unknown {
  announceSource(code);
  const precompiled = { code, mappings, format: 'commonjs' as const };
  const script = new Script({ path, source, precompiled, declaredModule: false, options: {} }, 'module');
  compiledHere.add(script);
  const noteOffsets = offsetsIn(code);
  return (...bindings) => {
    noteOffsets();
    // A package may be required under the same path, and no report shows its lines.
    if (!isInPackage(path)) scripts.set(path, script);
    return script.compiled(...bindings);
  };
}

/** V8 counts by offsets in the code, which are others where the checkout's path in it has another length. */
function offsetsIn(code: string): () => void {
  const applies = countsWithV8() && tieToCheckout(code) !== '';
  return () => noteInputs(applies ? ['offsets '] : []);
}

/** Call it before the loader itself loads a file that `compileCommonJs` may have had. */
export function forgetCommonJs(path: string): void {
  if (compiledHere.has(scripts.get(path) as Script)) scripts.delete(path);
}
