import type { FileEvent } from '../../core/model/events.ts';
import type { Job, WorkerSettings } from '../../core/protocol/worker-messages.ts';
import { type Configuration, isInProject, type Project } from '../../core/settings/project.ts';
import { debug } from '../../core/util/debug.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';
import { SetupProcess } from '../pool/setup-process.ts';
import type { TestFile } from '../pool/tasks.ts';
import { resolveSetupModule } from './module-paths.ts';
import { plainWorkerSettings } from './worker-settings.ts';

/** The global setups of a run, or of all the runs in watch mode: the configuration's, then the projects' own. */
export class GlobalSetups {
  readonly #jobs: { project: string | undefined; job: Job }[];
  /** By the module's path, in the order of starting. */
  readonly #started = new Map<string, SetupProcess>();
  readonly #onImports: ((imports: string[]) => void) | undefined;
  #events: FileEvent[] = [];
  /** What the setups have left in `process.env`. */
  environment: NodeJS.ProcessEnv | undefined;

  /** Throws a `UsageError` for a module that is not there. */
  constructor({ settings, projects }: Configuration, onImports?: (imports: string[]) => void) {
    this.#onImports = onImports;
    const sources = [
      { project: undefined, root: runFolder, given: settings.globalSetup, settings },
      ...projects.map((project) => ({
        ...project,
        project: project.name,
        given: project.selected && project.own.globalSetup,
      })),
    ];
    this.#jobs = sources.flatMap(({ project, root, given, settings: own }) => {
      if (!given) return [];
      const job: Job = {
        ...plainWorkerSettings(root, own),
        kind: 'global-setup',
        path: resolveSetupModule(given, root),
      };
      return [{ project, job: onImports ? { ...job, resolveCacheVersion: 0 } : job }];
    });
  }

  /** Absolute. */
  get modules(): string[] {
    return this.#jobs.map(({ job }) => job.path);
  }

  /** Runs those that the files need and that have not run. Resolves to false if one failed. */
  async start(
    files: TestFile[],
    settings: Map<Project, WorkerSettings>,
    interrupted: AbortSignal,
  ): Promise<boolean> {
    const projects = [...new Set(files.map(({ project }) => project))];
    const isNeeded = (owner: string | undefined): boolean =>
      projects.some(({ name }) => owner === undefined || isInProject(owner, name));
    const ofRunners = projects.flatMap((project): Job[] => {
      const path = project.runner?.globalSetup;
      const shared = {
        ...(settings.get(project) as WorkerSettings),
        isolate: 'process' as const,
        coverage: false,
      };
      return path === undefined ? [] : [{ ...shared, kind: 'global-setup', path }];
    });
    for (const job of [
      ...this.#jobs.filter(({ project }) => isNeeded(project)).map(({ job }) => job),
      ...ofRunners,
    ]) {
      if (this.#started.has(job.path)) continue;
      if (interrupted.aborted) return false;
      debug('setup', () => `running ${displayPath(job.path)}`);
      const emit = (event: FileEvent): void => void this.#events.push(event);
      const setup = new SetupProcess(job, this.environment, emit, {
        interrupted,
        onImports: this.#onImports,
      });
      const environment = await setup.ready;
      if (!environment) return false;
      this.#started.set(job.path, setup);
      this.environment = environment;
    }
    return true;
  }

  /** Runs the teardowns, last in first out. */
  async stop(): Promise<void> {
    for (const [path, setup] of [...this.#started].reverse()) {
      debug('setup', () => `tearing down ${displayPath(path)}`);
      await setup.tearDown();
    }
    this.#started.clear();
    this.environment = undefined;
  }

  /** The red cases and the output since the last call. They belong to no file. */
  takeEvents(): FileEvent[] {
    const events = this.#events;
    this.#events = [];
    return events;
  }
}
