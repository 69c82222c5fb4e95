// Hands each of a project's files to the runner that it is written for.
import { resolve } from 'node:path';
import { ADAPTERS, adapterNamed } from '../../adapters/config.ts';
import type { RunnerAdapter } from '../../adapters/kit/runtime/adapter.ts';
import { isUsageError, UsageError } from '../../core/model/usage-error.ts';
import type { Project } from '../../core/settings/project.ts';
import type { Detection, FrameworkConfiguration } from '../../core/settings/runner.ts';
import { debug } from '../../core/util/debug.ts';
import { glob } from '../../core/util/globs.ts';
import { nearest } from '../../core/util/nearest.ts';
import { adviceForScript } from '../../worker/runner-guard.ts';
import { declaresTests, ImportedRunners, NATIVE } from './imported-runner.ts';

const STRENGTH: Detection['by'][] = ['setting', 'script', 'configuration', 'dependency'];

export interface Candidates {
  /** The scripts that tapframe's own search found. */
  found: string[];
  /** Those that the command line names, which run whatever a runner's configuration says. */
  named: Set<string>;
  /** Where runners look for their own files. Undefined stands for the whole project. */
  folders: (string | undefined)[];
  isExcluded(path: string): boolean;
}

interface Configured extends Omit<FrameworkConfiguration, 'projects'> {
  projects: Project[];
}

const known = new WeakMap<Project, Frameworks>();

/** The runners of one project. Each configuration is read once, and only if a file may need it. */
export class Frameworks {
  readonly #project: Project;
  readonly #configured = new Map<RunnerAdapter, Configured>();
  #advice: string | undefined;

  private constructor(project: Project) {
    this.#project = project;
  }

  static of(project: Project): Frameworks {
    if (!known.has(project)) known.set(project, new Frameworks(project));
    return known.get(project) as Frameworks;
  }

