// The commands that a project's test script runs.
import type { Launch } from '../../../core/protocol/worker-messages.ts';
import { readManifest } from './manifest.ts';
import { isSubstitution, listedFiles, type ShellCommand, splitScript } from './shell-script.ts';

export interface Command extends ShellCommand {
  /** What stands before the package manager in the scripts that call it, as in `dotenv -- npm run unit`. */
  outer: string[];
}

export interface TestCommands<Parsed> {
  commands: Parsed[];
  /** Whether they are those of `test` itself. */
  isMain: boolean;
  /** These two name what a shell or another program would have added. */
  warnings: string[];
  faults: string[];
}

export interface ScriptReader<Parsed> {
  /** Matches the name of the runner's program. */
  program: RegExp;
  /** `at` is the place of that program among the words. */
  parse(command: Command, at: number): Parsed | undefined;
  /** The scripts to try if `test` does not call the runner. By default, all such as `test:unit`. */
  fallbacks?: string[];
}

type Scripts = Record<string, unknown>;

const RUNS_SCRIPT = /^(npm|pnpm|yarn|bun|nr)$/;
const ELSEWHERE = /^(--(workspaces?|prefix|cwd|dir|filter|recursive)(=.*)?|-(w|ws|r|C|F))$/;
/** The runner's name after one of these is that of a file. */
const TAKES_FILES = /^(echo|eslint|prettier|tsc|cd|cp|mv|rm|rimraf|mkdirp?|shx|del(-cli)?)$/;
const RUNS_MANY = /^(run-[sp]|npm-run-all2?)$/;
/** They start the runner, or measure its coverage, and change nothing for its tests. */
const PASSES_THROUGH = /^(npx|node|exec|pnpm|yarn|npm|bunx|c8|nyc|istanbul|cover|run|time)$/;
const MAY_TAKE_VALUE = /^(?!--(no-.*|yes|silent|all|100)$|-[sy]$)-[^=]+$/;

