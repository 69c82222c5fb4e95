// The scripts that a command runs: through a package manager, a task runner, or a tool that runs several.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { readManifest, scriptsOf } from './manifest.ts';
import { chosenPackages, packageAt } from './workspace.ts';

export interface ScriptCall {
  /** The package's folder. */
  root: string;
  name: string;
  /** The words that are added at the script's end. */
  extra: string[];
}

/** What a command asks for, before the packages and scripts are looked up. */
interface Request {
  patterns: string[];
  extra: string[];
  folder?: string;
  /** Set if it goes to the workspace's packages. */
  filters?: string[];
  includesRoot?: boolean;
}

const VALUE_FLAGS = {
  npm: 'prefix C workspace w loglevel',
  pnpm: 'filter F filter-prod dir C workspace-concurrency reporter loglevel',
  yarn: 'cwd include exclude from jobs j',
  tasks: 'filter F scope ignore exclude projects p target targets t concurrency parallel output-logs',
};

/** `end` is the place of the first word that is neither a flag nor its value, from `start` on. */
function flagsOf(args: string[], valueFlags: string, start = 0) {
  const options = Object.fromEntries(
    valueFlags.split(' ').map((name) => [name, { type: 'string' as const }]),
  );
  const rest = args.slice(start).map((word) => (word === '-ws' ? '--workspaces' : word));
  const { tokens } = parseArgs({ args: rest, options, strict: false, tokens: true });
  const all = tokens.slice(0, tokens.findIndex(({ kind }) => kind === 'option-terminator') >>> 0);
  const positionals = all.filter((token) => token.kind === 'positional');
  const end = positionals[0]?.index ?? rest.length;
  const values = (names: string, before = rest.length): string[] =>
    all.flatMap((token) =>
      token.kind === 'option' && token.index < before && names.split(' ').includes(token.name)
        ? (token.value ?? '')
        : [],
    );
  const passedOn = rest.includes('--') ? rest.slice(rest.indexOf('--') + 1) : [];
  return { values, positionals: positionals.map(({ value }) => value), passedOn, end: start + end };
}

const scriptName = (word = ''): string => (/^(t|tst)$/.test(word) ? 'test' : word);
const negated = (filters: string[]): string[] => filters.map((filter) => `!${filter}`);

/** npm keeps all flags before `--` for itself. */
function npmRequest(args: string[]): Request | undefined {
  const { values, positionals, passedOn } = flagsOf(args, VALUE_FLAGS.npm);
  const isRun = /^run(-script)?$/.test(positionals[0] ?? '');
  const [name, ...extra] = positionals.slice(isRun ? 1 : 0);
  if (!isRun && scriptName(name) !== 'test') return undefined;
  return {
    patterns: [isRun ? (name ?? '') : 'test'],
    extra: [...extra, ...passedOn],
    folder: values('prefix C').at(-1),
    filters: values('workspaces ws workspace w').length > 0 ? values('workspace w') : undefined,
    includesRoot: values('include-workspace-root').length > 0,
  };
}

/** pnpm, Yarn and bun pass on all that follows the script's name. */
function managerRequest(args: string[], valueFlags: string): Request {
  let { end } = flagsOf(args, valueFlags);
  let filters: string[] | undefined;
  if (args[end] === 'workspace') {
    filters = [args[end + 1] ?? ''];
    ({ end } = flagsOf(args, valueFlags, end + 2));
  }
  while (/^(run|run-script|recursive|workspaces|foreach)$/.test(args[end] ?? '')) {
    if (/^(recursive|workspaces)$/.test(args[end] ?? '')) filters = [];
    ({ end } = flagsOf(args, valueFlags, end + 1));
  }
  const flags = flagsOf(args, valueFlags);
  const values = (names: string): string[] => flags.values(names, end);
  const given = [...values('filter F filter-prod include from'), ...negated(values('exclude'))];
  if (given.length + values('r recursive').length > 0) filters = given;
  const extra = args.slice(end + 1);
  return {
    patterns: [scriptName(args[end])],
    extra: extra[0] === '--' ? extra.slice(1) : extra,
    folder: values('cwd dir C').at(-1),
    filters,
    includesRoot: values('include-workspace-root').length > 0,
  };
}

/** Turborepo, Lerna and Nx. */
function tasksRequest(program: string, args: string[]): Request | undefined {
  const { values, positionals, passedOn } = flagsOf(args, VALUE_FLAGS.tasks);
  const [command, ...names] = positionals;
  const isRun = /^run(-many)?$/.test(command ?? '');
  if ((!isRun && program !== 'turbo') || values('affected since').length > 0) return undefined;
  const listed = (flags: string): string[] => values(flags).flatMap((value) => value.split(','));
  return {
    patterns: [...listed('target targets t'), ...(isRun ? names : positionals)],
    extra: passedOn,
    filters: [...listed('filter F scope projects p'), ...negated(listed('ignore exclude'))],
  };
}

function requestsOf(program: string, args: string[]): (Request | undefined)[] {
  if (program === 'npm') return [npmRequest(args)];
  if (program === 'pnpm' || (program === 'bun' && args[0] === 'run'))
    return [managerRequest(args, VALUE_FLAGS.pnpm)];
  if (/^(yarn|nr)$/.test(program)) return [managerRequest(args, VALUE_FLAGS.yarn)];
  if (program === 'node' && args[0] === '--run') return [managerRequest(args.slice(1), '')];
  if (/^(turbo|lerna|nx)$/.test(program)) return [tasksRequest(program, args)];
  if (!/^(run-[sp]|npm-run-all2?)$/.test(program)) return [];
  return flagsOf(args, 'max-parallel npm-path').positionals.map((task) => {
    const [pattern = '', ...extra] = task.split(' ').filter((word) => word !== '--');
    return { patterns: [pattern], extra };
  });
}

/** pnpm takes `/expression/`. For npm-run-all, `*` is one part of a name such as `test:unit:watch`. */
function namesMatching(pattern: string, root: string): string[] {
  const names = Object.keys(scriptsOf(readManifest(root)));
  const source = /^\/(.+)\/$/.exec(pattern)?.[1];
  const escaped = pattern.replace(/[\\^$.+?()[\]{}|]/g, '\\$&');
  const expression = source ?? `^${escaped.replace(/\*+/g, (stars) => (stars === '*' ? '[^:]*' : '.*'))}$`;
  return names.filter((name) => new RegExp(expression).test(name));
}

/** Empty if it runs no script, and undefined if it runs some that cannot be told. */
export function scriptCalls(program: string, args: string[], folder: string): ScriptCall[] | undefined {
  const calls: ScriptCall[] = [];
  for (const request of requestsOf(program, args)) {
    if (!request) continue;
    const start = packageAt(resolve(folder, request.folder ?? '.')) ?? folder;
    const roots = request.filters ? chosenPackages(start, request.filters) : [start];
    if (!roots) return undefined;
    for (const pattern of request.patterns)
      for (const root of request.includesRoot ? [start, ...roots] : roots)
        for (const name of namesMatching(pattern, root)) calls.push({ root, name, extra: request.extra });
  }
  return calls;
}
