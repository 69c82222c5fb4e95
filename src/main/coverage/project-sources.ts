import type { Configuration, Project } from '../../core/settings/project.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { isWithin, runFolder } from '../../core/util/paths.ts';
import { findSources } from './sources.ts';

/** The absolute paths of the source files of a run or of one project, in the order of their names. */
export function sourcesOf({ settings, projects }: Configuration, only?: Project): string[] {
  const general = search(runFolder, settings);
  if (only) return ownSources(only, general, projects);
  if (!settings.projects) return general;
  const selected = projects.filter((project) => project.selected);
  // Code that is in no project may be used by all, so it counts unless only some of them run.
  const common = general.filter((path) =>
    projects.some(({ root }) => isWithin(root, path)) ? false : !settings.project || settings.coverageInclude,
  );
  return [
    ...new Set([...common, ...selected.flatMap((project) => ownSources(project, general, projects))]),
  ].sort();
}

/** A project's own patterns start at its root, and those of the run at the run's folder. */
function ownSources({ root, own, settings }: Project, general: string[], all: Project[]): string[] {
  const { coverageInclude, coverageExclude } = own;
  const found = search(root, { coverageInclude, coverageExclude, include: settings.include });
  const wanted = new Set(general);
  const inner = all.filter((other) => other.root !== root && isWithin(root, other.root));
  if (coverageInclude) return found;
  // With the run's own patterns, such as dist/**, the usual rules of a search from the root do not hold.
  const candidates =
    settings.coverageInclude && !coverageExclude ? general.filter((path) => isWithin(root, path)) : found;
  return candidates.filter(
    (path) =>
      (wanted.has(path) || !isWithin(runFolder, path)) && !inner.some((other) => isWithin(other.root, path)),
  );
}

function search(root: string, { coverageInclude, coverageExclude = [], include = [] }: Settings): string[] {
  const testPatterns = include.filter((pattern) => !pattern.startsWith('!'));
  return findSources({ root, include: coverageInclude, exclude: [...coverageExclude, ...testPatterns] });
}