  /** What has been read so far. */
  get configurations(): Configured[] {
    return [
      ...this.#configured.values(),
      ...(this.#advice ? [{ projects: [], warnings: [this.#advice] }] : []),
    ];
  }

  /** Each file with a project that says how it runs. One file may come with several. */
  async assign({ found, named, folders, isExcluded }: Candidates): Promise<[string, Project][]> {
    const base = this.#project;
    const detected = this.#detect();
    const takesAll = detected[0]?.takesAllFiles === true;
    const isForced = takesAll || base.settings.framework !== undefined;
    const runners = new ImportedRunners();
    const runnerOf = (path: string): RunnerAdapter | typeof NATIVE | undefined => {
      const { runner, onlyBorrows } = (!takesAll && runners.of(path)) || {};
      const isAnothers = detected.length > 0 && !detected.some(({ adapter }) => adapter === runner);
      return onlyBorrows && isAnothers ? undefined : runner;
    };
    const imported = new Map(found.map((path) => [path, runnerOf(path)]));
    const allNative = found.length > 0 && [...imported.values()].every((runner) => runner === NATIVE);
    // Whoever has chosen files of tapframe's own is not asking for another runner's.
    const isWeak = detected.every(({ by }) => by === 'dependency');
    if (allNative && !isForced && (base.settings.include || !folders.includes(undefined)))
      return found.map((path) => [path, base]);

    const searched = base.settings.include
      ? folders.filter((folder) => folder !== undefined && takesAll)
      : folders;
    const owners = new Map<RunnerAdapter, Map<string, Project[]>>();
    const filesOf = async (adapter: RunnerAdapter): Promise<Map<string, Project[]>> => {
      if (!owners.has(adapter))
        owners.set(adapter, await this.#findTests(adapter, folders.length > 0 ? folders : [undefined]));
      return owners.get(adapter) as Map<string, Project[]>;
    };
    // A file that is named beside folders lies outside them, and still has a project of its own.
    const everywhere = new Map<RunnerAdapter, Map<string, Project[]>>();
    const ownersOf = async (adapter: RunnerAdapter, path: string): Promise<Project[] | undefined> => {
      const inFolders = (await filesOf(adapter)).get(path);
      if (inFolders || folders.length === 0 || !named.has(path)) return inFolders;
      if (!everywhere.has(adapter)) everywhere.set(adapter, await this.#findTests(adapter, [undefined]));
      return everywhere.get(adapter)?.get(path);
    };
    const paths = new Set<string>();
    // A runner that is merely installed would take the helpers of native tests for its own.
    const isBesideNative = isWeak && [...imported.values()].includes(NATIVE);
    const isTest = (path: string): boolean => !isExcluded(path) && (!isBesideNative || declaresTests(path));
    for (const { adapter } of searched.length > 0 ? detected : []) {
      const hasMore = (): boolean =>
        glob(adapter.usualFiles ?? [], base.root, true).some((path) => !imported.has(path) && isTest(path));
      if (isBesideNative && !hasMore()) continue;
      for (const path of (await filesOf(adapter)).keys()) if (isTest(path)) paths.add(path);
    }
    for (const path of found) paths.add(path);

    const assigned: [string, Project][] = [];
    for (const path of paths) {
      const runner = imported.has(path) ? imported.get(path) : runnerOf(path);
      const usual = detected.map(({ adapter }) => adapter);
      const adapters = runner === NATIVE ? [] : runner && !isForced ? [runner] : usual;
      let projects: Project[] | undefined = adapters.length === 0 ? [base] : undefined;
      for (const adapter of adapters) projects ??= await ownersOf(adapter, path);
      if (!projects) {
        const { projects: all } = await this.#configure(adapters[0] as RunnerAdapter);
        const isChosen = named.has(path) || (base.settings.include !== undefined && imported.has(path));
        projects = all.filter(({ framework }) => isChosen || framework?.keepsDefaultFiles).slice(0, 1);
      }
      // A runner that is merely installed has no say over a file that names none.
      if (projects.length === 0 && isWeak && !runner && imported.has(path)) projects = [base];
      if (projects.length === 0)
        debug('discovery', () => `${path} is left out, as its runner would leave it out`);
      // A runner's wide patterns may catch a helper of native tests.
      if (runner !== NATIVE || imported.has(path) || declaresTests(path))
        for (const project of projects) assigned.push([path, project]);
    }
    const isEmpty = assigned.length === 0 && folders.includes(undefined) && !base.settings.programs;
    this.#advice = isEmpty ? adviceForScript(base.root) : undefined;
    return assigned;
  }

  /** The likeliest first. */
  #detect(): (Detection & { adapter: RunnerAdapter })[] {
    const project = this.#project;
    const { framework } = project.settings;
    const adapter = adapterNamed(framework);
    if (adapter) return [{ ...adapter.detect(project), by: 'setting', adapter }];
    if (framework !== undefined) {
      const names = ADAPTERS.map(({ name }) => name);
      throw new UsageError(
        `--framework cannot be "${framework}".\nDid you mean ${nearest(framework, names)}? There are ${names.join(', ')}.`,
      );
    }
    const all = ADAPTERS.flatMap((each) => {
      const detection = each.detect(project);
      return detection ? [{ ...detection, adapter: each }] : [];
    }).sort((a, b) => STRENGTH.indexOf(a.by) - STRENGTH.indexOf(b.by));
    return all.filter(({ by }, at) => at === 0 || (by !== 'dependency' && all[0]?.by !== 'setting'));
  }

  async #findTests(adapter: RunnerAdapter, folders: Candidates['folders']): Promise<Map<string, Project[]>> {
    const owners = new Map<string, Project[]>();
    for (const project of (await this.#configure(adapter)).projects) {
      const paths = new Set<string>();
      for (const folder of folders)
        for (const path of (await project.framework?.findTests(folder)) ?? []) paths.add(path);
      for (const path of paths) owners.set(path, [...(owners.get(path) ?? []), project]);
    }
    return owners;
  }

  async #configure(adapter: RunnerAdapter): Promise<Configured> {
    let configured = this.#configured.get(adapter);
    if (configured) return configured;
    const base = this.#project;
    try {
      const configuration = await adapter.configure(base);
      const projects = configuration.projects.map((own): Project => {
        const name = [base.name, own.name].filter((part) => part !== undefined).join('/') || undefined;
        const settings = { ...own.settings, ...base.settings };
        // The runner's own setup files come first, and stay when the user adds some.
        if (own.settings?.import) settings.import = [...own.settings.import, ...(base.settings.import ?? [])];
        return {
          ...base,
          name,
          root: resolve(base.root, own.root ?? '.'),
          settings,
          framework: { ...own, adapter: adapter.name },
        };
      });
      configured = { ...configuration, projects };
    } catch (error) {
      if (!isUsageError(error)) throw error;
      configured = { projects: [], faults: [error.message] };
    }
    debug(
      'config',
      () =>
        `${adapter.name}: ${configured.description ?? 'no description'}, ${configured.projects.length} projects`,
    );
    this.#configured.set(adapter, configured);
    return configured;
  }
}
