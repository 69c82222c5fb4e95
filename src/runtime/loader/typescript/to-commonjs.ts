// Turns the module syntax of compiled TypeScript into what tsc writes for CommonJS: imports run where they
// stand, and exports are plain properties that start out undefined.
import {
  DYNAMIC_IMPORT,
  EXPORTS,
  IMPORT_META,
  type ImportRequest,
  importVariable,
  type Transformed,
} from '../compile/compiled-form.ts';
import { type Edit, EditedText } from '../compile/edits.ts';
import { asMember, boundNames, declaredNames, forEachReference, type Node, nameOf, parse } from './syntax.ts';

const member = (object: string, name: string): string =>
  /^[A-Za-z_$][\w$]*$/.test(name) ? `${object}.${name}` : `${object}[${JSON.stringify(name)}]`;
const exported = (name: string): string => member(EXPORTS, name);

export function toCommonJs(javascript: string, mappings: string | undefined, prologue: string): Transformed {
  const conversion = new Conversion(parse('module.mjs', javascript));
  const edited = new EditedText(javascript, conversion.edits);
  const { requests, reexports, undefinedAtFirst, hoisted } = conversion;
  const initial = [...undefinedAtFirst].map((name) => `${exported(name)}=void 0;`);
  return {
    format: 'typescript-commonjs',
    code: edited.text.replace(/^#!/, '//'),
    header: [prologue, ...initial, ...hoisted].join(''),
    requests,
    locals: [],
    reexports,
    mappings: mappings === undefined ? undefined : [edited.moveGenerated(mappings)],
  };
}

class Conversion {
  readonly edits: Edit[] = [];
  readonly requests: ImportRequest[] = [];
  readonly reexports: Transformed['reexports'] = [];
  readonly undefinedAtFirst = new Set<string>();
  readonly hoisted: string[] = [];
  /** The variables that are read from somewhere else: imports, and those of `export const`. */
  readonly #members = new Map<string, string>();
  /** The names under which a variable is exported by `export { ... }`, or as a function or class. */
  readonly #aliases = new Map<string, string[]>();
  readonly #declared = new Set(['default_1']);

  constructor(program: Node) {
    const statements: Node[] = program.body;
    for (const statement of statements) this.#survey(statement);
    for (const statement of statements) this.#convert(statement);
    // A `var` inside a block, as `using` leaves them, has no statement of its own to follow.
    const nested = [...this.#aliases.keys()].filter((name) => !this.#declared.has(name));
    if (nested.length > 0) this.#insert(program.end, `\n${nested.flatMap((name) => this.#updates(name))};`);
    const assignments = new Map<Node, string[]>();
    forEachReference(
      program,
      { has: (name) => this.#members.has(name) || this.#aliases.has(name) },
      (identifier, ancestors) => {
        const target = this.#members.get(identifier.name);
        if (target) this.#replace(identifier, asMember(identifier, ancestors, target));
        const assignment = this.#aliases.has(identifier.name) && assignmentOf(identifier, ancestors);
        if (assignment)
          assignments.set(assignment, [...(assignments.get(assignment) ?? []), identifier.name]);
      },
      (node) => {
        if (node.type === 'ImportExpression')
          this.#replace({ ...node, end: node.start + 'import'.length }, DYNAMIC_IMPORT);
        else if (node.type === 'MetaProperty' && node.meta.name === 'import')
          this.#replace(node, IMPORT_META);
      },
    );
    // Insert the closing brackets before anything else at the same offset, inner ones first.
    for (const [node, names] of assignments) {
      this.#insert(node.start, '[');
      this.edits.unshift({
        start: node.end,
        end: node.end,
        text: `, ${names.flatMap((name) => this.#updates(name))}][0]`,
      });
    }
  }

  #survey(statement: Node): void {
    const { type, declaration, specifiers, source } = statement;
    for (const name of declaredNames(statement)) this.#declared.add(name);
    if (type === 'ImportDeclaration') for (const { local } of specifiers) this.#declared.add(local.name);
    const alias = (local: string, name: string): void =>
      void this.#aliases.set(local, [...(this.#aliases.get(local) ?? []), name]);
    if (type === 'ExportDefaultDeclaration' && declaration.type.endsWith('Declaration'))
      alias(declaration.id?.name ?? 'default_1', 'default');
    if (type === 'ExportAllDeclaration' && statement.exported)
      this.undefinedAtFirst.add(nameOf(statement.exported));
    if (type !== 'ExportNamedDeclaration') return;
    for (const name of declaration ? declaredNames(declaration) : []) {
      if (declaration.type === 'VariableDeclaration') this.#members.set(name, exported(name));
      else alias(name, name);
      if (declaration.type !== 'FunctionDeclaration') this.undefinedAtFirst.add(name);
    }
    for (const specifier of specifiers) {
      if (!source) alias(specifier.local.name, nameOf(specifier.exported));
      this.undefinedAtFirst.add(nameOf(specifier.exported));
    }
  }

  #convert(statement: Node): void {
    const { type, declaration, source } = statement;
    if (source) this.#replace(statement, this.#request(statement));
    else if (type === 'ExportNamedDeclaration' && !declaration) {
      this.#replace(statement, '');
    } else if (type === 'ExportDefaultDeclaration' && !declaration.type.endsWith('Declaration')) {
      this.#replace(
        { ...statement, end: statement.start + 'export default'.length },
        `${exported('default')} =`,
      );
    } else {
      if (declaration) this.#replace({ ...statement, end: declaration.start }, '');
      this.#declaration(declaration ?? statement, declaration !== undefined);
    }
  }

  #declaration(node: Node, isExported: boolean): void {
    if (node.type === 'VariableDeclaration') {
      for (const { id, init, end } of node.declarations) {
        const own = (name: string): string[] => (isExported ? [`${exported(name)} = ${name}`] : []);
        const updates = boundNames(id).flatMap((name) => [...own(name), ...this.#updates(name)]);
        // An empty pattern runs an expression between two declarators.
        if (init && updates.length > 0) this.#insert(end, `, {} = [${updates}]`);
      }
      return;
    }
    if (node.type !== 'FunctionDeclaration' && node.type !== 'ClassDeclaration') return;
    const isClass = node.type === 'ClassDeclaration';
    if (!node.id) {
      const keywords = isClass
        ? 'class'
        : `${node.async ? 'async ' : ''}function${node.generator ? '*' : ''}`;
      this.#insert(node.start + keywords.length, ' default_1');
    }
    const updates = this.#updates(node.id?.name ?? 'default_1').map((update) => `${update};`);
    if (isClass) this.#insert(node.end, updates.join(''));
    else this.hoisted.push(...updates);
  }

  /** The code for an import, or for an export from another module. */
  #request({ type, source, specifiers = [], exported: starName }: Node): string {
    const index = this.requests.length;
    const variable = importVariable(index);
    const request: ImportRequest = { specifier: source.value };
    this.requests.push(request);
    let code = `const ${variable} = yield ${index};`;
    if (type === 'ExportAllDeclaration' && !starName) request.star = true;
    if (starName) {
      request.whole = true;
      code += `${exported(nameOf(starName))} = ${variable};`;
    }
    for (const specifier of specifiers) {
      const local = nameOf(specifier.local);
      if (specifier.type === 'ImportNamespaceSpecifier') {
        request.whole = true;
        code += `const ${local} = ${variable};${this.#updates(local)};`;
        continue;
      }
      const isExport = specifier.type === 'ExportSpecifier';
      const name = isExport ? local : specifier.imported ? nameOf(specifier.imported) : 'default';
      request.names = [...(request.names ?? []), name];
      if (!isExport) this.#members.set(local, member(variable, name));
      for (const alias of isExport ? [nameOf(specifier.exported)] : (this.#aliases.get(local) ?? [])) {
        this.reexports.push([alias, index, name]);
      }
    }
    return code;
  }

  #updates(local: string): string[] {
    return (this.#aliases.get(local) ?? []).map(
      (name) => `${exported(name)} = ${this.#members.get(local) ?? local}`,
    );
  }

  #replace({ start, end }: Node, text: string): void {
    this.edits.push({ start, end, text });
  }

  #insert(offset: number, text: string): void {
    this.edits.push({ start: offset, end: offset, text });
  }
}

/** The expression that assigns to the identifier, if one does. */
function assignmentOf(identifier: Node, ancestors: Node[]): Node | undefined {
  let child = identifier;
  for (const node of ancestors.toReversed()) {
    if (node.type === 'UpdateExpression' || (node.type === 'AssignmentExpression' && node.left === child))
      return node;
    const isTarget =
      node.type === 'AssignmentPattern'
        ? node.left === child
        : node.type === 'Property'
          ? node.value === child
          : /Pattern$|^RestElement$/.test(node.type);
    if (!isTarget) break;
    child = node;
  }
  return undefined;
}
