import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Shard } from '../../core/model/events.ts';
import type { Fault } from '../../core/model/faults.ts';
import type { ReporterObject } from '../../core/model/reporter.ts';
import type { CoverageCounts, WorkerSettings } from '../../core/protocol/worker-messages.ts';
import type { Configuration, Project, RunnerCall } from '../../core/settings/project.ts';
import { displayPath, isWithin } from '../../core/util/paths.ts';
import type { CoverageVerdict } from '../../results/reporting/reporting.ts';
import { type Comparison, compareWith } from '../changed/git.ts';
import { byCall } from '../delegation/plan.ts';
import type { TestFile } from '../pool/tasks.ts';
import { type CoverageData, dataPath, removeEarlierData, writeData } from './data-file.ts';
import type { Gate } from './gates.ts';
import type { MeasuredFile } from './measurement.ts';
import { addUp } from './merge.ts';
import { CallCoverage } from './meters.ts';
import { NativeCoverage } from './native.ts';
import { CoverageOutput } from './output.ts';
import { type CoveragePlan, measuresAnything } from './plan.ts';
import { sourcesOf } from './project-sources.ts';
import { judgeCoverage } from './verdict.ts';

export interface CoveredRun {
  files: TestFile[];
  shard?: Shard;
  coverage: CoveragePlan;
  settings: Map<Project, WorkerSettings>;
}

/** Undefined if the run measures nothing. */
export function coverageOf(
  configuration: Configuration,
  run: CoveredRun,
  setups: { modules: string[] },
): CoverageRun | undefined {
  if (!measuresAnything(run.coverage)) return undefined;
  const preloads = [...run.settings.values()].flatMap(({ imports }) =>
    imports.filter((url) => url.startsWith('file:')),
  );
  return new CoverageRun(configuration, run, [
    ...preloads.map((url) => fileURLToPath(url)),
    ...setups.modules,
  ]);
}

/** The coverage of one run. Nothing is kept for the next. */
export class CoverageRun {
  readonly #configuration: Configuration;
  readonly #run: CoveredRun;
  readonly #tests: string[];
  /** The test files and the modules that set them up, as reports give their paths. */
  readonly #notSources: Set<string>;
  readonly #output: CoverageOutput;
  readonly #comparison: Comparison | undefined;
  /** For the run, and for each project that has thresholds. */
  readonly #natives = new Map<Project | undefined, NativeCoverage>();
  readonly calls: Map<RunnerCall, CallCoverage> = new Map();
  #data: CoverageData | undefined;
  #failure: unknown;

  /** It goes among the run's reporters, so that a folder that cannot be written fails the run as they do. */
  readonly reporter: ReporterObject = {
    name: 'coverage',
    open: () => {
      this.#output.open();
      this.#output.writing(() => removeEarlierData(this.#output.folder, this.#run.shard));
    },
    onEvent() {},
    close: () => this.#write(),
  };

