// A script's simple commands, with their words as sh would expand them.
import { resolve } from 'node:path';
import type { Command, Statement, SyntaxNode, Word, WordPart } from 'unbash';
import { unlessThrown } from '../../../core/model/errors.ts';
import { loadPackage } from '../../../core/util/load-package.ts';

export interface Shell {
  /** Absolute. */
  folder: string;
  /** Those that scripts have exported. */
  variables: Record<string, string>;
  /** The other variables that words can use, besides those of this process. */
  locals: Record<string, string>;
  /** Why it is not known whether or how a command runs. It completes "The script ...". */
  doubt?: string;
}

export interface ShellCommand extends Shell {
  /** As the script has it. */
  text: string;
  words: string[];
  /** Whether it reads another command's output. */
  isFilter?: boolean;
}

/** A part of a word. A quoted one is neither split nor matched against files. */
type Piece = { text: string; isQuoted?: boolean; splits?: boolean };

/** Substitutions that change nothing, and so are run. */
const QUERY =
  /^\s*(find|ls|git (ls-files|rev-parse)|pwd|nproc|sysctl -n|getconf)\b[^;&<>|$`]*(\|\s*(grep|sort)\b[^;&<>|$`]*)*$/;
const WRITES = /\s-(exec|ok|delete|fprint|fls|o\S|-output)|sort.*\s-o/;
const CHANGES_THE_SHELL = /^(\.|source|eval|unset|pushd|alias|shopt|ulimit|umask|trap)$/;

export function readShell(script: string, start: Shell): ShellCommand[] {
  const { commands: statements, errors } = unbash().parse(script);
  const reader = new ShellReader(script);
  reader.list(statements, { ...start, ...(errors?.length && { doubt: 'cannot be parsed' }) });
  return reader.commands;
}

function unbash(): typeof import('unbash') {
  return loadPackage<typeof import('unbash')>('unbash');
}

class ShellReader {
  readonly commands: ShellCommand[] = [];
  readonly #script: string;

  constructor(script: string) {
    this.#script = script;
  }

  /** `shell` is changed as the statements would change it. */
  list(statements: readonly Statement[], shell: Shell): void {
    for (const { command, background } of statements) {
      if (background) shell.doubt ??= 'starts a command in the background';
      this.#node(command, shell);
    }
  }

  #node(node: SyntaxNode, shell: Shell, context?: Partial<ShellCommand>): void {
    if (node.type === 'Command') this.#command(node, shell, context);
    else if (node.type === 'Redirected') this.#node(node.command, shell, context);
    else if (node.type === 'Pipeline')
      for (const [at, each] of node.commands.entries())
        this.#node(each, { ...shell }, at === 0 ? context : { doubt: 'has a pipe', isFilter: true });
    else if (node.type === 'AndOr') {
      let isAfterTest = false;
      for (const [at, each] of node.commands.entries()) {
        const isConditional = isAfterTest || node.operators[at - 1] === '||';
        this.#node(each, shell, isConditional ? { doubt: 'has a condition' } : context);
        isAfterTest ||= /^(\[|test\s|is-ci\b)/.test(this.#script.slice(each.pos, each.end));
      }
    } else if ((node.type === 'Subshell' || node.type === 'BraceGroup') && !context)
      this.list(node.body.commands, node.type === 'Subshell' ? { ...shell } : shell);
    else
      unbash().forEachChild(node, (child) =>
        this.#node(child, shell, context ?? { doubt: 'has a loop or a condition' }),
      );
  }

  #command(node: Command, shell: Shell, context: Partial<ShellCommand> | undefined): void {
    const own = { ...shell, variables: { ...shell.variables } };
    const words = [node.name ?? [], node.args].flat().flatMap((word) => {
      if (word.type === 'Word') return fieldsOf(word, own);
      return `${word.name}=${word.value.type === 'Word' ? textOf(word.value, own) : ''}`;
    });
    const assigned: Record<string, string> = {};
    for (const each of node.prefix)
      if (each.type === 'Assignment' && each.value.type === 'Word')
        own.variables[each.name] = assigned[each.name] = textOf(each.value, own);
    const [name, ...args] = words;
    const exports = name === 'export' || (name === 'set' && process.platform === 'win32');
    if (name === undefined) {
      shell.locals = { ...shell.locals, ...assigned };
      const known = Object.entries(assigned).filter(([key]) => key in shell.variables || key in process.env);
      shell.variables = { ...shell.variables, ...Object.fromEntries(known) };
    } else if (exports)
      for (const [key = '', value = shell.locals[key]] of args.map((each) => each.split(/=(.*)/s)))
        shell.variables = { ...shell.variables, ...(value !== undefined && { [key]: value }) };
    else if (name === 'cd') shell.folder = resolve(shell.folder, args[0] ?? '');
    else if (CHANGES_THE_SHELL.test(name)) own.doubt ??= `uses ${name}`;
    else {
      const text = this.#script.slice(node.pos, node.end);
      if (name !== 'set') this.commands.push({ ...own, text, words, ...context });
      return;
    }
    // What changes the shell hands its doubt on to the commands after it.
    shell.doubt ??= own.doubt ?? context?.doubt;
  }
}

