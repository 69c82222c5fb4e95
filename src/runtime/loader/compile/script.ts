import type { Stats } from 'node:fs';
import { dirname } from 'node:path';
import { locate } from '../../../core/model/errors.ts';
import { declaredType, isProjectFile, needsCompiling } from '../../../core/util/file-kinds.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { cached } from '../cache/transform-cache.ts';
import { commonJsWithConditionValues } from '../conditions/rewrite.ts';
import { type Position, PositionMap } from '../positions/position-map.ts';
import {
  COMMONJS_BINDINGS,
  type Compiled,
  compile,
  compileOutput,
  redirectImports,
  suggestsModule,
} from './commonjs-source.ts';
import {
  COMMONJS_IMPORT,
  DEFAULT_EXPORT,
  DYNAMIC_IMPORT,
  IMPORT_META,
  LINK,
  TEST_AT,
  type Transformed,
  type TransformInput,
} from './compiled-form.ts';
import { compileDebuggable, compilesForDebugger } from './debuggable.ts';
import { placeTests, transform } from './transform.ts';

const CONSTANT = /^(?:const|class|(?:async )?function\*?) ([\w$]+)/gm;

export type FileStats = Pick<Stats, 'size' | 'ctimeMs' | 'mtimeMs'>;

/** `output` is what a registered compiler has made of a file. */
export type ScriptRole = 'module' | 'test' | 'output';

/** A file, transformed and compiled once for all the test files that this worker runs. */
export class Script {
  input: TransformInput;
  readonly path: string;
  readonly folder: string;
  readonly inProject: boolean;
  readonly transformed: Transformed;
  readonly requests: Transformed['requests'];
  readonly format: Transformed['format'];
  /** Whether it gets `require`, `module`, `__dirname` and so on. */
  readonly usesCommonJs: boolean;
  readonly usesImportMeta: boolean;
  readonly usesDynamicImport: boolean;
  readonly isTestFile: boolean;
  readonly hasNamelessDefault: boolean;
  readonly hasStarExports: boolean;
  /** Whether it has inputs or warnings from being compiled. */
  readonly hasNotes: boolean;
  /** Without those of `export *`. */
  readonly exportNames: string[];
  /** Whether it re-exports names that may turn out to be types. */
  readonly passesOnNames: boolean;
  /** Whether Node's rules for importing CommonJS apply, as opposed to TypeScript's. */
  readonly importsAsNode: boolean;
  /** Its size and time when it was read, unless those would not show a change. */
  stats: FileStats | undefined;
  /** By request, the script that is known to export all the names that it asks for. */
  readonly checked: (Script | undefined)[] = [];
  /** These two are known once it is compiled. `prefix` stands before the code in what V8 runs. */
  hasTopLevelAwait = false;
  prefix = '';
  #positions: PositionMap | undefined;
  #constantExports: Set<string> | undefined;
  #shownPath: string | undefined;
  #compiled: Compiled | undefined;
  #redirectsImports = false;

  constructor(input: TransformInput, role: ScriptRole) {
    const { path, declaredModule } = input;
    this.input = input;
    this.path = path;
    this.folder = dirname(path);
    this.inProject = role === 'test' || isProjectFile(path);
    this.importsAsNode = declaredModule || !needsCompiling(path);
    const mayBeCommonJs = input.precompiled
      ? input.precompiled.format === 'commonjs'
      : role === 'output' || !(declaredModule || needsCompiling(path));
    this.transformed =
      (mayBeCommonJs ? this.#asCommonJs(role) : undefined) ??
      cached(input, role, () => (role === 'test' ? transformTestFile(input) : transform(input, false)));
    const { format, code, requests, locals, reexports } = this.transformed;
    const isModule = format === 'module';
    this.format = format;
    this.requests = requests;
    this.usesCommonJs =
      !isModule ||
      (this.inProject && !declaredModule && /\b(require|module|exports|__filename|__dirname)\b/.test(code));
    this.usesImportMeta = format !== 'commonjs' && code.includes(IMPORT_META);
    this.usesDynamicImport = format !== 'commonjs' && code.includes(DYNAMIC_IMPORT);
    this.isTestFile = role === 'test';
    this.hasNamelessDefault = isModule && code.includes(DEFAULT_EXPORT);
    this.hasNotes = Boolean(this.transformed.inputs ?? this.transformed.warnings);
    this.hasStarExports = requests.some(({ star }) => star);
    this.exportNames = locals.map((local) => local[0]).concat(reexports.map((reexport) => reexport[0]));
    this.passesOnNames = reexports.length > 0 && needsCompiling(path);
  }

  /** Whether plain CommonJS takes a function for `import()` after Node's bindings. */
  get redirectsImports(): boolean {
    return this.#redirectsImports;
  }

  /** Whether positions in the code differ from those in the source. */
  get isMapped(): boolean {
    return this.format !== 'commonjs' || this.input.precompiled?.mappings !== undefined;
  }

  get shownPath(): string {
    this.#shownPath ??= displayPath(this.path);
    return this.#shownPath;
  }

  /** The exports that never change, in a file that TypeScript might compile to CommonJS. */
  get constantExports(): Set<string> {
    if (!this.#constantExports) {
      const { code, locals } = this.transformed;
      const constants = new Set(
        [...(this.importsAsNode ? '' : code).matchAll(CONSTANT)].map(([, name]) => name),
      );
      this.#constantExports = new Set(
        locals.filter(([, variable]) => constants.has(variable)).map(([name]) => name),
      );
    }
    return this.#constantExports;
  }

