// What git says has changed. Each path is absolute.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { UsageError } from '../../core/model/errors.ts';
import { realpathSync } from '../../core/unpatched/builtins.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { relativePath, runFolder } from '../../core/util/paths.ts';
import { scratchFolder } from '../../core/util/replace-file.ts';

export interface Changes {
  /** The top of the working tree. */
  root: string;
  /** Modified, added, deleted and untracked. A renamed file has both of its names here. */
  changed: string[];
  untracked: Set<string>;
  /** Every file that git does not ignore, and the deleted ones. */
  known: Set<string>;
  /** The text that a file had before the changes, if it was there. */
  earlierTexts(paths: string[]): (string | undefined)[];
}

const WHOLE_HISTORY = 'git fetch --unshallow (fetch-depth: 0 on GitHub Actions, GIT_DEPTH: 0 on GitLab)';

export interface Comparison {
  /** The numbers of the added and edited lines, for each of these files that has some. A moved file keeps its lines. */
  linesOf(paths: string[]): Map<string, number[]>;
}

interface Repository {
  root: string;
  /** Missing before the first commit. */
  base: string | undefined;
  ask(args: string[], input?: string, variables?: object): Buffer;
  list(command: string, ...args: string[]): string[];
}

const UNTRACKED = ['--others', '--exclude-standard', '--exclude=node_modules'];
/** The patch's form, whatever git's configuration says. */
const PLAIN_DIFF =
  '-U0 --find-renames -l0 --no-color --no-ext-diff --no-textconv --no-relative --no-prefix --ignore-submodules';

/** The base is HEAD, or the commit at which HEAD branched from `since`. */
function openRepository(flag: string, since: string | undefined): Repository {
  const top = git(flag, runFolder, ['rev-parse', '--show-toplevel']);
  if (!top.ok) {
    throw new UsageError(
      `${flag} needs a git repository, and git says: ${top.complaint}\nRun it in a checkout, ${without(flag)}.`,
    );
  }
  const root = realpathSync(top.line);
  const ask: Repository['ask'] = (args, input, variables) => {
    const { ok, output, complaint } = git(flag, root, args, input, variables);
    if (ok) return output;
    throw new UsageError(
      `${flag}: git ${args[0]} failed: ${complaint}\nRepair the checkout, ${without(flag)}.`,
    );
  };
  const list: Repository['list'] = (command, ...args) =>
    ask([command, '-z', ...args])
      .toString()
      .split('\0')
      .flatMap((name) => (name ? resolve(root, name) : []));
  return {
    root,
    ask,
    list,
    base: since === undefined ? commitOf(flag, root, 'HEAD') : mergeBase(flag, root, since),
  };
}

function without(flag: string): string {
  return `or leave the flag out${flag.startsWith('--changed') ? ' to run all tests' : ''}`;
}

/** For --coverage-since. It throws at once if there is nothing to compare with. */
export function compareWith(since: string): Comparison {
  const { root, base, ask, list } = openRepository(
    `--coverage-since ${since}`,
    since === 'HEAD' ? undefined : since,
  );
  const patchWith = (untracked: string[], folder: string): string => {
    // git compares only what its index names. A copy of that leaves the repository as it is.
    const ownPath = (name: string): string =>
      resolve(root, ask(['rev-parse', '--git-path', name]).toString().trim());
    const variables = {
      GIT_INDEX_FILE: join(folder, 'index'),
      GIT_OBJECT_DIRECTORY: folder,
      GIT_ALTERNATE_OBJECT_DIRECTORIES: `"${ownPath('objects').replace(/["\\]/g, '\\$&')}"`,
      GIT_LITERAL_PATHSPECS: '1',
    };
    if (existsSync(ownPath('index')))
      cpSync(ownPath('index'), variables.GIT_INDEX_FILE, { preserveTimestamps: true });
    const add = ['add', '--intent-to-add', '--pathspec-from-file=-', '--pathspec-file-nul'];
    if (untracked.length > 0)
      ask(add, untracked.map((path) => relativePath(root, path)).join('\0'), variables);
    const tree = base ?? ask(['mktree'], '', variables).toString().trim();
    return ask(['diff', ...PLAIN_DIFF.split(' '), tree, '--'], undefined, variables).toString();
  };
  return {
    linesOf(paths) {
      const wanted = new Set(paths);
      const scratch = scratchFolder();
      const patch = patchWith(
        list('ls-files', ...UNTRACKED).filter((path) => wanted.has(path)),
        scratch.path,
      );
      scratch.remove();
      const files = loadPackage<typeof import('diff')>('diff').parsePatch(patch);
      const entries = files.map(({ newFileName = '', hunks }): [string, number[]] => [
        resolve(root, newFileName),
        hunks.flatMap(({ newStart, lines }) =>
          lines
            .filter((line) => /^[ +]/.test(line))
            .flatMap((line, at) => (line[0] === '+' ? newStart + at : [])),
        ),
      ]);
      return new Map(entries.filter(([path, lines]) => wanted.has(path) && lines.length > 0));
    },
  };
}