function piecesOf(part: Word | WordPart, shell: Shell): Piece[] {
  const variable = (name: string): string | undefined =>
    shell.variables[name] ?? shell.locals[name] ?? (name === 'PWD' ? shell.folder : process.env[name]);
  const expanded = (text: string | undefined): Piece[] => {
    if (text === undefined) shell.doubt ??= `has ${part.text}`;
    return [{ text: text ?? '', splits: true }];
  };
  switch (part.type) {
    case 'Word':
      return part.parts?.flatMap((each) => piecesOf(each, shell)) ?? [{ text: part.value, isQuoted: true }];
    case 'Literal':
    case 'SingleQuoted':
    case 'AnsiCQuoted':
      return [{ text: part.value, isQuoted: true }];
    case 'DoubleQuoted':
      return [{ text: part.parts.map((each) => textOf(each, shell)).join(''), isQuoted: true }];
    case 'Glob':
      return [{ text: part.text }];
    // sh leaves these two to the program.
    case 'BraceExpansion':
    case 'ExtendedGlob':
      return part.text.includes('$') ? expanded(undefined) : [{ text: part.text, isQuoted: true }];
    case 'SimpleExpansion':
      return expanded(/^\$[\w@*]/.test(part.text) ? (variable(part.text.slice(1)) ?? '') : undefined);
    case 'ParameterExpansion': {
      const { operation, prefix, parameter } = part;
      const value = variable(parameter);
      if (prefix || (operation && !/^:?[-+]$/.test(Object(operation).operator))) return expanded(undefined);
      if (operation?.type !== 'Default') return expanded(value ?? '');
      const isSet = operation.operator.startsWith(':') ? Boolean(value) : value !== undefined;
      if (isSet === operation.operator.endsWith('+')) return expanded(textOf(operation.operand, shell));
      return expanded(isSet ? value : '');
    }
    case 'CommandExpansion':
      return expanded(outputOf(part.text.replace(/^(\$\(|`)|[)`]$/g, ''), shell.folder));
    default:
      return expanded(undefined);
  }
}

function textOf(part: Word | WordPart, shell: Shell): string {
  return piecesOf(part, shell).reduce((all, { text }) => all + text, '');
}

function outputOf(program: string, cwd: string): string | undefined {
  if (!QUERY.test(program) || WRITES.test(program)) return undefined;
  const { execSync } = loadPackage<typeof import('node:child_process')>('node:child_process');
  return unlessThrown(() => execSync(program, { cwd, encoding: 'utf8', stdio: 'pipe' }).trimEnd());
}

function fieldsOf(word: Word, shell: Shell): string[] {
  const fields: Piece[][] = [[]];
  for (const piece of piecesOf(word, shell))
    for (const [at, text] of (piece.splits ? piece.text.split(/\s+/) : [piece.text]).entries()) {
      if (at > 0) fields.push([]);
      if (text || piece.isQuoted) fields.at(-1)?.push({ ...piece, text });
    }
  return fields.filter((field) => field.length > 0).flatMap((field) => matchesOf(field, shell.folder));
}

/** A pattern that matches nothing stays as it is. To sh, `**` is only `*`, and cmd.exe has no patterns. */
function matchesOf(field: Piece[], cwd: string): string[] {
  const written = field.map(({ text }) => text).join('');
  const isPattern = field.some(({ text, isQuoted }) => !isQuoted && /[*?[]/.test(text));
  if (!isPattern || written.startsWith('-') || process.platform === 'win32') return [written];
  const { globSync, escapePath } = loadPackage<typeof import('tinyglobby')>('tinyglobby');
  const pattern = field.map(({ text, isQuoted }) => (isQuoted ? escapePath(text) : text)).join('');
  const absolute = written.startsWith('/');
  const options = { cwd, absolute, onlyFiles: false, expandDirectories: false };
  const found = globSync(pattern.replace(/(?<!\\)\*+/g, '*'), options).sort();
  const start = written.startsWith('./') ? './' : '';
  return found.length > 0 ? found.map((path) => start + path.replace(/\/$/, '')) : [written];
}
