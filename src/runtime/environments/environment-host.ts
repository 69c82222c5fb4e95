import { basename, dirname, join } from 'node:path';
import { locate, UsageError } from '../../core/model/errors.ts';
import type { Job } from '../../core/protocol/worker-messages.ts';
import { isFile, readSource } from '../../core/util/files.ts';
import { ancestorsOf, displayPath } from '../../core/util/paths.ts';
import type { ProcessState } from '../isolation/process-state.ts';
import { loadPersistentPackage } from '../loader/registry/registry.ts';
import { happyDom } from './happy-dom.ts';
import { jsdom } from './jsdom.ts';
import type { Environment, OpenEnvironment } from './window.ts';

const ENVIRONMENTS = new Map<string, Environment | undefined>([
  ['node', undefined],
  ['jsdom', jsdom],
  ['happy-dom', happyDom],
]);

/** Opens each file's environment, and closes it again. */
export class EnvironmentHost {
  readonly #processState: ProcessState;
  #open: OpenEnvironment | undefined;

  constructor(processState: ProcessState) {
    this.#processState = processState;
  }

  /** Call it while the file loads, before its `--import` modules. */
  async open(job: Job): Promise<void> {
    const setting = job.environment ?? 'node';
    const pragma = readPragmas(readSource(job.path)).get('environment');
    const name = pragma ? chosenName(pragma, job, setting) : setting;
    const environment = ENVIRONMENTS.get(name);
    if (!environment || this.#open) return;
    // Before the window's globals hide Node's.
    this.#processState.watchAll();
    this.#open = await environment.open({
      load: (...specifiers) => loadDomPackage(name, specifiers, [dirname(job.path)]),
      share: (classes) => this.#processState.watchAll(classes),
    });
  }

  /** Call it after the file's last test. */
  windDown(job: Job): void {
    if (!outlasts(job)) this.#open?.windDown?.();
  }

  /** Call it when the file's leftover work is done, while errors still count against the file. */
  async close(job: Job): Promise<void> {
    if (outlasts(job)) return;
    const open = this.#open;
    this.#open = undefined;
    await open?.close();
  }
}

/** The project's own copy of the first of `specifiers` that is installed. The last folder is the project's. */
export function loadDomPackage(environment: string, specifiers: string[], folders: string[]): unknown {
  for (const specifier of specifiers)
    for (const folder of folders) {
      const library = loadPersistentPackage(specifier, folder);
      if (library) return library;
    }
  const [dependency = environment] = specifiers;
  throw new UsageError(
    `The environment ${environment} needs the package ${dependency}, which is not installed.\n` +
      `Install it with: ${installCommand(dependency, folders.at(-1) as string)}`,
  );
}

/** Files that load all at once keep the window that they found until the run ends. */
function outlasts({ sharedProcessFiles, kind }: Job): boolean {
  return sharedProcessFiles !== undefined && kind !== 'close';
}

function chosenName({ value, line }: Pragma, { path, sharedProcessFiles }: Job, setting: string): string {
  const file = displayPath(path);
  const [name = ''] = value.split(/\s/);
  const refuse = (message: string): unknown => locate(new UsageError(message), { file, line, column: 1 });
  if (!ENVIRONMENTS.has(name)) {
    const fault = name ? `There is no environment named "${name}".` : '@environment names no environment.';
    throw refuse(`${fault}\nWrite one of ${[...ENVIRONMENTS.keys()].join(', ')} after @environment.`);
  }
  if (sharedProcessFiles && name !== setting) {
    throw refuse(
      `@environment ${name} cannot apply, since all the files of this run load together.\n` +
        `Run with --environment ${name}, or without --isolate none.`,
    );
  }
  return name;
}

/** The comments before the first statement, and any directive such as 'use client' among them. */
const HEADER = /^(?:\s+|#!.*|\/\/.*|\/\*[\s\S]*?\*\/|(["'])use [\w ]+\1;?)*/;
const PRAGMA = /(?:^|\/\/|\/\*)[\s*/]*?@([\w-]+)(?=\s|\*\/|$)[ \t]*(.*?)[ \t]*(?:\*\/|$)/gm;

export interface Pragma {
  value: string;
  line: number;
}

/** The `@name value` lines in the comments at the top of a file. The first of a name counts. */
function readPragmas(source: string): Map<string, Pragma> {
  const header = HEADER.exec(source)?.[0] ?? '';
  const pragmas = new Map<string, Pragma>();
  for (const { 0: text, 1: name = '', 2: value = '', index } of header.matchAll(PRAGMA)) {
    const line = header.slice(0, index + text.indexOf('@')).split(/\r\n?|\n/).length;
    if (!pragmas.has(name)) pragmas.set(name, { value, line });
  }
  return pragmas;
}

const COMMANDS: Record<string, string> = {
  'package-lock.json': 'npm install --save-dev',
  'pnpm-lock.yaml': 'pnpm add --save-dev',
  'yarn.lock': 'yarn add --dev',
  'bun.lock': 'bun add --dev',
};

/** The command that adds a package, for the package manager whose lock file is nearest to `folder`. */
function installCommand(name: string, folder: string): string {
  const lockFile = ancestorsOf(folder)
    .flatMap((each) => Object.keys(COMMANDS).map((file) => join(each, file)))
    .find(isFile);
  return `${COMMANDS[basename(lockFile ?? 'package-lock.json')]} ${name}`;
}
