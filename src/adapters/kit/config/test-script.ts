// The one reader of test scripts: which runners `npm test` calls, and how.
import type { Invocation } from '../../../core/settings/project.ts';
import { quoteWord } from '../../../core/util/shell-words.ts';
import type { ConfigAdapter } from './adapter.ts';
import { type CoverageOptions, readCoverageOptions } from './coverage-options.ts';
import { npmEnvironment, readManifest, scriptsOf } from './manifest.ts';
import { type ScriptCall, scriptCalls } from './script-calls.ts';
import { readShell, type Shell } from './shell.ts';
import { packageAt } from './workspace.ts';
import { COVERAGE_TOOL, programName, unwrap, type Wrapped } from './wrappers.ts';

export interface TestScript {
  invocations: Invocation[];
  /** The other commands, as they are written. */
  others: string[];
  /** The first of those that may run tests, for all that we know. */
  unknown?: string;
  /** The folders of the packages whose script calls tapframe itself. */
  callsTapframe: string[];
  /** Those of its calls that have a coverage gate in the script. */
  ownGates: string[];
  /** The commands such as `c8 check-coverage`, which judge what an earlier one has measured. */
  checks: Wrapped[];
}

/** Programs that run no test, or none that we could report. The name of a runner after one is only an argument. */
const TOOLS =
  /^(echo|printf|exit|true|\[|test|sleep|cat|cp|mv|rm|rimraf|mkdirp?|shx|del(-cli)?|cpy|git|(es|ts|ox|style|markdown|pub|ls-)lint(-cli2)?|(semi|ts-|neo)?standard|xo|jshint|biome|prettier|dprint|oxfmt|knip|cspell|(vue-)?tsc|tsgo|tsd|tstyche|attw|flow|svelte-(check|kit)|tsup|tsdown|tshy|unbuild|rollup|webpack|esbuild|babel|vite|size-limit|playwright|cypress)$/;
const UNREMARKABLE = /^(echo|printf|exit|true|\[|test)$/;
const PACKAGE_MANAGERS = /^(npm|pnpm|yarn|npx|node|env|cross-env|run-[sp]|npm-run-all2?|c8|nyc)$/;

/** What a calling script hands on. */
type Outer = Pick<Wrapped, 'variables' | 'coverageTool' | 'preloads' | 'thresholds'>;

/** Reads a script with the scripts that it calls. One that cannot be read becomes an invocation of its own. */
export function readScript(root: string, name: string, adapters: readonly ConfigAdapter[]): TestScript {
  const outer = { variables: {}, coverageTool: [], preloads: [], thresholds: [] };
  return new ScriptReader(adapters).enter({ root, name, extra: [] }, outer, []);
}

/** How a runner is called where no script calls it. */
export function plainInvocation(runner: string, root: string): Invocation {
  const lists = {
    args: [],
    nodeFlags: [],
    coverageTool: [],
    foreignWrapper: [],
    preloads: [],
    thresholds: [],
  };
  return { ...lists, runner, text: runner, program: '', root, folder: root, variables: {}, npmVariables: {} };
}

function joined(scripts: TestScript[]): TestScript {
  return {
    invocations: scripts.flatMap(({ invocations }) => invocations),
    others: scripts.flatMap(({ others }) => others),
    unknown: scripts.find(({ unknown }) => unknown)?.unknown,
    callsTapframe: scripts.flatMap(({ callsTapframe }) => callsTapframe),
    ownGates: scripts.flatMap(({ ownGates }) => ownGates),
    checks: scripts.flatMap(({ checks }) => checks),
  };
}

class ScriptReader {
  readonly #adapters: readonly ConfigAdapter[];

  constructor(adapters: readonly ConfigAdapter[]) {
    this.#adapters = adapters;
  }

  /** A package's first script. If it calls no runner that we know, any other program in it may be one. */
  enter(call: ScriptCall, outer: Outer, callers: string[]): TestScript {
    const found = this.#withChecks(call, outer, callers);
    const isKnown = found.invocations.length + found.callsTapframe.length > 0;
    if (isKnown || !found.unknown || !/^(test|unit|spec|jest|mocha)/.test(call.name))
      return { ...found, unknown: undefined };
    const unread = this.#unread(call, outer, `runs ${found.unknown}, which tapframe does not know`);
    const hooks = ['pre', 'post'].map((when) =>
      this.#script({ ...call, name: when + call.name }, outer, callers),
    );
    return { ...joined([unread, ...hooks]), unknown: undefined };
  }

  /** A check that is not simply that of one call needs the whole script, and the one after it. */
  #withChecks(call: ScriptCall, outer: Outer, callers: string[]): TestScript {
    const found = this.#withHooks(call, outer, callers);
    const left = found.checks.find((check) => !addCheck(check, found.invocations));
    // The calling script may have measured.
    if (found.invocations.length === 0) return found;
    if (!left) return { ...found, checks: [] };
    const after = this.#textOf({ ...call, name: `post${call.name}`, extra: [] });
    const unread = this.#unread(call, outer, `checks the coverage with "${left.text}"`);
    for (const each of unread.invocations)
      Object.assign(
        each,
        { thresholds: optionsOf(left.words, left).thresholds },
        after && { text: `(${each.text}) && ${after}` },
      );
    return unread;
  }

  #withHooks(call: ScriptCall, outer: Outer, callers: string[]): TestScript {
    const hook = (when: string): TestScript => ({
      ...this.#script({ ...call, name: when + call.name, extra: [] }, outer, callers),
      unknown: undefined,
    });
    return joined([hook('pre'), this.#script(call, outer, callers), hook('post')]);
  }

  #textOf({ root, name, extra }: ScriptCall): string | undefined {
    const script = scriptsOf(readManifest(root))[name];
    return script && [script, ...extra.map(quoteWord)].join(' ');
  }

  #script(call: ScriptCall, outer: Outer, callers: string[]): TestScript {
    const { root, name } = call;
    const text = this.#textOf(call);
    const key = `${root}\0${name}`;
    if (!text || callers.includes(key)) return joined([]);
    const shell = { folder: root, variables: outer.variables, locals: npmEnvironment(root, name) };
    const { doubt, ...found } = this.#commands(text, shell, call, outer, [...callers, key]);
    return doubt && found.callsTapframe.length === 0 ? this.#unread(call, outer, doubt) : found;
  }

  #unread(call: ScriptCall, { variables }: Outer, doubt: string): TestScript {
    const { root, name } = call;
    const text = this.#textOf(call) as string;
    const npmVariables = npmEnvironment(root, name);
    const unreadable = `the script "${name}" ${doubt}`;
    const invocation = { ...plainInvocation('script', root), text, variables, npmVariables, unreadable };
    return { ...joined([]), invocations: [invocation] };
  }

  /** `doubt` is set if it is not known whether or how one of the runners is called. */
  #commands(
    text: string,
    shell: Shell,
    call: ScriptCall,
    outer: Outer,
    callers: string[],
  ): TestScript & { doubt?: string } {
    let doubt: string | undefined;
    const scripts = readShell(text, shell).map((command) => {
      const wrapped = { ...outer, ...command, nodeFlags: [], foreignWrapper: [] };
      const found = this.#command(wrapped, call, callers);
      doubt ??= found.doubt ?? (found.invocations.length > 0 ? command.doubt : undefined);
      return command.isFilter ? { ...found, others: [], unknown: undefined } : found;
    });
    return { ...joined(scripts), doubt };
  }

  #command(command: Wrapped, call: ScriptCall, callers: string[]): TestScript & { doubt?: string } {
    const { words, folder, text, foreignWrapper, thresholds } = command;
    const [word, ...args] = words;
    const program = programName(word);
    if (program === 'tapframe' || /tapframe.*cli\.cjs$/.test(args[0] ?? ''))
      return {
        ...joined([]),
        ownGates: thresholds.length > 0 || text.includes('--coverage-threshold') ? [text] : [],
        callsTapframe: [call.root],
      };
    const other = { ...joined([]), others: UNREMARKABLE.test(program) ? [] : [text] };
    if (TOOLS.test(program)) return other;
    if (COVERAGE_TOOL.test(program) && /^(check-coverage|report|merge|instrument)$/.test(args[0] ?? '')) {
      const isCheck = /^(check|report)/.test(`${args[0]}`) && optionsOf(words, command).thresholds.length > 0;
      return isCheck ? { ...joined([]), checks: [command] } : other;
    }

    const { variables, nodeFlags, coverageTool, preloads, locals: npmVariables } = command;
    const root = packageAt(folder) ?? call.root;
    const given = { variables, npmVariables, nodeFlags, coverageTool, foreignWrapper, preloads, thresholds };
    const invocation = { ...given, runner: '', text, program: word as string, args, root, folder };
    const calls = scriptCalls(program, args, folder);
    if (!calls) return { ...other, doubt: 'chooses packages by their dependencies or changes' };
    if (calls.length > 0) {
      const found = joined(
        calls.map((each) =>
          each.root === call.root
            ? this.#withHooks(each, command, callers)
            : this.enter(each, command, callers),
        ),
      );
      // A wrapper has to stand around all the calls together.
      if (found.invocations.length === 0) return found;
      if (foreignWrapper.length > 0)
        return { ...found, doubt: `runs other scripts under ${foreignWrapper[0]}` };
      const isOneCall =
        found.invocations.length === 1 && !found.unknown && found.invocations[0]?.folder === folder;
      if (thresholds.length === 0 || isOneCall) return found;
      const unreadable = `${command.coverageTool[0]} measures several programs in it, or one in another folder`;
      return { ...joined([]), invocations: [{ ...invocation, runner: 'script', unreadable }] };
    }
    const nested = nestedScripts(program, args);
    if (nested.length > 0 && foreignWrapper.length === 0)
      return this.#commands(nested.join('\n'), command, call, command, callers);

    const adapter = this.#adapters.find((each) => each.isCalledBy(program, invocation));
    if (adapter) return { ...other, others: [], invocations: [{ ...invocation, runner: adapter.name }] };
    const inner = unwrap(command, (each) => this.#isProgram(each));
    if (inner) return this.#command(inner, call, callers);
    const isInRunner = (path: string): boolean => {
      const name = /node_modules[\\/]([^\\/]+)[\\/]/.exec(path)?.[1] ?? '';
      return this.#adapters.some(({ programs }) => programs.test(name));
    };
    const inRunner = words.find(isInRunner);
    return { ...other, unknown: word, doubt: inRunner && `starts a runner through ${inRunner}` };
  }

  #isProgram(word: string): boolean {
    const name = programName(word);
    if (/[\\/]/.test(word) && !/node_modules|bin[\\/]/.test(word)) return false;
    return (
      name === 'tapframe' ||
      PACKAGE_MANAGERS.test(name) ||
      this.#adapters.some(({ programs }) => programs.test(name))
    );
  }
}

