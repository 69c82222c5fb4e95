// The paths in a file that --config names start at its folder. All other code takes them from the run's.
import { isAbsolute, posix, resolve } from 'node:path';
import type { Settings } from '../../core/settings/settings.ts';
import { isFile } from '../../core/util/files.ts';
import { globPattern } from '../../core/util/globs.ts';
import { displayPath } from '../../core/util/paths.ts';

const PATHS = [
  'cacheFolder',
  'coverageFolder',
  'frameworkConfig',
  'history',
  'quarantine',
  'timings',
] as const;
const GLOBS = ['coverageInclude', 'coverageExclude', 'changedIgnore'] as const;

/** The same settings, with paths that start at the run's folder in place of `folder`. */
export function withPathsFrom(folder: string, settings: Settings): Settings {
  if (displayPath(folder) === '') return settings;
  const path = (given: string): string =>
    isAbsolute(given)
      ? given
      : (displayPath(resolve(folder, given)) || '.') + (/[\\/]$/.test(given) ? '/' : '');
  const start = displayPath(folder).replace(/[()[\]{}*?!]/g, '\\$&');
  const glob = (given: string): string => {
    const [, negation = '', pattern = ''] = /^(!?)(.*)$/s.exec(given) ?? [];
    return isAbsolute(pattern) ? given : negation + posix.join(start, globPattern(pattern));
  };
  // Any other name is that of a package or a built-in.
  const module = (given: string): string =>
    !isAbsolute(given) && (given.startsWith('.') || isFile(resolve(folder, given)))
      ? `./${path(given)}`
      : given;

  const moved = { ...settings };
  for (const key of PATHS) if (settings[key]) moved[key] = path(settings[key]);
  for (const key of GLOBS) if (settings[key]) moved[key] = settings[key].map(glob);
  moved.import &&= moved.import.map(module);
  moved.globalSetup &&= module(moved.globalSetup);
  moved.reporter &&= moved.reporter.map((choice) => {
    const [name = '', file] = choice.split(/=(.*)/s);
    return module(name) + (file === undefined ? '' : `=${file === '' || file === '-' ? file : path(file)}`);
  });
  moved.coverageThreshold &&= moved.coverageThreshold.map((text) =>
    text.replace(/^(each:|(?!each:))(.+)(?=:)/s, (_, each, files) => each + glob(files)),
  );
  if (moved.projects) {
    // load.ts finds the projects from `folder`. The other globs start at their roots, and `exclude` here too.
    moved.exclude &&= [...moved.exclude, ...moved.exclude.map(glob)];
  } else {
    moved.include &&= moved.include.map(glob);
    moved.exclude &&= moved.exclude.map(glob);
    moved.programs &&= moved.programs.map((rule) => ({ ...rule, include: [rule.include].flat().map(glob) }));
  }
  return moved;
}
