// vitest's coverage: its settings in our terms, and its own provider for the figures.
import { join, resolve } from 'node:path';
import type { CoverageProvider, Vitest } from 'vitest/node';
import { KINDS, type Threshold, thresholdsIn } from '../../../core/model/coverage.ts';
import { relativePath } from '../../../core/util/paths.ts';
import { scratchFolder } from '../../../core/util/replace-file.ts';
import { figuresOf } from '../../kit/figures.ts';
import { isOlderThan } from '../../kit/installation.ts';
import type { CoverageRequest, ResolvedCoverage } from '../protocol.ts';
import { handCounts, startProvider } from './internals.ts';

const NOT_A_GLOB = [...KINDS, '100', 'perFile', 'autoUpdate'];

export function describeCoverage({ config: { coverage, root }, version }: Vitest): ResolvedCoverage {
  const major = Number.parseInt(version, 10);
  const { enabled, provider = 'v8', include = [], exclude = [], ...others } = coverage;
  const { experimentalAstAwareRemapping, autoAttachSubprocess, changed } = Object(others);
  const assumesOwnWrapper = provider === 'v8' && isOlderThan(version, '3.2');
  // vitest takes a folder for all that it holds.
  const patterns = (list: string[]): string[] =>
    list
      .filter((each) => !each.includes('\0'))
      .map((each) => relativePath(process.cwd(), resolve(root, each)))
      .flatMap((each) => (/\.[^/]+$/.test(each) ? each : [each, `${each}/**`]));
  return {
    root,
    enabled,
    provider,
    reporters: coverage.reporter.map(([name]) => name),
    thresholds: thresholdsOf(Object(coverage.thresholds), major),
    countsBlocks: provider === 'v8' && major < 4 && !experimentalAstAwareRemapping,
    needsRunner: Boolean(provider === 'custom' || autoAttachSubprocess || changed || assumesOwnWrapper),
    include: patterns(include.filter((pattern) => pattern !== '**')),
    exclude: patterns(exclude),
  };
}

/** Before version 5, `perFile` also holds for the globs. From then on each has its own, which may be an object. */
function thresholdsOf(all: Record<string, unknown>, major: number): Threshold[] {
  const ofGroup = (limits: unknown, files?: Threshold['files']): Threshold[] => {
    const { perFile } = Object(major >= 5 ? limits : all);
    const ownLimits = major >= 5 && typeof perFile === 'object' ? perFile : undefined;
    return [
      ...thresholdsIn(limits, { files, eachFile: Boolean(perFile) && !ownLimits }),
      ...thresholdsIn(ownLimits, { files, eachFile: true }),
    ];
  };
  const globs = Object.entries(all).filter(([name]) => !NOT_A_GLOB.includes(name));
  return [...ofGroup(all), ...globs.flatMap(([glob, limits]) => ofGroup(limits, { globs: [glob] }))];
}

/** Feeds the provider as vitest's own workers would. Requests are answered in their order. */
export class CoverageServer {
  readonly #vitest: Vitest;
  #folder = '';
  #provider: Promise<CoverageProvider> | undefined;
  #files = 0;
  /** Transforms wait for it, since the provider may instrument them. */
  done: Promise<unknown> = Promise.resolve();

  constructor(vitest: Vitest) {
    this.#vitest = vitest;
  }

  answer(request: CoverageRequest): Promise<unknown> {
    const answer = this.done.then(() => this.#answer(request));
    this.done = answer.catch(() => {});
    return answer;
  }

  async #answer(request: CoverageRequest): Promise<unknown> {
    this.#folder ||= join(scratchFolder().path, 'coverage');
    this.#provider ??= startProvider(this.#vitest, this.#folder);
    const provider = await this.#provider;
    if (request.type === 'coverage-start') return provider.clean(true);
    if (request.type === 'coverage-end')
      return figuresOf(await provider.generateCoverage({ allTestsRun: true }));
    return handCounts(this.#vitest, provider, request, join(this.#folder, `${++this.#files}.json`));
  }
}
