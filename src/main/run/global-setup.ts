import type { FileEvent } from '../../core/model/events.ts';
import type { FileInputs, Job, WorkerSettings } from '../../core/protocol/worker-messages.ts';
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
  /** Each with the variables that it has changed. */
  readonly #ofRunners = new Map<string, { setup: SetupProcess; variables: NodeJS.ProcessEnv }>();
  /** What each has read, where that is recorded, and the projects that it serves. */
  readonly #inputs = [] as (FileInputs & { serves(project: Project): boolean })[];
  #events: FileEvent[] = [];
  /** What tapframe's own setups have left in `process.env`. */
  environment: NodeJS.ProcessEnv | undefined;

  /** Throws a `UsageError` for a module that is not there. */
  constructor({ settings, projects }: Configuration) {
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
      return [{ project, job }];
    });
  }

  /** Absolute. */
  get modules(): string[] {
    return this.#jobs.map(({ job }) => job.path);
  }

  /** What those have read that have run for a project, or for any. */
  inputsOf(project?: Project): FileInputs[] {
    return this.#inputs.filter(({ serves }) => !project || serves(project));
  }

  get isUp(): boolean {
    return this.#started.size + this.#ofRunners.size > 0;
  }

  /** Runs those of tapframe's configuration that the files need and that have not run. Resolves to false if one failed. */
  async startOwn(files: TestFile[], interrupted: AbortSignal): Promise<boolean> {
    const isNeeded = (owner: string | undefined): boolean =>
      files.some(({ project }) => owner === undefined || isInProject(owner, project.name));
    for (const { project, job } of this.#jobs) {
      if (!isNeeded(project) || this.#started.has(job.path)) continue;
      const serves = ({ name }: Project): boolean => project === undefined || isInProject(project, name);
      const { setup, environment } = await this.#run(job, serves, interrupted);
      if (!setup) return false;
      this.#started.set(job.path, setup);
      this.environment = environment;
    }
    return true;
  }

  /** The same for the runners' setups. What one sets reaches the workers of its own call, and those of native tests. */
  async startRunners(
    files: TestFile[],
    settings: Map<Project, WorkerSettings>,
    interrupted: AbortSignal,
  ): Promise<boolean> {
    const projects = [...new Set(files.map(({ project }) => project))];
    for (const project of projects) {
      const { call, globalSetup: path } = project.runner ?? {};
      if (!call || path === undefined) continue;
      const serves = ({ runner }: Project): boolean => !runner || runner.call === call;
      const key = JSON.stringify([call.name, call.invocation.folder, path]);
      if (!this.#ofRunners.has(key)) {
        const own = settings.get(project) as WorkerSettings;
        const job: Job = {
          ...own,
          isolate: 'process',
          coverage: undefined,
          inspect: undefined,
          kind: 'global-setup',
          path,
        };
        const { setup, environment = {} } = await this.#run(job, serves, interrupted);
        if (!setup) return false;
        const before = { ...(this.environment ?? process.env), ...own.launch?.variables };
        const names = Object.keys({ ...before, ...environment }).filter(
          (name) => before[name] !== environment[name],
        );
        this.#ofRunners.set(key, {
          setup,
          variables: Object.fromEntries(names.map((name) => [name, environment[name]])),
        });
      }
      for (const each of projects.filter(serves)) {
        const own = settings.get(each) as WorkerSettings;
        const variables = { ...own.launch?.variables, ...this.#ofRunners.get(key)?.variables };
        own.launch = { flags: own.launch?.flags ?? [], variables };
      }
    }
    return true;
  }

  async stopRunners(): Promise<void> {
    for (const { setup } of [...this.#ofRunners.values()].reverse()) await setup.tearDown();
    this.#ofRunners.clear();
  }

  /** Runs the teardowns, last in first out. */
  async stop(): Promise<void> {
    await this.stopRunners();
    for (const [path, setup] of [...this.#started].reverse()) {
      debug('setup', () => `tearing down ${displayPath(path)}`);
      await setup.tearDown();
    }
    this.#started.clear();
    this.environment = undefined;
  }

  async #run(
    job: Job,
    serves: (project: Project) => boolean,
    interrupted: AbortSignal,
  ): Promise<{ setup?: SetupProcess; environment?: NodeJS.ProcessEnv }> {
    if (interrupted.aborted) return {};
    debug('setup', () => `running ${displayPath(job.path)}`);
    const emit = (event: FileEvent): void => void this.#events.push(event);
    const onInputs = (inputs: FileInputs): void => void this.#inputs.push({ ...inputs, serves });
    const setup = new SetupProcess(job, this.environment, emit, { interrupted, onInputs });
    const environment = await setup.ready;
    return environment ? { setup, environment } : {};
  }

  /** The red cases and the output since the last call. They belong to no file. */
  takeEvents(): FileEvent[] {
    const events = this.#events;
    this.#events = [];
    return events;
  }
}
