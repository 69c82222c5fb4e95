// Jest compiles every module again for each test file. These stand-ins for node:vm compile it once for a worker.
import vm from 'node:vm';
import { unlessThrown } from '../../../core/model/errors.ts';
import { isProjectFile, packageNameOf } from '../../../core/util/file-kinds.ts';
import { compileWrapped } from '../../kit/runtime/compiled-code.ts';
import type { ModuleRequest, Substitute } from '../../kit/runtime/modules.ts';
import { MODULE_WRAPPER, REQUESTERS } from './internals.ts';

type Importer = (...args: unknown[]) => unknown;

interface Kept {
  /** As Jest gave it. */
  text: string;
  use(): vm.Script;
  /** The `import()` of the test file that is running. */
  importModule: Importer | undefined;
}

type Options = vm.ScriptOptions & vm.CompileFunctionOptions;

const { Script, compileFunction, createContext, constants } = vm;

export class KeptScripts {
  readonly #scripts = new Map<string, Kept>();
  #forRuntime: object | undefined;
  /** Jest's `v8` provider needs the project's files compiled in Jest's own way. */
  keepsProjectFiles = true;

  get isEmpty(): boolean {
    return this.#scripts.size === 0;
  }

  /** Intercepts the requests of Jest's packages for `node:vm`. */
  intercept({ specifier, importer }: ModuleRequest): Substitute | undefined {
    if (specifier !== 'vm' && specifier !== 'node:vm') return undefined;
    if (packageNameOf(importer) === REQUESTERS.contexts) return { exports: plainContexts };
    if (packageNameOf(importer) !== REQUESTERS.scripts) return undefined;
    this.#forRuntime ??= this.#standIn();
    return { exports: () => this.#forRuntime };
  }

  /** For a file that no other test file will load. */
  forget(path: string): void {
    this.#scripts.delete(path);
  }

  /** Drops the callbacks, which retain all of a test file's modules. */
  release(): void {
    for (const kept of this.#scripts.values()) kept.importModule = undefined;
  }

  /** Tests also get this stand-in, through Jest's `require`, so only Jest's own calls are changed. */
  #standIn(): object {
    const construct = (_: unknown, [text, options]: [string, Options?], target: typeof Script): vm.Script => {
      if (
        !options?.importModuleDynamically ||
        !this.#keeps(options) ||
        !String(text).startsWith(MODULE_WRAPPER.text)
      )
        return Reflect.construct(Script, [text, options], target);
      return this.#keep(text, options, () => {
        const end = text.indexOf('){') + 2;
        return [text.slice(0, end), text.slice(end)];
      });
    };
    const apply = (
      _: unknown,
      __: unknown,
      [text, parameters, options]: [string, string[], Options?],
    ): unknown =>
      (options?.parsingContext &&
      this.#keeps(options) &&
      String(parameters).startsWith(MODULE_WRAPPER.parameters)
        ? this.#function(text, parameters, options)
        : undefined) ?? compileFunction(text, parameters, options);
    const own = new Map<unknown, unknown>([
      [Script, new Proxy(Script, { construct })],
      [compileFunction, new Proxy(compileFunction, { apply })],
    ]);
    return new Proxy(vm, { get: (_, key) => own.get(Reflect.get(vm, key)) ?? Reflect.get(vm, key) });
  }

  #keeps({ filename = '' }: Options): boolean {
    return this.keepsProjectFiles || !isProjectFile(filename);
  }

  /** Undefined for a syntax error, whose message the wrapper would change. */
  #function(text: string, parameters: string[], options: Options): unknown {
    const wrap = (): [string, string] => [`(function (${parameters}) {`, `${text.replace(/^#!/, '//')}\n})`];
    return unlessThrown(() =>
      this.#keep(text, options, wrap).runInContext(options.parsingContext as vm.Context),
    );
  }

  #keep(
    text: string,
    { filename = '', importModuleDynamically }: Options,
    split: () => [string, string],
  ): vm.Script {
    let kept = this.#scripts.get(filename);
    if (kept?.text !== text) {
      kept = { text } as Kept;
      kept.use = compileWrapped(...split(), { filename, importModuleDynamically: importing(kept) as never });
      this.#scripts.set(filename, kept);
    }
    kept.importModule = importModuleDynamically as Importer;
    return kept.use();
  }
}

/** At the top level, so that the closure does not retain the first test file's modules. */
function importing(kept: Kept): Importer {
  return (...args) =>
    kept.importModule?.(...args) ??
    Promise.reject(new Error('import() was called after its test file had ended.'));
}

/** With an ordinary global object, reading a global costs no call into Node. */
function plainContexts(): object {
  const { DONT_CONTEXTIFY } = constants;
  return DONT_CONTEXTIFY ? { ...vm, createContext: () => createContext(DONT_CONTEXTIFY) } : vm;
}