/** The value of a flag such as `--maxWorkers`. */
const CORE_COUNT = /^(\$\(|`)(nproc|sysctl|getconf)\b/;

/** With those of the scripts that it calls, as in `npm run lint && npm run unit`. */
function commandsOf(scripts: Scripts, name: string, callers: string[] = [], inherited = {}): Command[] {
  if (typeof scripts[name] !== 'string' || callers.includes(name)) return [];
  return splitScript(scripts[name], inherited).flatMap((command) => {
    const { at, calls } = callsOf(command.words);
    const inner = calls.flatMap(({ pattern, extra }) =>
      scriptsNamed(scripts, pattern).flatMap((each) =>
        commandsOf(scripts, each, [...callers, name], command.variables).map((own, index, { length }) => ({
          ...own,
          words: index === length - 1 ? [...own.words, ...extra] : own.words,
          outer: [...wrapperOf(command.words, at), ...own.outer],
        })),
      ),
    );
    return inner.length > 0 && command.folder === '.' ? inner : [{ ...command, outer: [] }];
  });
}

/** The scripts of the same package that a command runs, each with the words that it adds. */
function callsOf(words: string[]): { at: number; calls: { pattern: string; extra: string[] }[] } {
  const at = words.findIndex(
    (word, index) =>
      RUNS_SCRIPT.test(word) || RUNS_MANY.test(word) || (word === 'node' && words[index + 1] === '--run'),
  );
  const end = words.includes('--', at) ? words.indexOf('--', at) : words.length;
  const own = words.slice(at + 1, end);
  const passedOn = words.slice(end + 1);
  const [first, ...others] = own.filter((word) => !/^(run|run-script|-.+)$/.test(word));
  if (at < 0 || !first) return { at, calls: [] };
  if (RUNS_MANY.test(words[at] as string)) {
    const calls = [first, ...others].map((word) => word.split(' ').filter((each) => each !== '--'));
    return { at, calls: calls.map(([pattern = '', ...extra]) => ({ pattern, extra })) };
  }
  // npm keeps the flags before `--` for itself, and the others pass on all that follows the name.
  const cut = words[at] === 'npm' ? own.length : own.indexOf(first) + 1;
  if (own.slice(0, cut).some((word) => ELSEWHERE.test(word))) return { at, calls: [] };
  return { at, calls: [{ pattern: first, extra: [...own.slice(cut), ...passedOn] }] };
}

/** `*` stands for one part of a name such as `test:unit:watch`, and `**` for all the rest. */
function scriptsNamed(scripts: Scripts, pattern: string): string[] {
  const start = pattern.replace(/\*+$/, '');
  const fits = (rest: string): boolean =>
    pattern.endsWith('**') || (pattern.endsWith('*') ? !rest.includes(':') : rest === '');
  return Object.keys(scripts).filter((key) => key.startsWith(start) && fits(key.slice(start.length)));
}

function wrapperOf(words: string[], at: number): string[] {
  const before = words.slice(0, at).filter((word) => word !== '--');
  const first = before.findIndex(
    (word, index) =>
      !PASSES_THROUGH.test(programName(word)) &&
      !word.startsWith('-') &&
      !MAY_TAKE_VALUE.test(before[index - 1] ?? ''),
  );
  return first < 0 ? [] : before.slice(first);
}

/** The runner's commands in `npm test`. If there are none, those of the first fallback that has some. */
export function testCommands<Parsed>(root: string, reader: ScriptReader<Parsed>): TestCommands<Parsed> {
  const scripts: Scripts = Object(readManifest(root).scripts);
  for (const name of ['test', ...(reader.fallbacks ?? usualFallbacks(scripts))]) {
    const found = read(commandsOf(scripts, name), root, reader);
    if (found.commands.length > 0) return { ...found, isMain: name === 'test' };
  }
  return { commands: [], isMain: false, warnings: [], faults: [] };
}

/** The runner's commands in every script. */
export function allCommands<Parsed>(root: string, reader: ScriptReader<Parsed>): Parsed[] {
  const scripts: Scripts = Object(readManifest(root).scripts);
  return Object.keys(scripts).flatMap((name) => read(commandsOf(scripts, name), root, reader).commands);
}

function usualFallbacks(scripts: Scripts): string[] {
  // A variant for watching or debugging says least about a plain run.
  const rank = (name: string): number =>
    /unit/.test(name) ? 0 : /watch|debug|only|update/.test(name) ? 2 : 1;
  return Object.keys(scripts)
    .filter((name) => /^test[:_-]|^(unit|spec|tests|mocha)$/.test(name))
    .sort((a, b) => rank(a) - rank(b));
}

function read<Parsed>(
  all: Command[],
  root: string,
  { program, parse }: ScriptReader<Parsed>,
): Omit<TestCommands<Parsed>, 'isMain'> {
  const found = { commands: [] as Parsed[], warnings: [] as string[], faults: [] as string[] };
  for (const command of all) {
    const at = command.words.findIndex(
      (word) =>
        program.test(programName(word)) && (!/[\\/]/.test(word) || /node_modules|bin[\\/]/.test(word)),
    );
    if (at < 0 || command.words.slice(0, at).some((word) => TAKES_FILES.test(word))) continue;
    const words = command.words.flatMap((word, index) => (index > at && listedFiles(word, root)) || word);
    const unknown = words.slice(at + 1).filter(isSubstitution);
    const isFlag = (word: string): boolean => word.startsWith('-') || CORE_COUNT.test(word);
    const known = words.filter(
      (word, index) => !unknown.includes(word) && !CORE_COUNT.test(words[index + 1] ?? ''),
    );
    const assigned = Object.entries(command.variables);
    const variables = Object.fromEntries(assigned.filter(([, value]) => !isSubstitution(value)));
    const parsed = parse({ ...command, words: known, variables }, at);
    if (parsed === undefined) continue;
    found.commands.push(parsed);
    if (command.folder !== '.') {
      found.warnings.push(
        `The test script runs its tests in ${command.folder}, which is not followed.\nRun tapframe in that folder.`,
      );
    }
    const leftOut = [...command.outer, ...wrapperOf(words, at)];
    if (leftOut.length > 0) {
      found.warnings.push(
        `The test script runs its tests by way of "${leftOut.join(' ')}", which is left out. If the tests need it, run tapframe in the same way.`,
      );
    }
    for (const [name, value] of assigned.filter(([each]) => !(each in variables))) {
      found.warnings.push(
        `The test script sets ${name} to ${value}, which only a shell can work out.\nIf the tests need it, set it for tapframe.`,
      );
    }
    for (const word of unknown) {
      const message = `The test script has ${word}, which only a shell can work out, or which lists no file.\nWrite its result there, or put it into the runner's configuration.`;
      // Anything but a flag may stand for test files.
      (isFlag(word) ? found.warnings : found.faults).push(message);
    }
  }
  return found;
}

/** The flags that a command gives to Node, as in `node --expose-gc node_modules/.bin/jest`. */
export function nodeFlagsBefore(words: string[], at: number): string[] {
  const node = words.slice(0, at).findIndex((word) => programName(word) === 'node');
  return node < 0 ? [] : words.slice(node + 1, at).filter((word) => word !== '--');
}

/** The name of a program, without its folder and extension. */
export function programName(word: string): string {
  return word.replace(/^.*[\\/]/, '').replace(/\.([cm]?js|cmd|exe)$/, '');
}

/** Undefined if a worker that is started as usual will do. */
export function launchOf(flags: string[], variables: Record<string, string>): Launch | undefined {
  return flags.length + Object.keys(variables).length > 0 ? { flags, variables } : undefined;
}

/** Whether a worker can be started with this flag, which is written as `--name` or `--name=value`. */
export function isNodeFlag(flag: string): boolean {
  return (
    process.allowedNodeEnvironmentFlags.has(flag.replace(/=.*/s, '')) ||
    /^--(expose[-_](gc|internals)|env-file|harmony|allow[-_]natives|stack[-_]size|max[-_]\w+[-_]space)/.test(
      flag,
    )
  );
}
