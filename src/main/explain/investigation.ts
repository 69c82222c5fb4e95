// Finds out why a test fails: by itself, by chance, or after other tests.
import { exactPattern, pathArgument, selectableName, selectionOf } from '../../../reporters/shared/rerun.ts';
import type { TestEnd } from '../../core/model/events.ts';
import { plural } from '../../core/model/names.ts';
import type { FailureRate, Problem } from '../../core/model/results.ts';
import { shuffled } from '../../core/util/hash.ts';
import type { TestFile } from '../pool/tasks.ts';
import { bisect } from './bisect.ts';
import { type LoggedRun, type Step, stepsBefore } from './subject.ts';
import { failureOf, resultsIn, type Trial, type Trials } from './trials.ts';

/** How often the steps that were found have to make it fail, for chance to be ruled out. */
const CONFIRMATIONS = 3;
const SEEDS_TRIED = 8;
const MOST_REPEATS = 1000;

/** `args` are those of the command that shows it, unless none does. */
export type Finding =
  | { kind: 'itself' | 'sometimes'; rate: FailureRate; args: string[] }
  | { kind: 'after'; steps: Step[]; args: string[] | undefined }
  | { kind: 'nothing'; runsAlone: number; steps: Step[] };

export class Investigation {
  readonly #test: TestEnd;
  readonly #trials: Trials;
  readonly #file: TestFile | undefined;
  /** Whether the configuration shuffles every run. */
  readonly #shuffles: boolean;
  readonly #tally: FailureRate = { failed: 0, runs: 0 };
  /** What it is doing, for the progress line. */
  activity = '';
  /** The last failure. */
  problem: Problem | undefined;
  /** The fewest steps so far after which the test has failed. */
  suspects: Step[] | undefined;

  /** `first` is a run of the test's file. */
  constructor(test: TestEnd, first: Trial, trials: Trials) {
    this.#test = test;
    this.#trials = trials;
    this.#file = first.schedule.files.find(({ file }) => file === test.file);
    this.#shuffles = first.schedule.seed !== undefined;
  }

