import { RUN_GROUP } from '../../src/core/model/events.ts';
import { ancestorOf, fullName, pathOfGroup } from '../../src/core/model/names.ts';
import type { TestResult } from '../../src/core/model/results.ts';
import { escapeCharacter, spelledOut } from './printable.ts';

/** The shell command that runs one test again, if there is one. `command` is that of `run:start`. */
export function rerunCommand(command: string | undefined, result: TestResult): string | undefined {
  const { location, depth, project } = result;
  const file = pathOfGroup(result);
  // A name that cannot be shown as it is cannot be pasted either.
  if (!command || file === RUN_GROUP || spelledOut(result.file) !== result.file) return undefined;
  const start = project === undefined ? command : `${command} --project ${quote(project)}`;
  const path = file.startsWith('-') ? `./${file}` : file;
  if (result.fault || !location) return `${start} ${quote(path)}`;
  // A subtest runs only with its parent, and may be declared in a function that stands anywhere.
  if (!depth && result.iteration === undefined && location.file === file)
    return `${start} ${quote(`${path}:${location.line}`)}`;
  return `${start} ${quote(path)} --grep ${quote(exactPattern(fullName(depth ? ancestorOf(result, depth) : result)))}`;
}

/** Quotes become escapes, so that one spelling serves POSIX shells and PowerShell. */
function exactPattern(name: string): string {
  const literal = name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return `^${spelledOut(literal).replace(/['"\t\u2018-\u201e\p{Cs}]/gu, escapeCharacter)}$`;
}

function quote(word: string): string {
  if (/^[\w./:+-]+$/.test(word)) return word;
  // Double quotes also work in cmd.exe, but most shells expand these characters inside them.
  if (!/["$`\\!%\u201c-\u201e]/.test(word)) return `"${word}"`;
  return `'${word.replaceAll("'", `'\\''`).replace(/(?<=##)(?=\w*\[)/g, "''")}'`;
}
