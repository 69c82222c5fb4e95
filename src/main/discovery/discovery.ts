import type { InputRecord } from '../../core/inputs/record.ts';
import { didYouMean, UsageError } from '../../core/model/errors.ts';
import { groupName, plural, shortList } from '../../core/model/names.ts';
import { DEFAULT_INCLUDE } from '../../core/settings/defaults.ts';
import { type Configuration, isInProject, type Project } from '../../core/settings/project.ts';
import { debug } from '../../core/util/debug.ts';
import { excluder, glob } from '../../core/util/globs.ts';
import { absolutePath, displayPath, isWithin, runFolder, SCRIPT } from '../../core/util/paths.ts';
import type { TestFile } from '../pool/tasks.ts';
import { type NamedPaths, readPaths } from './named-paths.ts';
import { ProjectSearch } from './project-search.ts';
import { ProjectRunners } from './runners.ts';

const NAMES_SHOWN = 3;

export interface Found {
  /** Each once for each of its projects, in the same order on every machine. */
  files: TestFile[];
  /** About tests that the configuration may have missed, and settings that are not honoured. */
  warnings: string[];
  /** Why some of another runner's tests cannot run. */
  faults: string[];
  /** The test script's other commands, and the files that look like tests and are no project's. */
  notRun: string[];
  /** The other runners whose tests these are, and the files that they were configured from, with that of --config. */
  runners: string[];
  runnerFiles: string[];
  runnerInputs: InputRecord[];
  /** The configuration, with the defaults that those runners' own give. */
  configuration: Configuration;
  /** Whether the command line named what to look for. */
  narrowed?: boolean;
}

type Add = (search: ProjectSearch, path: string, program: TestFile['program'], line?: number) => void;

/** `paths` are files, folders, globs and FILE:LINE. With `lenient`, those that do not exist are passed over. */
export async function discover(paths: string[], given: Configuration, lenient = false): Promise<Found> {
  const { settings, projects } = given;
  if (settings.exec && paths.length === 0) {
    throw new UsageError(
      `--exec ${settings.exec} has no files to run.\nName them, as in: tapframe --exec perl t/*.t`,
    );
  }
  const searches = projects.map((project) => new ProjectSearch(project));
  const isRunnable = (path: string): boolean =>
    ownersOf(path, searches).some((search) => !search.isExcluded(path) && search.canRun(path));
  const named = paths.length > 0 ? readPaths(paths, isRunnable, lenient) : undefined;
  const found = new Map(searches.map((search) => [search, new Map<string, Selected>()]));
  const add: Add = (search, path, program, line) => {
    const before = found.get(search)?.get(path);
    const wholeFile = line === undefined || (before && !before.lines);
    found
      .get(search)
      ?.set(path, { program, lines: wholeFile ? undefined : [...(before?.lines ?? []), line] });
  };
  if (named) addNamed(named, searches, add);
  else for (const search of searches) for (const [path, program] of search.all) add(search, path, program);

  const all: TestFile[] = [];
  for (const [search, selected] of found)
    for (const file of await filesOf(search, selected, named)) all.push(file);
  const files = ordered(withProjectCounts(all).filter(({ project }) => isWanted(project, settings.project)));
  for (const { file, program, project } of files)
    debug(
      'discovery',
      () =>
        `found ${file}${program ? ', a TAP program' : project.runner ? `, for ${project.runner.adapter}` : ''}`,
    );

  const runners = projects.map((project) => ProjectRunners.of(project));
  const others = runners.flatMap(({ configurations }) => configurations);
  const strays = settings.project
    ? []
    : runners
        .flatMap((each) => each.strays)
        .map(displayPath)
        .sort();
  const faults = others.flatMap((each) => each.faults ?? []);
  if (faults.length === 0)
    checkProjectNames(settings.project ?? [], [
      ...projects,
      ...others.flatMap((each) => each.projects),
      ...runners.flatMap(({ calls }) => calls),
    ]);
  // A run of several projects takes such settings from its own configuration only.
  const ofRoot = others.filter(({ projects: own }) =>
    own.some(({ runner }) => runner?.call.invocation.root === runFolder),
  );
  const defaults = settings.projects ? [] : ofRoot.map((each) => each.runSettings).reverse();
  return {
    files,
    warnings: [
      ...others.flatMap((each) => each.warnings ?? []),
      ...(settings.projects && !named ? missedTests(given, searches, files) : []),
    ],
    faults,
    notRun: [
      ...new Set(named ? [] : runners.flatMap(({ commandsNotRun }) => commandsNotRun)),
      ...(strays.length > 0
        ? [`${plural(strays.length, 'test file')} that no project has: ${shortList(strays, 10)}`]
        : []),
    ],
    runners: [
      ...new Set(
        others.flatMap((each) =>
          each.description && isUsed(each.projects, files) ? [each.description] : [],
        ),
      ),
    ],
    runnerFiles: [
      ...others.flatMap((each) => each.files ?? []),
      ...(settings.config ? [absolutePath(settings.config)] : []),
    ],
    runnerInputs: others.flatMap((each) => each.inputs ?? []),
    configuration: { ...given, settings: Object.assign({}, ...defaults, settings) },
  };
}

type Selected = Pick<TestFile, 'program' | 'lines'>;

