import { existsSync } from 'node:fs';
import type { ChangeSelection, Shard } from '../../core/model/events.ts';
import { pathOfGroup } from '../../core/model/names.ts';
import type { WorkerSettings } from '../../core/protocol/worker-messages.ts';
import { startedForDebugger } from '../../core/settings/defaults.ts';
import type { Project } from '../../core/settings/project.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { debug } from '../../core/util/debug.ts';
import { isFile, statOf } from '../../core/util/files.ts';
import { shuffled } from '../../core/util/hash.ts';
import { isHistory, readHistory } from '../../results/history/history-file.ts';
import { readTimings } from '../../results/readers/timings.ts';
import { selectChanged } from '../changed/select.ts';
import { usableCores } from '../cli/cores.ts';
import { NEEDS_MERGE, unjudgedPhrases } from '../coverage/gates.ts';
import {
  type CallPlan,
  type CoveragePlan,
  gatesOf,
  planCoverage,
  quarantinePhrases,
  unsplitPhrases,
} from '../coverage/plan.ts';
import { callOf, delegationPhrases } from '../delegation/plan.ts';
import type { Found } from '../discovery/discovery.ts';
import type { TestFile } from '../pool/tasks.ts';
import { slowestFirst } from './durations.ts';
import { lastFailures } from './last-failures.ts';
import { parseShard, takeShard } from './shard.ts';
import { workerSettings } from './worker-settings.ts';

/** What one run is going to do. */
export interface Schedule {
  /** This invocation's share, in the order of starting. */
  files: TestFile[];
  shard?: Shard;
  changed?: ChangeSelection;
  /** Whether every test is meant to run, here or in another shard. */
  unfiltered: boolean;
  seed: number | undefined;
  jobs: number;
  settings: Map<Project, WorkerSettings>;
  warnings: string[];
  faults: string[];
  runners: string[];
  /** Sentences for the top of the report, and what its summary names as not run. */
  delegated: string[];
  notRun: string[];
  coverage: CoveragePlan;
  unjudged: string[];
}

