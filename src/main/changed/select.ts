// `--changed`: the test files that the changes can affect. In doubt, a file runs.
import { UsageError } from '../../core/model/errors.ts';
import type { ChangeSelection } from '../../core/model/events.ts';
import { shortList } from '../../core/model/names.ts';
import { DEFAULT_INCLUDE } from '../../core/settings/defaults.ts';
import type { Configuration, ImportReader, Project } from '../../core/settings/project.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { realpathSync } from '../../core/unpatched/builtins.ts';
import { debug } from '../../core/util/debug.ts';
import { statOf } from '../../core/util/files.ts';
import { matcher } from '../../core/util/globs.ts';
import { displayPath, isWithin, SCRIPT } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import { discover, type Found } from '../discovery/discovery.ts';
import type { TestFile } from '../pool/tasks.ts';
import { type Changes, readChanges } from './git.ts';
import { ignoredChanges } from './ignored.ts';
import { KnownFiles, stemOf } from './known-files.ts';
import { ModuleGraph, stemsImportedIn } from './module-graph.ts';
import { isConfiguration, runnerModules, setupModules } from './shared-files.ts';

/** Either flag overrules both settings of the configuration. */
function choiceIn({ settings, flags }: Configuration): Settings {
  return flags.changed === undefined ? settings : flags;
}

export function isSelecting(configuration: Configuration): boolean {
  const { changed, changedSince } = choiceIn(configuration);
  return changed === true || changedSince !== undefined;
}

/** For watch mode: those of `files`, which have not run yet, that changes to these paths can affect. */
export async function selectAmong(found: Found, files: TestFile[], paths: string[]): Promise<TestFile[]> {
  const changes = readChanges(undefined);
  const isIgnored = ignoredChanges(found.configuration.settings, changes);
  const changed = paths.filter((path) => changes.known.has(path) && !isIgnored(path));
  const reasons = await new Selector(found, changes, changed).reasons();
  return files.filter((file) => reasons.has(file));
}

/** All of `found.files`, and no `changed`, unless the settings ask for the changed ones. */
export async function selectChanged(found: Found): Promise<{ files: TestFile[]; changed?: ChangeSelection }> {
  if (!isSelecting(found.configuration)) return { files: found.files };
  const { changedSince: since } = choiceIn(found.configuration);
  const changes = readChanges(since);
  const isIgnored = ignoredChanges(found.configuration.settings, changes);
  const changed = changes.changed.filter((path) => !isIgnored(path));
  const reasons = await new Selector(found, changes, changed).reasons();
  for (const file of found.files)
    debug('discovery', () => `${file.file}: ${reasons.get(file) ?? 'not affected'}`);
  const counts = new Map<string, number>();
  for (const reason of reasons.values()) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  return {
    files: found.files.filter((file) => reasons.has(file)),
    changed: {
      ...(since !== undefined && { since }),
      changedFiles: changed.length,
      leftOut: found.files.length - reasons.size,
      reasons: [...counts].map(([reason, files]) => ({ reason, files })).sort((a, b) => b.files - a.files),
    },
  };
}

/** What a test file's run loads for certain, with the file first, and what its runner's configuration names. */
interface Starts {
  setups: string[];
  named: string[];
}

class Selector {
  readonly #found: Found;
  readonly #changes: Changes;
  /** Without the ignored ones. */
  readonly #changed: string[];
  readonly #known: KnownFiles;
  readonly #graphs = new Map<ImportReader | undefined, ModuleGraph>();
  readonly #projects: Project[];

  constructor(found: Found, changes: Changes, changed: string[]) {
    this.#found = found;
    this.#changes = changes;
    this.#changed = changed;
    this.#known = new KnownFiles(changes.known);
    this.#projects = [...new Set(found.files.map(({ project }) => project))];
  }

