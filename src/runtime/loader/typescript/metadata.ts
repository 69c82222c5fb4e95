// `emitDecoratorMetadata` needs to know what a type's name stands for. Most names lead to a class, an interface,
// an enum or a plain alias, which takes no type checker to see, and far less time than starting one.

import type { Edit } from '../compile/edits.ts';
import type { DeclarationFinder, Declared, SourceFile } from './declarations.ts';
import { isDecorated, type Node, partsOf } from './syntax.ts';

/** A type that gives the same metadata, or `class` for a name that is its own metadata. */
type Kind =
  | 'class'
  | 'object'
  | 'string'
  | 'number'
  | 'boolean'
  | 'bigint'
  | 'symbol'
  | 'void'
  | 'any[]'
  | '(() => void)';

const KINDS: Record<string, Kind> = {
  TSStringKeyword: 'string',
  TSTemplateLiteralType: 'string',
  TSNumberKeyword: 'number',
  TSBooleanKeyword: 'boolean',
  TSBigIntKeyword: 'bigint',
  TSSymbolKeyword: 'symbol',
  TSVoidKeyword: 'void',
  TSNullKeyword: 'void',
  TSUndefinedKeyword: 'void',
  TSNeverKeyword: 'void',
  TSArrayType: 'any[]',
  TSTupleType: 'any[]',
  TSFunctionType: '(() => void)',
  TSConstructorType: 'object',
  TSObjectKeyword: 'object',
  TSAnyKeyword: 'object',
  TSUnknownKeyword: 'object',
};
const GLOBAL_OBJECTS =
  /^(Record|Pick|Omit|PromiseLike|(Async)?(Iterable|Iterator|IterableIterator|Generator)|Readonly(Map|Set))$/;
const GLOBAL_CLASSES =
  /^(Object|Function|String|Number|Boolean|Array|Date|RegExp|Promise|(Weak)?(Map|Set)|\w*Error|ArrayBuffer|Buffer|(Big)?(Int|Uint|Float)\d+Array|URL|URLSearchParams)$/;

export interface Metadata {
  edits: Edit[];
  /** The names, as written, that are classes. */
  classes: Set<string>;
  /** The types that only a type checker can tell. */
  unknown: Node[];
}

/** `nodes` are all those of the file. */
export function resolveMetadata(
  file: SourceFile,
  nodes: Node[],
  finder: DeclarationFinder,
  strictNulls: boolean,
): Metadata {
  const result: Metadata = { edits: [], classes: new Set(), unknown: [] };
  const kinds = new Kinds(finder, strictNulls);
  for (const owner of nodes.filter(({ type }) => type === 'ClassDeclaration' || type === 'ClassExpression')) {
    for (const member of describedMembers(owner)) {
      if (member.type === 'AccessorProperty') result.unknown.push(member.key);
      // tsc describes a rest parameter by its elements, and oxc as an array.
      const last = member.kind && member.value.params.at(-1);
      if (last?.type === 'RestElement') result.unknown.push(last);
      if (!strictNulls) result.edits.push(...annotationsOf(member).flatMap(withoutNulls));
      const generics: Node[] = [member.value, owner].flatMap((each) => each?.typeParameters?.params ?? []);
      for (const reference of annotationsOf(member).flatMap(referencesIn)) {
        const kind = kinds.ofReference(reference, file, generics);
        if (kind === undefined) result.unknown.push(reference);
        else if (kind === 'class') result.classes.add(partsOf(reference.typeName).join('.'));
        else result.edits.push({ start: reference.start, end: reference.end, text: kind });
      }
    }
  }
  return result;
}

/** oxc gives `Object` for a class that an import cycle has not yet defined, and tsc gives what is there. */
export function referToClasses(javascript: string, classes: Set<string>): string {
  return javascript.replace(
    /(?:typeof [\w$.]+ === "undefined"(?: \|\| )?)+ \? Object : ([\w$.]+)/g,
    (guarded, name: string) => (classes.has(name) ? name.padStart(guarded.length) : guarded),
  );
}

function describedMembers(owner: Node): Node[] {
  const members: Node[] = owner.body.body;
  return members.filter((member) => {
    if (member.kind === 'constructor') return isDecorated(owner) || isDecorated(member);
    if (member.kind !== 'get' && member.kind !== 'set') return isDecorated(member);
    return members.some((other) => other.key?.name === member.key.name && isDecorated(other));
  });
}

function annotationsOf(member: Node): (Node | undefined)[] {
  if (!member.kind) return [member.typeAnnotation?.typeAnnotation];
  const parameters = member.value.params.map((parameter: Node) => {
    const named = parameter.parameter ?? parameter;
    return (named.left ?? named).typeAnnotation?.typeAnnotation;
  });
  return [...parameters, member.value.returnType?.typeAnnotation];
}

/** `Type | null` counts as `Type`, which oxc knows only of the primitives. */
function withoutNulls(type: Node | undefined): Edit[] {
  if (type?.type !== 'TSUnionType') return [];
  const [only, ...others] = (type.types as Node[]).filter(
    (part) => !/^TS(Null|Undefined)Keyword$/.test(part.type),
  );
  if (only?.type !== 'TSTypeReference' || others.length > 0) return [];
  return [
    { start: type.start, end: only.start, text: '' },
    { start: only.end, end: type.end, text: '' },
  ];
}

