// What tsconfig.json, package.json and the version of TypeScript mean for running a file.
import { dirname, join, relative } from 'node:path';
import type { TransformOptions } from 'oxc-transform';
import { declaredType, needsCompiling } from '../../../core/util/file-kinds.ts';
import { isFile, readJson } from '../../../core/util/files.ts';
import { nearestAbove } from '../../../core/util/paths.ts';
import { type CompilerOptions, type Tsconfig, tsconfigFor } from '../resolve/tsconfig.ts';
import type { CommonJsSettings, CompileSettings, InstalledTypeScript } from './compiled-form.ts';

const TEST_CODE = /\.(test|spec|e2e-spec)\.\w+$|(^|[\\/])(tests?|specs?|__tests__|__mocks__)[\\/]/;
const installed = new Map<string, InstalledTypeScript | null>();

export function compileSettingsFor(path: string): CompileSettings {
  const declaredModule = declaredType(path) === 'module';
  if (!needsCompiling(path)) return { declaredModule, options: {} };
  const tsconfig = tsconfigFor(path);
  const typescript = nearestAbove(dirname(path), installed, typeScriptIn) ?? undefined;
  // Version 6 changed the defaults. With none installed, those of version 5 apply.
  const isModern = Number.parseInt(typescript?.version ?? '5', 10) >= 6;
  return {
    declaredModule,
    options: tsconfig ? transformOptions(tsconfig.options, isModern) : {},
    commonJs: declaredModule ? undefined : commonJsSettings(path, tsconfig, isModern),
    typescript,
    tsconfig: tsconfig && {
      file: tsconfig.file,
      digest: tsconfig.digest,
      hasTypeRoots: 'typeRoots' in tsconfig.options,
    },
  };
}

/** Whether a relative path is that of a test or its helpers, which never run in production. */
export function isTestCode(path: string): boolean {
  return TEST_CODE.test(path);
}

function typeScriptIn(parent: string): InstalledTypeScript | undefined {
  const folder = join(parent, 'node_modules', 'typescript');
  const manifest = join(folder, 'package.json');
  return isFile(manifest) ? { folder, version: String(readJson(manifest).version) } : undefined;
}

function targetOf({ target, module }: CompilerOptions, isModern: boolean): string {
  return String(target ?? (isModern || /^node/i.test(module ?? '') ? 'esnext' : 'es5')).toLowerCase();
}

function commonJsSettings(
  path: string,
  tsconfig: Tsconfig | undefined,
  isModern: boolean,
): CommonJsSettings | undefined {
  const options = tsconfig?.options ?? {};
  const byDefault =
    tsconfig &&
    !isModern &&
    /^es[35]$/.test(targetOf(options, isModern)) &&
    !/^bundler$/i.test(options.moduleResolution ?? '');
  const module = String(options.module ?? (byDefault ? 'commonjs' : 'esnext')).toLowerCase();
  const followsNode = module.startsWith('node');
  if (!followsNode && module !== 'commonjs' && module !== 'umd' && !path.endsWith('.cts')) return undefined;
  const interop = options.esModuleInterop ?? (isModern || followsNode || undefined);
  // Allow both forms of import: tools that run tests often turn `esModuleInterop` on, whatever the project says.
  const isBuilt = tsconfig && options.module && !isTestCode(relative(dirname(tsconfig.file), path));
  return {
    interop: interop ? 'on' : interop === false || isBuilt ? 'off' : 'either',
    requiresDynamically: module === 'commonjs' || module === 'umd',
    alwaysStrict: (options.alwaysStrict ?? options.strict ?? isModern) || followsNode || !tsconfig,
  };
}

function transformOptions(options: CompilerOptions, isModern: boolean): TransformOptions {
  const oldTarget = /^es(\d|201\d|202[01])$/.test(targetOf(options, isModern));
  const assignsFields = !(options.useDefineForClassFields ?? !oldTarget);
  return {
    decorator: {
      legacy: options.experimentalDecorators,
      emitDecoratorMetadata: options.emitDecoratorMetadata,
      strictNullChecks: options.strictNullChecks ?? options.strict ?? isModern,
    },
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      onlyRemoveTypeImports: options.verbatimModuleSyntax ?? options.preserveValueImports,
      removeClassFieldsWithoutInitializer: assignsFields,
      jsxPragma: options.jsxFactory,
      jsxPragmaFrag: options.jsxFragmentFactory,
    },
    jsx: /^react$/i.test(options.jsx ?? '')
      ? { runtime: 'classic', pragma: options.jsxFactory, pragmaFrag: options.jsxFragmentFactory }
      : { runtime: 'automatic', importSource: options.jsxImportSource },
  };
}
