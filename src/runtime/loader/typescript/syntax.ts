import { oxcParser } from '../../../core/util/imports.ts';

/** An ESTree node. The passes here look at few fields of many kinds, so the fields are left open. */
// biome-ignore lint/suspicious/noExplicitAny: see above
export type Node = { type: string; start: number; end: number; [field: string]: any };

export function parse(path: string, text: string): Node {
  return oxcParser().parseSync(path, text, { sourceType: 'module', preserveParens: false }).program as Node;
}

export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const field in node) {
    const value = node[field];
    if (typeof value !== 'object' || value === null) continue;
    if (typeof value.type === 'string') children.push(value);
    else if (Array.isArray(value)) for (const each of value) if (each?.type) children.push(each);
  }
  return children;
}

export function descendants(root: Node): Node[] {
  const nodes = [root];
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

/** The name of an import or export specifier, or of a property, which may be a string. */
export function nameOf(node: Node): string {
  return node.name ?? node.value;
}

/** `A.B.C` as a list. */
export function partsOf(name: Node): string[] {
  return name.type === 'TSQualifiedName' ? [...partsOf(name.left), name.right.name] : [nameOf(name)];
}

export function boundNames(pattern: Node | null): string[] {
  if (!pattern) return [];
  if (pattern.type === 'Identifier') return [pattern.name];
  const parts: (Node | null)[] = pattern.properties ??
    pattern.elements ?? [pattern.left ?? pattern.argument ?? pattern.parameter ?? pattern.value];
  return parts.flatMap(boundNames);
}

/** The values that a statement declares. */
export function declaredNames(statement: Node): string[] {
  const node = statement.declaration ?? statement;
  if (node.type === 'VariableDeclaration') return node.declarations.flatMap(({ id }: Node) => boundNames(id));
  const declares = /^(Function|Class|TSEnum|TSModule|TSImportEquals)Declaration$/.test(node.type);
  return declares && node.id ? partsOf(node.id).slice(0, 1) : [];
}

/** Whether a class or a member has a decorator, on itself or on a parameter. */
export function isDecorated(node: Node): boolean {
  const parameters: Node[] = (node.kind && node.value.params) || [];
  return [node, ...parameters].some(({ decorators }) => decorators?.length > 0);
}

export const FUNCTION: RegExp = /^(Arrow)?Function(Expression|Declaration)$/;
/** TypeScript's nodes that hold code. The others hold only types. */
const TYPESCRIPT_CODE =
  /^TS(As|Satisfies|NonNull|Instantiation)Expression$|^TS(TypeAssertion|ParameterProperty|ExportAssignment|Module(Declaration|Block)|Enum(Declaration|Body|Member))$/;

/** The `var` names in a function's body. */
function hoistedNames(node: Node, names: string[] = []): string[] {
  if (node.type === 'VariableDeclaration' && node.kind === 'var') names.push(...declaredNames(node));
  for (const child of childrenOf(node)) {
    if (/Statement$|^(VariableDeclaration|SwitchCase|CatchClause)$/.test(child.type))
      hoistedNames(child, names);
  }
  return names;
}

/** The names that are in scope within a node, and not outside it. */
function scopeOf(node: Node, parent: Node): string[] {
  const { type } = node;
  if (FUNCTION.test(type)) {
    return [
      ...node.params.flatMap(boundNames),
      ...(type === 'FunctionExpression' ? boundNames(node.id) : []),
    ];
  }
  if (type === 'BlockStatement' || type === 'StaticBlock' || type === 'TSModuleBlock') {
    const hoists = type !== 'BlockStatement' || FUNCTION.test(parent.type);
    return [...node.body.flatMap(declaredNames), ...(hoists ? hoistedNames(node) : [])];
  }
  if (type === 'SwitchCase')
    return parent.cases.flatMap((each: Node) => each.consequent.flatMap(declaredNames));
  if (type === 'ClassExpression') return boundNames(node.id);
  if (type === 'CatchClause') return boundNames(node.param);
  if (type === 'TSEnumBody') return node.members.map(({ id }: Node) => nameOf(id));
  const head = type.startsWith('For') && (node.init ?? node.left);
  return head && head.type === 'VariableDeclaration' ? declaredNames(head) : [];
}

/** Whether an identifier stands for a variable there, and is not its declaration, a key or a label. */
function isReference(node: Node, ancestors: Node[]): boolean {
  const parent = ancestors.at(-1) as Node;
  if (node.type === 'JSXIdentifier') {
    return parent.type === 'JSXMemberExpression'
      ? parent.object === node
      : parent.type.endsWith('Element') && /^[A-Z]/.test(node.name);
  }
  if (
    parent.label === node ||
    /Specifier$|^(MetaProperty|ImportAttribute|ExportAllDeclaration|TSQualifiedName)$/.test(parent.type)
  )
    return false;
  if (!parent.computed && (parent.property === node || (parent.key === node && parent.value !== node)))
    return false;
  let child = node;
  for (const outer of ancestors.toReversed()) {
    if (outer.id === child) return false;
    const isPattern = /^(Object|Array)Pattern$|^RestElement$/.test(outer.type);
    if (
      !isPattern &&
      !(outer.type === 'AssignmentPattern' && outer.left === child) &&
      !(outer.type === 'Property' && outer.value === child)
    )
      break;
    child = outer;
  }
  return true;
}

/**
 * Visits each use of one of `names` below `root` that no inner scope hides. `other` gets every other node.
 * `ancestors` is only good during the call.
 */
export function forEachReference(
  root: Node,
  names: { has(name: string): boolean },
  visit: (identifier: Node, ancestors: Node[]) => void,
  other?: (node: Node) => void,
): void {
  const ancestors: Node[] = [root];
  const walk = (node: Node, outerHidden: readonly string[]): void => {
    if (node.type === 'Identifier' || node.type === 'JSXIdentifier') {
      if (names.has(node.name) && !outerHidden.includes(node.name) && isReference(node, ancestors))
        visit(node, ancestors);
      if (!node.decorators?.length) return;
    }
    if (node.type.startsWith('TS') && !TYPESCRIPT_CODE.test(node.type)) return;
    other?.(node);
    const own = scopeOf(node, ancestors.at(-1) as Node).filter((name) => names.has(name));
    const hidden = own.length > 0 ? [...outerHidden, ...own] : outerHidden;
    ancestors.push(node);
    for (const child of childrenOf(node)) walk(child, hidden);
    ancestors.pop();
  };
  for (const child of childrenOf(root)) walk(child, []);
}

/** The text that takes the place of a variable's name, where it is to mean `member`. */
export function asMember(identifier: Node, ancestors: Node[], member: string, keepsThis = false): string {
  const parent = ancestors.at(-1) as Node;
  const property =
    parent.type === 'AssignmentPattern' && parent.left === identifier ? ancestors.at(-2) : parent;
  if (property?.type === 'Property' && property.shorthand) return `${identifier.name}: ${member}`;
  const isCalled =
    (parent.type === 'CallExpression' && parent.callee === identifier) || parent.tag === identifier;
  return isCalled && !keepsThis ? `(0, ${member})` : member;
}
