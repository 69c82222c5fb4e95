// Finds the declaration of a type's name, through imports and re-exports, without a type checker.
import { needsCompiling } from '../../../core/util/file-kinds.ts';
import { readSource, stampOf } from '../../../core/util/files.ts';
import { noteImport } from '../resolve/inputs.ts';
import { resolveDeclarations, resolveFile } from '../resolve/resolve.ts';
import { descendants, type Node, nameOf, parse, partsOf } from './syntax.ts';

export interface SourceFile {
  path: string;
  source: string;
  program: Node;
}

/** A name may have several declarations, which TypeScript merges. */
export interface Declared {
  file: SourceFile;
  nodes: Node[];
  /** Whether an `import type` or `export type` was on the way. */
  typeOnly: boolean;
}

const TYPE = /^(Class|TSInterface|TSTypeAlias|TSEnum)Declaration$/;
/** The most recently parsed files. Syntax trees are large, so few are kept. */
const MOST_FILES = 300;
const files = new Map<string, SourceFile & { stamp: string }>();

export class DeclarationFinder {
  readonly #open = new Set<string>();

  /** What `name` means in a file. `global` if the file neither declares nor imports it. */
  local(
    file: SourceFile,
    name: string[],
    statements: Node[] = file.program.body,
  ): Declared | 'global' | undefined {
    const [first, ...rest] = name;
    const named = statements.map((each) => each.declaration ?? each).filter(({ id }) => id?.name === first);
    const nodes = named.filter(({ type }) => TYPE.test(type));
    if (rest.length === 0 && nodes.length > 0) return { file, nodes, typeOnly: false };
    const inner = named.flatMap((node) =>
      node.type === 'TSModuleDeclaration' ? (node.body?.body ?? []) : [],
    );
    if (rest.length > 0 && inner.length > 0) return orUndefined(this.local(file, rest, inner));
    for (const statement of statements) {
      const specifier =
        statement.type === 'ImportDeclaration' &&
        statement.specifiers.find(({ local }: Node) => local.name === first);
      if (!specifier) continue;
      const imported =
        specifier.type === 'ImportNamespaceSpecifier'
          ? []
          : [specifier.imported ? nameOf(specifier.imported) : 'default'];
      const found = this.imported(file.path, statement.source.value, [...imported, ...rest]);
      return marked(found, statement.importKind === 'type' || specifier.importKind === 'type');
    }
    if (named.length > 0 || statements !== file.program.body) return undefined;
    // Tests declare their types inside functions.
    const nested = descendants(file.program).filter(({ type, id }) => TYPE.test(type) && id?.name === first);
    if (nested.length === 0) return 'global';
    const isOneKind = nested.length === 1 || nested.every(({ type }) => type === 'ClassDeclaration');
    return rest.length === 0 && isOneKind ? { file, nodes: nested, typeOnly: false } : undefined;
  }

  /** What a module exports under `name`. */
  imported(importer: string, specifier: string, name: string[]): Declared | undefined {
    const file = this.#read(importer, specifier);
    const step = `${file?.path}\0${name}`;
    if (!file || this.#open.has(step)) return undefined;
    this.#open.add(step);
    try {
      return this.#exported(file, name);
    } finally {
      this.#open.delete(step);
    }
  }

  #exported(file: SourceFile, name: string[]): Declared | undefined {
    const [first, ...rest] = name;
    const statements: Node[] = file.program.body;
    const local = (own: string): Declared | undefined => orUndefined(this.local(file, [own, ...rest]));
    for (const { type, declaration, specifiers = [], source, exported, exportKind } of statements) {
      if (type === 'ExportDefaultDeclaration' && first === 'default') {
        if (TYPE.test(declaration.type)) return { file, nodes: [declaration], typeOnly: false };
        return declaration.name ? local(declaration.name) : undefined;
      }
      if (type === 'ExportAllDeclaration' && exported && nameOf(exported) === first)
        return this.imported(file.path, source.value, rest);
      if (type !== 'ExportNamedDeclaration') continue;
      if (declaration?.id && partsOf(declaration.id)[0] === first) return local(first as string);
      const specifier = specifiers.find((each: Node) => nameOf(each.exported) === first);
      if (!specifier) continue;
      const own = nameOf(specifier.local);
      const found = source ? this.imported(file.path, source.value, [own, ...rest]) : local(own);
      return marked(found, exportKind === 'type' || specifier.exportKind === 'type');
    }
    for (const { type, exported, source, exportKind } of statements) {
      const found =
        type === 'ExportAllDeclaration' && !exported && this.imported(file.path, source.value, name);
      if (found) return marked(found, exportKind === 'type');
    }
    return undefined;
  }

  #read(importer: string, specifier: string): SourceFile | undefined {
    const code = /\.d\.[cm]?ts$/.test(importer) ? undefined : resolveFile(specifier, importer, 'import');
    const path =
      typeof code === 'string' && needsCompiling(code) ? code : resolveDeclarations(specifier, importer);
    noteImport(specifier, importer, path);
    const stamp = path && stampOf(path);
    if (!path || !stamp) return undefined;
    let file = files.get(path);
    if (file?.stamp !== stamp) {
      const source = readSource(path);
      file = { path, source, program: parse(path, source), stamp };
      if (files.size >= MOST_FILES) files.clear();
      files.set(path, file);
    }
    return file;
  }
}

function orUndefined(found: Declared | 'global' | undefined): Declared | undefined {
  return found === 'global' ? undefined : found;
}

function marked(found: Declared | undefined, typeOnly: boolean): Declared | undefined {
  return found && typeOnly ? { ...found, typeOnly } : found;
}
