// What a project's transformers read. One may remember whatever it has read, so each result depends on all of it.
import type Module from 'node:module';
import { dirname, join } from 'node:path';
import {
  type InputKey,
  importKeys,
  kindOf,
  moduleKeys,
  packageKey,
  subjectOf,
} from '../../../core/inputs/keys.ts';
import { compacted, sharePart } from '../../../core/inputs/record.ts';
import {
  type InputRecorder,
  Recording,
  recorder,
  unobserved,
  useRecorder,
  Writes,
} from '../../../core/inputs/recording.ts';
import { MISSING, States, type Variables } from '../../../core/inputs/states.ts';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import { scanImports, sourceOrEmpty } from '../../../core/util/imports.ts';
import { ancestorsOf, isWithin, SCRIPT } from '../../../core/util/paths.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { aliasesOf, resolveDeclarations, resolveFile } from '../../kit/resolution.ts';
import { persistentModules } from '../../kit/runtime/modules.ts';

export class CompilerInputs extends Recording {
  readonly writes: Writes = new Writes();
  readonly #cacheFolder: string;
  /** The project's modules that TypeScript has read. Each counts only for the files that import it. */
  readonly #typed = new Set<string>();
  readonly #imports = new Map<string, { keys: InputKey[]; targets: string[] }>();
  readonly #states = new States();
  /** The transformers' own modules, each with the number of its children when they were last noted. */
  readonly #modules = new Map<string, number>();
  /** The files that are being transformed. */
  readonly #active: (string | undefined)[] = [];
  #outer: InputRecorder | undefined;

  /** `entry` is the module through which Jest transforms. */
  constructor(variables: Variables, entry: string, cacheFolder: string) {
    super(variables);
    this.#cacheFolder = cacheFolder;
    this.note(`file ${entry}`);
  }

  /** Observes `action`, which may give a promise. `path` is the file that it transforms. */
  during<Result>(path: string | undefined, action: () => Result): Result {
    if (this.#active.push(path) === 1) this.#outer = recorder();
    useRecorder(this);
    const end = (): void => {
      this.#active.splice(this.#active.indexOf(path), 1);
      if (this.#active.length === 0) useRecorder(this.#outer);
      this.report(path, this.#outer);
    };
    let result: Result | undefined;
    try {
      result = action();
      return result instanceof Promise ? (result.finally(end) as Result) : result;
    } finally {
      if (!(result instanceof Promise)) end();
    }
  }

  /** Gives `to` all that the transform of `path` may have used. */
  report(path: string | undefined, to: InputRecorder | undefined): void {
    unobserved(() => {
      this.#noteModules();
      to?.include(this.shared());
      if (path && this.#typed.size > 0) to?.include({ inputs: [], parts: [this.#typesOf(path)] });
    });
  }

  override note(key: InputKey): void {
    const subject = subjectOf(key);
    if (kindOf(key) === 'file' && !this.#modules.has(subject) && /\.([cm]?[jt]s|json|node)$/.test(subject))
      this.#modules.set(subject, 0);
    super.note(key);
  }

  override sees(key: InputKey, caller?: string): void {
    const [kind, subject, reader] = [kindOf(key), subjectOf(key), packageNameOf(caller ?? '')];
    // esbuild's process gets its input from the transformer.
    if (isWithin(this.#cacheFolder, subject) || (kind === 'unobserved' && reader === 'esbuild')) return;
    if (kind === 'variable') super.note(`actual ${subject}`);
    const isTypeScripts = /^(typescript|ts-jest)$/.test(reader ?? '') && !packageNameOf(subject);
    if (isTypeScripts && kind === 'list') super.note(`declarations ${subject}`);
    else if (
      isTypeScripts &&
      kind === 'file' &&
      SCRIPT.test(subject) &&
      this.#states.of(`ambient ${subject}`) === MISSING
    ) {
      this.#typed.add(subject);
      super.note(`ambient ${subject}`);
    }
    // Its look for a module counts for the files that import it.
    else if (isTypeScripts && /^(size|entry|real)$/.test(kind) && !subject.endsWith('.json')) return;
    else if (!this.#active.includes(subject)) super.note(kind === 'size' ? `entry ${subject}` : key);
  }

  /** swc looks for these by itself. */
  noteSwcFiles(path: string): void {
    for (const folder of ancestorsOf(dirname(path))) super.note(`file ${join(folder, '.swcrc')}`);
  }

  /** Also those that Jest had loaded before a transformer asked for them. */
  #noteModules(): void {
    const loaded = persistentModules();
    for (const [path, count] of this.#modules) {
      const children: Module[] = loaded[path]?.children ?? [];
      for (const { filename } of children.slice(count)) {
        const name = packageNameOf(filename);
        if (name && name !== packageNameOf(path)) this.note(packageKey(dirname(path), name));
        for (const key of moduleKeys(filename)) this.note(key);
      }
      if (children.length !== count) this.#modules.set(path, children.length);
    }
  }

  /** As a part, since a worker has to start again when one changes: TypeScript does not read a file twice. */
  #typesOf(start: string): string {
    const recording = new Recording((key) => this.#states.of(key));
    const reached = new Set([start]);
    for (const path of reached) {
      const { keys, targets } = getOrCreate(this.#imports, path, () => importsOf(path));
      for (const key of keys) recording.note(key);
      for (const target of targets) if (this.#typed.has(target)) reached.add(target);
      if (path !== start) recording.note(`file ${path}`);
    }
    return sharePart(compacted(recording.record));
  }
}

function importsOf(path: string): { keys: InputKey[]; targets: string[] } {
  const source = sourceOrEmpty(path);
  // The parser does not list an `import()` in a type.
  const inTypes = [...source.matchAll(/\bimport\(\s*['"]([^'"]+)/g)].map((match) => match[1] as string);
  const specifiers = new Set([
    ...scanImports(path, source).imports.map(({ specifier }) => specifier),
    ...inTypes,
  ]);
  const found = [...specifiers].map((specifier) => {
    const targets = [resolveDeclarations(specifier, path), resolveFile(specifier, path, 'import')].filter(
      (each) => typeof each === 'string',
    );
    return { targets, keys: importKeys(specifier, path, targets[0], aliasesOf(specifier, path)) };
  });
  return { keys: found.flatMap(({ keys }) => keys), targets: found.flatMap(({ targets }) => targets) };
}
