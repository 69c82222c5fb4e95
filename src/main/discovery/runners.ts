// Hands each of a project's files to the runner that it is written for.
import { join } from 'node:path';
import type { ConfigAdapter } from '../../adapters/kit/config/adapter.ts';
import { isInProject, type Project } from '../../core/settings/project.ts';
import { debug } from '../../core/util/debug.ts';
import { glob } from '../../core/util/globs.ts';
import { isWithin } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { TestFile } from '../pool/tasks.ts';
import { type Call, type Calls, findCalls, isKeptApart, plainCall } from './calls.ts';
import { type Configured, configureCall } from './configure.ts';
import { declaresTests, ImportedRunners, NATIVE } from './imported-runner.ts';
import { AUTHORITY, type Authority, DESTINATIONS, type Destination } from './placement.ts';

export interface Candidates {
  /** The scripts that tapframe's own search found. */
  found: string[];
  /** Those that the command line names, which run whatever a runner's configuration says. */
  named: Set<string>;
  /** Where runners look for their own files. Undefined stands for the whole project. */
  folders: (string | undefined)[];
  isExcluded(path: string): boolean;
}

export type Assigned = Pick<TestFile, 'path' | 'project' | 'only' | 'except'>;

const known = new WeakMap<Project, ProjectRunners>();

/** The runners of one project. Each configuration is read once, and only if a file may need it. */
export class ProjectRunners {
  readonly #project: Project;
  readonly #configured = new Map<Call, Configured>();
  readonly #owners = new Map<string, Map<string, Project[]>>();
  readonly #plainCalls = new Map<ConfigAdapter, Call>();
  #calls: Calls | undefined;
  /** The calls that the latest search concerns. */
  #relevant: Call[] = [];
  /** The files of the latest search that look like tests, and that no project runs or excludes. */
  strays: string[] = [];

  private constructor(project: Project) {
    this.#project = project;
  }

  static of(project: Project): ProjectRunners {
    return getOrCreate(known, project, () => new ProjectRunners(project));
  }