  /** Why each selected file has to run. */
  async reasons(): Promise<Map<TestFile, string>> {
    try {
      return await this.#reasons();
    } finally {
      for (const reader of this.#graphs.keys()) reader?.close?.();
    }
  }

  async #reasons(): Promise<Map<TestFile, string>> {
    const { files } = this.#found;
    const forAll = await this.#reasonForAll();
    if (forAll) return new Map(files.map((file) => [file, forAll]));
    const reasons = this.#changed.length > 0 ? await this.#reasonsByImports() : new Map<TestFile, string>();
    for (const file of files)
      if (!this.#known.has(file.path) && !this.#known.has(realPathOf(file)))
        reasons.set(file, 'git does not track the test file');
    const affected = new Set([...reasons.keys()].flatMap(({ project, program }) => (program ? [] : project)));
    // A file that is gone may have had a hook or a global for the others.
    for (const project of this.#projects)
      if (this.#changed.some((path) => SCRIPT.test(path) && isWithin(project.root, path) && !statOf(path)))
        affected.add(project);
    for (const file of files)
      if (file.project.settings.isolate === 'none' && affected.has(file.project) && !reasons.has(file))
        reasons.set(file, 'files are not isolated from the affected ones');
    return reasons;
  }

  async #reasonForAll(): Promise<string | undefined> {
    const found = this.#found;
    if (this.#changed.length === 0) return undefined;
    const configuration = this.#changed.filter((path) => isConfiguration(path, found));
    if (configuration.length > 0) return `${listed(configuration)} changed`;
    let unexplained = await this.#notImportedBy(found, this.#changed);
    if (unexplained.length > 0) unexplained = this.#withoutDeleted(unexplained);
    // Paths and --project hide tests that may explain a change.
    const whole = unexplained.length > 0 && (await everyTest(found.configuration));
    if (whole) unexplained = await this.#notImportedBy(whole, unexplained);
    return unexplained.length > 0 ? `no import explains the change to ${listed(unexplained)}` : undefined;
  }

  /** The files of each graph, each with the modules that it starts from. The graphs have read all that those lead to. */
  async #explore(found: Found): Promise<Map<ModuleGraph, Map<TestFile, Starts>>> {
    const groups = new Map<ModuleGraph, Map<TestFile, Starts>>();
    const ofProjects = new Map<Project, Starts>();
    for (const file of found.files) {
      const { project } = file;
      const { setups, named } = getOrCreate(ofProjects, project, () => ({
        setups: setupModules(project, found),
        named: runnerModules(project, found, this.#known),
      }));
      const path = realPathOf(file);
      const { reader, starts = [] } = project.runner?.importsOf?.(path) ?? {};
      const own = file.program
        ? { setups: [path], named: [] }
        : { setups: [path, ...setups, ...starts], named };
      getOrCreate(groups, this.#graphFor(reader), () => new Map()).set(file, own);
    }
    for (const [graph, files] of groups) await graph.explore([...files.values()].flatMap(allOf));
    return groups;
  }

  #graphFor(reader: ImportReader | undefined): ModuleGraph {
    return getOrCreate(
      this.#graphs,
      reader,
      () => new ModuleGraph(this.#changes.root, this.#known, this.#projects, reader),
    );
  }

  async #notImportedBy(found: Found, paths: string[]): Promise<string[]> {
    const imported = [...(await this.#explore(found))].map(([graph, files]) =>
      graph.importedBy([...files.values()].flatMap(({ setups }) => setups)),
    );
    return paths.filter((path) => !imported.some((each) => each.has(path)));
  }

  /** A deleted file is explained if it was a test or a test's snapshots, or if a changed file used to import it. */
  #withoutDeleted(paths: string[]): string[] {
    const deleted = new Set(paths.filter((path) => !statOf(path)));
    if (deleted.size === 0) return paths;
    const scripts = this.#changed.filter((path) => SCRIPT.test(path) && !this.#changes.untracked.has(path));
    const stems = new Set(
      this.#changes
        .earlierTexts(scripts)
        .flatMap((text, index) => (text ? stemsImportedIn(scripts[index] as string, text) : [])),
    );
    const patterns = this.#found.configuration.projects.map(({ settings, root }) =>
      matcher(
        (settings.include ?? DEFAULT_INCLUDE).filter((pattern) => !pattern.startsWith('!')),
        root,
      ),
    );
    const tests = [...deleted].filter(
      (path) => SCRIPT.test(path) && patterns.some((matches) => matches(path)),
    );
    const ofTests = new Set(tests.flatMap((test) => [test, ...this.#known.snapshotsOf(test)]));
    return paths.filter((path) => !deleted.has(path) || !(ofTests.has(path) || stems.has(stemOf(path))));
  }

  async #reasonsByImports(): Promise<Map<TestFile, string>> {
    const reasons = new Map<TestFile, string>();
    const triggers = new Map(
      this.#projects.map((project) => [
        project,
        this.#changed.find((path) => project.runner?.isTrigger?.(path)),
      ]),
    );
    for (const [graph, files] of await this.#explore(this.#found)) {
      const { changes, doubts } = graph.causes([...files.values()].flatMap(allOf), this.#changed);
      for (const [file, starts] of files) {
        const nearest = (causes: Map<string, string>): string | undefined =>
          causes.get(allOf(starts).find((each) => causes.has(each)) ?? '');
        const change = nearest(changes) ?? triggers.get(file.project);
        const doubt = file.program
          ? 'a TAP program may use any file'
          : file.project.runner?.isOpaque
            ? 'a delegated script may use any file'
            : nearest(doubts);
        const reason =
          change === realPathOf(file)
            ? 'the test file changed'
            : change
              ? `${displayPath(change)} changed`
              : doubt;
        if (reason) reasons.set(file, reason);
      }
    }
    return reasons;
  }
}

function allOf({ setups, named }: Starts): string[] {
  return [...setups, ...named];
}

const realPaths = new WeakMap<TestFile, string>();

function realPathOf(file: TestFile): string {
  const path = realPaths.get(file) ?? (statOf(file.path) ? realpathSync(file.path) : file.path);
  realPaths.set(file, path);
  return path;
}

async function everyTest(configuration: Configuration): Promise<Found | undefined> {
  try {
    return await discover([], {
      ...configuration,
      settings: { ...configuration.settings, project: undefined },
      projects: configuration.projects.map((project) =>
        project.selected ? project : { ...project, selected: true },
      ),
    });
  } catch (error) {
    // A fault in a part that was not asked for only means that more runs.
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

function listed(paths: string[]): string {
  return shortList(paths.map(displayPath));
}