function optionsOf([tool, ...args]: string[], call: Wrapped | Invocation): CoverageOptions {
  return readCoverageOptions(programName(tool), args, call);
}

/** Gives a check's thresholds to the one call that its tool measures. Returns false if it is not that simple. */
function addCheck(command: Wrapped, invocations: Invocation[]): boolean {
  const { words, folder } = command;
  const tool = programName(words[0]);
  const measured = invocations.filter(
    (each) => programName(each.coverageTool[0]) === tool && each.folder === folder,
  );
  const [call] = measured;
  if (!call || measured.length > 1 || tool === 'istanbul') return false;
  const [check, wrapper] = [optionsOf(words, command), optionsOf(call.coverageTool, call)];
  // nyc has chosen the files while it measured, and c8 chooses them again.
  const expected = tool === 'nyc' && check.measuringFlags.length === 0 ? [] : wrapper.measuringFlags;
  if (String(check.measuringFlags) !== String(expected) || check.isUnreadable) return false;
  call.thresholds = [...call.thresholds, ...check.thresholds];
  return true;
}

/** The scripts that a command is given as its arguments. */
function nestedScripts(program: string, args: string[]): string[] {
  if (/^(ba)?sh$/.test(program) && args[0] === '-c') return args.slice(1, 2);
  if (program !== 'concurrently' || args.some((word) => /^(-k|--kill-others|-s|--success(=.*)?)$/.test(word)))
    return [];
  return args
    .filter(
      (word, at) =>
        !word.startsWith('-') &&
        !/^(-[ncpm]|--(names|prefix(-colors)?|max-processes))$/.test(args[at - 1] ?? ''),
    )
    .map(
      (word) =>
        `(${word.replace(/^(?:npm|pnpm|yarn):(\S+)/, (_, name: string) => `run-s '${name.replace('*', '**')}'`)})`,
    );
}