  readonly add = ({ project }: TestFile, { samples = [], forTool }: CoverageCounts): void => {
    for (const native of this.#natives.values()) native.add(project, samples);
    if (forTool && project.runner) this.calls.get(project.runner.call)?.meter?.add(forTool as never);
  };

  /** `helpers` are the absolute paths of the modules that set up the tests. */
  constructor(configuration: Configuration, run: CoveredRun, helpers: string[]) {
    const { coverage: plan } = run;
    this.#configuration = configuration;
    this.#run = run;
    this.#tests = [...new Set(run.files.map(({ path }) => displayPath(path)))];
    this.#notSources = new Set([...plan.testFiles.map(displayPath), ...helpers.map(displayPath)]);
    this.#output = new CoverageOutput(configuration.settings);
    // Before any test runs, since the commit may be missing.
    this.#comparison = plan.since === undefined || this.#isPart ? undefined : compareWith(plan.since);
    for (const project of [undefined, ...plan.ownGates.keys()])
      this.#natives.set(project, new NativeCoverage(configuration, plan, project));
  }

  /** Starts the tools, and tells the workers' settings how to count. */
  async open(): Promise<void> {
    const { files, settings, coverage: plan } = this.#run;
    const opening = [...byCall(files)].map(([call, own]) => {
      const way = plan.calls.get(call)?.measuredBy;
      if (way === 'itself' || (way !== 'tool' && !plan.isNative)) return undefined;
      const coverage = new CallCoverage(call, plan.calls.get(call));
      this.calls.set(call, coverage);
      return coverage.open(own);
    });
    await Promise.all(opening);
    for (const [{ runner }, own] of settings) {
      const { forWorkers, imports = [] } = (runner && this.calls.get(runner.call)?.meter) ?? {};
      const hasTool = runner && plan.calls.get(runner.call)?.measuredBy === 'tool';
      own.coverage = plan.isNative && !hasTool ? { by: 'tapframe' } : forWorkers;
      own.imports = [...imports.map((path) => pathToFileURL(path).href), ...own.imports];
    }
  }

  /** Works out the figures once the tests are over. */
  async finish(): Promise<CoverageVerdict> {
    try {
      const faults: Fault[] = [];
      this.#data = await this.#measure(faults);
      if (this.#isPart) return { faults };
      const verdict = await judgeCoverage(this.#data, this.#comparison);
      return { ...verdict, faults: [...faults, ...verdict.faults] };
    } catch (error) {
      this.#failure = error;
      return { faults: [] };
    }
  }

  close(): void {
    for (const each of this.calls.values()) each.close();
  }

  /** A job that is the only shard is the whole run, and no merge may follow it. */
  get #isPart(): boolean {
    return (this.#run.shard?.total ?? 1) > 1;
  }

  async #measure(faults: Fault[]): Promise<CoverageData> {
    const { shard, coverage: plan } = this.#run;
    const projectOf = (call: RunnerCall): Project =>
      plan.projects.find(({ runner }) => runner?.call === call) as Project;
    const ofTools = new Map<RunnerCall, MeasuredFile[]>();
    const failed = new Set<RunnerCall>();
    const notes = [...plan.calls.values()]
      .filter(({ measuredBy }) => measuredBy === 'itself')
      .map(({ tool }) => `${tool.name} has checked its own figures, which are not among these.`);
    for (const [call, coverage] of this.calls) {
      const { files, notes: own, samples, fault } = await coverage.finish();
      for (const native of this.#natives.values()) native.add(projectOf(call), samples);
      ofTools.set(call, files);
      notes.push(...own);
      if (fault) faults.push(fault);
      if (fault) failed.add(call);
    }
    const figures = new Map<Project | undefined, MeasuredFile[]>();
    const isWanted = this.#usersChoice();
    for (const [project, native] of this.#natives) {
      const own = await native.measure(this.#notSources);
      const lists = [...ofTools]
        .filter(([call]) => native.has(projectOf(call)))
        .map(([, files]) => files.filter(isWanted));
      figures.set(project, addUp([...lists, own.files]));
      notes.push(...own.notes);
    }
    const gates = [
      ...[...plan.ownGates].map(
        ([project, gate]): Gate => ({ ...gate, files: project && figures.get(project) }),
      ),
      ...[...plan.calls].flatMap(([call, { gate, measuredBy }]): Gate[] => {
        if (!gate || measuredBy !== 'tool') return gate ? [gate] : [];
        const unjudged = failed.has(call) ? `${gate.tool} gave no figures` : gate.unjudged;
        return [{ ...gate, unjudged, files: ofTools.get(call) ?? [] }];
      }),
    ];
    const files = figures.get(undefined) as MeasuredFile[];
    const reporters = [...new Set([...plan.calls.values()].flatMap(({ tool }) => tool.reporters ?? []))];
    const unloaded = this.#isPart || plan.since !== undefined ? this.#unloaded(files) : [];
    return {
      shard,
      tests: this.#tests,
      ...(plan.leavesOutFiles && { leavesOutFiles: true }),
      files,
      notes: [...new Set(notes)],
      ...(gates.length > 0 && { gates }),
      ...(unloaded.length > 0 && { unloaded }),
      ...(reporters.length > 0 && { reporters }),
      since: plan.since,
    };
  }

  /** --coverage-include and --coverage-exclude also choose among a tool's files, though not for its thresholds. */
  #usersChoice(): (file: MeasuredFile) => boolean {
    const choose = [...this.calls.keys()].some(({ given }) => given.coverageInclude ?? given.coverageExclude);
    const sources = choose && new Set(sourcesOf(this.#configuration).map(displayPath));
    return ({ file }) => !sources || sources.has(file);
  }

  /** The source files that would count if a test loaded them. */
  #unloaded(files: MeasuredFile[]): string[] {
    const tools = [...this.#run.coverage.calls.values()].map(({ tool }) => tool);
    if (tools.length === 0) return [];
    const measured = new Set(files.map(({ file }) => file));
    const counts = (path: string): boolean =>
      tools.some((tool) => isWithin(tool.root, path) && tool.includes(path));
    return sourcesOf(this.#configuration)
      .filter(
        (path) =>
          !measured.has(displayPath(path)) && !this.#notSources.has(displayPath(path)) && counts(path),
      )
      .map(displayPath);
  }

  #write(): void {
    if (this.#failure) throw this.#failure;
    const data = this.#data;
    if (!data) return;
    const output = this.#output;
    output.writing(() => writeData(output.folder, data));
    if (!this.#isPart) output.writeReports(data);
    else {
      const file = displayPath(dataPath(output.folder, data.shard));
      output.say(`Coverage of this shard: ${file}\nMerge all shards with: tapframe report --coverage\n`);
    }
  }
}
