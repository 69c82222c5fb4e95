// Jest compiles every module again for each test file. These stand-ins for node:vm compile it once for a worker.
import vm from 'node:vm';
import { cachedScript, isInPackage, keepsCode } from '../../../runtime/loader/cache/code-cache.ts';
import { externalScripts } from '../../../runtime/loader/positions/external-scripts.ts';
import type { ModuleRequest, Substitute } from '../../../runtime/loader/resolve/interception.ts';
import type { Foreign } from '../data.ts';

interface Kept {
  /** As Jest gave it. */
  text: string;
  script: vm.Script;
  /** The length of the wrapper's start. */
  prefix: number;
  /** That of the test file which is running. */
  importModule: Foreign;
}

const JEST_29_WRAPPER = '({"Object.<anonymous>":function(';
const JEST_30_PARAMETERS = 'module,exports,require,__dirname,__filename';
const { Script, compileFunction, createContext, constants } = vm;

export class KeptScripts {
  readonly #scripts = new Map<string, Kept>();
  #forRuntime: object | undefined;

  /** Takes the requests of Jest's packages. */
  intercept({ specifier, importer }: ModuleRequest): Substitute | undefined {
    if (specifier !== 'vm' && specifier !== 'node:vm') return undefined;
    if (/[\\/]jest-environment-node[\\/]/.test(importer)) return { exports: plainContexts };
    if (!/[\\/]jest-runtime[\\/]/.test(importer)) return undefined;
    this.#forRuntime ??= this.#standIn();
    return { exports: () => this.#forRuntime };
  }

  /** For a file that no other test file will load. */
  forget(path: string): void {
    this.#scripts.delete(path);
  }

  /** The callbacks hold all of a test file's modules. */
  release(): void {
    for (const kept of this.#scripts.values()) kept.importModule = undefined;
  }

  /** Tests get it too, since Jest loads Node's modules for them, so all but Jest's own calls pass through. */
  #standIn(): object {
    const construct = (_: unknown, [text, options]: Foreign[], target: Foreign): vm.Script => {
      if (!options?.importModuleDynamically || !String(text).startsWith(JEST_29_WRAPPER))
        return Reflect.construct(Script, [text, options], target);
      return this.#keep(text, options, () => {
        const end = text.indexOf('){') + 2;
        return [text.slice(0, end), text.slice(end)];
      });
    };
    const apply = (_: unknown, __: unknown, [text, parameters, options]: Foreign[]): unknown =>
      (options?.parsingContext && String(parameters).startsWith(JEST_30_PARAMETERS)
        ? this.#function(text, parameters, options)
        : undefined) ?? compileFunction(text, parameters, options);
    const own = new Map<unknown, unknown>([
      [Script, new Proxy(Script, { construct })],
      [compileFunction, new Proxy(compileFunction, { apply })],
    ]);
    return new Proxy(vm, { get: (_, key) => own.get(Reflect.get(vm, key)) ?? Reflect.get(vm, key) });
  }

  /** Undefined for a syntax error, whose message the wrapper would change. */
  #function(text: string, parameters: string[], options: Foreign): unknown {
    const wrap = (): [string, string] => [`(function (${parameters}) {`, `${text.replace(/^#!/, '//')}\n})`];
    try {
      return this.#keep(text, options, wrap).runInContext(options.parsingContext);
    } catch {
      return undefined;
    }
  }

  #keep(
    text: string,
    { filename, importModuleDynamically }: Foreign,
    split: () => [string, string],
  ): vm.Script {
    let kept = this.#scripts.get(filename);
    if (kept?.text !== text) {
      const [start, rest] = split();
      const entry = { text, prefix: start.length + 1 } as Kept;
      const whole = `${start}\n${rest}`;
      const options = { filename, lineOffset: -1, importModuleDynamically: importing(entry) };
      entry.script =
        keepsCode() && isInPackage(filename)
          ? cachedScript(whole, options, 'jest')
          : new Script(whole, options);
      kept = entry;
      this.#scripts.set(filename, kept);
    }
    const external = externalScripts.get(filename);
    if (external) external.prefix = kept.prefix;
    kept.importModule = importModuleDynamically;
    return kept.script;
  }
}

/** Apart, so that the script keeps nothing else of the file that first loaded it. */
function importing(kept: Kept): Foreign {
  return (...args: unknown[]) =>
    kept.importModule?.(...args) ??
    Promise.reject(new Error('import() was called after its test file had ended.'));
}

/** With an ordinary global object, reading a global costs no call into Node. */
function plainContexts(): object {
  const { DONT_CONTEXTIFY } = constants;
  return DONT_CONTEXTIFY ? { ...vm, createContext: () => createContext(DONT_CONTEXTIFY) } : vm;
}
