import { basename, dirname, resolve } from 'node:path';
import { UsageError } from '../../core/model/errors.ts';
import { type Configuration, isInProject, type Project } from '../../core/settings/project.ts';
import type { ProjectEntry, Settings } from '../../core/settings/settings.ts';
import { realpathSync } from '../../core/unpatched/builtins.ts';
import { debug } from '../../core/util/debug.ts';
import { statOf } from '../../core/util/files.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';
import { onlyAdds } from '../coverage/thresholds.ts';
import { chooseCache } from '../run/cache-folder.ts';
import { packageName, readConfig } from './config-file.ts';
import { withPathsFrom } from './move-paths.ts';
import { OPTIONS } from './options.ts';

/** A project's folder may have these for runs that start there. Passing over them could turn red into green. */
const DECIDE_THE_VERDICT = ['maxWarnings', 'failOnFlaky'] as const;

interface Folder {
  name: string;
  root: string;
  given?: Settings;
}

/** Reads the configuration of the run's folder, and those of its projects. */
export function loadConfiguration(flags: Settings): Configuration {
  const settings = settingsWith(flags);
  debug('config', () => JSON.stringify(settings));
  chooseCache(settings);
  if (!settings.projects) {
    const only: Project = { name: undefined, root: runFolder, settings, own: {}, selected: true };
    return { settings, flags, projects: [only], warnings: [] };
  }
  const folders = foldersOf(settings.projects, configFolder(flags));
  checkNames(folders);
  const warnings: string[] = [];
  const projects = folders.map(({ name, root, given }): Project => {
    const inFolder = root === runFolder || root === configFolder(flags) ? {} : folderSettings(root, warnings);
    // The run's own global setup and thresholds are not replaced: both hold.
    const entries = Object.entries({ ...inFolder, ...given });
    const own = Object.fromEntries(
      entries.filter(([key]) => !(key in flags) || key === 'globalSetup' || key === 'coverageThreshold'),
    );
    const selected = settings.project?.some((wanted) => isInProject(name, wanted)) ?? true;
    debug('config', () => `project ${name} in ${displayPath(root) || '.'}: ${JSON.stringify(own)}`);
    return { name, root, settings: { ...settings, ...own }, own, selected, explicit: given !== undefined };
  });
  return { settings, flags, projects, warnings };
}

/** The flags laid over the configuration of the run's folder. */
export function settingsWith(flags: Settings): Settings {
  const configured = withPathsFrom(configFolder(flags), readConfig(runFolder, flags.config));
  const settings = { ...configured, ...flags };
  // Counting rewrites the code that is to be stepped through.
  if (settings.inspect || settings.inspectBrk) settings.coverage = flags.coverage ?? false;
  if (flags.coverageSince !== undefined) settings.coverage = flags.coverage ?? true;
  if (flags.coverageThreshold && onlyAdds(flags.coverageThreshold))
    settings.coverageThreshold = [...(configured.coverageThreshold ?? []), ...flags.coverageThreshold];
  return settings;
}

export function configFolder({ config }: Settings): string {
  return config === undefined ? runFolder : dirname(resolve(runFolder, config));
}

function foldersOf(entries: (string | ProjectEntry)[], start: string): Folder[] {
  const negated = entries.flatMap((entry) =>
    typeof entry === 'string' && entry[0] === '!' ? [entry.slice(1)] : [],
  );
  const named = entries
    .filter((entry) => typeof entry !== 'string')
    .map((entry) => namedFolder(entry, start));
  const roots = entries.flatMap((entry) =>
    typeof entry === 'string' && entry[0] !== '!' ? matchingFolders(entry, negated, start) : [],
  );
  const globbed = [...new Set(roots)].map((root) => ({ name: packageName(root) ?? basename(root), root }));
  // An object with a package's name and folder adds settings to it.
  const isNamed = ({ name, root }: Folder): boolean =>
    named.some((each) => each.root === root && each.name === name);
  return [...named, ...globbed.filter((folder) => !isNamed(folder))];
}

function namedFolder({ name, root = '.', ...given }: ProjectEntry, start: string): Folder {
  const path = resolve(start, root);
  if (statOf(path)?.isDirectory())
    return { name, root: path === runFolder ? path : realpathSync(path), given };
  throw new UsageError(
    `The root of the project "${name}", ${root}, is not a folder.\nCorrect it under "projects".`,
  );
}

function matchingFolders(given: string, ignore: string[], start: string): string[] {
  const pattern = given.replaceAll('\\', '/').replace(/(.)\/$/, '$1');
  const { globSync } = loadPackage<typeof import('tinyglobby')>('tinyglobby');
  const search = {
    cwd: start,
    ignore: ['**/node_modules/**', ...ignore],
    onlyDirectories: true,
    expandDirectories: false,
  };
  const found = statOf(resolve(start, pattern))?.isDirectory() ? [pattern] : globSync(pattern, search);
  if (found.length > 0) return found.sort().map((folder) => realpathSync(resolve(start, folder)));
  throw new UsageError(`"${given}" under "projects" matches no folder.\nCorrect it, or take it out.`);
}

function checkNames(folders: Folder[]): void {
  const roots = new Map<string, string>();
  for (const { name, root } of folders) {
    const [first, second] = [roots.get(name), displayPath(root) || '.'];
    if (first !== undefined) {
      throw new UsageError(
        `Two projects are called "${name}": those in ${first} and ${second}.\nGive each a name of its own, in its package.json or under "projects".`,
      );
    }
    roots.set(name, second);
  }
}

/** What a project's own configuration file says about its files. */
function folderSettings(root: string, warnings: string[]): Settings {
  const settings = readConfig(root);
  const place = `The configuration in ${displayPath(root)}`;
  if (settings.projects) {
    throw new UsageError(
      `${place} has "projects", and is a project itself.\nList all projects in the outer configuration.`,
    );
  }
  for (const key of DECIDE_THE_VERDICT.filter((each) => each in settings)) {
    warnings.push(
      `${place} sets "${key}", which holds only for a whole run and is not used here. Set it beside "projects".`,
    );
  }
  return Object.fromEntries(
    Object.entries(settings).filter(([key]) => OPTIONS[key as keyof Settings].perProject),
  );
}
