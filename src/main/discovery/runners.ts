// Hands each of a project's files to the runner that it is written for.
import { resolve } from 'node:path';
import { CONFIG_ADAPTERS } from '../../adapters/config.ts';
import type { ConfigAdapter } from '../../adapters/kit/config/adapter.ts';
import { adviceForScript } from '../../adapters/kit/config/advice.ts';
import { isUsageError, nearest, UsageError } from '../../core/model/errors.ts';
import { type Project, type RunnerConfiguration, SIGNS } from '../../core/settings/project.ts';
import { debug } from '../../core/util/debug.ts';
import { glob } from '../../core/util/globs.ts';
import { declaresTests, ImportedRunners, NATIVE } from './imported-runner.ts';
import { AUTHORITY, type Authority, DESTINATIONS, type Destination, type Evidence } from './placement.ts';

export interface Candidates {
  /** The scripts that tapframe's own search found. */
  found: string[];
  /** Those that the command line names, which run whatever a runner's configuration says. */
  named: Set<string>;
  /** Where runners look for their own files. Undefined stands for the whole project. */
  folders: (string | undefined)[];
  isExcluded(path: string): boolean;
}

interface Configured extends Omit<RunnerConfiguration, 'projects'> {
  projects: Project[];
}

const known = new WeakMap<Project, ProjectRunners>();

/** The runners of one project. Each configuration is read once, and only if a file may need it. */
export class ProjectRunners {
  readonly #project: Project;
  readonly #configured = new Map<ConfigAdapter, Configured>();
  readonly #owners = new Map<string, Map<string, Project[]>>();
  #advice: string | undefined;

  private constructor(project: Project) {
    this.#project = project;
  }

  static of(project: Project): ProjectRunners {
    if (!known.has(project)) known.set(project, new ProjectRunners(project));
    return known.get(project) as ProjectRunners;
  }

