import type { TransformOptions } from 'oxc-transform';

/** What the loader's output for a file depends on, beside its path and source. */
export interface CompileSettings {
  /** Whether its extension or its package.json makes it an ES module, whatever it holds. */
  declaredModule: boolean;
  options: TransformOptions;
  precompiled?: Precompiled;
  /** Given if tsc would compile it to CommonJS. */
  commonJs?: CommonJsSettings;
  typescript?: InstalledTypeScript;
  tsconfig?: { file: string; digest: number; hasTypeRoots: boolean };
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

/** What ran of one V8 script since the worker last looked. A file that was compiled twice has two. */
export interface Sample {
  /** Absolute. */
  path: string;
  /** The length of the text that V8 ran. */
  length: number;
  /** A hash of the source that the loader read. Missing if something else loaded the file. */
  hash?: number;
  /** How to make the text again, if the loader changed it. `prefix` is the length of its wrapper's start. */
  compiled?: CompileSettings & { prefix: number };
  /** They nest, and the innermost holds. Text outside all of them did not run. */
  ranges: CountedRange[];
}

export type CountedRange = [start: number, end: number, count: number];
