// As much of the shell's language as test scripts use.
import { posix } from 'node:path';
import { unlessThrown } from '../../../core/model/errors.ts';
import { loadPackage } from '../../../core/util/load-package.ts';

export interface ShellCommand {
  /** As the script has it. */
  text: string;
  words: string[];
  /** Where the script's `cd` commands have led. */
  folder: string;
  /** Those that are set in front of it, directly or with cross-env, and those that the script has exported. */
  variables: Record<string, string>;
}

const SUBSTITUTION = /\$\([^)]*\)|`[^`]*`/;
const WORD = String.raw`(?:"(?:\\.|[^"\\])*"|'[^']*'|${SUBSTITUTION.source}|\\.|[^\s"'&|;<>()]|(?<=[@+!*?])\([^)]*\))+`;
const TOKEN = new RegExp(String.raw`\d?[<>]+&?\s*[^\s&|;]+|${WORD}|[&|;]+`, 'g');
const VARIABLE = /\$(?:([A-Za-z_]\w*)|\{(\w+)(?::?-([^}]*))?\})/g;
const SETS_VARIABLES = /^(cross-env|env|export|set)$/;
/** A pipeline of programs that only list files. */
const LISTING = /^\s*(find|ls|git ls-files)\b[^;&<>|$`]*(\|\s*(grep|sort)\b[^;&<>|$`]*)*$/;

export function splitScript(script: string, inherited: Record<string, string>): ShellCommand[] {
  const groups: string[][] = [[]];
  for (const token of script.match(TOKEN) ?? []) {
    if (/^[&|;]/.test(token)) groups.push([]);
    else if (!/^\d?[<>]/.test(token)) groups.at(-1)?.push(token);
  }
  let exported = inherited;
  let folder = '.';
  return groups.map((tokens) => {
    const command: ShellCommand = { text: tokens.join(' '), words: [], folder, variables: { ...exported } };
    let takesVariables = true;
    for (const [index, token] of tokens.entries()) {
      const word = wordOf(token, command.variables);
      const [, name, value = ''] = /^([A-Za-z_]\w*)=(.*)$/s.exec(word) ?? [];
      if (name && takesVariables) command.variables[name] = value;
      else if (SETS_VARIABLES.test(word) && (takesVariables || /^\w+=/.test(tokens[index + 1] ?? '')))
        takesVariables = true;
      else {
        command.words.push(word);
        takesVariables = false;
      }
    }
    if (/^(export|set)$/.test(tokens[0] ?? '')) exported = command.variables;
    // In brackets, it would last only as long as they do.
    if (command.words[0] === 'cd' && !/\(\s*cd /.test(script))
      folder = posix.join(folder, command.words[1] ?? '').replace(/\/$/, '');
    return command;
  });
}

function wordOf(token: string, variables: Record<string, string>): string {
  const expand = (text: string): string =>
    text.replace(
      VARIABLE,
      (_, plain: string | undefined, braced: string, fallback = '') =>
        variables[plain ?? braced] ?? (process.env[plain ?? braced] || fallback),
    );
  return token.replace(
    new RegExp(String.raw`${SUBSTITUTION.source}|"((?:\\.|[^"\\])*)"|'([^']*)'|${VARIABLE.source}`, 'g'),
    (part, double: string | undefined, single: string | undefined) => {
      if (double !== undefined) return expand(double).replace(/\\(["\\])/g, '$1');
      return single ?? (isSubstitution(part) ? part : expand(part));
    },
  );
}

/** Whether a shell would run a program to work the word out. */
export function isSubstitution(word: string): boolean {
  return SUBSTITUTION.test(word);
}

/** The files that a word such as `$(find test -name '*.js')` stands for. Nothing else is ever run. */
export function listedFiles(word: string, folder: string): string[] | undefined {
  const [, program = ''] = /^(?:\$\(|`)(.*)[)`]$/s.exec(word) ?? [];
  if (!LISTING.test(program) || /\s-(exec|ok|delete|fprint|fls|o\S|-output)|sort.*\s-o/.test(program))
    return undefined;
  const { execSync } = loadPackage<typeof import('node:child_process')>('node:child_process');
  return unlessThrown(
    () => execSync(program, { cwd: folder, encoding: 'utf8', stdio: 'pipe' }).match(/\S+/g) ?? undefined,
  );
}
