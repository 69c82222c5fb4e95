import { cacheSettings } from '../../core/inputs/cache.ts';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import type { Policy } from '../../core/model/events.ts';
import type { WorkerSettings } from '../../core/protocol/worker-messages.ts';
import {
  DEFAULT_TIMEOUT,
  defaultSnapshotMode,
  isCi,
  startedForDebugger,
} from '../../core/settings/defaults.ts';
import type { Project } from '../../core/settings/project.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { resolvePreloads } from './module-paths.ts';

const SHORTEST_LOAD_TIMEOUT = 2000;

export function policyOf({ maxWarnings, failOnFlaky, allowEmpty }: Settings): Policy {
  return { maxWarnings, failOnFlaky, allowEmpty };
}

/** What the workers need to run a project's files. `files` are all of them, whether they are chosen or not. */
export function workerSettings(
  project: Project,
  run: { jobs: number; seed: number | undefined; files: string[] },
): WorkerSettings {
  const { root, settings, runner } = project;
  const plain = plainWorkerSettings(root, settings);
  const grep = settings.grep === undefined ? undefined : pattern(settings.grep);
  const inspect = settings.inspectBrk ? 'break' : settings.inspect ? 'open' : undefined;
  return {
    ...plain,
    inspect,
    engine: { ...plain.engine, grep, tags: settings.tag, seed: run.seed },
    isolate: settings.isolate ?? 'modules',
    environment: settings.environment,
    sharedPackages: settings.sharedPackages,
    imports: resolvePreloads(project),
    adapter: runner?.adapter,
    adapterData: runner?.data,
    launch: runner?.launch,
    npmVariables: runner?.call.invocation.npmVariables,
    observesCompilers: runner?.observesCompilers,
    variables: runner
      ? { ...process.env, ...runner.call.invocation.npmVariables, ...runner.call.invocation.variables }
      : plain.variables,
    mayDelegate: runner !== undefined && !settings.globals,
    // A file with no chosen test may still hold the hooks for all.
    sharedProcessFiles:
      runner?.loadsTogether && settings.isolate === 'none' && (runner.serial || run.jobs === 1)
        ? run.files
        : undefined,
  };
}

/** Without what only test files need. */
export function plainWorkerSettings(root: string, settings: Settings): WorkerSettings {
  const { timeout = DEFAULT_TIMEOUT, retries = 0, logLevel = 'error', bail } = settings;
  const records = settings.watch || (settings.reuse && settings.cache !== false);
  return {
    root,
    engine: {
      timeout,
      retries,
      logLevel,
      policy: policyOf(settings),
      bail,
      forbidOnly: isCi() && !settings.allowOnly,
      debugging: Boolean(settings.inspect || settings.inspectBrk) || startedForDebugger(),
      snapshots: settings.updateSnapshots ? 'update' : defaultSnapshotMode(),
    },
    isolate: 'process',
    imports: [],
    cache: cacheSettings(),
    ...(records && { recordingRound: 0, variables: { ...process.env } }),
    loadTimeout: settings.loadTimeout ?? (timeout === 0 ? 0 : Math.max(2 * timeout, SHORTEST_LOAD_TIMEOUT)),
  };
}

function pattern(source: string): { source: string; flags: string } {
  try {
    return { source: new RegExp(source).source, flags: '' };
  } catch (error) {
    throw new UsageError(`--grep: ${causeOf(error)}.\nPut a backslash before characters such as ( [ * +.`);
  }
}
