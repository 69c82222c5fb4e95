// The commands that a project's test script runs.
import type { Launch } from '../protocol/worker-messages.ts';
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

const RUNS_SCRIPT = /^(npm|pnpm|yarn|bun|nr|--run)$/;
const RUNS_MANY = /^(run-[sp]|npm-run-all2?)$/;
/** They start the runner, or measure its coverage, and change nothing for its tests. */
const PASSES_THROUGH = /^(npx|node|exec|pnpm|yarn|npm|bunx|c8|nyc|istanbul|time)$/;

/** The value of a flag such as `--maxWorkers`. */
const CORE_COUNT = /^(\$\(|`)(nproc|sysctl|getconf)\b/;

/** With those of the scripts that it calls, as in `npm run lint && npm run unit`. */
function commandsOf(scripts: Scripts, name: string, callers: string[] = [], inherited = {}): Command[] {
  if (typeof scripts[name] !== 'string' || callers.includes(name)) return [];
  return splitScript(scripts[name], inherited).flatMap((command) => {
    const { words, variables } = command;
    const at = words.findIndex((word) => RUNS_SCRIPT.test(word) || RUNS_MANY.test(word));
    const rest = at < 0 ? [] : words.slice(at + 1);
    const runsMany = RUNS_MANY.test(words[at] ?? '');
    const patterns = rest
      .filter((word) => !/^(run|run-script|-.+)$/.test(word))
      .slice(0, runsMany ? undefined : 1);
    // npm passes on what follows `--`, and the others all that follows the name.
    const passedOn = rest.slice(rest.indexOf(patterns[0] as string) + 1);
    const isNpm = runsMany || words[at] === 'npm';
    const extra = passedOn.includes('--') || !isNpm ? passedOn.slice(passedOn.indexOf('--') + 1) : [];
    const inner = patterns
      .flatMap((pattern) => scriptsNamed(scripts, pattern))
      .flatMap((each) =>
        commandsOf(scripts, each, [...callers, name], variables).map((own, index, { length }) => ({
          ...own,
          words: index === length - 1 ? [...own.words, ...extra] : own.words,
          outer: [...wrapperOf(words, at), ...own.outer],
        })),
      );
    return inner.length > 0 ? inner : [{ ...command, outer: [] }];
  });
}

function scriptsNamed(scripts: Scripts, pattern: string): string[] {
  return Object.keys(scripts).filter((key) =>
    pattern.endsWith('*') ? key.startsWith(pattern.replace(/\*+$/, '')) : key === pattern,
  );
}

function wrapperOf(words: string[], at: number): string[] {
  const before = words.slice(0, at).filter((word) => word !== '--');
  return PASSES_THROUGH.test(programName(before[0] ?? '')) ? [] : before;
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
    const at = command.words.findIndex((word) => program.test(programName(word)));
    if (at < 0 || /^(echo|eslint|rm|rimraf)$/.test(command.words[0] as string)) continue;
    const words = command.words.flatMap((word, index) => (index > at && listedFiles(word, root)) || word);
    const unknown = words.slice(at + 1).filter(isSubstitution);
    const isFlag = (word: string): boolean => word.startsWith('-') || CORE_COUNT.test(word);
    const known = words.filter(
      (word, index) => !unknown.includes(word) && !CORE_COUNT.test(words[index + 1] ?? ''),
    );
    const parsed = parse({ ...command, words: known }, at);
    if (parsed === undefined) continue;
    found.commands.push(parsed);
    const leftOut = [...command.outer, ...wrapperOf(words, at)];
    if (leftOut.length > 0) {
      found.warnings.push(
        `The test script runs its tests by way of "${leftOut.join(' ')}", which is left out. If the tests need it, run tapframe in the same way.`,
      );
    }
    for (const word of unknown) {
      const message = `The test script has ${word}, which only a shell can work out.\nWrite its result there, or put it into the runner's configuration.`;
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
