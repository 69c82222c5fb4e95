// Who measures what in a run, and which thresholds it can judge.
import { UsageError } from '../../core/model/errors.ts';
import type { CoverageTool } from '../../core/settings/coverage-tool.ts';
import type { Configuration, Project, RunnerCall } from '../../core/settings/project.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';
import { byCall } from '../delegation/plan.ts';
import type { Found } from '../discovery/discovery.ts';
import type { TestFile } from '../pool/tasks.ts';
import type { Gate, Selection } from './gates.ts';
import { onlyAdds, parseThresholds } from './thresholds.ts';
import { wrapperOf } from './wrapper.ts';

export interface CallPlan {
  tool: CoverageTool;
  /** Whose figures it gets. With `itself`, the tool gives us none, and fails the delegated runner if need be. */
  measuredBy: 'tool' | 'itself' | 'tapframe' | undefined;
  gate?: Gate;
  /** Set if the way of measuring keeps its thresholds from being judged. */
  unjudged?: string;
  /** Why its files go to the runner. */
  delegated?: string;
  /** Set if all its files have to be in one shard. */
  isUnsplit?: boolean;
}

export interface CoveragePlan extends Selection {
  /** Whether tapframe measures what no tool does. */
  isNative: boolean;
  /** All that the run has, also those whose files other shards have. */
  projects: Project[];
  testFiles: string[];
  calls: Map<RunnerCall, CallPlan>;
  /** Those of tapframe's own settings, by project. The run's has none. */
  ownGates: Map<Project | undefined, Gate>;
}

const IS_OFF = 'coverage is off';
const IS_FILTERED = 'only some tests run';

export function gatesOf({ ownGates, calls }: CoveragePlan): Gate[] {
  return [...ownGates.values(), ...[...calls.values()].flatMap(({ gate }) => gate ?? [])];
}

export function hasOwnTool(plan: CallPlan | undefined): boolean {
  return plan?.measuredBy === 'tool' || plan?.measuredBy === 'itself';
}

export function measuresAnything({ isNative, calls }: CoveragePlan): boolean {
  return isNative || [...calls.values()].some(({ measuredBy }) => measuredBy === 'tool');
}

export function unsplitPhrases({ calls }: CoveragePlan): string[] {
  return [...calls]
    .filter(([, { isUnsplit }]) => isUnsplit)
    .map(
      ([{ title, name }, { tool }]) =>
        `One shard has all the tests of ${title}${name ? ` in ${name}` : ''}: the figures for ${tool.name}'s thresholds cannot be added up.`,
    );
}

/** A failure that the quarantine excuses hides whether a script has failed for its coverage too. */
export function quarantinePhrases({ calls }: CoveragePlan, files: TestFile[]): string[] {
  const checksItself = (call: RunnerCall): boolean =>
    calls.has(call) ? calls.get(call)?.measuredBy === 'itself' : call.invocation.thresholds.length > 0;
  return [...byCall(files).keys()]
    .filter(checksItself)
    .map(
      ({ title }) =>
        `The coverage thresholds of ${title} are not judged if one of its tests fails in the quarantine.`,
    );
}

/** `chosen` are the files of all shards. With `asWritten`, each tool does what its script says, and we do nothing. */
export async function planCoverage(
  found: Found,
  chosen: TestFile[],
  asWritten = false,
): Promise<CoveragePlan> {
  const { configuration } = found;
  const { settings } = configuration;
  const isPartial = settings.watch ? 'watch mode runs only some tests' : settings.failed && IS_FILTERED;
  const calls = new Map<RunnerCall, CallPlan>();
  for (const [call, files] of byCall(found.files)) {
    const tool = toolOf(call);
    if (!tool) continue;
    const isOn = settings.coverage ?? tool.isOn;
    const hasGate = tool.thresholds.length > 0;
    const unjudged = !isOn
      ? IS_OFF
      : isPartial || (hasGate && !(await runsWhole(call, found, chosen)) && IS_FILTERED);
    const plan = await planCall(call, tool, files, found, hasGate && !unjudged);
    if (asWritten) plan.measuredBy = plan.measuredBy && tool.isOn && !unjudged ? 'itself' : undefined;
    if (hasGate && plan.measuredBy !== 'itself') {
      const { name, root, thresholds } = tool;
      plan.gate = {
        project: call.name,
        tool: name,
        root: displayPath(root),
        thresholds,
        unjudged: unjudged || plan.unjudged,
      };
    }
    calls.set(call, plan);
  }
  const isNative =
    settings.coverage === true || [...calls.values()].some((each) => each.measuredBy === 'tapframe');
  const ownGates = ownGatesOf(found, settings.coverage ? isPartial || undefined : IS_OFF);
  const wantsChanged = [...ownGates.values()].some(({ thresholds }) =>
    thresholds.some(({ kind }) => kind === 'changed'),
  );
  const since =
    settings.coverageSince ??
    settings.changedSince ??
    (settings.changed && wantsChanged ? 'HEAD' : undefined);
  if (isNative && !settings.shard) checkSince(configuration, since);
  const projects = [...new Set(found.files.map(({ project }) => project))];
  const testFiles = found.files.map(({ path }) => path);
  return {
    isNative,
    projects,
    testFiles,
    calls,
    ownGates,
    since,
    leavesOutFiles: chosen.length < found.files.length,
  };
}

