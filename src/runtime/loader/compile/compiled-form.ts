// What the transforms take and give, and the names through which their output calls the loader.
import type { TransformOptions } from 'oxc-transform';
import type { InputRecord } from '../../../core/inputs/record.ts';

/** What the loader's output for a file depends on, beside its path and source. */
export interface CompileSettings {
  /** Whether its extension or its package.json makes it an ES module, whatever it holds. */
  declaredModule: boolean;
  options: TransformOptions;
  precompiled?: Precompiled;
  /** Given if tsc would compile it to CommonJS. */
  commonJs?: CommonJsSettings;
  typescript?: InstalledTypeScript;
  tsconfig?: { file: string; digest: string; hasTypeRoots: boolean };
}

/** The JavaScript that another runner's transformer has made of a file. */
export interface Precompiled {
  code: string;
  format: 'commonjs' | 'module';
  /** The `mappings` of its source map. Without them, positions count as unchanged. */
  mappings?: string;
}

/** `esModuleInterop`. With `either`, both `import x` and `import * as x` give a CommonJS module itself. */
export type Interop = 'on' | 'off' | 'either';

export interface CommonJsSettings {
  interop: Interop;
  /** Whether `import()` becomes a `require` too. */
  requiresDynamically: boolean;
  alwaysStrict: boolean;
}

export interface InstalledTypeScript {
  folder: string;
  version: string;
}

/** Everything that a transform's result depends on, apart from the inputs that the result names. */
export interface TransformInput extends CompileSettings {
  path: string;
  source: string;
}

/** A static import, or an `export ... from`. */
export interface ImportRequest {
  specifier: string;
  /** Missing if it takes the whole namespace, or nothing. */
  names?: string[];
  /** `export * from`. */
  star?: true;
  /** Whether the code can see the namespace object itself. */
  whole?: true;
}

export interface Transformed {
  /**
   * `commonjs` is a function's body, as Node runs it. The other two are the body of a generator. A `module`
   * yields once, when it is linked. `typescript-commonjs` does what tsc's CommonJS does, except that it
   * yields the index of each request where that calls `require`, so that an import can be waited for.
   */
  format: 'commonjs' | 'module' | 'typescript-commonjs';
  code: string;
  /** One line that runs before `code`. */
  header: string;
  requests: ImportRequest[];
  /** The names that it exports, each with its variable, in the order of the getters that it links. */
  locals: [name: string, variable: string][];
  /** The names that it passes on, each with the index of a request and the name there, if not the namespace. */
  reexports: [name: string, request: number, imported?: string][];
  /** The `mappings` of each pass's source map, last pass first. Only when they were asked for. */
  mappings?: string[];
  /** What else it was made from. */
  inputs?: InputRecord;
  /** Where it may differ from what tsc gives. */
  warnings?: { message: string; offset: number }[];
}

export const LINK = '__tapframe_link__';
export const IMPORT_META = '__vite_ssr_import_meta__';
export const DYNAMIC_IMPORT = '__vite_ssr_dynamic_import__';
export const DEFAULT_EXPORT = '__vite_ssr_export_default__';
export const EXPORTS = '__vite_ssr_exports__';
/** For `import()` in CommonJS. It is as long as the keyword, so no position moves. */
export const COMMONJS_IMPORT = '$mport';
/** The function that a placed call goes through: `__tapframe_at(line, column)(name, ...)`, with a 1 for a suite. */
export const TEST_AT = '__tapframe_at';

export function importVariable(request: number): string {
  return `__vite_ssr_import_${request}__`;
}

/** Spaces in place of the text, on the same lines. */
export function blank(text: string): string {
  return text.replace(/[^\n\r\u2028\u2029]+/g, (run) => ' '.repeat(run.length));
}
