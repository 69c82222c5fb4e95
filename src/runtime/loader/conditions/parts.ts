// Chooses the parts of a condition whose values are kept. Each is an expression that means the same when it
// is wrapped in an assignment, which a callee, an assignment's target or a link of an optional chain is not.
import type { Part } from '../../../api/checks/condition-record.ts';
import type { Node } from '../typescript/syntax.ts';
import { type Names, unwrap } from './find-checks.ts';

export interface KeptPart extends Pick<Part, 'role' | 'changedBy'> {
  node: Node;
  /** What V8 calls it in "... is not a function", where it would be named there. */
  printed?: string;
  /** Whether a short circuit can pass it over. */
  isOptional: boolean;
}

interface PartContext extends Pick<Part, 'role' | 'changedBy'> {
  isOptional: boolean;
  inCallee?: boolean;
  /** What it has to be for the check to hold, where that is known. */
  wanted?: boolean;
  /** Records the value even if the failure will not list it. */
  isCompared?: boolean;
}

const EQUALITY = /^[=!]==?$/;
const COMPARISON = /^([=!]==?|[<>]=?|in|instanceof)$/;
const CHANGES_OBJECT = /^(pop|push|shift|unshift|splice|sort|reverse|fill|add|set|delete|clear)$/;
const LISTED = /^(Identifier|(Member|Call|Chain|Await|Yield|Update|Conditional|TaggedTemplate)Expression)$/;
const COMPARABLE = /^((Template)?Literal|(Array|Object|New|Logical|This)Expression)$/;
/** An enum, a namespace or a class, some of which exist only for the compiler. */
const TYPE_NAME = /^\p{Lu}.*\p{Ll}/u;

export class ConditionParts {
  /** An outer part is listed before the parts within it. */
  readonly parts: KeptPart[] = [];
  readonly equalities: [number, number][] = [];
  readonly #names: Names;

  constructor(condition: Node, wanted: boolean, names: Names) {
    this.#names = names;
    // Do not record the whole condition: the check gets that value anyway.
    this.#visitWithin(unwrap(condition), { isOptional: false, wanted });
  }

