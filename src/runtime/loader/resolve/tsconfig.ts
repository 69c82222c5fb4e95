// Finds and reads the tsconfig.json that applies to a file.
import { basename, dirname, join, resolve } from 'node:path';
import type { TsConfigResult } from 'get-tsconfig';
import { portable } from '../../../core/inputs/checkout.ts';
import { type InputKey, nearestKey } from '../../../core/inputs/keys.ts';
import { causeOf, UsageError, unlessThrown } from '../../../core/model/errors.ts';
import { readBytes, toJson, unpatched } from '../../../core/unpatched/builtins.ts';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import { decodeText, isFile } from '../../../core/util/files.ts';
import { digest } from '../../../core/util/hash.ts';
import { isRecord, parseJsonc } from '../../../core/util/jsonc.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { displayPath, nearestAbove } from '../../../core/util/paths.ts';

export type CompilerOptions = NonNullable<TsConfigResult['config']['compilerOptions']>;

export interface Tsconfig {
  file: string;
  /** With those of the files that it extends. */
  options: CompilerOptions;
  digest: string;
  /** The files that `paths` and `baseUrl` offer for a bare specifier. */
  aliases(specifier: string): string[];
}

interface Project {
  tsconfig: Tsconfig;
  /** The projects that it refers to, each with the test for its files. */
  references: { owns(file: string): unknown; tsconfig: Tsconfig }[];
  inputs: InputKey[];
}

const projects = new Map<string, Project | null>();
/** The inputs of the projects that could not be read. */
const damaged = new Set<InputKey>();

/** The nearest tsconfig.json applies even where its `include` leaves the tests out, as it often does. */
export function tsconfigFor(file: string): Tsconfig | undefined {
  const project = nearestAbove(dirname(file), projects, projectIn);
  return (project?.references.find((reference) => reference.owns(file)) ?? project)?.tsconfig;
}

/** What decides which options apply to a file, and what they are. */
export function tsconfigKeys(file: string): InputKey[] {
  const folder = dirname(file);
  const inputs = unlessThrown(() => nearestAbove(folder, projects, projectIn)?.inputs);
  return [nearestKey(folder, 'tsconfig.json'), ...(inputs ?? damaged)];
}

function projectIn(folder: string): Project | null | undefined {
  const path = join(folder, 'tsconfig.json');
  return isFile(path) ? readProject(path) : undefined;
}

function library(): typeof import('get-tsconfig') {
  return loadPackage('get-tsconfig');
}

function readProject(path: string): Project | null {
  const inputs = new Set<InputKey>([`file ${path}`]);
  try {
    const root = parse(path, inputs);
    const references = (root.config.references ?? []).flatMap((reference) => {
      const target = join(dirname(path), reference.path);
      const file = target.endsWith('.json') ? target : join(target, 'tsconfig.json');
      inputs.add(`file ${file}`);
      if (!isFile(file)) return [];
      const referenced = parse(file, inputs);
      return [{ owns: library().createFilesMatcher(referenced), tsconfig: summarise(referenced) }];
    });
    return { tsconfig: summarise(root), references, inputs: [...inputs] };
  } catch (error) {
    for (const key of inputs) damaged.add(key);
    // Ignore a package's broken tsconfig.json: it often extends a development dependency that is not installed.
    if (packageNameOf(path) !== undefined) return null;
    throw error;
  }
}

/** The library's cache of calls to `fs`, through which each file is decoded and checked. Its keys are private, hence the pinned version. */
class CheckedFiles extends Map<string, string> {
  /** Our error about a damaged file. get-tsconfig would catch it and throw its own. */
  fault: unknown;
  readonly #inputs: Set<InputKey>;

  constructor(inputs: Set<InputKey>) {
    super();
    this.#inputs = inputs;
  }

  override get(key: string): string | undefined {
    const path = /^readFileSync:(.*):utf8$/s.exec(key)?.[1];
    const [, call, asked] = /^(exists|realpath)Sync:(.*?):?$/s.exec(key) ?? [];
    if (asked) this.#inputs.add(`${call === 'exists' ? 'entry' : 'real'} ${resolve(asked)}`);
    if (path === undefined) return super.get(key);
    this.#inputs.add(`${basename(path) === 'package.json' ? 'manifest' : 'file'} ${resolve(path)}`);
    const text = decodeText(readBytes(path));
    try {
      // The library reads a damaged file as far as it can, and says nothing. An empty one is allowed.
      if (text.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, '').trim() !== '')
        checkShape(path, parseJsonc(displayPath(path), text));
    } catch (error) {
      this.fault ??= error;
    }
    return text;
  }
}

function checkShape(path: string, value: unknown): void {
  if (isRecord(value) && isRecord(value.compilerOptions ?? {})) return;
  throw new UsageError(
    `Cannot use ${displayPath(path)}: it and its "compilerOptions" have to be objects.\nFix the file.`,
  );
}

/** Checks these options' values, since a mistyped one would silently change how modules or class fields compile. */
function checkChoices({ module, target }: CompilerOptions): void {
  const isModule = /^(none|commonjs|amd|umd|system|preserve|(es|node)(\d+|next))$/i.test(module ?? 'none');
  if (!isModule) throw new Error(`TypeScript has no "module" ${toJson(module)}`);
  if (!/^(es(\d+|next)|latest)$/i.test(target ?? 'es5'))
    throw new Error(`TypeScript has no "target" ${toJson(target)}`);
}

function parse(path: string, inputs: Set<InputKey>): TsConfigResult {
  const files = new CheckedFiles(inputs);
  let result: TsConfigResult;
  try {
    result = {
      path: path.replaceAll('\\', '/'),
      config: unpatched(() => library().parseTsconfig(path, files)),
    };
    library().createPathsMatcher(result);
    checkChoices(result.config.compilerOptions ?? {});
  } catch (error) {
    const remedy = 'Fix the file, or install what it extends.';
    throw files.fault ?? new UsageError(`Cannot use ${displayPath(path)}: ${causeOf(error)}\n${remedy}`);
  }
  if (files.fault) throw files.fault;
  return result;
}

function summarise(result: TsConfigResult): Tsconfig {
  return {
    file: result.path,
    options: result.config.compilerOptions ?? {},
    digest: digest(portable(toJson(result.config))),
    aliases: library().createPathsMatcher(result) ?? (() => []),
  };
}