async function filesOf(
  search: ProjectSearch,
  selected: Map<string, Selected>,
  named: NamedPaths | undefined,
): Promise<TestFile[]> {
  const { project: base, isExcluded } = search;
  const isScript = (path: string): boolean => !selected.get(path)?.program;
  const folders = base.settings.exec
    ? []
    : (named?.folders.flatMap((folder) =>
        base.name !== undefined && isWithin(folder, base.root)
          ? [base.root]
          : base.name === undefined || isWithin(base.root, folder)
            ? [folder]
            : [],
      ) ?? [undefined]);
  const scripts = [...selected.keys()].filter(isScript);
  const candidates = {
    found: scripts,
    named: new Set(named?.files.map(({ path }) => path)),
    folders,
    isExcluded,
  };
  // The other projects' files are needed only to know who shares a file of snapshots.
  const assigned =
    base.selected && scripts.length + folders.length > 0
      ? await ProjectRunners.of(base).assign(candidates)
      : scripts.map((path) => ({ path, project: base }));
  const programs = [...selected.keys()]
    .filter((path) => !isScript(path))
    .map((path) => ({ path, project: base }));
  return [...assigned.filter(({ path }) => isScript(path)), ...programs].map((each) => ({
    ...each,
    file: groupName(displayPath(each.path), each.project.name),
    ...selected.get(each.path),
  }));
}

function isWanted({ name, alias, selected }: Project, wanted: string[] | undefined): boolean {
  return selected && (wanted?.some((each) => each === alias || isInProject(each, name)) ?? true);
}

function isUsed(projects: Project[], files: TestFile[]): boolean {
  return files.some(({ project }) => projects.includes(project));
}

/** By name, except that files which run one at a time keep their runner's order. */
function ordered(files: TestFile[]): TestFile[] {
  const parallel = files.filter(({ project }) => !project.runner?.serial);
  return [
    ...files.filter(({ project }) => project.runner?.serial),
    ...parallel.sort((a, b) => (a.file < b.file ? -1 : 1)),
  ];
}

function checkProjectNames(wanted: string[], projects: { name?: string; alias?: string }[]): void {
  const names = [...new Set(projects.flatMap(({ name, alias }) => [name ?? [], alias ?? []].flat()))];
  const unknown = wanted.find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw new UsageError(
    names.length === 0
      ? `--project ${unknown}: the configuration has no projects.\nList them under "projects", or leave the flag out.`
      : `--project ${unknown}: there is no such project.\n${didYouMean(unknown, names)}There are ${names.join(', ')}.`,
  );
}

function addNamed({ folders, files }: NamedPaths, searches: ProjectSearch[], add: Add): void {
  for (const folder of folders) {
    const usual = searches.flatMap((search) =>
      search.project.name === undefined
        ? []
        : [...search.all]
            .filter(([path]) => isWithin(folder, path))
            .map((entry) => [search, ...entry] as const),
    );
    for (const [search, path, program] of usual) add(search, path, program);
    for (const search of usual.length > 0 ? [] : ownersOf(folder, searches))
      for (const [path, program] of search.inFolder(folder)) add(search, path, program);
  }
  const mixed = files.some(({ path }) => !SCRIPT.test(path));
  for (const { path, line } of files) {
    const owners = ownersOf(path, searches);
    if (owners.length === 0) {
      throw new UsageError(
        `${displayPath(path)} is in none of the projects.\nAdd a project for its folder under "projects".`,
      );
    }
    for (const search of owners) add(search, path, search.programFor(path, mixed), line);
  }
}

/** The projects that find the file by themselves, or else those whose root is the nearest above it. */
function ownersOf(path: string, searches: ProjectSearch[]): ProjectSearch[] {
  if (searches[0]?.project.name === undefined) return searches;
  const finders = searches.filter((search) => search.all.has(path));
  if (finders.length > 0) return finders;
  const above = searches.filter(({ project }) => isWithin(project.root, path));
  const longest = Math.max(...above.map(({ project }) => project.root.length));
  return above.filter(({ project }) => project.root.length === longest);
}

function withProjectCounts(files: TestFile[]): TestFile[] {
  const counts = new Map<string, number>();
  for (const { path } of files) counts.set(path, (counts.get(path) ?? 0) + 1);
  return files.map((file) =>
    counts.get(file.path) === 1 ? file : { ...file, projectCount: counts.get(file.path) },
  );
}

function missedTests({ settings }: Configuration, searches: ProjectSearch[], files: TestFile[]): string[] {
  const warnings = searches
    .filter(({ project }) => project.selected && project.explicit && !settings.allowEmpty)
    .filter(({ project }) => !files.some((file) => isWanted(file.project, [project.name as string])))
    .map(({ project }) => `The project "${project.name}" has no test files. Check its "root" and "include".`);
  if (settings.project || searches.some(({ project }) => project.root === runFolder)) return warnings;
  const isExcluded = excluder(settings.exclude ?? [], runFolder);
  const strays = glob(settings.include ?? DEFAULT_INCLUDE, runFolder, true)
    .filter((path) => !isExcluded(path) && ownersOf(path, searches).length === 0)
    .map(displayPath)
    .sort();
  if (strays.length === 0) return warnings;
  const listed = strays.slice(0, NAMES_SHOWN).join(', ') + (strays.length > NAMES_SHOWN ? ', ...' : '');
  return [
    ...warnings,
    `${plural(strays.length, 'test file')} in no project did not run: ${listed}. Add a project, or list such files under "exclude".`,
  ];
}
