// Finds the calls that may be checks of a condition. `t` can have any name, so only calls that cannot be one are left out.
import { boundNames, childrenOf, FUNCTION, type Node } from '../typescript/syntax.ts';

export interface FoundCheck {
  call: Node;
  /** What the condition has to be for the check to hold. */
  wanted: boolean;
  /** The function in whose body it stands. */
  owner: Node;
  /** How many calls of checks it is an argument of. */
  depth: number;
  /** The `catch` clauses that can get what it throws. */
  handlers: Node[];
}

/** The names that a file declares, in any scope. */
export interface Names {
  /** Parameters and variables, apart from those that only ever hold a module. */
  variables: Set<string>;
  /** The variables that may hold `t` itself. */
  contexts: Set<string>;
  /** What is imported by name. */
  imports: Set<string>;
}

const WANTED = new Map([
  ['assert', true],
  ['assertTrue', true],
  ['likely', true],
  ['assertFalse', false],
  ['unlikely', false],
]);
const MENTION = /(?<!\bconsole)\.\s*(?:assert(?:True|False)?|(?:un)?likely)\s*(?:\?\.\s*)?\(/;
const WRAPPER = /^(Parenthesized|TS(As|Satisfies|NonNull|Instantiation))Expression$|^TSTypeAssertion$/;
/** Nodes whose code cannot see the variables of the enclosing function's body. */
const OWN_SCOPE = /^(PropertyDefinition|AccessorProperty|StaticBlock|Decorator|WithStatement|TSEnumBody)$/;

/** A quick look at the text, which spares most files the parser. */
export function mayHaveChecks(source: string): boolean {
  return /assert|likely/.test(source) && MENTION.test(source);
}

/** The expression without its brackets and types. */
export function unwrap(node: Node): Node {
  return WRAPPER.test(node.type) ? unwrap(node.expression) : node;
}

/** An outer check is listed before the checks in its arguments. */
export function findChecks(program: Node): { checks: FoundCheck[]; names: Names } {
  const checks: FoundCheck[] = [];
  const names: Names = { variables: new Set(), contexts: new Set(), imports: new Set() };
  const walk = (node: Node, owner: Node | undefined, depth: number, handlers: Node[]): void => {
    noteNames(node, names);
    const callee = node.type === 'CallExpression' ? unwrap(node.callee) : undefined;
    const isMethod = callee?.type === 'MemberExpression' && !callee.computed;
    const wanted = isMethod ? WANTED.get(callee.property.name) : undefined;
    if (wanted !== undefined && owner) checks.push({ call: node, wanted, owner, depth, handlers });
    const isFunction = FUNCTION.test(node.type);
    for (const child of childrenOf(node)) {
      const bodyOwner = child === node.body ? node : undefined;
      walk(
        child,
        isFunction ? bodyOwner : OWN_SCOPE.test(node.type) ? undefined : owner,
        wanted === undefined ? depth : depth + 1,
        node.handler && child === node.block ? [...handlers, node.handler] : handlers,
      );
    }
  };
  walk(program, undefined, 0, []);
  return { checks: checks.filter(({ call }) => mayBeContext(unwrap(call.callee).object, names)), names };
}

function noteNames(node: Node, { variables, contexts, imports }: Names): void {
  if (node.type === 'ImportSpecifier') imports.add(node.local.name);
  else if (FUNCTION.test(node.type) || node.type === 'CatchClause') {
    for (const name of (node.params ?? [node.param]).flatMap(boundNames)) {
      variables.add(name);
      contexts.add(name);
    }
  } else if (node.type === 'VariableDeclarator') {
    const value = node.init && unwrap(node.init);
    const isWhole = node.id.type === 'Identifier';
    for (const name of boundNames(node.id)) {
      if (value && isModule(value)) {
        if (!isWhole) imports.add(name);
        continue;
      }
      variables.add(name);
      if (!isWhole || !/^(Object|New|Class)Expression$/.test(value?.type ?? '')) contexts.add(name);
    }
  }
}

function isModule(node: Node): boolean {
  if (node.type === 'AwaitExpression') return isModule(unwrap(node.argument));
  if (node.type === 'MemberExpression') return isModule(unwrap(node.object));
  return (
    node.type === 'ImportExpression' || (node.type === 'CallExpression' && node.callee.name === 'require')
  );
}

function mayBeContext(wrapped: Node, names: Names, isHolder = false): boolean {
  const node = unwrap(wrapped);
  const either = (...nodes: Node[]): boolean => nodes.some((each) => mayBeContext(each, names, isHolder));
  switch (node.type) {
    case 'Identifier':
      return node.name !== 'console' && (isHolder ? names.variables : names.contexts).has(node.name);
    case 'ThisExpression':
      return isHolder;
    case 'MemberExpression':
      return node.property.name !== 'console' && mayBeContext(node.object, names, true);
    case 'ConditionalExpression':
      return either(node.consequent, node.alternate);
    case 'LogicalExpression':
      return either(node.left, node.right);
    default:
      return false;
  }
}
