// What is reused as one: a test file, or all the files that share a process.
import { resolve } from 'node:path';
import { portable } from '../../core/inputs/checkout.ts';
import { States } from '../../core/inputs/states.ts';
import { SOME_TESTS, type WorkerSettings } from '../../core/protocol/worker-messages.ts';
import type { Project } from '../../core/settings/project.ts';
import { debug } from '../../core/util/debug.ts';
import { digest } from '../../core/util/hash.ts';
import { displayPath } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { TestFile } from '../pool/tasks.ts';
import { nodeFlagValues, nodePreloads } from '../run/module-paths.ts';
import type { Schedule } from '../run/schedule.ts';

export interface Unit {
  files: TestFile[];
  project: Project;
  settings: WorkerSettings;
  /** Of its entry in the cache. */
  name: string;
  /** A digest of all that its workers are told. */
  version: string;
  /** Why it has to run, whatever it has read. It completes "since". */
  obstacle?: string;
}

/** Node and its libraries read these natively. */
const NATIVE_VARIABLES =
  /^(TZ|LANG|LC_\w+|NODE_(OPTIONS|PATH|ICU_DATA|EXTRA_CA_CERTS|NO_WARNINGS|P\w+_(DEPRECATION|SYMLINKS)))$/;

/** `setupModules` are those of tapframe's own global setups. */
export function unitsOf({ files, settings: all }: Schedule, setupModules: string[]): Unit[] {
  const groups = new Map<object, TestFile[]>();
  for (const file of files) {
    const settings = all.get(file.project);
    getOrCreate(groups, settings?.isolate === 'none' && !file.program ? settings : file, () => []).push(file);
  }
  const ofProjects = new Map<Project, Pick<Unit, 'version' | 'obstacle'>>();
  return [...groups.values()].map((members) => {
    const { project } = members.sort((a, b) => (a.file < b.file ? -1 : 1))[0] as TestFile;
    const settings = all.get(project) as WorkerSettings;
    const { version, obstacle } = getOrCreate(ofProjects, project, () => ({
      version: versionOf(project, settings, setupModules),
      obstacle: projectObstacle(project, settings),
    }));
    const names = members.map(({ file }) => file).join('\n');
    const name = `result ${settings.coverage?.by} ${members.length > 1 ? digest(names) : names}`;
    return {
      files: members,
      project,
      settings,
      name,
      version,
      obstacle: members.map(fileObstacle).find(Boolean) ?? obstacle,
    };
  });
}

function fileObstacle({ program, delegated, lines, names }: TestFile): string | undefined {
  if (program) return 'it is a TAP program';
  return delegated ? 'it is delegated' : lines || names ? SOME_TESTS : undefined;
}

function projectObstacle({ settings, runner }: Project, own: WorkerSettings): string | undefined {
  if (settings.grep !== undefined || settings.tag?.length) return SOME_TESTS;
  if (settings.updateSnapshots) return 'snapshots are being updated';
  if ((settings.repeat ?? 1) > 1) return '--repeat asks for it';
  if (own.engine.debugging) return 'a debugger is attached';
  if (runner?.refusesCache) return `${runner.call.title} is told to use no cache`;
  const [preload] = nodePreloads(own).filter((path) => !/\.pnp\.(cjs|loader\.mjs)$/.test(path));
  return preload && `Node loads ${displayPath(preload)} before anything can be observed`;
}

function versionOf(
  { runner, settings: given }: Project,
  settings: WorkerSettings,
  setupModules: string[],
): string {
  const { engine, coverage, variables = {} } = settings;
  const states = new States();
  const files = [
    ...nodePreloads(settings),
    ...nodeFlagValues(settings, /^--env-file/).map((path) => resolve(path)),
  ];
  const parts = {
    ...settings,
    // A kept result is a whole pass, and its warnings are judged anew. A seed that nobody chose is chance.
    engine: {
      ...engine,
      bail: undefined,
      policy: undefined,
      seed: engine.seed !== undefined && (given.seed ?? 'any'),
    },
    // nyc's settings have its scratch folder in them.
    coverage: coverage?.variables?.NYC_CONFIG?.replace(/tapframe-\w{6}/g, ''),
    adapterData: runner?.identity?.() ?? settings.adapterData,
    variables: Object.entries(variables)
      .filter(([name]) => NATIVE_VARIABLES.test(name))
      .sort(),
    ...{
      npmVariables: undefined,
      cache: undefined,
      recordingRound: undefined,
      resolveCacheVersion: undefined,
    },
    setups: [setupModules, runner?.globalSetup],
    node: [process.version, process.platform, process.arch, process.execArgv],
    files: files.map((path) => states.of(`file ${path}`)),
  };
  const text = portable(JSON.stringify(parts));
  debug('cache', () => `the settings of reused results: ${text}`);
  return digest(text);
}
