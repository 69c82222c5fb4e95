import { dirname, join, relative, resolve, sep } from 'node:path';
import { NeedsRunner, UsageError, unlessThrown } from '../../../core/model/errors.ts';
import type {
  Invocation,
  Project,
  RunnerConfiguration,
  RunnerProject,
} from '../../../core/settings/project.ts';
import { toJson, wallClock } from '../../../core/unpatched/builtins.ts';
import { matcher } from '../../../core/util/globs.ts';
import { hashText } from '../../../core/util/hash.ts';
import { displayPath, isWithin } from '../../../core/util/paths.ts';
import { makeStateFolder, STATE_FOLDER } from '../../../core/util/replace-file.ts';
import { type ConfigAdapter, launchOf, resolveAsNode } from '../../kit/config/adapter.ts';
import { detectBySigns } from '../../kit/config/manifest.ts';
import type { Installation } from '../../kit/installation.ts';
import { installationIn, programOf } from '../../kit/installation.ts';
import { settingsReason } from '../../kit/settings-table.ts';
import { testFilesOf } from '../discovery.ts';
import { areCurrent, fingerprint, type StoredConfiguration } from '../inputs.ts';
import type { FileSearch, ResolvedConfiguration, Store, VitestCall, WorkerData } from '../protocol.ts';
import { TYPE_TESTS } from '../protocol.ts';
import { readRecord } from '../store.ts';
import { coverageToolOf } from './coverage.ts';
import { ViteProcess } from './vite-process.ts';

const CONFIG_FILES = ['config', 'workspace'].flatMap((kind) =>
  ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs', 'json'].map((extension) => `vitest.${kind}.${extension}`),
);

export const vitest: ConfigAdapter<WorkerData> = {
  name: 'vitest',
  title: 'vitest',
  specifiers: ['vitest'],
  programs: /^vitest$/,
  usualScripts: ['test:unit'],
  isCalledBy: (program, { args }) =>
    program === 'vitest' && !/^(bench|list|init|--version|--help)$/.test(args[0] ?? ''),
  withConfiguration(invocation, file) {
    const args = [...invocation.args];
    const at = args.findIndex((word) => /^(-c|--config)(=|$)/.test(word));
    if (at >= 0) args.splice(at, args[at]?.includes('=') ? 1 : 2);
    return { ...invocation, args: [...args, '--config', file] };
  },
  detect: ({ root }) => detectBySigns(root, 'vitest', CONFIG_FILES),
  configure,
  command: (invocation) => [...programOf('vitest', invocation), ...invocation.args],
};

function installationAt(root: string): Installation {
  const manifest = resolveAsNode('vitest/package.json', resolve(root, 'package.json'), 'require');
  if (typeof manifest === 'string') return installationIn(dirname(manifest), 'vitest', [3, 4, 5]);
  throw new UsageError(
    `The tests of ${displayPath(join(root, 'package.json'))} are written for vitest, which is not installed.\n` +
      "tapframe takes its matchers and mocks from the project's copy. Install it with: npm install --save-dev vitest",
  );
}

async function configure(
  { root, name, settings }: Project,
  invocation: Invocation,
): Promise<RunnerConfiguration<WorkerData>> {
  const { args, variables, npmVariables, nodeFlags } = invocation;
  const vitest = installationAt(root);
  const call = { root, vitest, args, env: { ...npmVariables, ...variables }, nodeFlags };
  const { resolved, vite, store } = await resolveConfiguration(call);
  const { configFile, projects, filters, env, files, runSettings, coverage } = resolved;
  const address = vite.listen();
  const prefix = name === undefined ? '' : `${name}/`;
  const inside = settings.project?.flatMap((each) =>
    each.startsWith(prefix) ? each.slice(prefix.length) : [],
  );
  const chosen = inside?.length ? inside : undefined;
  const globalSetups = resolved.globalSetups.filter(
    ({ project }) => project === undefined || !chosen || chosen.includes(project),
  );
  const finder = (search: FileSearch): Pick<RunnerProject, 'findTests' | 'excludes'> => ({
    findTests: (within) =>
      testFilesOf(search).filter(
        (path) => isChosen(path, filters, root) && (within === undefined || isWithin(within, path)),
      ),
    excludes: matcher(search.exclude, search.searchFolder),
  });
  const ordinary = projects.filter(({ runsElsewhere }) => !runsElsewhere);
  return {
    description: `vitest ${vitest.version}${configFile ? ` (${displayPath(configFile)})` : ''}`,
    files,
    runSettings,
    delegated: settingsReason(resolved.delegated),
    coverageTool: coverageToolOf(coverage, call, vite, store),
    delegationData: filters,
    projects: projects.flatMap((project): RunnerProject<WorkerData>[] => {
      const isNamed = (project.runsElsewhere ? projects : ordinary).length > 1 || chosen;
      const own: RunnerProject<WorkerData> = {
        ...finder(project),
        name: (isNamed && project.name) || undefined,
        key: project.name,
        delegated: settingsReason(project.delegated),
        settings: { timeout: project.timeout, loadTimeout: 120_000 },
        serial: project.serial,
        keepsResolutions: true,
        savesSnapshotsLast: true,
        globalSetup: globalSetups[0]?.file,
        launch: launchOf(project.nodeFlags, variables),
        data: { vitest, project, globalSetups, env, address, store, allowsOnly: settings.allowOnly === true },
      };
      if (!project.typeTests) return [own];
      const types = {
        name: own.name ? `${own.name}/types` : 'types',
        key: project.name + TYPE_TESTS,
        runsNoCode: true,
      };
      return [own, { ...own, ...finder(project.typeTests), ...types, delegated: 'they are type tests' }];
    }),
  };
}

function isChosen(path: string, filters: string[], root: string): boolean {
  const shown = relative(root, path).replaceAll(sep, '/').toLowerCase();
  return (
    filters.length === 0 ||
    filters.some((filter) => path.startsWith(resolve(root, filter)) || shown.includes(filter.toLowerCase()))
  );
}

async function resolveConfiguration(
  invocation: VitestCall,
): Promise<{ resolved: ResolvedConfiguration; vite: ViteProcess; store: Store }> {
  const name = hashText(toJson(invocation)).toString(36);
  const folder = join(STATE_FOLDER, 'cache', `vite-${name}`);
  const current = fingerprint(invocation);
  let stored = readRecord<StoredConfiguration>(join(folder, 'configuration'));
  if (stored?.fingerprint !== current || !areCurrent(stored.inputs)) stored = undefined;
  const store = { folder, generation: stored?.generation ?? `${wallClock()}-${process.pid}` };
  const vite = new ViteProcess(invocation, store, current, stored !== undefined);
  return { resolved: stored?.configuration ?? (await readConfiguration(vite)), vite, store };
}

async function readConfiguration(vite: ViteProcess): Promise<ResolvedConfiguration> {
  // In a read-only project, every run starts Vite.
  unlessThrown(() => makeStateFolder('cache'));
  const { value, failure } = await vite.ask({ type: 'configure' });
  if (!failure) return value as ResolvedConfiguration;
  throw new NeedsRunner(`vitest's configuration could not be loaded here: ${failure.message}`);
}