function referencesIn(type: Node | undefined): Node[] {
  if (type?.type === 'TSTypeReference') return [type];
  const parts =
    type?.type === 'TSConditionalType'
      ? [type.trueType, type.falseType]
      : type?.type === 'TSTemplateLiteralType'
        ? []
        : type?.types;
  return parts?.flatMap(referencesIn) ?? [];
}

class Kinds {
  readonly #finder: DeclarationFinder;
  readonly #strictNulls: boolean;
  readonly #open = new Set<Node>();

  constructor(finder: DeclarationFinder, strictNulls: boolean) {
    this.#finder = finder;
    this.#strictNulls = strictNulls;
  }

  ofReference({ typeName, typeArguments }: Node, file: SourceFile, generics: Node[]): Kind | undefined {
    const name = partsOf(typeName);
    const generic = generics.find((each) => each.name.name === name[0]);
    if (generic) return generic.constraint ? this.#ofType(generic.constraint, file, []) : 'object';
    const found = this.#finder.local(file, name);
    if (found !== 'global') return found && this.#ofDeclared(found);
    const global = name.join('.');
    if (GLOBAL_CLASSES.test(global)) return 'class';
    if (global === 'ReadonlyArray') return 'any[]';
    if (GLOBAL_OBJECTS.test(global)) return 'object';
    const wrapsObject =
      /^(Partial|Required|Readonly)$/.test(global) &&
      typeArguments &&
      this.#ofType(typeArguments.params[0], file, generics) === 'object';
    return wrapsObject ? 'object' : undefined;
  }

  #ofDeclared({ file, nodes, typeOnly }: Declared): Kind | undefined {
    const [node] = nodes as [Node];
    if (nodes.some(({ type }) => type === 'ClassDeclaration')) return typeOnly ? '(() => void)' : 'class';
    if (node.type === 'TSEnumDeclaration')
      return union(nodes.flatMap(({ body }) => body.members.map(kindOfMember)));
    if (node.type === 'TSInterfaceDeclaration') {
      // A variable of the same name may be its constructor.
      if (
        new RegExp(String.raw`\b(const|let|var)\s+${node.id.name.replaceAll('$', '\\$')}\b`).test(file.source)
      )
        return undefined;
      return kindOfMembers(nodes.flatMap(({ body }) => body.body));
    }
    if (this.#open.has(node)) return undefined;
    this.#open.add(node);
    const kind = this.#ofType(node.typeAnnotation, file, node.typeParameters?.params ?? []);
    this.#open.delete(node);
    return kind;
  }

  /** What the checker makes of a type behind an alias, which is never a class. */
  #ofType(node: Node, file: SourceFile, generics: Node[]): Kind | undefined {
    const { type } = node;
    if (type === 'TSLiteralType') return kindOfValue(node.literal);
    if (type === 'TSTypeLiteral') return kindOfMembers(node.members);
    if (type === 'TSTypeOperator') return node.operator === 'readonly' ? 'any[]' : undefined;
    if (type === 'TSTypeReference') {
      const name = partsOf(node.typeName).join('.');
      const found = generics.some((each) => each.name.name === name)
        ? undefined
        : this.#finder.local(file, partsOf(node.typeName));
      if (typeof found === 'object') return asInstance(this.#ofDeclared({ ...found, typeOnly: false }));
      return name === 'Array' ? 'any[]' : asInstance(this.ofReference(node, file, generics));
    }
    if (type !== 'TSUnionType' && type !== 'TSIntersectionType') return KINDS[type];
    const parts = (node.types as Node[]).map((part) => this.#ofType(part, file, generics));
    if (parts.includes(undefined)) return undefined;
    if (type === 'TSIntersectionType')
      return parts.find((kind) => /^[a-z]+$/.test(kind as string) && kind !== 'object') ?? 'object';
    const present = this.#strictNulls ? parts : parts.filter((kind) => kind !== 'void');
    const kind = present.length === 0 ? 'void' : union(present);
    return present.length > 1 && !/^[a-z]+$/.test(kind as string) ? 'object' : kind;
  }
}

function asInstance(kind: Kind | undefined): Kind | undefined {
  return kind === 'class' ? 'object' : kind;
}

function union(kinds: (Kind | undefined)[]): Kind | undefined {
  if (kinds.includes(undefined)) return undefined;
  return new Set(kinds).size > 1 ? 'object' : (kinds[0] ?? 'number');
}

function kindOfMembers(members: Node[]): Kind {
  return members.some(({ type }) => type === 'TSCallSignatureDeclaration') ? '(() => void)' : 'object';
}

function kindOfMember({ initializer }: Node): Kind | undefined {
  return initializer ? kindOfValue(initializer) : 'number';
}

function kindOfValue(node: Node): Kind | undefined {
  if (node.type === 'Literal') return typeof node.value as Kind;
  if (node.type === 'TemplateLiteral') return 'string';
  if (node.type === 'UnaryExpression') return kindOfValue(node.argument);
  return node.type === 'BinaryExpression' && node.operator !== '+' ? 'number' : undefined;
}
