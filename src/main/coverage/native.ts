// tapframe's own figures for a run: which files count, and what ran of them.
import { readdirSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { CountedRange, Sample } from '../../core/protocol/worker-messages.ts';
import type { Configuration, Project } from '../../core/settings/project.ts';
import { readJson } from '../../core/util/files.ts';
import { displayPath, isWithin, NODE_MODULES } from '../../core/util/paths.ts';
import { Measurer } from './measure.ts';
import type { Measurement } from './measurement.ts';
import { type CoveragePlan, hasOwnTool } from './plan.ts';
import { sourcesOf } from './project-sources.ts';

/** The coverage of a whole run, or of the tests of one of the configuration's projects. */
export class NativeCoverage {
  readonly #configuration: Configuration;
  readonly #plan: CoveragePlan;
  readonly #only: Project | undefined;
  readonly #measurer = new Measurer();

  constructor(configuration: Configuration, plan: CoveragePlan, only?: Project) {
    this.#configuration = configuration;
    this.#plan = plan;
    this.#only = only;
  }

  /** Also the projects that an adapter has made of it. */
  has({ own }: Project): boolean {
    return !this.#only || this.#only.own === own;
  }

  add(project: Project, samples: Sample[]): void {
    if (this.has(project)) this.#measurer.add(samples);
  }

  /** `notSources` are as reports give their paths. */
  async measure(notSources: Set<string>): Promise<Measurement> {
    const { calls, isNative } = this.#plan;
    const projects = this.#plan.projects.filter((each) => this.has(each));
    const isOurs = ({ runner }: Project): boolean => !hasOwnTool(runner && calls.get(runner.call));
    const ours = projects.filter(isOurs);
    if (!isNative || (ours.length === 0 && projects.length > 0)) return { files: [], notes: [] };
    const loaded = new Set(this.#measurer.loaded);
    const depthIn = (some: Project[], path: string): number =>
      Math.max(0, ...some.map(({ root }) => (isWithin(root, path) ? root.length : 0)));
    const sources = (this.#runnersSources(ours) ?? sourcesOf(this.#configuration, this.#only)).filter(
      // In another tool's package, that tool says which files count.
      (path) =>
        !notSources.has(displayPath(path)) &&
        (loaded.has(path) || depthIn(ours, path) === depthIn(projects, path)),
    );
    return this.#measurer.measure(sources);
  }

  /** Undefined unless each runner that has tests here chooses the files, and the user does not. */
  #runnersSources(projects: Project[]): string[] | undefined {
    const lists = projects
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
}

/** What Node has written to the folder of NODE_V8_COVERAGE. */
export function samplesIn(folder: string): Sample[] {
  const scripts = readdirSync(folder).flatMap(
    (name) => (readJson(join(folder, name)).result ?? []) as Profiler.ScriptCoverage[],
  );
  return scripts.flatMap(({ url, functions }) => {
    const ranges = functions.flatMap((each) =>
      each.ranges.map(({ startOffset, endOffset, count }): CountedRange => [startOffset, endOffset, count]),
    );
    const path = url.startsWith('file:///') && fileURLToPath(url);
    return path && !path.includes(NODE_MODULES) ? { path, length: ranges[0]?.[1] ?? 0, ranges } : [];
  });
}