  /** `failed` is the run in which it failed. Without its events, one is made with its seed. */
  async find(repeats: number, failed: Partial<LoggedRun>): Promise<Finding> {
    this.activity = 'running it alone';
    const alone = await this.#argumentsFor([]);
    for (let run = 0; run < repeats; run++) await this.#fails(alone);
    if (this.#tally.failed === repeats) return { kind: 'itself', rate: { ...this.#tally }, args: alone };
    if (this.#tally.failed > 0) return this.#byChance(alone);

    const order = failed.seed === undefined ? ['--no-shuffle'] : ['--shuffle', '--seed', String(failed.seed)];
    const failsAfter = (steps: Step[]): Promise<boolean> => this.#failsAfter(steps, order);
    const all = await this.#earlierSteps(failed, order);
    const inFile = all.filter(({ file }) => file === this.#test.file);
    for (const steps of inFile.length < all.length ? [inFile, all] : [all]) {
      if (steps.length === 0 || !(await failsAfter(steps))) continue;
      let culprits = steps;
      this.suspects = steps;
      for await (culprits of bisect(steps, failsAfter)) this.suspects = culprits;
      for (let run = 0; run < CONFIRMATIONS; run++)
        if (!(await failsAfter(culprits))) return this.#byChance(alone);
      return { kind: 'after', steps: culprits, args: await this.#shortestArguments(culprits, failed.seed) };
    }
    return { kind: 'nothing', runsAlone: repeats, steps: all };
  }

  async #fails(args: string[], only?: Map<string, string[]>): Promise<boolean> {
    const problem = failureOf(this.#test, (await this.#trials.run(args, only)).events);
    this.problem = problem ?? this.problem;
    this.#tally.runs++;
    if (problem) this.#tally.failed++;
    return problem !== undefined;
  }

  /** The command repeats it often enough to show the failure 99 times in 100. */
  #byChance(alone: string[]): Finding {
    const { failed, runs } = this.#tally;
    const needed = Math.ceil(Math.log(0.01) / Math.log(1 - failed / runs));
    const repeat = Math.min(MOST_REPEATS, Math.ceil(needed / 10) * 10);
    return { kind: 'sometimes', rate: { failed, runs }, args: [...alone, '--repeat', String(repeat)] };
  }

  async #earlierSteps({ events }: Partial<LoggedRun>, order: string[]): Promise<Step[]> {
    const { project, program } = this.#file ?? {};
    if (program || this.#test.fault) return [];
    const sharing =
      project?.settings.isolate !== 'none'
        ? 'none'
        : project.runner?.loadsTogether
          ? 'loadsTogether'
          : 'process';
    this.activity = 'learning what runs before it';
    const args = [
      ...this.#projectArguments,
      ...order,
      '--jobs',
      '1',
      ...(sharing === 'none' ? [pathArgument(this.#test)] : []),
    ];
    return stepsBefore(this.#test, events ?? (await this.#trials.run(args)).events, sharing);
  }

  #failsAfter(steps: Step[], order: string[]): Promise<boolean> {
    this.activity = `running it after ${plural(steps.filter(({ test }) => test).length, 'test')}`;
    const only = new Map(this.#filesOf(steps).map(({ file }): [string, string[]] => [file, []]));
    for (const test of this.#testsOf(steps)) only.get(test.file)?.push(selectableName(test));
    return this.#fails([...this.#projectArguments, ...this.#byName(steps), ...order, '--jobs', '1'], only);
  }

  /** The first of these that makes it fail: with no seed, with that of the failed run, or with one that keeps the files' order. */
  async #shortestArguments(steps: Step[], seed: number | undefined): Promise<string[] | undefined> {
    this.activity = 'looking for the shortest command';
    const files = this.#filesOf(steps).map(({ file }) => file);
    const jobs = files.length > 1 && !this.#file?.project.runner?.serial ? ['--jobs', '1'] : [];
    const keepsOrder = (each: number): boolean => shuffled(files, each, String).join() === files.join();
    const others = Array.from({ length: 10_000 }, (_, each) => each)
      .filter(keepsOrder)
      .slice(0, SEEDS_TRIED);
    const seeded = [...(seed === undefined ? [] : [seed]), ...others].map((each) => ['--seed', String(each)]);
    const selection = await this.#argumentsFor(steps);
    for (const order of [this.#shuffles ? ['--no-shuffle'] : [], ...seeded]) {
      const args = [...selection, ...jobs, ...order];
      if (await this.#fails(args)) return args;
    }
    return undefined;
  }

  /** Those that select the steps and the test. A line may hold further tests, which only running it shows. */
  async #argumentsFor(steps: Step[]): Promise<string[]> {
    const tests = this.#testsOf(steps);
    const shortest = [...this.#projectArguments, ...selectionOf(tests)];
    if (this.#test.fault || this.#file?.program) return shortest;
    const byName = [...this.#projectArguments, ...this.#byName(steps)];
    if (steps.some(({ test }) => !test) || shortest.includes('--grep')) return byName;
    const ran = resultsIn((await this.#trials.run(shortest)).events).filter(
      ({ depth, fault }) => !depth && !fault,
    );
    return ran.length > tests.length ? byName : shortest;
  }

  #byName(steps: Step[]): string[] {
    return [
      ...this.#filesOf(steps).map(pathArgument),
      '--grep',
      exactPattern(this.#testsOf(steps).map(selectableName)),
    ];
  }

  get #projectArguments(): string[] {
    return this.#test.project === undefined ? [] : ['--project', this.#test.project];
  }

  #testsOf(steps: Step[]): TestEnd[] {
    return [...steps.flatMap(({ test }) => test ?? []), this.#test];
  }

  #filesOf(steps: Step[]): Pick<TestEnd, 'file' | 'project'>[] {
    return [...new Map([...steps, this.#test].map((each) => [each.file, each])).values()];
  }
}