/** With `coverageAsWritten`, each coverage tool judges by itself, as under `npm test`. */
export async function scheduleRun(found: Found, coverageAsWritten = false): Promise<Schedule> {
  const { settings, projects, warnings } = found.configuration;
  const inspects = settings.inspect || settings.inspectBrk;
  const jobs = inspects ? 1 : (settings.jobs ?? (startedForDebugger() ? 1 : usableCores()));
  const shuffles = settings.shuffle ?? settings.seed !== undefined;
  const seed = shuffles ? (settings.seed ?? Math.floor(Math.random() * 2 ** 31)) : undefined;
  // A worker does not know which failures the quarantine excuses, so the pool has to tell it when to stop.
  const bail = settings.bail && settings.quarantine === undefined;
  const byProject = new Map<Project, WorkerSettings>();
  const used = [...projects.filter(({ selected }) => selected), ...found.files.map(({ project }) => project)];
  for (const project of new Set(used)) {
    const scripts = found.files.filter((file) => file.project === project && !file.program);
    const withRunSettings = { ...project, settings: { ...project.settings, bail } };
    byProject.set(
      project,
      workerSettings(withRunSettings, { jobs, seed, files: scripts.map(({ path }) => path) }),
    );
  }

  const position = settings.shard ? parseShard(settings.shard, process.env) : undefined;
  const { files: affected, changed } = await selectChanged(found);
  const coverage = await planCoverage(found, affected, coverageAsWritten);
  const planOf = ({ project: { runner } }: TestFile): CallPlan | undefined =>
    runner && coverage.calls.get(runner.call);
  const unitOf = (file: TestFile): object => (planOf(file)?.isUnsplit ? callOf(file) : file);
  const { timings, warning } = position ? await timingsOf(settings, found.files) : {};
  const share = position && takeShard(affected, position, timings, unitOf);
  const isPart = position !== undefined && position.total > 1;
  const gates = gatesOf(coverage);
  const hasThresholds = isPart && gates.some(({ unjudged }) => !unjudged);
  let files = (share?.files ?? affected).map((file) => {
    const delegated = file.project.runner?.delegated ?? planOf(file)?.delegated;
    return delegated ? { ...file, delegated } : file;
  });
  if (settings.failed) files = (await lastFailures()).select(files);
  files = files.filter(({ program, project }) => !program || !selectsByName(project.settings));
  // Only tapframe's own workers know a test's tags.
  files = files.filter(
    ({ project }) => !project.runner?.delegated || !selectsByName({ tag: project.settings.tag }),
  );
  if (seed !== undefined) files = shuffled(files, seed, ({ file }) => file);
  else if (
    jobs > 1 &&
    files.length > jobs &&
    files.every(({ project }) => project.settings.isolate !== 'none' && !project.runner?.serial)
  )
    files = slowestFirst(files);
  debug('pool', () => `scheduled ${files.length} of ${found.files.length} files on ${jobs} jobs`);
  const unfiltered =
    !found.narrowed &&
    !changed?.leftOut &&
    !settings.failed &&
    !settings.project &&
    used.every(({ settings: own }) => own.grep === undefined && !own.tag?.length);
  const inWorkers = new Set(files.flatMap(({ project, delegated }) => (delegated ? [] : project)));
  const prepared = [...inWorkers].flatMap(
    ({ runner, settings: own }) => runner?.prepare?.(own.updateSnapshots === true) ?? [],
  );
  return {
    files,
    shard: share && { ...share.shard, ...(hasThresholds && { hasThresholds }) },
    changed,
    unfiltered,
    seed,
    jobs,
    settings: byProject,
    warnings: [...warnings, ...found.warnings, ...(warning ? [warning] : [])],
    faults: [...found.faults, ...new Set(prepared)],
    delegated: [
      ...delegationPhrases(
        files.filter(({ project }) => project.settings.delegate !== 'never'),
        {},
      ),
      ...(inspects && files.some(({ delegated }) => delegated)
        ? ["The debugger does not reach delegated files. Use their runner's own flag for it."]
        : []),
      ...(isPart ? unsplitPhrases(coverage) : []),
    ],
    notRun: found.notRun,
    coverage,
    unjudged: [
      // The report may yet say what the changed lines are compared with.
      ...unjudgedPhrases(gates, isPart ? { ...coverage, since: '' } : coverage),
      ...(hasThresholds ? [NEEDS_MERGE] : []),
      ...(settings.quarantine ? quarantinePhrases(coverage, files) : []),
    ],
    runners: found.runners,
  };
}

/** A program has neither tags nor names that are known before it runs. */
function selectsByName({ grep, tag }: Settings): boolean {
  return grep !== undefined || tag?.some((each) => !each.startsWith('!')) === true;
}

/** Timings only balance the shards, so a job whose cache is cold goes on without them. */
async function timingsOf(
  { timings: path, history }: Settings,
  files: TestFile[],
): Promise<{ timings?: Map<string, number>; warning?: string }> {
  if (path === undefined) return {};
  const unbalanced = (cause: string, remedy: string): { warning: string } => ({
    warning: `--timings ${path} ${cause}, so the files are split by their number. ${remedy}`,
  });
  const isOurHistory = path === history || isHistory(path);
  if (!isOurHistory && !statOf(path)?.size && (!existsSync(path) || isFile(path)))
    return unbalanced('is missing or empty', 'Give every shard the same file once a run has written one.');
  const timings = isOurHistory ? readHistory(path).files : await readTimings(path);
  const isKnown = ({ file, project }: TestFile): boolean =>
    timings.has(file) || timings.has(pathOfGroup({ file, project: project.name }));
  // A history starts out empty.
  if (files.length === 0 || files.some(isKnown) || (isOurHistory && timings.size === 0)) return { timings };
  const [first] = timings.keys();
  return unbalanced(
    `has the time of none of the test files${first === undefined ? '' : ` (its first entry is "${first}")`}`,
    'Give a report whose suites or cases name their files, from the same folder.',
  );
}