  /** Plain CommonJS takes Node's bindings. The rest takes the loader's first, and gives a generator function. */
  get compiled(): Compiled {
    this.#compiled ??= this.#compileAsNeeded();
    return this.#compiled;
  }

  /** The place in the source for a place in the code. */
  original(line: number, column: number): Position {
    if (!this.isMapped) return { line, column };
    // Most files never show in a report, so their maps are made only when one does.
    this.#positions ??= positionsOf(this.input, this.#mappings);
    return this.#positions.original(line, column);
  }

  get #mappings(): string[] {
    return this.transformed.mappings ?? mappingsOf(this.input) ?? [];
  }

  #asCommonJs(role: ScriptRole): Transformed | undefined {
    const { path, precompiled } = this.input;
    const source = precompiled?.code ?? this.input.source;
    try {
      // A debugger would list this script beside the one with a map.
      const name = compilesForDebugger() && precompiled?.mappings ? '' : path;
      this.#compiled = compile(source, COMMONJS_BINDINGS, name);
    } catch (error) {
      const mayBeModule = this.inProject ? !path.endsWith('.cjs') : declaredType(path) !== 'commonjs';
      if (!precompiled && (needsCompiling(path) || (mayBeModule && suggestsModule(error, source))))
        return undefined;
      throw this.#placeSyntaxError(error, (line, column) => ({ line, column }));
    }
    const rewritten = precompiled || role === 'output' ? undefined : commonJsWithConditionValues(this.input);
    if (rewritten) this.input = { ...this.input, precompiled: rewritten };
    const code = redirectImports(path, rewritten?.code ?? source);
    this.#redirectsImports = code !== (rewritten?.code ?? source);
    const parameters = [...COMMONJS_BINDINGS, ...(this.#redirectsImports ? [COMMONJS_IMPORT] : [])];
    const mappings = compilesForDebugger() && this.input.precompiled?.mappings;
    if (mappings)
      this.#compiled = compileDebuggable({ ...this.input, code, mappings: [mappings] }, parameters);
    else if (code !== source) this.#compiled = compile(code, parameters, path);
    return { format: 'commonjs', code, header: '', requests: [], locals: [], reexports: [] };
  }

  /** V8 gives the place of a syntax error only as text above the stack. */
  #placeSyntaxError(error: unknown, original: (line: number, column: number) => Position): unknown {
    const { path } = this;
    if (!(error instanceof SyntaxError) || !error.stack?.startsWith(`${path}:`)) return error;
    const [place = '', text = '', marker = ''] = error.stack.slice(path.length + 1).split('\n');
    const column = Math.max(0, marker.indexOf('^'));
    if (text[column] === '@') {
      error.message = 'Node cannot run decorators.\nWrite this file in TypeScript.';
    }
    return locate(error, { file: this.shownPath, ...original(Number(place), column + 1) });
  }

  /** A module has top-level await exactly if it does not compile as a plain generator. */
  #compileAsNeeded(): Compiled {
    const { code } = this.transformed;
    try {
      // Outside an async function, `await (x)` would pass for the call of a function named await.
      const unambiguous = code.replace(/(?<![.\w$#])await (?=[([`+\-/])/g, 'await void ');
      if (unambiguous !== code) Function(`function* probe() {${unambiguous}\n}`);
      return this.#compile('function*');
    } catch {
      try {
        const compiled = this.#compile('async function*');
        this.hasTopLevelAwait = true;
        return compiled;
      } catch (error) {
        throw this.#placeSyntaxError(error, (line, column) => this.original(line, column));
      }
    }
  }

  #compile(keyword: string): Compiled {
    const { header, code } = this.transformed;
    const parameters = [
      LINK,
      IMPORT_META,
      DYNAMIC_IMPORT,
      TEST_AT,
      ...(this.usesCommonJs ? COMMONJS_BINDINGS : []),
    ];
    // The inner function lets a module declare its own `require` or `__dirname`. In brackets, V8 compiles
    // it at once and does not parse it twice.
    this.prefix = `${this.format === 'module' ? "'use strict';" : ''}return (${keyword}(){${header}\n`;
    if (!compilesForDebugger()) return compileOutput(`${this.prefix}${code}\n})`, parameters, this.path);
    // Debuggers differ on what a line offset means for a source map, so here the prefix shares the first line.
    const mapped = { ...this.input, code: `${code}\n})`, mappings: this.#mappings };
    return compileDebuggable(mapped, parameters, this.prefix.trimEnd());
  }
}

/** Cached, since some runners take a stack for every test, which leads through their own large files. */
function mappingsOf(input: TransformInput): string[] | undefined {
  return cached(input, 'mappings', () => ({ mappings: transform(input, true).mappings })).mappings;
}

function positionsOf({ path, source }: TransformInput, mappings: string[] = []): PositionMap {
  return new PositionMap(mappings, source, !needsCompiling(path));
}

/** A test file's source maps are made with its code, since every test needs its line. */
function transformTestFile(input: TransformInput): Transformed {
  const result = transform(input, true);
  return { ...result, code: placeTests(result, positionsOf(input, result.mappings)) };
}