/** Compares the working tree with HEAD, or with the commit at which HEAD branched from `since`. */
export function readChanges(since: string | undefined): Changes {
  const { root, base, ask, list } = openRepository(
    since === undefined ? '--changed' : `--changed-since ${since}`,
    since,
  );
  const tracked = list('ls-files', '--recurse-submodules');
  const untracked = list('ls-files', ...UNTRACKED);
  // Before the first commit, everything is new.
  const edited = base
    ? list('diff', '--name-only', '--no-renames', '--ignore-submodules=none', base, '--')
    : tracked;
  const changed = [...new Set([...edited, ...untracked])].sort();
  return {
    root,
    changed,
    untracked: new Set(untracked),
    known: new Set([...tracked, ...changed]),
    earlierTexts(paths) {
      // A request is a line, so a name with a line break is asked for as one that is missing.
      const names = paths.map((path) => (/[\r\n]/.test(path) ? '-' : relativePath(root, path)));
      return base
        ? blobs(ask(['cat-file', '--batch'], names.map((name) => `${base}:${name}\n`).join('')))
        : [];
    },
  };
}

function mergeBase(flag: string, root: string, since: string): string {
  const commit = commitOf(flag, root, since);
  const base = commit === undefined ? undefined : git(flag, root, ['merge-base', commit, 'HEAD']);
  if (base?.ok) return base.line;
  const isShallow = git(flag, root, ['rev-parse', '--is-shallow-repository']).line === 'true';
  if (commit !== undefined) {
    throw new UsageError(
      isShallow
        ? `${flag}: this shallow clone lacks the commit at which HEAD branched from ${since}.\nFetch the history with ${WHOLE_HISTORY}.`
        : `${flag}: HEAD and ${since} have no commit in common.\nName the branch that this one started from.`,
    );
  }
  const branch = since.replace(/^origin\//, '');
  const isBranch = /^\w[\w./-]*$/.test(branch) && !/^[\da-f]{7,}$/.test(branch);
  const remedies = [
    isBranch && commitOf(flag, root, `origin/${since}`)
      ? `Write origin/${since}.`
      : `Check the name${isBranch ? `, or fetch it with git fetch origin ${branch}:refs/remotes/origin/${branch} and write origin/${branch}` : ''}.`,
    ...(isShallow ? [`Fetch the history with ${WHOLE_HISTORY}.`] : []),
  ];
  throw new UsageError(
    `${flag}: this ${isShallow ? 'shallow clone' : 'repository'} has no such branch, tag or commit.\n${remedies.join('\n')}`,
  );
}

function commitOf(flag: string, root: string, name: string): string | undefined {
  if (name.startsWith('-')) return undefined;
  const { ok, line } = git(flag, root, ['rev-parse', '--quiet', '--verify', `${name}^{commit}`]);
  return ok ? line : undefined;
}

/** The answers of `git cat-file --batch`: each is a line that ends in its size, and then that many bytes. */
function blobs(output: Buffer): (string | undefined)[] {
  const texts: (string | undefined)[] = [];
  for (let at = 0; at < output.length; ) {
    const start = output.indexOf('\n', at) + 1;
    const size = /^[\da-f]+ \w+ (\d+)\n$/.exec(output.toString('utf8', at, start))?.[1];
    texts.push(size && output.toString('utf8', start, start + Number(size)));
    at = size ? start + Number(size) + 1 : start;
  }
  return texts;
}

function git(
  flag: string,
  cwd: string,
  args: string[],
  input?: string,
  variables?: object,
): { ok: boolean; output: Buffer; line: string; complaint: string } {
  // Without the variable, git may take the index's lock from a command that the user is running.
  const env = { ...process.env, GIT_OPTIONAL_LOCKS: '0', ...variables };
  const { status, stdout, stderr, error } = spawnSync('git', args, { cwd, env, input, maxBuffer: 2 ** 30 });
  if (error && status === null) {
    const cause =
      (error as NodeJS.ErrnoException).code === 'ENOENT'
        ? 'is not on the PATH'
        : `cannot run: ${error.message}`;
    throw new UsageError(`${flag} needs git, which ${cause}.\nInstall git, ${without(flag)}.`);
  }
  return {
    ok: status === 0,
    output: stdout,
    line: stdout.toString('utf8', 0, stdout.indexOf('\n')),
    complaint: stderr
      .toString()
      .trim()
      .replace(/^fatal: /, ''),
  };
}