  /** Gives the index of the part, if it is kept. */
  #visit(wrapped: Node, place: PartContext): number | undefined {
    const node = unwrap(wrapped);
    const { isOptional, inCallee, changedBy } = place;
    const printed = inCallee ? printedByV8(node) : undefined;
    if (inCallee && printed === undefined) return undefined;
    const isListed = this.#isListed(node, place);
    const isKept = isListed || (place.isCompared && COMPARABLE.test(node.type));
    const role = isListed ? place.role : 'hidden';
    const index = isKept ? this.parts.push({ node, printed, isOptional, role, changedBy }) - 1 : undefined;
    this.#visitWithin(node, place);
    return index;
  }

  #isListed(node: Node, { role }: PartContext): boolean {
    if (role === 'owner') {
      if (isInOptionalChain(node) || TYPE_NAME.test(node.name ?? node.property?.name ?? '')) return false;
      // The others are globals and modules, such as `Math` and `path`.
      if (node.type === 'Identifier')
        return this.#names.variables.has(node.name) || this.#names.imports.has(node.name);
    }
    if (node.type === 'BinaryExpression') return !COMPARISON.test(node.operator);
    if (node.type === 'UnaryExpression') return node.operator !== '!' && node.argument.type !== 'Literal';
    if (node.type === 'TemplateLiteral') return node.expressions.length > 0;
    return LISTED.test(node.type) && node.name !== 'undefined';
  }

  #visitWithin(node: Node, place: PartContext): void {
    const { isOptional, inCallee, wanted } = place;
    const visitAll = (nodes: (Node | null)[], mayBeSkipped = isOptional): void => {
      for (const each of nodes) if (each) this.#visit(each, { isOptional: mayBeSkipped });
    };
    switch (node.type) {
      case 'BinaryExpression':
        if (inCallee) break;
        if (EQUALITY.test(node.operator) && wanted === node.operator.startsWith('=')) {
          const left = this.#visit(node.left, { isOptional, isCompared: true });
          const right = this.#visit(node.right, { isOptional, isCompared: true });
          if (left !== undefined && right !== undefined) this.equalities.push([left, right]);
        } else visitAll([node.left, node.right]);
        break;
      case 'LogicalExpression':
        this.#visit(node.left, { isOptional, wanted });
        this.#visit(node.right, { isOptional: true, wanted });
        break;
      case 'ConditionalExpression':
        visitAll([node.test]);
        for (const each of [node.consequent, node.alternate]) this.#visit(each, { isOptional: true, wanted });
        break;
      case 'UnaryExpression':
        if (node.operator === '!')
          this.#visit(node.argument, { isOptional, wanted: wanted === undefined ? undefined : !wanted });
        // `typeof` accepts a name that is not declared.
        else if (
          node.operator === 'typeof'
            ? unwrap(node.argument).type !== 'Identifier'
            : node.operator !== 'delete'
        )
          visitAll([node.argument]);
        break;
      case 'AwaitExpression':
        // For `await`, record the operands and the result, and not the promise.
        this.#visitWithin(unwrap(node.argument), { isOptional });
        break;
      case 'ChainExpression':
        this.#visitWithin(unwrap(node.expression), place);
        break;
      case 'MemberExpression':
        this.#visitMember(node, { isOptional, inCallee });
        break;
      case 'CallExpression':
        this.#visitCallee(unwrap(node.callee), isOptional);
        visitAll(node.arguments, isOptional || isInOptionalChain(node));
        break;
      case 'NewExpression':
        visitAll(node.arguments);
        break;
      case 'ArrayExpression':
        visitAll(node.elements);
        break;
      case 'ObjectExpression':
        visitAll(node.properties.map((each: Node) => (each.shorthand ? null : each.value)));
        break;
      case 'TemplateLiteral':
      case 'SequenceExpression':
        visitAll(node.expressions);
        break;
    }
  }

  #visitCallee(callee: Node, isOptional: boolean): void {
    if (callee.type === 'CallExpression') this.#visitWithin(callee, { isOptional });
    if (callee.type !== 'MemberExpression') return;
    const changes = !callee.computed && CHANGES_OBJECT.test(callee.property.name);
    this.#visitMember(callee, {
      isOptional,
      inCallee: true,
      changedBy: changes ? callee.property.name : undefined,
    });
  }

  #visitMember(node: Node, place: PartContext): void {
    this.#visit(node.object, { ...place, role: 'owner' });
    const isOptional = place.isOptional || isInOptionalChain(node);
    if (node.computed) this.#visit(node.property, { isOptional, inCallee: place.inCallee });
  }
}

/** Whether it is a link at or after a `?.`. */
function isInOptionalChain(node: Node): boolean {
  if (node.type === 'TSNonNullExpression') return isInOptionalChain(node.expression);
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression') return false;
  return node.optional || isInOptionalChain(node.object ?? node.callee);
}

/** Undefined for the rarer kinds of expression. */
function printedByV8(wrapped: Node): string | undefined {
  const node = unwrap(wrapped);
  const join = (...texts: (string | undefined)[]): string | undefined =>
    texts.includes(undefined) ? undefined : texts.join('');
  switch (node.type) {
    case 'Identifier':
      return node.name;
    case 'ThisExpression':
      return 'this';
    case 'Literal':
      return typeof node.value === 'number' ? String(node.value) : undefined;
    case 'AwaitExpression':
    case 'NewExpression':
      return '(intermediate value)';
    case 'CallExpression':
      return join(printedByV8(node.callee), '(...)');
    case 'BinaryExpression':
      return join('(', printedByV8(node.left), ` ${node.operator} `, printedByV8(node.right), ')');
    case 'MemberExpression': {
      const { object, property, computed, optional } = node;
      const name = computed
        ? property.value
        : property.type === 'Identifier'
          ? property.name
          : `#${property.name}`;
      if (typeof name === 'string') return join(printedByV8(object), optional ? '?.' : '.', name);
      return join(printedByV8(object), optional ? '?.[' : '[', printedByV8(property), ']');
    }
    default:
      return undefined;
  }
}
