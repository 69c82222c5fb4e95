import { accessSync, constants } from 'node:fs';
import { UsageError } from '../../core/model/errors.ts';
import { DEFAULT_INCLUDE } from '../../core/settings/defaults.ts';
import type { Project } from '../../core/settings/project.ts';
import { excluder, glob, matcher, type PathTest } from '../../core/util/globs.ts';
import { displayPath, isWithin, runFolder, SCRIPT } from '../../core/util/paths.ts';
import { splitCommand } from '../../core/util/shell-words.ts';
import type { TestFile } from '../pool/tasks.ts';

export const TEST_SCRIPT: RegExp = /\.(test|spec)\.([cm]?[jt]s|[jt]sx)$/;

type Program = TestFile['program'];

/** Finds one project's files, and says how each is run. */
export class ProjectSearch {
  readonly project: Project;
  readonly #rules: { include: string[]; program: Program }[];
  readonly #exec: Program;
  readonly isExcluded: PathTest;
  #all: Map<string, Program> | undefined;

  constructor(project: Project) {
    const { root, settings, own } = project;
    const { exclude = [], programs = [], exec, timeout: usual } = settings;
    this.project = project;
    this.#exec = exec ? { command: splitCommand(exec), timeout: usual } : undefined;
    this.#rules = programs.map(({ include, command = [], timeout = usual }) => ({
      include: [include].flat(),
      program: { command: splitCommand(command), timeout },
    }));
    // What the run's configuration excludes may be written from either folder.
    const tests = [...new Set(own.exclude ? [root] : [root, runFolder])].map((folder) =>
      excluder(exclude, folder),
    );
    this.isExcluded = (path) => tests.some((excludes) => excludes(path));
  }

  /** Its files when the command line names none, by their absolute paths. */
  get all(): Map<string, Program> {
    this.#all ??= this.inFolder(undefined);
    return this.#all;
  }

  /** `folder` is one that the command line names. */
  inFolder(folder: string | undefined): Map<string, Program> {
    const found = new Map<string, Program>();
    const add = (paths: string[], program?: Program): void => {
      for (const path of paths) found.set(path, program);
    };
    add(this.#testsIn(folder));
    for (const { include, program } of this.#rules) add(this.#within(folder, include), program);
    if (this.#exec && folder) add(glob(['**/*.{t,bats}'], folder, true), this.#exec);
    return found;
  }

  /** A wide glob also catches fixtures and snapshots, which are neither tests nor programs. */
  canRun(path: string): boolean {
    return Boolean(this.#exec || SCRIPT.test(path) || this.#ruleFor(path) || isExecutable(path));
  }

  /** With --exec, test scripts stay ours if they stand beside files of another language: `mixed`. */
  programFor(path: string, mixed: boolean): Program {
    if (this.#exec && !(mixed && TEST_SCRIPT.test(path))) return this.#exec;
    const rule = this.#ruleFor(path);
    if (rule || SCRIPT.test(path)) return rule;
    if (isExecutable(path)) return { command: [], timeout: this.project.settings.timeout };
    throw new UsageError(
      `${displayPath(path)}: this is neither a JavaScript or TypeScript file nor an executable.\n` +
        'Name the program that runs it with --exec. To read a finished report, use "tapframe report".',
    );
  }

  #testsIn(folder: string | undefined): string[] {
    const { root, settings } = this.project;
    const included = settings.include && this.#within(folder, settings.include);
    // A folder that is named on purpose may lie outside the configured patterns, or in dist.
    if (included && (included.length > 0 || folder === undefined)) return included;
    return this.#glob(DEFAULT_INCLUDE, folder ?? root, true);
  }

  #within(folder: string | undefined, patterns: string[]): string[] {
    const { root } = this.project;
    const matches = this.#glob(patterns, root, false);
    return folder === undefined || folder === root
      ? matches
      : matches.filter((path) => isWithin(folder, path));
  }

  #glob(patterns: string[], cwd: string, skipDist: boolean): string[] {
    return glob(patterns, cwd, skipDist).filter((path) => !this.isExcluded(path));
  }

  #ruleFor(path: string): Program {
    return this.#rules.findLast(({ include }) => matcher(include, this.project.root)(path))?.program;
  }
}

function isExecutable(path: string): boolean {
  if (process.platform === 'win32') return /\.(exe|com|cmd|bat)$/i.test(path);
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
