// TypeScript that oxc would compile wrongly, rewritten as TypeScript that it compiles as tsc does.
import type { TransformOptions } from 'oxc-transform';
import type { Edit } from '../compile/edits.ts';
import { asMember, declaredNames, forEachReference, isDecorated, type Node, partsOf } from './syntax.ts';

const SUSPECT =
  /\b(?:(?:namespace|module)\s+[\w$.]+\s*\{|accessor\s+[\w$#'"[]|declare\s+const\s+enum\b|(?:import|export)\s*\{\s*\}\s*from\b)/;

/** A quick look at the text: whether any of these fixes may apply. */
export function mayNeedFixes(source: string): boolean {
  return SUSPECT.test(source);
}

export function mayHaveDecorators(source: string): boolean {
  for (const { index } of source.matchAll(/(?<![\w'"`])@\s*[\p{ID_Start}$_(]/gu)) {
    const before = source.slice(source.lastIndexOf('\n', index) + 1, index);
    if (!/^\s*(\/\/|\/\*|\* )/.test(before) || before.includes('*/')) return true;
  }
  return false;
}

/** `nodes` are all those of the program. */
export function sourceFixes(source: string, program: Node, nodes: Node[], options: TransformOptions): Edit[] {
  const keepsImports = options.typescript?.onlyRemoveTypeImports;
  const assignsFields = options.assumptions?.setPublicClassFields;
  const edits = namespaceFixes(program);
  for (const node of nodes) {
    const { type, start, end } = node;
    if (type === 'AccessorProperty' && !node.computed && !node.declare && node.decorators.length === 0) {
      edits.push(lowerAccessor(source, node));
    } else if (
      type === 'PropertyDefinition' &&
      node.static &&
      node.value &&
      node.decorators.length > 0 &&
      assignsFields
    ) {
      // oxc drops the decorators when it makes the value an assignment.
      const key = source.slice(node.key.start, node.key.end);
      const equals = source.indexOf('=', (node.typeAnnotation ?? node.key).end);
      const field = node.computed || node.key.type === 'Literal' ? `[${key}]` : `.${key}`;
      edits.push(
        { start: equals, end: equals, text: `; static { this${field} ` },
        { start: end, end, text: ' }' },
      );
    } else if (type === 'TSEnumDeclaration' && node.declare && node.const) {
      // tsc writes the values in where they are used.
      edits.push({ start, end: source.indexOf('const', start), text: '' });
    } else if (node.source && node.specifiers?.length === 0 && !keepsImports) {
      if (source.slice(start, node.source.start).includes('{'))
        edits.push({ start, end, text: 'export {};' });
    }
  }
  return edits;
}

/** A static member whose old-style decorators oxc would apply too early: tsc takes those of the instance first. */
export function earlyStaticDecorator(nodes: Node[]): Node | undefined {
  for (const { type, body } of nodes) {
    const decorated: Node[] =
      type === 'ClassBody'
        ? body.filter((member: Node) => member.kind !== 'constructor' && isDecorated(member))
        : [];
    const first = decorated.findIndex((member) => member.static);
    if (first >= 0 && decorated.slice(first).some((member) => !member.static)) return decorated[first]?.key;
  }
  return undefined;
}

function lowerAccessor(source: string, { start, key, static: isStatic }: Node): Edit {
  const name = source.slice(key.start, key.end);
  const storage = `#accessor_storage_${start}`;
  const prefix = isStatic ? 'static ' : '';
  const accessors = `${prefix}get ${name}() { return this.${storage}; } ${prefix}set ${name}(value) { this.${storage} = value; }`;
  return { start, end: key.end, text: `${accessors} ${prefix}${storage}` };
}

/** Reads through its namespace each exported variable that can change, and each export of another block of it. */
function namespaceFixes(program: Node): Edit[] {
  const blocks: { path: string[]; own: number; block: Node }[] = [];
  const exports = new Map<string, Set<string>>();
  const note = (path: string[], name: string): void =>
    void exports.set(`${path}`, (exports.get(`${path}`) ?? new Set<string>()).add(name));
  const collect = (statements: Node[], outer: string[]): void => {
    for (const statement of statements) {
      const node = statement.declaration ?? statement;
      if (statement.declaration && outer.length > 0)
        for (const name of declaredNames(node)) note(outer, name);
      if (node.type !== 'TSModuleDeclaration' || node.declare || !node.body) continue;
      const parts = partsOf(node.id);
      const path = [...outer, ...parts];
      for (let depth = outer.length + 1; depth < path.length; depth++)
        note(path.slice(0, depth), path[depth] as string);
      collect(node.body.body, path);
      blocks.push({ path, own: parts.length, block: node.body });
    }
  };
  collect(program.body, []);

  const edits = new Map<number, Edit>();
  // Inner blocks come first, and their names win.
  for (const { path, own, block } of blocks) {
    const owners = new Map<string, string>();
    for (let depth = path.length - own + 1; depth <= path.length; depth++) {
      for (const name of exports.get(`${path.slice(0, depth)}`) ?? [])
        owners.set(name, path[depth - 1] as string);
    }
    for (const statement of block.body as Node[]) {
      const isLive =
        statement.declaration?.type === 'VariableDeclaration' && statement.declaration.kind !== 'const';
      if (!isLive) for (const name of declaredNames(statement)) owners.delete(name);
    }
    forEachReference(block, owners, (identifier, ancestors) => {
      const { start, name } = identifier;
      const text = asMember(identifier, ancestors, `${owners.get(name)}.${name}`, true);
      if (!edits.has(start)) edits.set(start, { start, end: start + name.length, text });
    });
  }
  return [...edits.values()];
}

const ENUM_MEMBER = /^([ \t]+)([\w$]+)\[(\2\[("(?:[^"\\]|\\.)*")\]) = (?!-?[\d.]+\])(.+)\] = \4;$/gm;

/**
 * One file cannot show whether a member that is taken from elsewhere is a string, which gets no reverse mapping.
 * So that is decided when it runs. No position moves.
 */
export function fixEnums(javascript: string): string {
  return javascript.replace(
    ENUM_MEMBER,
    (_, indent: string, name: string, entry: string, key: string, value: string) => {
      const reverse = `if (typeof ${entry} !== "string") ${name}[${entry}] = ${key};`;
      return `${indent}${' '.repeat(name.length + 1)}${entry} = ${value}; ${reverse}`;
    },
  );
}