  /** What has been read so far. */
  get configurations(): Configured[] {
    return [
      ...this.#configured.values(),
      ...(this.#advice ? [{ projects: [], warnings: [this.#advice] }] : []),
    ];
  }

  /** Each file with a project that says how it runs. One file may come with several. */
  async assign(candidates: Candidates): Promise<[string, Project][]> {
    const { found, named, folders } = candidates;
    const base = this.#project;
    const { evidence, detected } = this.#detect();
    const authority = AUTHORITY[evidence];
    const imported = new ImportedRunners();
    const runnerOf = (path: string): ConfigAdapter | typeof NATIVE | undefined => {
      const { runner, importsOnlyUtilities } =
        (authority.heededImports !== 'none' && imported.of(path)) || {};
      if (runner === NATIVE) return runner;
      const runnerNotDetected = detected.length > 0 && !detected.includes(runner as ConfigAdapter);
      return authority.heededImports !== 'any' || (importsOnlyUtilities && runnerNotDetected)
        ? undefined
        : runner;
    };
    this.#owners.clear();
    const nativeCount = found.filter((path) => runnerOf(path) === NATIVE).length;
    const paths = new Set([...(await this.#search(detected, authority, candidates, nativeCount)), ...found]);
    const ours = new Set(found);
    const assigned: [string, Project][] = [];
    for (const path of paths) {
      const runner = runnerOf(path);
      const writtenFor = runner === NATIVE ? runner : runner ? 'runner' : authority.withoutImport;
      const foundBy = !ours.has(path)
        ? 'runner'
        : named.has(path) || base.settings.include
          ? 'user'
          : 'default';
      const adapters = typeof runner === 'object' ? [runner] : detected;
      let projects: Project[] = [];
      for (const destination of DESTINATIONS[writtenFor][foundBy])
        if (projects.length === 0) projects = await this.#projectsAt(destination, path, adapters, candidates);
      if (projects.length === 0)
        debug('discovery', () => `${path} is left out, as its runner would leave it out`);
      for (const project of projects) assigned.push([path, project]);
    }
    const isEmpty = assigned.length === 0 && folders.includes(undefined) && !base.settings.programs;
    this.#advice = isEmpty ? adviceForScript(base.root) : undefined;
    return assigned;
  }

  /** The runners' adapters, the likeliest first. */
  #detect(): { evidence: Evidence; detected: ConfigAdapter[] } {
    const project = this.#project;
    const { framework } = project.settings;
    const forced = CONFIG_ADAPTERS.find(({ name }) => name === framework);
    if (forced)
      return { evidence: forced.detect(project) === 'setting' ? 'globals' : 'framework', detected: [forced] };
    if (framework !== undefined) {
      const names = CONFIG_ADAPTERS.map(({ name }) => name);
      throw new UsageError(
        `--framework cannot be "${framework}".\nDid you mean ${nearest(framework, names)}? There are ${names.join(', ')}.`,
      );
    }
    const signs = CONFIG_ADAPTERS.map((adapter) => adapter.detect(project));
    const [setting = [], script = [], configuration = [], dependency = []] = SIGNS.map((sign) =>
      CONFIG_ADAPTERS.filter((_, at) => signs[at] === sign),
    );
    if (setting.length > 0) return { evidence: 'globals', detected: setting };
    const detected = [...script, ...configuration];
    return detected.length > 0
      ? { evidence: 'configured', detected }
      : { evidence: 'installed', detected: dependency.slice(0, 1) };
  }

  /** The files that the detected runners find by their own patterns. */
  async #search(
    detected: ConfigAdapter[],
    authority: Authority,
    { found, folders, isExcluded }: Candidates,
    nativeCount: number,
  ): Promise<string[]> {
    const { root, settings } = this.#project;
    const isWhole = folders.includes(undefined);
    const isNativeChoice = nativeCount > 0 && nativeCount === found.length && !isWhole;
    if (folders.length === 0 || (isNativeChoice && !authority.searchesBesideNativeChoice)) return [];
    if (settings.include && (isWhole || authority.searchesBesideInclude === 'nowhere')) return [];
    const avoidsHelpers = authority.avoidsNativeHelpers && nativeCount > 0;
    const isTest = (path: string): boolean => !isExcluded(path) && (!avoidsHelpers || declaresTests(path));
    const ours = new Set(found);
    const lists: string[][] = [];
    for (const adapter of detected) {
      // Reading a configuration is slow, and for a runner that is merely installed it may fail.
      const usual = avoidsHelpers && glob(adapter.usualFiles ?? [], root, true);
      if (usual && !usual.some((path) => !ours.has(path) && isTest(path))) continue;
      lists.push([...(await this.#ownersIn(adapter, folders)).keys()].filter(isTest));
    }
    return lists.flat();
  }

  async #projectsAt(
    destination: Destination,
    path: string,
    adapters: ConfigAdapter[],
    { named, folders }: Candidates,
  ): Promise<Project[]> {
    if (destination === 'native' || destination === 'native test')
      return destination === 'native' || declaresTests(path) ? [this.#project] : [];
    if (destination !== 'owners') {
      const all = adapters[0] ? (await this.#configure(adapters[0])).projects : [];
      return all.filter(({ runner }) => destination === 'first' || runner?.keepsDefaultFiles).slice(0, 1);
    }
    // A file that is named may lie outside the folders that are.
    const scopes = named.has(path) || folders.length === 0 ? [folders, [undefined]] : [folders];
    for (const adapter of adapters) {
      for (const scope of scopes) {
        const owners = (await this.#ownersIn(adapter, scope)).get(path);
        if (owners) return owners;
      }
    }
    return [];
  }

  /** The runner's projects for each file that it finds in the folders. */
  async #ownersIn(adapter: ConfigAdapter, folders: Candidates['folders']): Promise<Map<string, Project[]>> {
    const key = JSON.stringify([adapter.name, folders]);
    let owners = this.#owners.get(key);
    if (owners) return owners;
    owners = new Map();
    for (const project of (await this.#configure(adapter)).projects) {
      const paths = new Set<string>();
      for (const folder of folders)
        for (const path of (await project.runner?.findTests(folder)) ?? []) paths.add(path);
      for (const path of paths) owners.set(path, [...(owners.get(path) ?? []), project]);
    }
    this.#owners.set(key, owners);
    return owners;
  }

  async #configure(adapter: ConfigAdapter): Promise<Configured> {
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
          runner: { ...own, adapter: adapter.name },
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
