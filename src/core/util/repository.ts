// CI systems look files up from the root of the checkout, which may lie above the project.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, join, posix } from 'node:path';
import { unlessThrown } from '../model/errors.ts';
import { realpathSync } from '../unpatched/builtins.ts';
import { relativePath, runFolder } from './paths.ts';

/** An absolute path of any system, or a URL. */
const NOT_RELATIVE = /^([\\/]|[a-z][a-z\d+.-]*:[\\/])/i;

let found: { folder: string | undefined } | undefined;

/** The project's path from the repository's root, such as `packages/shop` or `.`. Undefined outside one. */
export function projectFolder(): string | undefined {
  if (!found) {
    const root = repositoryRoot();
    found = { folder: root && (relativePath(root, runFolder) || '.') };
  }
  return found.folder;
}

/** Takes a path that is relative to the project, or to another project in `folder`. */
export function toRepositoryPath(path: string, folder: string = projectFolder() ?? '.'): string {
  return folder === '.' || NOT_RELATIVE.test(path) ? path : posix.join(folder, path);
}

/** The reverse of `toRepositoryPath`. */
export function toProjectPath(path: string): string {
  const folder = projectFolder() ?? '.';
  if (folder === '.' || NOT_RELATIVE.test(path)) return path;
  if (path.startsWith(`${folder}/`)) return path.slice(folder.length + 1);
  return posix.join(folder.replace(/[^/]+/g, '..'), path);
}

function repositoryRoot(): string | undefined {
  const { CI_PROJECT_DIR, GITHUB_WORKSPACE, BUILD_SOURCESDIRECTORY, JENKINS_URL, WORKSPACE } = process.env;
  // GitLab's folder is always the checkout. The others may hold several, so they count only without git.
  return (
    ifAroundProject(CI_PROJECT_DIR) ??
    gitRoot() ??
    ifAroundProject(GITHUB_WORKSPACE || BUILD_SOURCESDIRECTORY || (JENKINS_URL && WORKSPACE))
  );
}

function ifAroundProject(folder: string | undefined): string | undefined {
  if (!folder || !existsSync(folder)) return undefined;
  // The working directory has its links resolved.
  const root = realpathSync(folder);
  const path = relativePath(root, runFolder);
  return isAbsolute(path) || path.split('/')[0] === '..' ? undefined : root;
}

/** For a submodule it is the outer repository's, since that is what the pipeline checks out. */
function gitRoot(): string | undefined {
  let root: string | undefined;
  for (let folder = runFolder; ; folder = dirname(folder)) {
    // In a worktree or a submodule, .git is a file.
    if (existsSync(join(folder, '.git'))) {
      if (root && !submodulesOf(folder).includes(relativePath(folder, root))) return root;
      root = folder;
    }
    if (dirname(folder) === folder) return root;
  }
}

function submodulesOf(root: string): string[] {
  const text = unlessThrown(() => readFileSync(join(root, '.gitmodules'), 'utf8')) ?? '';
  return [...text.matchAll(/^\s*path\s*=\s*"?(.*?)"?\s*$/gm)].map(([, path = '']) => path);
}
