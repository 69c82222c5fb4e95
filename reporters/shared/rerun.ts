import { RUN_GROUP, type RunStart } from '../../src/core/model/events.ts';
import { ancestorOf, fullName, pathOfGroup } from '../../src/core/model/names.ts';
import type { TestInfo, TestResult } from '../../src/core/model/results.ts';
import { escapeCharacter, spelledOut } from './printable.ts';

type Run = Pick<RunStart, 'command' | 'seed' | 'isWholeCommand'>;

/** The shell command that shows a failure again, if there is one. */
export function rerunCommand(
  { command, isWholeCommand, ...run }: Run = {},
  result: TestResult,
): string | undefined {
  const { project, seed = run.seed } = result;
  // A name that cannot be shown as it is cannot be pasted either.
  if (!command || pathOfGroup(result) === RUN_GROUP || spelledOut(result.file) !== result.file)
    return undefined;
  const start = [command, ...(seed === undefined ? [] : [`--seed ${seed}`])].join(' ');
  if (isWholeCommand) return start;
  // An order is repeated only with the tests that were in it.
  const words = seed === undefined ? selectionOf([result]) : [pathArgument(result)];
  return shellCommand(start, [...(project === undefined ? [] : ['--project', project]), ...words]);
}

export function shellCommand(start: string, words: string[]): string {
  return [start, ...words.map(quote)].join(' ');
}

/** The arguments that select these tests. */
export function selectionOf(tests: TestResult[]): string[] {
  const isWholeFile = ({ fault, location }: TestResult): boolean => Boolean(fault) || !location;
  // A subtest runs only with its parent, and may be declared in a function that stands anywhere.
  const hasOwnLine = (test: TestResult): boolean =>
    !test.depth && test.iteration === undefined && test.location?.file === pathOfGroup(test);
  if (tests.some(isWholeFile) || tests.every(hasOwnLine))
    return tests.map(
      (test) =>
        pathArgument(test) + (!isWholeFile(test) && hasOwnLine(test) ? `:${test.location?.line}` : ''),
    );
  return [...new Set(tests.map(pathArgument)), '--grep', exactPattern(tests.map(selectableName))];
}

/** The full name by which a filter selects the test: its own, or for a subtest that of its outermost parent. */
export function selectableName(test: TestInfo): string {
  return fullName(test.depth ? ancestorOf(test, test.depth) : test);
}

export function pathArgument(test: Pick<TestInfo, 'file' | 'project'>): string {
  return pathOfGroup(test).replace(/^-/, './-');
}

/** Quotes become escapes, so that one spelling serves POSIX shells and PowerShell. */
export function exactPattern(names: string[]): string {
  const choices = [...new Set(names)].map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const literal = choices.length === 1 ? choices.join() : `(${choices.join('|')})`;
  return `^${spelledOut(literal).replace(/['"\t\u2018-\u201e\p{Cs}]/gu, escapeCharacter)}$`;
}

function quote(word: string): string {
  if (/^[\w./:+-]+$/.test(word)) return word;
  // Double quotes also work in cmd.exe, but most shells expand these characters inside them.
  if (!/["$`\\!%\u201c-\u201e]/.test(word)) return `"${word}"`;
  return `'${word.replaceAll("'", `'\\''`).replace(/(?<=##)(?=\w*\[)/g, "''")}'`;
}