  /** What has been read so far. */
  get configurations(): Configured[] {
    return [...this.#configured.values()];
  }

  get calls(): Call[] {
    return this.#calls?.calls ?? [];
  }

  get commandsNotRun(): string[] {
    return this.#calls?.notRun ?? [];
  }

  /** Each file with a project that says how it runs. One file may come with several. */
  async assign(candidates: Candidates): Promise<Assigned[]> {
    const { found, named } = candidates;
    const base = this.#project;
    this.#calls ??= findCalls(base);
    const authority = AUTHORITY[this.#calls.evidence];
    const detected = [...new Set(this.#calls.calls.map(({ adapter }) => adapter))];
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
    this.#relevant = this.#calls.calls.filter((call) => this.#concerns(call, candidates));
    const natives = found.filter((path) => runnerOf(path) === NATIVE);
    const claimed = new Set(await this.#search(detected, authority, candidates, natives.length));
    const ours = new Set(found);
    const assigned: Assigned[] = [];
    const left: string[] = [];
    for (const path of new Set([...claimed, ...found])) {
      const runner = runnerOf(path);
      const writtenFor = runner === NATIVE ? runner : runner ? 'runner' : authority.withoutImport;
      const foundBy = !ours.has(path)
        ? 'runner'
        : named.has(path) || base.settings.include
          ? 'user'
          : 'default';
      const isUncalled =
        typeof runner === 'object' &&
        !detected.includes(runner) &&
        foundBy === 'default' &&
        !claimed.has(path);
      const isLeft =
        (writtenFor === 'runner' && this.#isUnderUnreadCall(path)) ||
        (isUncalled && authority.followsScript && (this.#excludes(path) || isKeptApart(path, runner, base)));
      const adapters = typeof runner === 'object' ? [runner] : detected;
      let projects: Project[] = [];
      for (const destination of isLeft ? [] : DESTINATIONS[writtenFor][foundBy])
        if (projects.length === 0) projects = await this.#projectsAt(destination, path, adapters, candidates);
      if (projects.length === 0 && ours.has(path)) left.push(path);
      for (const project of projects) assigned.push({ path, project });
    }
    const opaque = this.#projects.filter(({ runner }) => runner?.isOpaque);
    this.strays = left.filter(
      (path) => !opaque.some(({ root }) => isWithin(root, path)) && !this.#excludes(path),
    );
    for (const path of left)
      debug('discovery', () => `${path} is left out, as its runner would leave it out`);
    return [...assigned, ...opaque.flatMap((project) => opaqueFile(project, candidates, left, natives))];
  }

  get #projects(): Project[] {
    return this.#relevant.flatMap((call) => this.#configured.get(call)?.projects ?? []);
  }

  #excludes(path: string): boolean {
    return this.#projects.some(({ runner }) => runner?.excludes?.(path));
  }

  /** A call in one of the workspace's packages is left unread if the command line leads elsewhere. */
  #concerns({ invocation: { root }, name, alias }: Call, { named, folders }: Candidates): boolean {
    const { root: base, name: outer, settings } = this.#project;
    if (root === base) return true;
    const own = [outer, name].filter(Boolean).join('/');
    const isWanted = (wanted: string): boolean =>
      wanted === alias || isInProject(wanted, own) || isInProject(own, wanted);
    const isNear = (path = base): boolean => isWithin(root, path) || isWithin(path, root);
    return (settings.project?.some(isWanted) ?? true) && [...named, ...folders].some(isNear);
  }

  /** Whether the nearest package above a file has only calls whose files are not known. */
  #isUnderUnreadCall(path: string): boolean {
    const calls = nearestOf(this.#relevant, path);
    return calls.length > 0 && calls.every(({ adapter }) => adapter.name === 'script');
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
    for (const call of this.#relevant) if (call.adapter.name === 'script') await this.#configure(call);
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

  #callsOf(adapter: ConfigAdapter): Call[] {
    if (this.#calls?.calls.some((call) => call.adapter === adapter))
      return this.#relevant.filter((call) => call.adapter === adapter);
    const call = getOrCreate(this.#plainCalls, adapter, () => plainCall(adapter, this.#project));
    if (!this.#relevant.includes(call)) this.#relevant.push(call);
    return [call];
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
      const calls = adapters.flatMap((adapter) => this.#callsOf(adapter));
      const call = nearestOf(calls, path)[0] ?? (destination === 'first' ? calls[0] : undefined);
      const all = call ? (await this.#configure(call)).projects : [];
      return all
        .filter(({ runner }) => (destination === 'first' ? !runner?.isOpaque : runner?.keepsDefaultFiles))
        .slice(0, 1);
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
    for (const call of this.#callsOf(adapter))
      for (const project of (await this.#configure(call)).projects) {
        const paths = new Set<string>();
        for (const folder of folders) {
          // A folder that holds a package stands for all of that package's tests.
          const holdsPackage =
            folder !== undefined && folder !== this.#project.root && isWithin(folder, project.root);
          for (const path of (await project.runner?.findTests(holdsPackage ? undefined : folder)) ?? [])
            paths.add(path);
        }
        for (const path of paths) getOrCreate(owners, path, () => []).push(project);
      }
    this.#owners.set(key, owners);
    return owners;
  }

  async #configure(call: Call): Promise<Configured> {
    const configured = this.#configured.get(call) ?? (await configureCall(call, this.#project));
    this.#configured.set(call, configured);
    return configured;
  }
}

/** The calls of the innermost package that holds the file. */
function nearestOf(calls: Call[], path: string): Call[] {
  const above = calls.filter(({ invocation }) => isWithin(invocation.root, path));
  const longest = Math.max(...above.map(({ invocation }) => invocation.root.length));
  return above.filter(({ invocation }) => invocation.root.length === longest);
}

/** Stands for the files of a project that only its runner knows. `left` are those found that no other project has. */
function opaqueFile(
  project: Project,
  { named, folders }: Candidates,
  left: string[],
  natives: string[],
): Assigned[] {
  const root = project.runner?.call.invocation.root as string;
  const inside = (paths: (string | undefined)[]): string[] =>
    paths.flatMap((path) => (path && isWithin(root, path) ? path : []));
  const except = inside(natives);
  // Where all tests are native, the script calls tapframe or is left over from before the move.
  if (except.length > 0 && inside(left).length === 0) return [];
  const isWhole = folders.some((folder) => folder === undefined || isWithin(folder, root));
  const only = isWhole ? undefined : inside([...left.filter((path) => named.has(path)), ...folders]);
  return only?.length === 0 ? [] : [{ path: join(root, 'package.json'), project, only, except }];
}