/** A flag that can have no effect would leave a job without its gate. */
export function checkSince({ flags }: Pick<Configuration, 'flags'>, since: string | undefined): void {
  const threshold = flags.coverageThreshold?.find((each) => onlyAdds([each]));
  if (threshold === undefined || since !== undefined) return;
  throw new UsageError(
    `--coverage-threshold ${threshold} has nothing to compare with.\nAdd --coverage-since REF, such as origin/main.`,
  );
}

/** Where a call has two, the one with thresholds counts, and else the wrapper. */
function toolOf(call: RunnerCall): CoverageTool | undefined {
  if (call.given.globals) return undefined;
  const [wrapper, own] = [wrapperOf(call), call.coverageTool];
  if (!wrapper || !own?.isOn || own.thresholds.length === 0) return wrapper ?? own;
  return wrapper.thresholds.length > 0 ? { ...wrapper, isUnavailable: true } : own;
}

async function planCall(
  call: RunnerCall,
  tool: CoverageTool,
  files: TestFile[],
  found: Found,
  isJudged: boolean,
): Promise<CallPlan> {
  if (!isJudged && !found.configuration.settings.coverage) return { tool, measuredBy: undefined };
  const native: CallPlan = { tool, measuredBy: 'tapframe' };
  if ((!isJudged && choosesOwnFigures(call.given)) || (await hasMovedFiles(call, found))) return native;
  if (tool.isUnavailable) {
    if (!isJudged || !tool.isOn || !call.invocation.program) return native;
    if (found.configuration.settings.coverage && choosesOwnFigures(call.given))
      return { ...native, unjudged: `tapframe measures in ${tool.name}'s place` };
    const delegated = `${tool.name} has to judge its coverage thresholds itself`;
    return { tool, measuredBy: 'itself', delegated, isUnsplit: true };
  }
  const needsRunner = tool.needsRunner?.(files.map(({ path }) => path));
  if (needsRunner && !isJudged && call.given.delegate === 'never') return native;
  return {
    tool,
    measuredBy: 'tool',
    delegated: needsRunner ? `only then can ${tool.name} count the coverage` : undefined,
    isUnsplit: isJudged && tool.thresholds.some(({ kind }) => tool.unsummable?.some((each) => each === kind)),
  };
}

/** tapframe's own settings were made for its own figures. */
function choosesOwnFigures({ coverageInclude, coverageExclude, coverageThreshold = [] }: Settings): boolean {
  return Boolean(coverageInclude ?? coverageExclude) || !onlyAdds(coverageThreshold);
}

/** Whether some of the call's files have become native tests, whose share its tool cannot count. */
async function hasMovedFiles({ projects }: RunnerCall, { files }: Found): Promise<boolean> {
  const natives = new Set(files.filter(({ project }) => !project.runner).map(({ path }) => path));
  for (const project of natives.size > 0 ? projects : [])
    if ((await project.findTests(undefined)).some((path) => natives.has(path))) return true;
  return false;
}

function selectsTests({ project: { settings }, lines, only }: TestFile): boolean {
  return Boolean(settings.grep !== undefined || settings.tag?.length || lines || only);
}

async function runsWhole(call: RunnerCall, found: Found, chosen: TestFile[]): Promise<boolean> {
  const own = chosen.filter(({ project }) => project.runner?.call === call);
  if (own.length === 0 || own.some(selectsTests)) return false;
  if (!found.narrowed && !found.configuration.settings.project && chosen.length === found.files.length)
    return true;
  for (const { findTests } of call.projects) {
    const runs = chosen.filter(({ project: { runner } }) => !runner || runner.findTests === findTests);
    const paths = new Set(runs.map(({ path }) => path));
    if ((await findTests(undefined)).some((path) => !paths.has(path))) return false;
  }
  return true;
}

function ownGatesOf(
  { configuration, narrowed, files }: Found,
  unjudged: string | undefined,
): CoveragePlan['ownGates'] {
  const gates: CoveragePlan['ownGates'] = new Map();
  const ofRun = parseThresholds(configuration.settings.coverageThreshold, runFolder);
  if (ofRun.length > 0) gates.set(undefined, { root: '', thresholds: ofRun, unjudged });
  for (const project of configuration.projects.filter(
    ({ own, selected }) => own.coverageThreshold && selected,
  )) {
    const { name, root, own } = project;
    const isFiltered = narrowed || files.some((file) => file.project.own === own && selectsTests(file));
    gates.set(project, {
      project: name,
      root: displayPath(root),
      thresholds: parseThresholds(own.coverageThreshold, root),
      unjudged: unjudged ?? (isFiltered ? IS_FILTERED : undefined),
    });
  }
  return gates;
}
