// `--changed`: the test files that the changes can affect. In doubt, a file runs.
import { UsageError } from '../../core/model/errors.ts';
import type { ChangeSelection } from '../../core/model/events.ts';
import { shortList } from '../../core/model/names.ts';
import { DEFAULT_INCLUDE } from '../../core/settings/defaults.ts';
import type { Configuration, Project } from '../../core/settings/project.ts';
import { realpathSync } from '../../core/unpatched/builtins.ts';
import { debug } from '../../core/util/debug.ts';
import { statOf } from '../../core/util/files.ts';
import { matcher } from '../../core/util/globs.ts';
import { displayPath, SCRIPT } from '../../core/util/paths.ts';
import { discover, type Found } from '../discovery/discovery.ts';
import type { TestFile } from '../pool/tasks.ts';
import { type Changes, readChanges } from './git.ts';
import { ignoredChanges } from './ignored.ts';
import { KnownFiles, stemOf } from './known-files.ts';
import { ModuleGraph } from './module-graph.ts';
import { isConfiguration, runnerModules, setupModules } from './shared-files.ts';

/** All of `found.files`, and no `changed`, unless the settings ask for the changed ones. */
export async function selectChanged(found: Found): Promise<{ files: TestFile[]; changed?: ChangeSelection }> {
  const { settings, flags } = found.configuration;
  // Either flag overrules both settings of the configuration.
  const { changed: isOn, changedSince: since } = flags.changed === undefined ? settings : flags;
  if (!isOn && since === undefined) return { files: found.files };
  if (settings.watch) {
    throw new UsageError(
      '--watch learns what each file imports by running it, so it cannot start from --changed.\nLeave one of them out, or pass --no-changed.',
    );
  }
  const changes = readChanges(since);
  const isIgnored = ignoredChanges(settings, changes);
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

class Selector {
  readonly #found: Found;
  readonly #changes: Changes;
  /** Without the ignored ones. */
  readonly #changed: string[];
  readonly #known: KnownFiles;
  readonly #graph: ModuleGraph;
  readonly #projects: Project[];

  constructor(found: Found, changes: Changes, changed: string[]) {
    this.#found = found;
    this.#changes = changes;
    this.#changed = changed;
    this.#known = new KnownFiles(changes.known);
    this.#projects = [...new Set(found.files.map(({ project }) => project))];
    this.#graph = new ModuleGraph(changes.root, this.#known, this.#projects);
  }

  /** Why each selected file has to run. */
  async reasons(): Promise<Map<TestFile, string>> {
    const { files } = this.#found;
    const forAll = await this.#reasonForAll();
    if (forAll) return new Map(files.map((file) => [file, forAll]));
    const reasons = this.#changed.length > 0 ? this.#reasonsByImports() : new Map<TestFile, string>();
    for (const file of files)
      if (!this.#known.has(file.path) && !this.#known.has(realPathOf(file)))
        reasons.set(file, 'git does not track the test file');
    const affected = new Set([...reasons.keys()].flatMap(({ project, program }) => (program ? [] : project)));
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
    let unexplained = this.#notImportedBy(found, this.#changed);
    if (unexplained.length > 0) unexplained = this.#withoutDeleted(unexplained);
    // Paths and --project hide tests that may explain a change.
    const whole = unexplained.length > 0 && (await everyTest(found.configuration));
    if (whole) unexplained = this.#notImportedBy(whole, unexplained);
    return unexplained.length > 0 ? `no import explains the change to ${listed(unexplained)}` : undefined;
  }

  #notImportedBy(found: Found, paths: string[]): string[] {
    const projects = new Set(found.files.map(({ project }) => project));
    const setups = [...projects].flatMap((project) => setupModules(project, found));
    const imported = this.#graph.importedBy([...found.files.map(realPathOf), ...setups]);
    return paths.filter((path) => !imported.has(path));
  }

  /** A deleted file is explained if it was a test or a test's snapshots, or if a changed file used to import it. */
  #withoutDeleted(paths: string[]): string[] {
    const deleted = new Set(paths.filter((path) => !statOf(path)));
    if (deleted.size === 0) return paths;
    const scripts = this.#changed.filter((path) => SCRIPT.test(path) && !this.#changes.untracked.has(path));
    const stems = new Set(
      this.#changes
        .earlierTexts(scripts)
        .flatMap((text, index) => (text ? this.#graph.stemsImportedIn(scripts[index] as string, text) : [])),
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

  #reasonsByImports(): Map<TestFile, string> {
    const found = this.#found;
    const shared = new Map(
      this.#projects.map((project) => [
        project,
        [...setupModules(project, found), ...runnerModules(project, found, this.#known)],
      ]),
    );
    const starts = [...found.files.map(realPathOf), ...[...shared.values()].flat()];
    const { changes, doubts } = this.#graph.causes(starts, this.#changed);
    const reasons = new Map<TestFile, string>();
    for (const file of found.files) {
      const path = realPathOf(file);
      const used = [path, ...(file.program ? [] : (shared.get(file.project) ?? []))];
      const nearest = (causes: Map<string, string>): string | undefined =>
        causes.get(used.find((each) => causes.has(each)) ?? '');
      const change = nearest(changes);
      const doubt = file.program
        ? 'a TAP program may use any file'
        : file.project.runner?.isOpaque
          ? 'a delegated script may use any file'
          : nearest(doubts);
      const reason =
        change === path ? 'the test file changed' : change ? `${displayPath(change)} changed` : doubt;
      if (reason) reasons.set(file, reason);
    }
    return reasons;
  }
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
