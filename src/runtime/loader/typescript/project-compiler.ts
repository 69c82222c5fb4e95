// Hands a file to the project's own TypeScript, where oxc cannot be right. It gives JavaScript with module syntax.
import { dirname, join, parse } from 'node:path';
import type TypeScript from 'typescript5';
import { causeOf, UsageError } from '../../../core/model/errors.ts';
import { fromJson, toJson, unpatched } from '../../../core/unpatched/builtins.ts';
import { readSource, stampOf } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { ancestorsOf, displayPath } from '../../../core/util/paths.ts';
import type { InstalledTypeScript, TransformInput } from '../compile/compiled-form.ts';

export interface Emitted {
  code: string;
  map: string;
  /** The other files that it was made from. */
  files: string[];
}

const DECLARATIONS = /\.d\.[cm]?ts$/;
/** Parsed `lib.*.d.ts` files, reused between programs, since parsing them is most of the cost. */
const parsed = new Map<string, { stamp: string | undefined; file: TypeScript.SourceFile | undefined }>();

/** `withTypes` has it read what the file imports, which takes much longer. */
export function emitWithTypeScript(
  input: TransformInput,
  typescript: InstalledTypeScript,
  withTypes: boolean,
): Emitted {
  const [major = 0, minor = 0] = typescript.version.split('.').map(Number);
  const overrides = overridesFor(input, major > 5 || (major === 5 && minor >= 4), withTypes);
  if (major < 5) delete overrides.moduleResolution;
  try {
    const emit = major >= 7 ? emitNatively : emitInProcess;
    const emitted = unpatched(() => emit(input, typescript.folder, overrides, withTypes));
    return { ...emitted, code: emitted.code.replace(/\n\/\/# sourceMappingURL=.*\s*$/, '\n') };
  } catch (error) {
    throw new UsageError(
      `TypeScript ${typescript.version} could not compile ${displayPath(input.path)}: ${causeOf(error)}\nRun tsc to see what is wrong.`,
    );
  }
}

/** Modules stay as they are written, and syntax is lowered only as far as Node needs. */
function overridesFor(
  { options }: TransformInput,
  canPreserve: boolean,
  withTypes: boolean,
): Record<string, unknown> {
  const isClassic = typeof options.jsx === 'object' && options.jsx.runtime === 'classic';
  const off = [
    'noEmit',
    'noEmitOnError',
    'noEmitHelpers',
    'importHelpers',
    'emitDeclarationOnly',
    'declaration',
    'declarationMap',
    'composite',
    'incremental',
    'inlineSourceMap',
    'inlineSources',
    'emitBOM',
    'isolatedDeclarations',
    'rewriteRelativeImportExtensions',
  ];
  return {
    ...Object.fromEntries(off.map((name) => [name, false])),
    module: canPreserve ? 'preserve' : 'esnext',
    moduleResolution: 'bundler',
    target: 'es2022',
    useDefineForClassFields: !options.assumptions?.setPublicClassFields,
    jsx: isClassic ? 'react' : 'react-jsx',
    preserveConstEnums: true,
    sourceMap: true,
    skipLibCheck: true,
    noCheck: true,
    ...(withTypes ? {} : { isolatedModules: true, noResolve: true, types: [] }),
  };
}

function emitInProcess(
  { path, source, tsconfig }: TransformInput,
  folder: string,
  overrides: object,
  withTypes: boolean,
): Emitted {
  const ts = loadPackage<typeof TypeScript>(folder);
  const configHost = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} };
  const config = tsconfig && ts.getParsedCommandLineOfConfigFile(tsconfig.file, {}, configHost);
  const own = ts.convertCompilerOptionsFromJson(overrides, dirname(path)).options;
  const options = {
    ...(config ? config.options : {}),
    ...own,
    outFile: undefined,
    suppressOutputPathCheck: true,
  };
  if (!withTypes) {
    const { outputText, sourceMapText = '{}' } = ts.transpileModule(source, {
      fileName: path,
      compilerOptions: options,
    });
    return { code: outputText, map: fromJson(sourceMapText).mappings, files: [] };
  }
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, version) => {
    if (join(name) === path) return ts.createSourceFile(name, source, version);
    const stamp = stampOf(name);
    const key = `${tsconfig?.file}\0${name}`;
    if (!parsed.has(key) || parsed.get(key)?.stamp !== stamp)
      parsed.set(key, { stamp, file: getSourceFile(name, version) });
    return parsed.get(key)?.file;
  };
  const globals = config ? config.fileNames.filter((name) => DECLARATIONS.test(name)) : [];
  const program = ts.createProgram([path, ...globals], options, host);
  const emitted = {
    code: '',
    map: '',
    files: program.getSourceFiles().map(({ fileName }) => join(fileName)),
  };
  const { emitSkipped } = program.emit(program.getSourceFile(path), (name, text) => {
    if (name.endsWith('.map')) emitted.map = fromJson(text).mappings;
    else emitted.code = text;
  });
  if (emitSkipped) throw new Error('it wrote no output.');
  return emitted;
}

/** From version 7 on, TypeScript is a program of its own, with no stable library. */
function emitNatively(
  { path, tsconfig }: TransformInput,
  folder: string,
  overrides: object,
  withTypes: boolean,
): Emitted {
  const fs = loadPackage<typeof import('node:fs')>('node:fs');
  const { spawnSync } = loadPackage<typeof import('node:child_process')>('node:child_process');
  const out = fs.mkdtempSync(
    join(loadPackage<typeof import('node:os')>('node:os').tmpdir(), 'tapframe-tsc-'),
  );
  try {
    const home = dirname(tsconfig?.file ?? path);
    const { root } = parse(path);
    const config = {
      extends: tsconfig?.file,
      files: [path],
      include: withTypes ? [join(home, '**/*.d.ts')] : [],
      compilerOptions: {
        ...overrides,
        ...(tsconfig?.hasTypeRoots
          ? {}
          : { typeRoots: ancestorsOf(home).map((each) => join(each, 'node_modules/@types')) }),
        rootDir: root,
        outDir: join(out, 'out'),
        declarationDir: null,
        tsBuildInfoFile: null,
      },
    };
    fs.writeFileSync(join(out, 'tsconfig.json'), toJson(config));
    const { stdout, stderr, error } = spawnSync(
      process.execPath,
      [join(folder, 'bin/tsc'), '--project', out, '--listFiles'],
      {
        encoding: 'utf8',
        env: { ...process.env, NODE_OPTIONS: undefined },
        maxBuffer: Number.POSITIVE_INFINITY,
      },
    );
    const output = join(out, 'out', path.slice(root.length).replace(/\.([cm]?)[jt]sx?$/, '.$1js'));
    if (!stampOf(output))
      throw error ?? new Error(`${stdout}${stderr}`.match(/^.*error.*$/im)?.[0] ?? 'it wrote no output.');
    const files = withTypes
      ? stdout
          .split(/\r?\n/)
          .filter((line) => stampOf(line))
          .map((line) => join(line))
      : [];
    return { code: readSource(output), map: fromJson(readSource(`${output}.map`)).mappings, files };
  } finally {
    fs.rmSync(out, { recursive: true, force: true });
  }
}
