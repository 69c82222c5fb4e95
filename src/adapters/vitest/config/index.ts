import { dirname, join, relative, resolve, sep } from 'node:path';
import { portable } from '../../../core/inputs/checkout.ts';
import { InputChecker } from '../../../core/inputs/record.ts';
import { States } from '../../../core/inputs/states.ts';
import { NeedsRunner, UsageError } from '../../../core/model/errors.ts';
import type {
  Invocation,
  Project,
  RunnerConfiguration,
  RunnerProject,
} from '../../../core/settings/project.ts';
import { toJson } from '../../../core/unpatched/builtins.ts';
import { debug } from '../../../core/util/debug.ts';
import { matcher } from '../../../core/util/globs.ts';
import { digest } from '../../../core/util/hash.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { displayPath, isWithin } from '../../../core/util/paths.ts';
import { type ConfigAdapter, launchOf, resolveAsNode } from '../../kit/config/adapter.ts';
import { detectBySigns } from '../../kit/config/manifest.ts';
import type { Installation } from '../../kit/installation.ts';
import { installationIn, programOf } from '../../kit/installation.ts';
import { settingsReason } from '../../kit/settings-table.ts';
import { testFilesOf } from '../discovery.ts';
import type {
  Answer,
  FileSearch,
  ResolvedConfiguration,
  Store,
  VitestCall,
  WorkerData,
} from '../protocol.ts';
import { TYPE_TESTS } from '../protocol.ts';
import { readAnswer } from '../store.ts';
import { coverageToolOf } from './coverage.ts';
import { importsOf } from './imports.ts';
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
  const { resolved, vite, store } = await resolveConfiguration(call, invocation);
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
  let triggers: ((path: string) => boolean) | undefined;
  const isTrigger = (path: string): boolean => {
    // vitest matches absolute paths, in which a folder that starts with a dot would match nothing.
    triggers ??= loadPackage<typeof import('picomatch')>('picomatch')(resolved.triggers, { dot: true });
    return [path, relative(root, path)].some((each) => triggers?.(each.replaceAll(sep, '/')));
  };
  const ordinary = projects.filter(({ runsElsewhere }) => !runsElsewhere);
  return {
    description: `vitest ${vitest.version}${configFile ? ` (${displayPath(configFile)})` : ''}`,
    files,
    inputs: resolved.inputs,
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
        importsOf: project.runsElsewhere
          ? undefined
          : importsOf(
              project,
              globalSetups.map(({ file }) => file),
              { call, store, vite, mayKeepState: resolved.mayKeepState },
            ),
        isTrigger: (path) => resolved.triggers.length > 0 && isTrigger(path),
        refusesCache: resolved.refusesCache,
        identity: () => ({
          ...own.data,
          address: undefined,
          store: store.call,
          // vitest takes it from the clock.
          project: { ...project, config: project.config.replace(/"seed":\d+/, '') },
        }),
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
        importsOf: undefined,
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

type Configured = Answer<ResolvedConfiguration & { isRepeatable: boolean; mayKeepState: boolean }>;

async function resolveConfiguration(
  call: VitestCall,
  { variables }: Invocation,
): Promise<{ resolved: Configured; vite: ViteProcess; store: Store }> {
  const all = { ...process.env, ...call.env };
  const started = [{ ...call, env: variables }, process.version, all.NODE_OPTIONS, all.NODE_PATH];
  const store: Store = { call: digest(portable(toJson(started))) };
  const vite = new ViteProcess(call, store);
  const stored = readAnswer<Configured>(store, { type: 'configure' });
  const change = stored && new InputChecker(new States(all)).changeIn(stored.inputs);
  if (change) debug('cache', () => `miss for vitest's configuration: ${change}`);
  const resolved = stored && !change ? stored : await readConfiguration(vite);
  store.isOff = resolved.refusesCache;
  if (resolved.isRepeatable) store.checked = resolved.inputs;
  return { resolved, vite, store };
}

async function readConfiguration(vite: ViteProcess): Promise<Configured> {
  const { value, failure } = await vite.ask({ type: 'configure' });
  if (!failure) return value as Configured;
  throw new NeedsRunner(`vitest's configuration could not be loaded here: ${failure.message}`);
}
