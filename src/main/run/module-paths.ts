// Finds the modules that settings name, before any test runs.
import { isBuiltin } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { UsageError, unlessThrown } from '../../core/model/errors.ts';
import type { WorkerSettings } from '../../core/protocol/worker-messages.ts';
import type { Project } from '../../core/settings/project.ts';
import { statOf } from '../../core/util/files.ts';
import { runFolder } from '../../core/util/paths.ts';
import { splitCommand } from '../../core/util/shell-words.ts';
import { resolveFile } from '../../runtime/loader/resolve/resolve.ts';

/** The URLs of a project's `--import` modules. */
export function resolvePreloads({ root, settings, own }: Project): string[] {
  // A package that the run's configuration names may be installed only in the projects that use it.
  const folders = own.import ? [root] : [runFolder, root];
  return (settings.import ?? []).map((given) =>
    isBuiltin(given) || /^(file|data):/.test(given)
      ? given
      : pathToFileURL(findModule('--import', given, folders)).href,
  );
}

/** The values that a project's workers have for some of Node's flags, also through NODE_OPTIONS. */
export function nodeFlagValues({ launch }: Pick<WorkerSettings, 'launch'>, flag: RegExp): string[] {
  const options = launch?.variables.NODE_OPTIONS ?? process.env.NODE_OPTIONS ?? '';
  const words = [
    ...(unlessThrown(() => splitCommand(options)) ?? []),
    ...process.execArgv,
    ...(launch?.flags ?? []),
  ];
  return words.flatMap((word, at) => {
    const [name = '', value = words[at + 1] ?? ''] = word.split(/=(.*)/s);
    return flag.test(name) ? value : [];
  });
}

/** The files that Node itself loads first in those workers. */
export function nodePreloads(settings: Pick<WorkerSettings, 'launch' | 'root'>): string[] {
  return nodeFlagValues(settings, /^(-r|--(require|import|(experimental-)?loader))$/).map((given) => {
    const specifier = given.startsWith('file:') ? fileURLToPath(given) : given;
    const found = (['import', 'require'] as const).map((kind) =>
      resolveFile(specifier, join(settings.root, 'package.json'), kind),
    );
    return found.find((each) => typeof each === 'string') ?? resolve(settings.root, specifier);
  });
}

export function resolveSetupModule(given: string, folder: string): string {
  return findModule('--global-setup', given.startsWith('file:') ? fileURLToPath(given) : given, [folder]);
}

/** On a command line, `test/setup.js` is a path, not a package. */
function findModule(flag: string, given: string, folders: string[]): string {
  for (const folder of folders) {
    const asPath = resolve(folder, given);
    for (const specifier of statOf(asPath)?.isFile() ? [asPath] : [given, asPath]) {
      const found = resolveFile(specifier, join(folder, flag), 'import');
      if (typeof found === 'string') return found;
    }
  }
  throw new UsageError(
    `${flag} ${given}: there is no such file or package.\nCheck the path, or install the package.`,
  );
}
