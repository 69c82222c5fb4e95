import type { Shard } from '../../core/model/events.ts';
import type { Fault } from '../../core/model/faults.ts';
import type { ReporterObject } from '../../core/model/reporter.ts';
import type { Sample } from '../../core/protocol/worker-messages.ts';
import type { Configuration, Project } from '../../core/settings/project.ts';
import { displayPath } from '../../core/util/paths.ts';
import { dataPath, removeEarlierData, writeData } from './data-file.ts';
import { Measurer } from './measure.ts';
import type { Measurement } from './measurement.ts';
import { CoverageOutput } from './output.ts';
import { sourcesOf } from './project-sources.ts';
import { missedThresholds, parseThresholds, type Thresholds } from './thresholds.ts';

/** The files of a run that are no sources, as reports give their paths. */
interface RunFiles {
  tests: string[];
  /** Modules that set up the tests. */
  helpers: string[];
  shard: Shard | undefined;
  /** Whether --changed has left test files out. */
  leavesOutFiles: boolean;
  projects: Project[];
}

/** The coverage of one run. Nothing is kept for the next. */
export class CoverageRun {
  readonly #configuration: Configuration;
  readonly #helpers: string[];
  readonly #tests: string[];
  readonly #projects: Project[];
  readonly #shard: Shard | undefined;
  readonly #leavesOutFiles: boolean;
  readonly #thresholds: Thresholds;
  readonly #output: CoverageOutput;
  readonly #measurer = new Measurer();
  #measurement: Measurement | undefined;
  #failure: unknown;

  /** It goes among the run's reporters, so that a folder that cannot be written fails the run as they do. */
  readonly reporter: ReporterObject = {
    name: 'coverage',
    open: () => {
      this.#output.open();
      this.#output.writing(() => removeEarlierData(this.#output.folder, this.#shard));
    },
    onEvent() {},
    close: () => this.#write(),
  };

  readonly add = (samples: Sample[]): void => this.#measurer.add(samples);

  constructor(configuration: Configuration, { tests, helpers, shard, leavesOutFiles, projects }: RunFiles) {
    const { settings } = configuration;
    this.#configuration = configuration;
    this.#tests = tests;
    this.#projects = projects;
    this.#helpers = helpers;
    this.#shard = shard;
    this.#leavesOutFiles = leavesOutFiles;
    this.#thresholds = parseThresholds(settings.coverageThreshold);
    this.#output = new CoverageOutput(settings);
  }

  /** Works out the figures once the tests are over, and returns the red cases for missed thresholds. */
  async finish(): Promise<Fault[]> {
    try {
      this.#measurement = await this.#measurer.measure(this.#sources());
    } catch (error) {
      this.#failure = error;
      return [];
    }
    const { watch, failed } = this.#configuration.settings;
    const runsOnlyAPart = this.#isPart || this.#leavesOutFiles || watch || failed;
    return runsOnlyAPart ? [] : missedThresholds(this.#measurement.files, this.#thresholds);
  }

  /** A job that is the only shard is the whole run, and no merge may follow it. */
  get #isPart(): boolean {
    return this.#shard !== undefined && this.#shard.total > 1;
  }

  #sources(): string[] {
    const notSources = new Set([...this.#tests, ...this.#helpers]);
    const sources = this.#runnersSources() ?? sourcesOf(this.#configuration);
    return sources.filter((path) => !notSources.has(displayPath(path)));
  }

  /** Undefined unless each runner that has tests here chooses the files, and the user does not. */
  #runnersSources(): string[] | undefined {
    const lists = this.#projects
      .filter(({ runner }) => runner)
      .map(({ runner, settings }) =>
        settings.coverageInclude || settings.coverageExclude
          ? undefined
          : runner?.coverageSources?.(this.#measurer.loaded),
      );
    return lists.length > 0 && lists.every((list) => list !== undefined)
      ? [...new Set(lists.flat())].sort()
      : undefined;
  }

  #write(): void {
    if (this.#failure) throw this.#failure;
    const measurement = this.#measurement;
    if (!measurement) return;
    const output = this.#output;
    output.writing(() =>
      writeData(output.folder, {
        shard: this.#shard,
        tests: this.#tests,
        ...(this.#leavesOutFiles && { leavesOutFiles: true }),
        ...measurement,
      }),
    );
    if (!this.#isPart) output.writeReports(measurement);
    else {
      const file = displayPath(dataPath(output.folder, this.#shard));
      output.say(`Coverage of this shard: ${file}\nMerge all shards with: tapframe report --coverage\n`);
    }
  }
}
